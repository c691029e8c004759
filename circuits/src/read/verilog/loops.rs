//! Unrolls `for` loops, in statements and among a module's items.

use super::Parser;
use super::declaration::Shape;
use super::expression::{Expression, Operator, Step};
use super::logic::{ONE, Value, ZERO};
use super::names::{Vector, width};
use crate::diagnostic::{Diagnostic, quote};
use crate::netlist::Name;

impl<'a> Parser<'a> {
    /// Reads a `for` loop whose bounds are constant. Its variable is a constant of each turn.
    pub(super) fn read_loop(
        &mut self,
        mut body: impl FnMut(&mut Self, i64) -> Result<(), Diagnostic>,
    ) -> Result<(), Diagnostic> {
        let place = self.advance()?.name;
        self.expect("(")?;
        let is_declared = self.eat_any(&["genvar", "integer", "int"])?;
        let name = self.name()?;
        let shape = match self.draft.scopes.find(name.text) {
            Some(_) if !is_declared => {
                let Vector { bounds, is_signed, .. } = self.read_vector(name)?;
                Shape { bounds, is_signed, ..Shape::INTEGER }
            }
            _ => Shape::INTEGER,
        };
        self.expect("=")?;
        let mut next = Some(self.read_expression()?);
        self.expect(";")?;

        let test = self.mark();
        let mut turns = 0;
        while let Some(value) = next {
            self.check_repeats(place, turns)?;
            turns += 1;
            self.go_to(&test);
            let bits = self.assigned_bits(name, value, width(shape.bounds))?;
            let counter = Expression::new(bits.clone(), shape.is_signed);
            next = self.scoped("", |parser| {
                parser.define(name, shape.constant(bits))?;
                let index = parser.constant(name, counter.clone())?;
                let condition = parser.read_expression()?;
                let Value::Constant(goes_on) = parser.truth(place, condition)? else {
                    return Err(parser.behavioural(place, "a loop with no constant end"));
                };
                parser.expect(";")?;
                let stepped = parser.read_step(name, counter)?;
                parser.expect(")")?;
                if goes_on {
                    body(parser, index)?
                } else {
                    parser.skip_statement()?
                }
                Ok(goes_on.then_some(stepped))
            })?;
        }
        Ok(())
    }

    /// `NAME = VALUE` or `NAME++`.
    fn read_step(
        &mut self,
        name: Name<'a>,
        mut counter: Expression<'a>,
    ) -> Result<Expression<'a>, Diagnostic> {
        if self.token.name.text != name.text {
            return Err(self.expected(&quote(name.text)));
        }
        self.advance()?;
        if self.eat("++")? {
            let mut one = vec![ZERO; counter.width];
            one[0] = ONE;
            counter.steps.push((name, Step::With(Operator::Add, Expression::new(one, true))));
            return Ok(counter);
        }
        self.expect("=")?;
        self.read_expression()
    }
}
