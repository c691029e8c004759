//! A line of MAL as tokens.

use crate::source::{Diagnostic, FileId, Span};

/// A word, a number or a sign; `<<` is two signs. The empty token ends the line.
#[derive(Clone, Copy)]
pub(super) struct Token<'a> {
    pub(super) text: &'a str,
    pub(super) span: Span,
}

pub(super) struct Line<'a> {
    tokens: Vec<Token<'a>>,
    next: usize,
}

fn is_in_word(sign: char) -> bool {
    sign.is_ascii_alphanumeric() || "_.".contains(sign)
}

impl<'a> Line<'a> {
    /// The line `text`, which starts at `start` of `file`.
    pub(super) fn new(file: FileId, start: usize, text: &'a str) -> Self {
        let code = text.split("//").next().unwrap_or("");
        // Text pasted from a web page or a slide has spaces of no width.
        let is_blank = |sign: char| sign.is_whitespace() || "\u{200b}\u{feff}\u{1a}".contains(sign);
        let (mut tokens, mut rest) = (Vec::new(), code.trim_end_matches(is_blank));
        let end = start + rest.len();
        loop {
            rest = rest.trim_start_matches(is_blank);
            let word = rest.find(|sign| !is_in_word(sign)).unwrap_or(rest.len());
            let length = word.max(rest.chars().next().map_or(0, char::len_utf8));
            let at = end - rest.len();
            tokens.push(Token { text: &rest[..length], span: Span::new(file, at..at + length) });
            if length == 0 {
                return Self { tokens, next: 0 };
            }
            rest = &rest[length..];
        }
    }

    pub(super) fn span(&self) -> Span {
        self.tokens[0].span.to(self.tokens[self.tokens.len() - 1].span)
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

    /// Takes each of the space-separated `words`.
    pub(super) fn expect(&mut self, words: &str) -> Result<(), Diagnostic> {
        let missing = words.split(' ').find(|word| !self.eat(word));
        missing.map_or(Ok(()), |word| Err(self.expected(&format!("`{word}`"))))
    }

    pub(super) fn expected(&self, what: &str) -> Diagnostic {
        let Token { text, span } = self.peek(0);
        let found =
            if text.is_empty() { "the end of the line".into() } else { format!("`{text}`") };
        Diagnostic::new(span, format!("expected {what}, found {found}"))
    }
}
