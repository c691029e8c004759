//! Verilog's tokens. Comments, attributes and compiler directives end here.

use rustc_hash::FxHashSet;

use crate::diagnostic::{Diagnostic, quote, span_of};
use crate::netlist::Name;

/// Directives that say nothing of the structure. The rest of their line is skipped.
const WITHOUT_EFFECT: [&str; 9] = [
    "timescale",
    "default_nettype",
    "celldefine",
    "endcelldefine",
    "resetall",
    "line",
    "begin_keywords",
    "end_keywords",
    "pragma",
];

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Class {
    /// A keyword, or a plain name.
    Word,
    /// A name, without its backslash.
    Escaped,
    /// Digits, or a base with its digits: `4'hF` is two tokens.
    Number,
    Sign,
    End,
}

#[derive(Clone, Copy)]
pub(super) struct Token<'a> {
    pub(super) class: Class,
    pub(super) name: Name<'a>,
}

impl Token<'_> {
    pub(super) fn is(&self, text: &str) -> bool {
        self.class != Class::Escaped && self.name.text == text
    }
}

pub(super) struct Lexer<'a> {
    text: &'a str,
    at: usize,
    line: u32,
    defined: FxHashSet<&'a str>,
    /// For each open `` `ifdef ``: whether its text counts now, and whether some branch of it has.
    conditions: Vec<(bool, bool)>,
}

fn is_in_word(byte: &u8) -> bool {
    byte.is_ascii_alphanumeric() || b"_$".contains(byte)
}

impl<'a> Lexer<'a> {
    pub(super) fn new(text: &'a str) -> Self {
        Self { text, at: 0, line: 1, defined: FxHashSet::default(), conditions: Vec::new() }
    }

    pub(super) fn error(&self, place: Name<'a>, message: impl Into<String>) -> Diagnostic {
        Diagnostic::new(span_of(place.text, self.text), message)
    }

    /// The text from `first` to just before `next`.
    pub(super) fn through(&self, first: Name<'a>, next: Name<'a>) -> Name<'a> {
        let [start, end] = [first, next].map(|name| span_of(name.text, self.text).start);
        Name { text: self.text[start..end].trim_end(), ..first }
    }

    pub(super) fn next(&mut self) -> Result<Token<'a>, Diagnostic> {
        loop {
            let token = self.raw()?;
            if token.is("`") {
                self.directive()?;
            } else if token.class == Class::End
                || self.conditions.last().is_none_or(|&(counts, _)| counts)
            {
                return Ok(token);
            }
        }
    }

    fn directive(&mut self) -> Result<(), Diagnostic> {
        let name = self.raw()?.name;
        let counts = self.conditions.last().is_none_or(|&(counts, _)| counts);
        match name.text {
            "ifdef" | "ifndef" => {
                let is_met = self.is_defined()? == (name.text == "ifdef");
                self.conditions.push((counts && is_met, !counts || is_met));
            }
            "elsif" | "else" | "endif" => {
                let (_, was_met) =
                    self.conditions.pop().ok_or_else(|| self.error(name, "no `ifdef is open"))?;
                let is_met = name.text != "elsif" || self.is_defined()?;
                self.conditions.extend(
                    (name.text != "endif").then_some((!was_met && is_met, was_met || is_met)),
                );
            }
            _ if !counts => {}
            "define" | "undef" => {
                let macro_name = self.raw()?.name.text;
                _ = if name.text == "define" {
                    self.defined.insert(macro_name)
                } else {
                    self.defined.remove(macro_name)
                };
                self.skip_line();
            }
            _ if WITHOUT_EFFECT.contains(&name.text) => self.skip_line(),
            _ => {
                let error = self.error(
                    name,
                    format!("the directive or macro {} is not supported", quote(name.text)),
                );
                return Err(
                    error.help("preprocess the netlist into one file, as `iverilog -E` does")
                );
            }
        }
        Ok(())
    }

    fn is_defined(&mut self) -> Result<bool, Diagnostic> {
        self.raw().map(|token| self.defined.contains(token.name.text))
    }

    fn skip_line(&mut self) {
        self.at += self.text[self.at..].find('\n').unwrap_or(self.text.len() - self.at);
    }

    fn raw(&mut self) -> Result<Token<'a>, Diagnostic> {
        loop {
            let rest = &self.text.as_bytes()[self.at..];
            let run = |from: usize, goes_on: &dyn Fn(&u8) -> bool| {
                from + rest[from..].iter().take_while(|byte| goes_on(byte)).count()
            };
            let until = |end: &[u8]| {
                let unclosed = || Diagnostic::new(self.at..self.at + 2, "this is never closed");
                memchr::memmem::find(&rest[2..], end).map(|at| at + 4).ok_or_else(unclosed)
            };
            let (length, class) = match rest {
                [] => (0, Some(Class::End)),
                [..=b' ', ..] => (run(0, &|&byte| byte <= b' '), None),
                [b'/', b'/', ..] => (run(0, &|&byte| byte != b'\n'), None),
                [b'/', b'*', ..] => (until(b"*/")?, None),
                [b'(', b'*', next, ..] if *next != b')' => {
                    (attribute(rest).map_or_else(|| until(b"*)"), Ok)?, None)
                }
                [b'\\', b'!'..=u8::MAX, ..] => (run(1, &|&byte| byte > b' '), Some(Class::Escaped)),
                [b'0'..=b'9', ..] => (
                    run(0, &|byte| byte.is_ascii_digit() || b"_.".contains(byte)),
                    Some(Class::Number),
                ),
                [b'\'', ..] => {
                    (run(1, &|byte| is_in_word(byte) || *byte == b'?'), Some(Class::Number))
                }
                [b'"', ..] => {
                    (rest.len().min(run(1, &|byte| !b"\"\n".contains(byte)) + 1), Some(Class::Sign))
                }
                [byte, ..] if is_in_word(byte) => (run(0, &is_in_word), Some(Class::Word)),
                _ => (
                    self.text[self.at..].chars().next().map_or(1, char::len_utf8),
                    Some(Class::Sign),
                ),
            };
            let text =
                &self.text[self.at + usize::from(class == Some(Class::Escaped))..self.at + length];
            let line = self.line;
            self.at += length;
            match class {
                Some(class) => return Ok(Token { class, name: Name { text, line } }),
                None => self.line += text.bytes().filter(|&byte| byte == b'\n').count() as u32,
            }
        }
    }
}

/// The length of the attribute that starts `text`. Its strings may hold anything.
fn attribute(text: &[u8]) -> Option<usize> {
    let mut is_in_string = false;
    let end = (2..text.len()).find(|&at| {
        is_in_string ^= text[at] == b'"' && text[at - 1] != b'\\';
        !is_in_string && text[at..].starts_with(b"*)")
    });
    end.map(|at| at + 2)
}
