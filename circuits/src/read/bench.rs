//! The .bench reader. A statement is `INPUT(net)`, `OUTPUT(net)` or `net = KIND(net, …)`.
//!
//! Line ends mean nothing but the end of a `#` comment, and a name is any run of characters other
//! than spaces and `( ) , = #`. So a keyword is known by its place, and any word can name a net.

use crate::diagnostic::{Diagnostic, quote, span_of};
use crate::netlist::{Builder, Driver, GateKind, Name, Netlist, Table};

impl Netlist {
    /// Reads a netlist in the .bench format, and returns it with any warnings.
    pub fn from_bench(text: &str) -> Result<(Self, Vec<Diagnostic>), Diagnostic> {
        refuse_web_page(text)?;
        refuse_too_many_gates(text)?;
        let mut parser = Parser {
            tokens: Tokens::new(text),
            builder: Builder::new(text),
            operands: Vec::new(),
            has_mux: false,
        };
        while !parser.tokens.next.text.is_empty() {
            parser.statement()?;
        }
        parser.builder.drive_by_name(|name| constant(name).map(Driver::Gate));
        parser.builder.close()?;
        parser.builder.refuse_unknowns()?;
        Ok(parser.builder.into_netlist())
    }
}

/// Counts before anything is built, so that the refusal is quick and takes no memory.
fn refuse_too_many_gates(text: &str) -> Result<(), Diagnostic> {
    /// Test generation takes about a gigabyte for each million.
    const MOST_GATES: usize = 20_000_000;
    if memchr::memchr_iter(b'=', text.as_bytes()).count() <= MOST_GATES {
        return Ok(());
    }
    let code = text.lines().filter_map(|line| line.split('#').next());
    match code.flat_map(|line| line.matches('=')).nth(MOST_GATES) {
        Some(sign) => Err(Diagnostic::new(
            span_of(sign, text),
            format!("the netlist has more than the limit of {MOST_GATES} gates"),
        )),
        None => Ok(()),
    }
}

fn refuse_web_page(text: &str) -> Result<(), Diagnostic> {
    let start = text.trim_start();
    let opens_with =
        |tag: &&str| start.get(..tag.len()).is_some_and(|own| own.eq_ignore_ascii_case(tag));
    match ["<!doctype", "<html", "<head", "<!--", "<?xml"].into_iter().find(opens_with) {
        Some(tag) => Err(Diagnostic::new(
            span_of(&start[..tag.len()], text),
            "this is an HTML page, not a netlist",
        )
        .help("the download probably failed; fetch the raw file again")),
        None => Ok(()),
    }
}

fn constant(name: &str) -> Option<GateKind> {
    let is = |word: &str| name.eq_ignore_ascii_case(word);
    (is("vdd") || is("gnd") || is("vss")).then(|| GateKind::Constant(is("vdd")))
}

#[derive(Clone, Copy)]
enum Keyword {
    Gate(GateKind),
    Flop,
    /// ABC's flop with reset, set, enable and clock pins, which it ties to `gnd`.
    TiedFlop,
    Mux,
    Lut,
}

const KEYWORDS: [(&str, Keyword); 17] = [
    ("NOT", Keyword::Gate(GateKind::Not)),
    ("AND", Keyword::Gate(GateKind::And)),
    ("NAND", Keyword::Gate(GateKind::Nand)),
    ("OR", Keyword::Gate(GateKind::Or)),
    ("NOR", Keyword::Gate(GateKind::Nor)),
    ("DFF", Keyword::Flop),
    ("XOR", Keyword::Gate(GateKind::Xor)),
    ("XNOR", Keyword::Gate(GateKind::Xnor)),
    ("NXOR", Keyword::Gate(GateKind::Xnor)),
    ("BUF", Keyword::Gate(GateKind::Buf)),
    ("BUFF", Keyword::Gate(GateKind::Buf)),
    ("INV", Keyword::Gate(GateKind::Not)),
    ("MUX", Keyword::Mux),
    ("LUT", Keyword::Lut),
    ("DFF0", Keyword::Flop),
    ("DFF1", Keyword::Flop),
    ("DFFRSE", Keyword::TiedFlop),
];

struct Parser<'a> {
    tokens: Tokens<'a>,
    builder: Builder<'a>,
    operands: Vec<Name<'a>>,
    has_mux: bool,
}

