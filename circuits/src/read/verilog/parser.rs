//! The parser's state, and its steps over tokens.

use super::budget::Budget;
use super::lexer::{Class, Lexer, Token};
use super::module::Draft;
use super::sources::Sources;
use super::storage::Cells;
use super::variants::Catalogue;
use crate::cells::Library;
use crate::diagnostic::{Diagnostic, quote};
use crate::netlist::Name;

/// Expressions, statements, blocks and calls together. It keeps the stack small.
const DEEPEST: usize = 128;

pub(super) struct Parser<'a> {
    pub(super) lexer: Lexer<'a>,
    /// The next one.
    pub(super) token: Token<'a>,
    /// The module that is being read.
    pub(super) draft: Draft<'a>,
    pub(super) catalogue: Catalogue<'a>,
    pub(super) library: &'a Library,
    /// Whether the modules are to be a library's cells.
    pub(super) reads_models: bool,
    pub(super) cells: Cells,
    pub(super) budget: Budget,
    depth: usize,
}

/// A place among the tokens to go back to.
#[derive(Clone)]
pub(super) struct Mark<'a> {
    lexer: Lexer<'a>,
    pub(super) token: Token<'a>,
}

impl<'a> Parser<'a> {
    pub(super) fn new(sources: &'a Sources<'_>, library: &'a Library) -> Result<Self, Diagnostic> {
        let mut lexer = sources.lexer();
        let token = lexer.next()?;
        Ok(Self {
            draft: Draft::new(Mark { lexer: lexer.clone(), token }),
            lexer,
            token,
            catalogue: Catalogue::default(),
            library,
            reads_models: false,
            cells: Cells::default(),
            budget: Budget::for_text(&sources.text),
            depth: 0,
        })
    }

    pub(super) fn advance(&mut self) -> Result<Token<'a>, Diagnostic> {
        self.budget.count_token();
        Ok(std::mem::replace(&mut self.token, self.lexer.next()?))
    }

    /// The token after the next one.
    pub(super) fn peek(&self) -> Result<Token<'a>, Diagnostic> {
        self.lexer.clone().next()
    }

    pub(super) fn mark(&self) -> Mark<'a> {
        Mark { lexer: self.lexer.clone(), token: self.token }
    }

    pub(super) fn go_to(&mut self, mark: &Mark<'a>) {
        self.lexer = mark.lexer.clone();
        self.token = mark.token;
    }

    /// Reads at `mark`, and comes back.
    pub(super) fn visit<T>(
        &mut self,
        mark: &Mark<'a>,
        read: impl FnOnce(&mut Self) -> Result<T, Diagnostic>,
    ) -> Result<T, Diagnostic> {
        self.spend(mark.token.name, 1)?;
        let here = self.mark();
        self.go_to(mark);
        let result = read(self);
        self.go_to(&here);
        result
    }

    /// Reads something that may hold its like.
    pub(super) fn nested<T>(
        &mut self,
        read: impl FnOnce(&mut Self) -> Result<T, Diagnostic>,
    ) -> Result<T, Diagnostic> {
        if self.depth == DEEPEST {
            let message = format!("expressions and statements nest more than {DEEPEST} deep");
            return Err(self.lexer.error(self.token.name, message));
        }
        self.depth += 1;
        let result = read(self);
        self.depth -= 1;
        result
    }

    pub(super) fn is_among(&self, words: &[&str]) -> bool {
        words.iter().any(|word| self.token.is(word))
    }

    #[inline]
    pub(super) fn eat(&mut self, text: &str) -> Result<bool, Diagnostic> {
        if self.token.is(text) { self.advance().map(|_| true) } else { Ok(false) }
    }

    pub(super) fn eat_any(&mut self, words: &[&str]) -> Result<bool, Diagnostic> {
        if self.is_among(words) { self.advance().map(|_| true) } else { Ok(false) }
    }

    #[inline]
    pub(super) fn expect(&mut self, text: &str) -> Result<(), Diagnostic> {
        if self.eat(text)? { Ok(()) } else { Err(self.expected(&quote(text))) }
    }

    pub(super) fn name(&mut self) -> Result<Name<'a>, Diagnostic> {
        if self.token.is_name() {
            self.advance().map(|token| token.name)
        } else {
            Err(self.expected("a name"))
        }
    }

    /// Items between commas, and then `end`.
    pub(super) fn read_list(
        &mut self,
        end: &str,
        mut item: impl FnMut(&mut Self) -> Result<(), Diagnostic>,
    ) -> Result<(), Diagnostic> {
        item(self)?;
        while self.eat(",")? {
            item(self)?;
        }
        self.expect(end)
    }

    pub(super) fn expected(&self, what: &str) -> Diagnostic {
        let found = match self.token.class {
            Class::Undefined => return self.lexer.undefined(self.token.name),
            Class::End => "the end of the file".into(),
            _ => quote(self.token.name.text),
        };
        self.lexer.error(self.token.name, format!("expected {what}, found {found}"))
    }

    /// The error for good Verilog that has no gates here. `what` is a subject, such as "a memory".
    pub(super) fn behavioural(&self, place: Name<'a>, what: &str) -> Diagnostic {
        let module = self.draft.module.name.text;
        let message = format!("{what} in the module {} is behavioural code", quote(module));
        self.lexer.error(place, message).help(format!(
            "synthesise the design first; or `--black-box {module}` takes the module's outputs as unknown"
        ))
    }

    /// The error for the next token, which describes transistors or their nets.
    pub(super) fn switch_level(&self) -> Diagnostic {
        let word = quote(self.token.name.text);
        let module = self.draft.module.name.text;
        let message = format!("{word} in the module {} is switch-level code", quote(module));
        self.lexer.error(self.token.name, message).help(format!(
            "`--black-box {module}` takes the module's outputs as unknown, and `--cut {module}` treats its ports as scan points"
        ))
    }
}
