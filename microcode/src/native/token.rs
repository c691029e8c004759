//! The native language's tokens, and a cursor over those of one line.

use logos::Logos;
use num_bigint::BigInt;

use super::text::Text;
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
    /// A character that starts no token. It ends its line.
    Stray,
}

/// The tokens of a line, which is not empty.
pub(super) type Line = Vec<Token>;

#[derive(Clone)]
pub(super) struct Token {
    pub(super) kind: Kind,
    pub(super) text: Text,
    pub(super) span: Span,
}

impl Token {
    pub(super) fn from_number(number: impl ToString, span: Span) -> Self {
        Self { kind: Kind::Number, text: number.to_string().into(), span }
    }

    pub(super) fn from_name(name: &str, span: Span) -> Self {
        Self { kind: Kind::Name, text: name.into(), span }
    }

    pub(super) fn renamed(&self, text: &str) -> Self {
        Self { text: text.into(), ..*self }
    }

    /// The error of a stray character.
    pub(super) fn as_unexpected(&self) -> Diagnostic {
        let error = self.error(format!("unexpected `{}`", self.text.escape_debug()));
        if self.is("#") { error.help("a comment starts with `;`") } else { error }
    }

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

/// The lines of a file that are not empty.
pub(super) struct Lines {
    file: FileId,
    text: Text,
    /// The bytes that have been read.
    read: usize,
}

impl Lines {
    /// Room for the tokens of most lines, so that few have to grow.
    const USUAL_LENGTH: usize = 16;

    pub(super) fn new(file: FileId, text: &str) -> Self {
        Self { file, text: text.into(), read: 0 }
    }
}

impl Iterator for Lines {
    type Item = Line;

    fn next(&mut self) -> Option<Line> {
        let mut lexer = Kind::lexer(&self.text);
        lexer.bump(self.read);
        let mut line = Line::with_capacity(Self::USUAL_LENGTH);

        for (kind, bytes) in lexer.spanned() {
            self.read = bytes.end;
            let (kind, bytes) = match kind {
                Ok(Kind::LineEnd) if !line.is_empty() => return Some(line),
                Ok(Kind::LineEnd | Kind::Joint) => continue,
                _ if line.last().is_some_and(|token| token.kind == Kind::Stray) => continue,
                Ok(kind) => (kind, bytes),
                Err(()) => {
                    let letter = self.text[bytes.start..].chars().next().unwrap_or(' ');
                    (Kind::Stray, bytes.start..bytes.start + letter.len_utf8())
                }
            };
            line.push(Token {
                kind,
                text: self.text.slice(bytes.clone()),
                span: Span::new(self.file, bytes),
            });
        }
        self.read = self.text.len();
        Some(line).filter(|line| !line.is_empty())
    }
}

/// From a line's first token to the last that stands in the same file.
pub(super) fn span(line: &[Token]) -> Span {
    line.iter().fold(line[0].span, |span, token| span.to(token.span))
}

/// Tokens as they might have been written.
pub(super) fn text(tokens: &[Token]) -> String {
    let mut text = String::new();
    let mut last: Option<&Token> = None;
    for token in tokens {
        if last.is_some_and(|last| last.span.bytes().end != token.span.bytes().start) {
            text.push(' ');
        }
        text += &token.text;
        last = Some(token);
    }
    text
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

    pub(super) fn eat_name(&mut self) -> Option<&'a Token> {
        self.rest().first().filter(|token| token.kind == Kind::Name).inspect(|_| self.next += 1)
    }

    /// The tokens that have been read since `earlier`.
    pub(super) fn since(&self, earlier: &Self) -> &'a [Token] {
        &self.tokens[earlier.next..self.next]
    }

    /// Goes on to just after `text`.
    pub(super) fn pass(&mut self, text: &str) {
        while self.advance().is_some_and(|token| !token.is(text)) {}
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