impl<'a> Parser<'a> {
    fn statement(&mut self) -> Result<(), Diagnostic> {
        let name = self.tokens.name("INPUT, OUTPUT or a net's name")?;
        if self.tokens.eat(b'=') {
            let driver = self.driver()?;
            return self.builder.define(name, driver, &self.operands);
        }
        let is_input = name.text.eq_ignore_ascii_case("INPUT");
        if !is_input && !name.text.eq_ignore_ascii_case("OUTPUT") {
            let error = self.tokens.error(name, format!("expected `=` after {}", quote(name.text)));
            return Err(error.help("a statement is `INPUT(a)`, `OUTPUT(y)` or `y = AND(a, b)`"));
        }
        self.read_operands()?;
        self.expect_operands(name, 1)?;
        if is_input {
            return self.builder.define(self.operands[0], Driver::Input, &[]);
        }
        let net = self.builder.net(self.operands[0]);
        self.builder.output(net);
        Ok(())
    }

    /// Reads what follows a `=`, and leaves the driver's inputs in `operands`.
    fn driver(&mut self) -> Result<Driver, Diagnostic> {
        let word = self.tokens.name("a gate")?;
        let keyword = KEYWORDS.iter().find(|(name, _)| word.text.eq_ignore_ascii_case(name));
        let Some(&(_, keyword)) = keyword else { return self.constant_driver(word) };
        let number = matches!(keyword, Keyword::Lut)
            .then(|| self.tokens.name("the LUT's table"))
            .transpose()?;
        self.read_operands()?;
        let kind = match keyword {
            Keyword::Flop => return self.expect_operands(word, 1).map(|()| Driver::Flop),
            Keyword::TiedFlop => return self.tied_flop(word),
            Keyword::Gate(kind @ (GateKind::Buf | GateKind::Not)) => {
                self.expect_operands(word, 1).map(|()| kind)?
            }
            Keyword::Gate(_) if self.operands.is_empty() => {
                return Err(self.tokens.error(word, format!("{} has no inputs", quote(word.text))));
            }
            Keyword::Gate(kind) => kind,
            Keyword::Mux => self.mux(word)?,
            Keyword::Lut => self.lut(number.unwrap_or(word))?,
        };
        Ok(Driver::Gate(kind))
    }

    fn constant_driver(&mut self, word: Name<'a>) -> Result<Driver, Diagnostic> {
        let Some(kind) = constant(word.text) else {
            let error = self.tokens.error(word, format!("unknown gate {}", quote(word.text)));
            return Err(error.help(
                "the gates are AND, NAND, OR, NOR, XOR, XNOR, NOT, BUF, MUX, LUT, DFF, VDD and GND",
            ));
        };
        self.operands.clear();
        if self.tokens.next.text == "(" {
            self.read_operands()?;
        }
        self.expect_operands(word, 0).map(|()| Driver::Gate(kind))
    }

    fn tied_flop(&mut self, word: Name<'a>) -> Result<Driver, Diagnostic> {
        self.expect_operands(word, 5)?;
        let is_live = |pin: &&Name<'_>| constant(pin.text) != Some(GateKind::Constant(false));
        if let Some(&pin) = self.operands[1..].iter().find(is_live) {
            let message =
                format!("a DFFRSE's control pins must be `gnd`, but one is {}", quote(pin.text));
            return Err(self
                .tokens
                .error(pin, message)
                .help("write the control as gates before a DFF"));
        }
        self.operands.truncate(1);
        Ok(Driver::Flop)
    }

    fn mux(&mut self, word: Name<'a>) -> Result<GateKind, Diagnostic> {
        self.expect_operands(word, 3)?;
        if !std::mem::replace(&mut self.has_mux, true) {
            let warning = self.tokens.error(word, "MUX(s, a, b) is read as `s ? a : b`");
            self.builder.warn(warning.help("ABC and Quaigh order the pins so; other tools do not"));
        }
        Ok(GateKind::Table(self.builder.table(Table::mux())))
    }

    fn lut(&mut self, number: Name<'a>) -> Result<GateKind, Diagnostic> {
        let inputs = self.operands.len();
        if inputs > Table::MOST_INPUTS {
            let message = format!(
                "a LUT has at most {} inputs, but this one has {inputs}",
                Table::MOST_INPUTS
            );
            return Err(self.tokens.error(number, message));
        }
        let hex = ["0x", "0X"].iter().find_map(|prefix| number.text.strip_prefix(prefix));
        let digits: Option<Vec<u32>> =
            hex.and_then(|hex| hex.chars().rev().map(|digit| digit.to_digit(16)).collect());
        let Some(digits) = digits.filter(|digits| !digits.is_empty()) else {
            let message =
                format!("expected a hex table such as `0x8`, found {}", quote(number.text));
            return Err(self.tokens.error(number, message));
        };
        let bit = |row: usize| digits.get(row / 4).is_some_and(|digit| digit >> (row % 4) & 1 == 1);
        if (1 << inputs..4 * digits.len()).any(bit) {
            let message =
                format!("the table has more than the {} bits of a {inputs}-input LUT", 1 << inputs);
            return Err(self.tokens.error(number, message));
        }
        Ok(GateKind::Table(self.builder.table(Table::from_fn(inputs, bit))))
    }

