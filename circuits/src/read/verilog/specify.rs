//! `specify` blocks. They hold only timing, but `$setuphold` and `$recrem` may drive delayed copies
//! of the two signals that they check, and vendors' models read their pins through those.

use super::Parser;
use super::gates::net_of;
use super::parser::Mark;
use crate::design::Bit;
use crate::diagnostic::Diagnostic;

/// The places among a check's arguments of each signal and of its copy.
const COPIES: [(usize, usize); 2] = [(0, 7), (1, 8)];

impl<'a> Parser<'a> {
    pub(super) fn read_specify(&mut self) -> Result<(), Diagnostic> {
        while !self.eat("endspecify")? {
            if self.eat_any(&["$setuphold", "$recrem"])? {
                self.read_check()?;
            } else {
                self.skip_token("endspecify")?;
            }
        }
        Ok(())
    }

    fn read_check(&mut self) -> Result<(), Diagnostic> {
        self.expect("(")?;
        let mut arguments: Vec<Option<Mark<'a>>> = Vec::new();
        self.read_list(")", |parser| {
            if parser.eat("edge")? {
                parser.skip_to("]")?;
            }
            parser.eat_any(&["posedge", "negedge"])?;
            arguments.push(parser.token.is_name().then(|| parser.mark()));
            parser.skip_expression()
        })?;

        for (signal, copy) in COPIES {
            if let (Some(Some(signal)), Some(Some(copy))) =
                (arguments.get(signal), arguments.get(copy))
            {
                let signal = self.visit(signal, Self::read_terminal)?;
                let copy = self.visit(copy, Self::read_terminal)?;
                for pair in copy.into_iter().zip(signal) {
                    if let (Bit::Wire(copy), signal) = pair {
                        self.draft.module.joins.push((copy, signal));
                    }
                }
            }
        }
        Ok(())
    }

    fn read_terminal(&mut self) -> Result<Vec<Bit>, Diagnostic> {
        let name = self.name()?;
        let reference = self.read_reference(name)?;
        if reference.is_computed() {
            return Err(self.lexer.error(name, "the selects of a timing check must be constant"));
        }
        Ok(reference.first.into_iter().map(net_of).collect())
    }
}
