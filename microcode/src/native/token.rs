//! The native language's tokens, and a cursor over those of one line.

use std::rc::Rc;

use logos::Logos;
use num_bigint::BigInt;

use crate::number::parse_number;
use crate::source::{Diagnostic, FileId, Span};

#[derive(Logos, Clone, Copy, Debug, PartialEq, Eq)]
#[logos(skip r"[^\S\n]+", skip r";[^\n]*")]
pub(super) enum Kind {
    #[regex(r"@?[\p{XID_Start}_][\p{XID_Continue}.]*")]
    Name,
    #[regex(r"\.[A-Za-z_][A-Za-z0-9_]*")]
    Directive,
    #[regex(r"[0-9$][0-9A-Za-z_]*")]
    Number,
    #[regex(r#""[^"\n]*""#)]
    Text,
    #[regex(r"[-+*/%&|^~!<>=(),:]|<<|>>|<=|>=|==|!=|&&|\|\|")]
    Sign,
    #[token("\n")]
    LineEnd,
    /// A backslash at the end of a line joins the next one to it.
    #[regex(r"\\[^\S\n]*(;[^\n]*)?\n")]
    Joint,
}

#[derive(Clone, Debug)]
pub(super) struct Token {
    pub(super) kind: Kind,
    pub(super) text: Rc<str>,
    pub(super) span: Span,
}

impl Token {
    /// Keywords take any letter case.
    pub(super) fn is(&self, keyword: &str) -> bool {
        self.text.eq_ignore_ascii_case(keyword)
    }

    pub(super) fn error(&self, message: impl Into<String>) -> Diagnostic {
        Diagnostic::new(self.span, message)
    }

    pub(super) fn number(&self) -> Result<BigInt, Diagnostic> {
        parse_number(&self.text).ok_or_else(|| {
            self.error(format!("`{}` is not a number", self.text))
                .help("numbers are written 26, $1A, 0x1A, 0o32 or 0b11010")
        })
    }
}

/// The lines of `text` that are not empty.
pub(super) fn lines(file: FileId, text: &str) -> Result<Vec<Vec<Token>>, Diagnostic> {
    let (mut lines, mut line) = (Vec::new(), Vec::new());
    for (kind, bytes) in Kind::lexer(text).spanned() {
        match kind {
            Ok(Kind::Joint) => {}
            Ok(Kind::LineEnd) => lines.push(std::mem::take(&mut line)),
            Ok(kind) => line.push(Token {
                kind,
                text: text[bytes.clone()].into(),
                span: Span::new(file, bytes),
            }),
            Err(()) => {
                let letter = text[bytes.start..].chars().next().unwrap_or(' ');
                let span = Span::new(file, bytes.start..bytes.start + letter.len_utf8());
                let error =
                    Diagnostic::new(span, format!("unexpected `{}`", letter.escape_debug()));
                return Err(if letter == '#' {
                    error.help("a comment starts with `;`")
                } else {
                    error
                });
            }
        }
    }
    lines.push(line);
    lines.retain(|line| !line.is_empty());
    Ok(lines)
}

/// What is left of a line, which is not empty.
#[derive(Clone, Copy)]
pub(super) struct Cursor<'a> {
    tokens: &'a [Token],
    next: usize,
}

impl<'a> Cursor<'a> {
    pub(super) fn new(tokens: &'a [Token]) -> Self {
        Self { tokens, next: 0 }
    }

    pub(super) fn rest(&self) -> &'a [Token] {
        &self.tokens[self.next..]
    }

    pub(super) fn is_done(&self) -> bool {
        self.rest().is_empty()
    }

    /// Whether the token `ahead` places on is `text`.
    pub(super) fn sees(&self, ahead: usize, text: &str) -> bool {
        self.rest().get(ahead).is_some_and(|token| token.is(text))
    }

    pub(super) fn advance(&mut self) -> Option<&'a Token> {
        self.rest().first().inspect(|_| self.next += 1)
    }

    pub(super) fn eat(&mut self, text: &str) -> bool {
        self.sees(0, text) && self.advance().is_some()
    }

    pub(super) fn expect(&mut self, text: &str) -> Result<(), Diagnostic> {
        if self.eat(text) { Ok(()) } else { Err(self.expected(&format!("`{text}`"))) }
    }

    pub(super) fn take(&mut self, kind: Kind, what: &str) -> Result<&'a Token, Diagnostic> {
        let token = self
            .rest()
            .first()
            .filter(|token| token.kind == kind)
            .ok_or_else(|| self.expected(what))?;
        self.next += 1;
        Ok(token)
    }

    pub(super) fn finish(&self) -> Result<(), Diagnostic> {
        if self.is_done() { Ok(()) } else { Err(self.expected("the end of the line")) }
    }

    /// The last token read, or the first if none has been.
    pub(super) fn last(&self) -> &'a Token {
        &self.tokens[self.next.max(1) - 1]
    }

    pub(super) fn expected(&self, what: &str) -> Diagnostic {
        match self.rest().first() {
            Some(token) => token.error(format!("expected {what}, found `{}`", token.text)),
            None => self.last().error(format!("expected {what} after `{}`", self.last().text)),
        }
    }
}