    fn read_operands(&mut self) -> Result<(), Diagnostic> {
        self.operands.clear();
        if !self.tokens.eat(b'(') {
            return Err(self.tokens.expected("`(`"));
        }
        while !self.tokens.eat(b')') {
            if !self.operands.is_empty() && !self.tokens.eat(b',') {
                return Err(self.tokens.expected("`,` or `)`"));
            }
            self.operands.push(self.tokens.name("a net's name")?);
        }
        Ok(())
    }

    fn expect_operands(&self, word: Name<'a>, count: usize) -> Result<(), Diagnostic> {
        let found = self.operands.len();
        if found == count {
            return Ok(());
        }
        let nets = if count == 1 { "net" } else { "nets" };
        Err(self
            .tokens
            .error(word, format!("{} takes {count} {nets}, but has {found}", quote(word.text))))
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Class {
    Name,
    Space,
    Punctuation,
    Comment,
}

const CLASSES: [Class; 256] = {
    let mut classes = [Class::Name; 256];
    let mut byte = 0;
    while byte < 128 {
        classes[byte as usize] = match byte {
            b'\t'..=b'\r' | b' ' => Class::Space,
            b'#' => Class::Comment,
            // A control character is a token that no statement takes.
            b'(' | b')' | b',' | b'=' | ..b' ' | 0x7f => Class::Punctuation,
            _ => Class::Name,
        };
        byte += 1;
    }
    classes
};

/// The text as tokens, with one of lookahead. At the end, the token is empty.
struct Tokens<'a> {
    text: &'a str,
    offset: usize,
    last: Name<'a>,
    next: Name<'a>,
}

impl<'a> Tokens<'a> {
    fn new(text: &'a str) -> Self {
        let start = Name { text: &text[..0], line: 1 };
        let mut tokens = Self { text, offset: 0, last: start, next: start };
        tokens.advance();
        tokens
    }

    #[inline(always)]
    fn advance(&mut self) -> Name<'a> {
        let bytes = self.text.as_bytes();
        let class = |at: usize| bytes.get(at).map(|&byte| CLASSES[usize::from(byte)]);
        let mut start = self.offset;
        let mut line = self.next.line;
        loop {
            match class(start) {
                Some(Class::Space) => {
                    (line, start) = (line + u32::from(bytes[start] == b'\n'), start + 1)
                }
                Some(Class::Comment) => {
                    start += memchr::memchr(b'\n', &bytes[start..]).unwrap_or(bytes.len() - start)
                }
                _ => break,
            }
        }
        let mut end = start;
        while class(end) == Some(Class::Name) {
            end += 1;
        }
        self.offset = end.max(start + 1).min(bytes.len());
        self.last =
            std::mem::replace(&mut self.next, Name { text: &self.text[start..self.offset], line });
        self.last
    }

    #[inline(always)]
    fn eat(&mut self, punctuation: u8) -> bool {
        let found = self.next.text.as_bytes() == [punctuation];
        if found {
            self.advance();
        }
        found
    }

    #[inline(always)]
    fn name(&mut self, what: &str) -> Result<Name<'a>, Diagnostic> {
        match self.next.text.bytes().next().map(|byte| CLASSES[usize::from(byte)]) {
            Some(Class::Name) => Ok(self.advance()),
            _ => Err(self.expected(what)),
        }
    }

    /// Points at the next token, or at the last one if its statement was left unfinished.
    #[cold]
    fn expected(&self, what: &str) -> Diagnostic {
        if self.next.text.is_empty() {
            self.error(self.last, format!("expected {what}, but the file ends here"))
        } else if self.next.line > self.last.line && !["", ")"].contains(&self.last.text) {
            self.error(self.last, format!("expected {what} after {}", quote(self.last.text)))
        } else {
            let found = self.next.text.replace(char::is_control, "a control character");
            self.error(self.next, format!("expected {what}, found {}", quote(&found)))
        }
    }

    fn error(&self, token: Name<'a>, message: impl Into<String>) -> Diagnostic {
        Diagnostic::new(span_of(token.text, self.text), message)
    }
}
