//! Generate constructs: `for`, `if` and `case` among a module's items. What a block declares has the
//! block's name in front of its own, as in `lane[2].carry`.

use super::Parser;
use super::lexer::Class;
use super::logic::{ONE, Value};
use crate::diagnostic::Diagnostic;

impl Parser<'_> {
    pub(super) fn read_generate(&mut self) -> Result<(), Diagnostic> {
        let is_bare_block = self.token.is("begin");
        let scope = self.draft.scopes.current();
        scope.constructs += usize::from(!is_bare_block);
        let unnamed = format!("genblk{}", scope.constructs);
        if self.token.is("for") {
            self.read_loop(|parser, index| parser.read_block(Some(&unnamed), &format!("[{index}]")))
        } else if is_bare_block {
            self.read_block(None, "")
        } else {
            self.read_choice(&unnamed)
        }
    }

    /// An `if`, a `case` or a branch of one. Choices that follow each other directly are one construct.
    fn read_choice(&mut self, unnamed: &str) -> Result<(), Diagnostic> {
        let branch = |parser: &mut Self| parser.nested(|parser| parser.read_choice(unnamed));
        let place = self.token.name;
        let variable = |parser: &Self| parser.lexer.error(place, "this condition must be constant");
        if self.token.is("case") {
            return match self.read_arms()?.first() {
                Some((ONE, mark)) => self.visit(mark, branch),
                Some(_) => Err(variable(self)),
                None => Ok(()),
            };
        } else if !self.eat("if")? {
            return self.read_block(Some(unnamed), "");
        }

        let Value::Constant(holds) = self.read_condition()? else { return Err(variable(self)) };
        if holds {
            branch(self)?
        } else {
            self.skip_statement()?
        }
        match self.eat("else")? {
            true if holds => self.skip_statement(),
            true => branch(self),
            false => Ok(()),
        }
    }

    /// One item, or several between `begin` and `end`. With no name at all it is no scope.
    fn read_block(&mut self, unnamed: Option<&str>, index: &str) -> Result<(), Diagnostic> {
        let has_several = self.eat("begin")?;
        let mut name = unnamed;
        if has_several && self.eat(":")? {
            if self.token.class != Class::Word {
                return Err(self.expected("a plain name"));
            }
            name = Some(self.name()?.text);
        }
        let read_items = |parser: &mut Self| {
            if !has_several {
                return parser.read_item();
            }
            while !parser.eat("end")? {
                parser.read_item()?;
            }
            parser.skip_label()
        };
        match name {
            Some(name) => self.scoped(&format!("{name}{index}."), read_items),
            None => read_items(self),
        }
    }
}
