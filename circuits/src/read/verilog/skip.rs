//! Passes over what has no effect on the logic: delays, strengths, and code that does not run.

use super::Parser;
use super::lexer::{Class, Token};
use crate::diagnostic::{Diagnostic, quote};

pub(super) const CASES: [&str; 3] = ["case", "casez", "casex"];
const STRENGTHS: [&str; 10] = [
    "supply0", "supply1", "strong0", "strong1", "pull0", "pull1", "weak0", "weak1", "highz0",
    "highz1",
];
/// What opens a construct that its own word closes, and that word.
const BRACKETS: [(&[&str], &str); 6] = [
    (&["begin"], "end"),
    (&CASES, "endcase"),
    (&["fork"], "join"),
    (&["function"], "endfunction"),
    (&["task"], "endtask"),
    (&["specify"], "endspecify"),
];
/// Words that a statement follows.
const PREFIXES: [&str; 8] = [
    "always",
    "always_ff",
    "always_comb",
    "always_latch",
    "initial",
    "forever",
    "unique",
    "priority",
];

impl<'a> Parser<'a> {
    /// Skips to just after `end`.
    pub(super) fn skip_to(&mut self, end: &str) -> Result<(), Diagnostic> {
        while !self.eat(end)? {
            self.skip_token(end)?;
        }
        Ok(())
    }

    /// Skips a token on the way to `end`, and notes it if it may be the kind of an instance.
    pub(super) fn skip_token(&mut self, end: &str) -> Result<Token<'a>, Diagnostic> {
        if self.token.class == Class::End || self.token.is("endmodule") {
            return Err(self.expected(&quote(end)));
        }
        let token = self.advance()?;
        if token.is_name() && (self.token.is_name() || self.token.is("#")) {
            self.draft.module.mentions.insert(token.name.text);
        }
        Ok(token)
    }

    /// Skips from one of `opens`, which is next, to just after its `close`.
    fn skip_brackets(&mut self, opens: &[&str], close: &str) -> Result<(), Diagnostic> {
        let mut depth = 0;
        loop {
            depth += isize::from(self.is_among(opens)) - isize::from(self.token.is(close));
            self.skip_token(close)?;
            if depth <= 0 {
                return Ok(());
            }
        }
    }

    /// Skips `(...)`, or else one token.
    pub(super) fn skip_group(&mut self) -> Result<(), Diagnostic> {
        self.skip_brackets(&["(", "(*"], ")")
    }

    /// Skips to the `,`, `;` or `)` that ends an expression.
    pub(super) fn skip_expression(&mut self) -> Result<(), Diagnostic> {
        while !self.is_among(&[",", ";", ")"]) {
            if self.token.is("{") { self.skip_brackets(&["{"], "}")? } else { self.skip_group()? }
        }
        Ok(())
    }

    /// Skips `#5`, `#1ns` or `#(...)`, if that is next.
    pub(super) fn skip_delay(&mut self) -> Result<(), Diagnostic> {
        if !self.eat("#")? {
            return Ok(());
        }
        let first = self.token;
        self.skip_group()?;
        let touches = self.lexer.span(first.name).end == self.lexer.span(self.token.name).start;
        let is_unit = touches && self.token.class == Class::Word;
        if first.class == Class::Number && (is_unit || self.token.name.text.starts_with('\'')) {
            self.advance()?;
        }
        Ok(())
    }

    /// Skips `(strong0, weak1)`, if that is next. A driver that can be off for a value is refused.
    pub(super) fn skip_strengths(&mut self) -> Result<(), Diagnostic> {
        if !self.token.is("(") {
            return Ok(());
        }
        let next = self.peek()?;
        if !STRENGTHS.iter().any(|word| next.is(word)) {
            return Ok(());
        }
        self.advance()?;
        self.read_list(")", |parser| {
            if parser.is_among(&["highz0", "highz1"]) {
                return Err(parser.switch_level());
            }
            if parser.eat_any(&STRENGTHS)? { Ok(()) } else { Err(parser.expected("a strength")) }
        })
    }

    /// Skips `: NAME` after a closing word.
    pub(super) fn skip_label(&mut self) -> Result<(), Diagnostic> {
        if self.eat(":")? { self.name().map(drop) } else { Ok(()) }
    }

    /// Skips a statement, or an item of a module.
    pub(super) fn skip_statement(&mut self) -> Result<(), Diagnostic> {
        loop {
            if let Some((opens, close)) = BRACKETS.iter().find(|(opens, _)| self.is_among(opens)) {
                self.skip_brackets(opens, close)?;
                return self.skip_label();
            } else if self.eat("if")? {
                self.skip_group()?;
                self.nested(Self::skip_statement)?;
                if !self.eat("else")? {
                    return Ok(());
                }
            } else if self.eat_any(&["for", "while", "repeat", "wait", "@"])? {
                self.skip_group()?;
            } else if self.token.is("#") {
                self.skip_delay()?;
            } else if !self.eat_any(&PREFIXES)? {
                return self.skip_to(";");
            }
        }
    }
}
