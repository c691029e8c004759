//! A line of MAL as tokens.

use super::datapath::STORE;
use super::syntax::{Syntax, is_in_word, is_name};
use crate::source::{Diagnostic, FileId, Span};

/// A word, a number or a sign; `<<` is two signs. The empty token ends the line.
#[derive(Clone, Copy)]
pub(super) struct Token<'a> {
    /// A reserved word has its usual letter case here.
    pub(super) text: &'a str,
    pub(super) written: &'a str,
    pub(super) span: Span,
}

pub(super) struct Line<'a> {
    pub(super) syntax: Syntax,
    tokens: Vec<Token<'a>>,
    next: usize,
}

/// Text pasted from a web page or a slide has spaces of no width.
fn is_blank(sign: char) -> bool {
    sign.is_whitespace() || "\u{200b}\u{feff}\u{1a}".contains(sign)
}

/// The lines of a file that have any tokens.
pub(super) fn lines(file: FileId, text: &str, syntax: Syntax) -> impl Iterator<Item = Line<'_>> {
    let mut start = 0;
    let all = text.split('\n').map(move |text| {
        let line = Line::new(file, start, text, syntax);
        start += text.len() + 1;
        line
    });
    let mut lines = all.filter(|line| !line.is_done()).peekable();

    std::iter::from_fn(move || {
        let mut line = lines.next()?;
        let mut has_goto = line.has_goto();
        while let Some(more) = lines.next_if(|more| line.goes_on_in(more, has_goto)) {
            has_goto |= more.has_goto();
            line.tokens.pop();
            line.tokens.extend(more.tokens);
        }
        Some(line)
    })
}

impl<'a> Line<'a> {
    /// The line `text`, which starts at `start` of `file`.
    fn new(file: FileId, start: usize, text: &'a str, syntax: Syntax) -> Self {
        let mut tokens = Vec::new();
        let mut rest = syntax.code(text).trim_end_matches(is_blank);
        let end = start + rest.len();
        loop {
            rest = rest.trim_start_matches(is_blank);
            let word = rest.find(|sign| !is_in_word(sign)).unwrap_or(rest.len());
            let length = word.max(rest.chars().next().map_or(0, char::len_utf8));
            let at = end - rest.len();
            let written = &rest[..length];
            let text = syntax.reserved(written).unwrap_or(written);
            tokens.push(Token { text, written, span: Span::new(file, at..at + length) });
            if length == 0 {
                return Self { syntax, tokens, next: 0 };
            }
            rest = &rest[length..];
        }
    }

    fn has_goto(&self) -> bool {
        self.tokens.iter().any(|token| token.text == "goto")
    }

    /// amic-0's assembler ignores the ends of lines, so after a `;` its word takes in the memory
    /// operations and the jump that follow.
    fn goes_on_in(&self, next: &Self, has_goto: bool) -> bool {
        let is_open = matches!(&self.tokens[..], [.., Token { text: ";", .. }, _]);
        let belongs = match next.peek(0).text {
            "rd" | "wr" | "fetch" | "goto" | "if" => !has_goto,
            first => first == "else",
        };
        self.syntax == Syntax::Colon && is_open && belongs && !next.sees_colon_label()
    }

    /// Whether `name:` or `name = ADDRESS:` comes next.
    pub(super) fn sees_colon_label(&self) -> bool {
        self.peek(1).text == ":" || self.peek(1).text == "=" && self.peek(3).text == ":"
    }

    pub(super) fn span(&self) -> Span {
        self.tokens[0].span.to(self.tokens[self.tokens.len() - 1].span)
    }

    pub(super) fn is_done(&self) -> bool {
        self.peek(0).text.is_empty()
    }

    /// The token that is `ahead` of the next one.
    pub(super) fn peek(&self, ahead: usize) -> Token<'a> {
        self.tokens[(self.next + ahead).min(self.tokens.len() - 1)]
    }

    pub(super) fn take(&mut self) -> Token<'a> {
        self.next += 1;
        self.tokens[(self.next - 1).min(self.tokens.len() - 1)]
    }

    pub(super) fn eat(&mut self, text: &str) -> bool {
        (self.peek(0).text == text).then(|| self.take()).is_some()
    }

    pub(super) fn skip_past(&mut self, text: &str) {
        while !self.is_done() && self.take().text != text {}
    }

    /// Takes a label. One that is defined with a colon may be a reserved word, as `nop` often is.
    pub(super) fn label(&mut self) -> Result<Token<'a>, Diagnostic> {
        let is_label = match self.syntax {
            Syntax::Ontko => self.syntax.is_free_name(self.peek(0).text),
            Syntax::Colon => is_name(self.peek(0).text),
        };
        if is_label { Ok(self.take()) } else { Err(self.expected("a label")) }
    }

    /// Takes an address. ijvm-tools reads numbers as C does, so a leading 0 means octal there.
    pub(super) fn address(&mut self) -> Result<u32, Diagnostic> {
        let text = self.peek(0).text;
        let number = match text.strip_prefix("0x").or_else(|| text.strip_prefix("0X")) {
            Some(hex) => u32::from_str_radix(hex, 16),
            None if self.syntax == Syntax::Colon && text.starts_with('0') => {
                u32::from_str_radix(text, 8)
            }
            None => text.parse(),
        };
        let address = number.ok().filter(|&address| address < STORE);
        let address = address.ok_or_else(|| self.expected("an address from 0x0 to 0x1FF"))?;
        self.take();
        Ok(address)
    }

    /// Takes each of the space-separated `words`.
    pub(super) fn expect(&mut self, words: &str) -> Result<(), Diagnostic> {
        let missing = words.split(' ').find(|word| !self.eat(word));
        missing.map_or(Ok(()), |word| Err(self.expected(&format!("`{word}`"))))
    }

    pub(super) fn expected(&self, what: &str) -> Diagnostic {
        let Token { written, span, .. } = self.peek(0);
        let found =
            if written.is_empty() { "the end of the line".into() } else { format!("`{written}`") };
        Diagnostic::new(span, format!("expected {what}, found {found}"))
    }
}
