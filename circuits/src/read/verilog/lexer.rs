//! Verilog's tokens. Comments and attributes end here; directives have ended in the preprocessor.

use std::ops::Range;

use logos::Logos;

use crate::diagnostic::{Diagnostic, quote, span_of};
use crate::netlist::Name;

/// A piece of the text as it is written.
#[derive(Logos, Clone, Copy, PartialEq, Eq)]
#[logos(skip r"[\x00-\x09\x0b-\x20]+")]
pub(super) enum Lexeme {
    #[regex(r"[A-Za-z_$][A-Za-z0-9_$]*")]
    Word,
    #[regex(r"\\[!-~]", escaped)]
    Escaped,
    #[regex(r"[0-9][0-9_.]*")]
    #[token("'", based)]
    Number,
    #[regex(r"[!#%&()*+,\-./:;<=>?@\[\]^{|}~]")]
    #[regex(r"<<<?|>>>?|[=!]==?|[<>]=|&&|\|\||~[&|^]|\^~|\*\*|[+\-]:|\+\+")]
    #[token("\"", string)]
    Sign,
    #[regex(r"`[A-Za-z0-9_$]*")]
    Directive,
    #[token("\n")]
    LineEnd,
    /// It joins two lines of a macro, or starts an escaped name that is not ASCII.
    #[token("\\")]
    Backslash,
    #[token("//", |lexer| lexer.bump(line_length(lexer.remainder())))]
    LineComment,
    #[token("/*")]
    Comment,
    #[token("(*")]
    Attribute,
    End,
}

type Scanner<'a> = logos::Lexer<'a, Lexeme>;

fn length_of(text: &str, goes_on: impl Fn(u8) -> bool) -> usize {
    text.bytes().take_while(|&byte| goes_on(byte)).count()
}

pub(super) fn line_length(text: &str) -> usize {
    memchr::memchr(b'\n', text.as_bytes()).unwrap_or(text.len())
}

pub(super) fn line_ends(text: &str) -> u32 {
    memchr::memchr_iter(b'\n', text.as_bytes()).count() as u32
}

fn escaped(scanner: &mut Scanner<'_>) {
    scanner.bump(length_of(scanner.remainder(), |byte| byte > b' '));
}

/// A base and its digits, which a blank may part.
fn based(scanner: &mut Scanner<'_>) {
    let is_digit = |byte: u8| byte.is_ascii_alphanumeric() || b"_?".contains(&byte);
    scanner.bump(length_of(scanner.remainder(), is_digit));
    if let [b'\'', base] | [b'\'', b's' | b'S', base] = scanner.slice().as_bytes()
        && b"bodhBODH".contains(base)
    {
        scanner.bump(length_of(scanner.remainder(), |byte| b" \t".contains(&byte)));
        scanner.bump(length_of(scanner.remainder(), is_digit));
    }
}

/// A string ends with its line at the latest.
fn string(scanner: &mut Scanner<'_>) {
    let rest = scanner.remainder().as_bytes();
    let mut at = 0;
    while at < rest.len() && !b"\"\n".contains(&rest[at]) {
        at += if matches!(rest[at..], [b'\\', b'"' | b'\\', ..]) { 2 } else { 1 };
    }
    scanner.bump(at + usize::from(rest.get(at) == Some(&b'"')));
}

/// How much of `text` is the rest of an attribute. Its strings may hold anything.
fn attribute(text: &[u8]) -> Option<usize> {
    let mut is_in_string = false;
    let mut at = 0;
    loop {
        match text.get(at..)? {
            [b'*', b')', ..] if !is_in_string => return Some(at + 2),
            [b'\\', ..] if is_in_string => at += 1,
            [b'"', ..] => is_in_string ^= true,
            [b'\n', ..] => is_in_string = false,
            _ => {}
        }
        at += 1;
    }
}

/// Takes the first lexeme off the bytes `rest` of `text`.
#[inline(always)]
pub(super) fn scan(
    text: &str,
    rest: &mut Range<usize>,
) -> Result<(Lexeme, Range<usize>), Diagnostic> {
    let mut scanner = Lexeme::lexer(&text[rest.clone()]);
    let lexeme = scanner.next().map_or(Lexeme::End, |read| read.unwrap_or(Lexeme::Sign));
    let start = rest.start + scanner.span().start;
    let after = scanner.remainder();
    let unclosed = || Diagnostic::new(start..start + 2, "this is never closed");
    let (lexeme, more) = match lexeme {
        Lexeme::Comment => {
            (lexeme, memchr::memmem::find(after.as_bytes(), b"*/").ok_or_else(unclosed)? + 2)
        }
        // The start of `(*)`.
        Lexeme::Attribute if after.trim_start().starts_with(')') => (Lexeme::Sign, 0),
        Lexeme::Attribute => (lexeme, attribute(after.as_bytes()).ok_or_else(unclosed)?),
        Lexeme::Backslash if after.starts_with(|next| next > ' ') => {
            (Lexeme::Escaped, length_of(after, |byte| byte > b' '))
        }
        _ => (lexeme, 0),
    };
    rest.start += scanner.span().end + more;
    Ok((lexeme, start..rest.start))
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Class {
    /// A keyword, or a plain name.
    Word,
    /// A name, without its backslash.
    Escaped,
    /// Digits, or a base with its digits: `4'hF` is two tokens.
    Number,
    /// An operator, a string or any other character.
    Sign,
    /// The use of a macro that is not defined.
    Undefined,
    End,
}

#[derive(Clone, Copy)]
pub(super) struct Token<'a> {
    pub(super) class: Class,
    pub(super) name: Name<'a>,
}

impl Token<'_> {
    pub(super) fn is_name(&self) -> bool {
        matches!(self.class, Class::Word | Class::Escaped)
    }

    #[inline]
    pub(super) fn is(&self, text: &str) -> bool {
        self.class != Class::Escaped && self.name.text == text
    }
}

/// A stretch of the text that the preprocessor lets through, and the line that it starts on.
#[derive(Clone)]
pub(super) struct Run {
    pub(super) bytes: Range<usize>,
    pub(super) line: u32,
}

/// A place among the tokens. A clone reads the same tokens again.
#[derive(Clone)]
pub(super) struct Lexer<'a> {
    text: &'a str,
    rest: Run,
    later: &'a [Run],
}

impl<'a> Lexer<'a> {
    pub(super) fn new(text: &'a str, runs: &'a [Run]) -> Self {
        Self { text, rest: Run { bytes: 0..0, line: 1 }, later: runs }
    }

    pub(super) fn span(&self, place: Name<'a>) -> Range<usize> {
        span_of(place.text, self.text)
    }

    pub(super) fn error(&self, place: Name<'a>, message: impl Into<String>) -> Diagnostic {
        Diagnostic::new(self.span(place), message)
    }

    /// The error for a token of the class `Undefined`.
    pub(super) fn undefined(&self, name: Name<'a>) -> Diagnostic {
        self.error(name, format!("the macro {} is not defined", quote(&name.text[1..])))
            .help("define it with -D, or give the file that defines it first")
    }

    /// The text from `first` to just before `next`; or `first` alone, if a macro comes between.
    pub(super) fn through(&self, first: Name<'a>, next: Name<'a>) -> Name<'a> {
        let between = self.text.get(self.span(first).start..self.span(next).start);
        let text = between.filter(|text| !text.is_empty() && !text.contains('`'));
        Name { text: text.map_or(first.text, str::trim_end), ..first }
    }

    /// Whether `sign` touches the last token.
    pub(super) fn goes_on_with(&self, sign: char) -> bool {
        self.text[self.rest.bytes.clone()].starts_with(sign)
    }

    /// A netlist has a line end for every few tokens, and each would cost a scan of its own.
    fn skip_blanks(&mut self) {
        let Run { bytes, line } = &mut self.rest;
        for &byte in self.text.as_bytes()[bytes.clone()].iter().take_while(|&&byte| byte <= b' ') {
            bytes.start += 1;
            *line += u32::from(byte == b'\n');
        }
    }

    pub(super) fn next(&mut self) -> Result<Token<'a>, Diagnostic> {
        loop {
            self.skip_blanks();
            let (lexeme, mut bytes) = scan(self.text, &mut self.rest.bytes)?;
            let class = match lexeme {
                Lexeme::Word => Class::Word,
                Lexeme::Number => Class::Number,
                Lexeme::Sign => Class::Sign,
                Lexeme::Directive => Class::Undefined,
                Lexeme::Escaped => {
                    bytes.start += 1;
                    Class::Escaped
                }
                Lexeme::LineEnd | Lexeme::Comment | Lexeme::Attribute => {
                    self.rest.line += line_ends(&self.text[bytes]);
                    continue;
                }
                Lexeme::LineComment | Lexeme::Backslash => continue,
                Lexeme::End => match self.later.split_off_first() {
                    Some(run) => {
                        self.rest = run.clone();
                        continue;
                    }
                    None => Class::End,
                },
            };
            let name = Name { text: &self.text[bytes], line: self.rest.line };
            return Ok(Token { class, name });
        }
    }
}
