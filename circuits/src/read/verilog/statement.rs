//! Runs the statements of `always` blocks and functions on bits that need not be constant.

use std::rc::Rc;

use super::Parser;
use super::declaration::Shape;
use super::lexer::Class;
use super::logic::{ONE, Value, ZERO};
use super::names::{Bits, Symbol, Vector, width};
use super::select::TargetBit;
use super::skip::CASES;
use super::writes::{FIRST_LOCAL, Layer, Write};
use crate::diagnostic::{Diagnostic, quote};
use crate::netlist::Name;

const NOT_LOGIC: [&str; 12] = [
    "while", "repeat", "forever", "wait", "fork", "disable", "force", "release", "assign",
    "deassign", "return", "@",
];

impl<'a> Parser<'a> {
    pub(super) fn run_statement(&mut self) -> Result<(), Diagnostic> {
        self.nested(|parser| {
            parser.skip_delay()?;
            parser.eat_any(&["unique", "priority"])?;
            let first = parser.token;
            if parser.eat("begin")? {
                parser.skip_label()?;
                parser.scoped("", |parser| parser.run_until("end"))
            } else if parser.token.is("if") {
                parser.run_if()
            } else if parser.is_among(&CASES) {
                parser.run_case()
            } else if parser.token.is("for") {
                parser.read_loop(|parser, _| parser.run_statement())
            } else if parser.is_among(&NOT_LOGIC) {
                Err(parser.behavioural(first.name, &quote(first.name.text)))
            } else if first.is(";")
                || first.class == Class::Word && first.name.text.starts_with('$')
            {
                parser.skip_to(";")
            } else {
                parser.run_assignment()
            }
        })
    }

    /// Declarations of local variables, and statements, to just after `end`.
    pub(super) fn run_until(&mut self, end: &str) -> Result<(), Diagnostic> {
        while !self.eat(end)? {
            if self.is_among(&["reg", "logic", "integer", "int"]) {
                let shape = self.read_shape()?;
                self.read_list(";", |parser| {
                    let name = parser.name()?;
                    parser.add_local(name, shape).map(drop)
                })?;
            } else {
                self.run_statement()?;
            }
        }
        self.skip_label()
    }

    /// A variable that keeps nothing from one run to the next. Returns its first bit.
    pub(super) fn add_local(&mut self, name: Name<'a>, shape: Shape) -> Result<u32, Diagnostic> {
        self.spend(name, width(shape.bounds))?;
        self.check_width(name, width(shape.bounds))?;
        let first = FIRST_LOCAL + self.draft.writes.local_bits;
        self.draft.writes.local_bits += width(shape.bounds) as u32;
        if self.draft.writes.local_bits > FIRST_LOCAL / 2 {
            return Err(self.behavioural(name, "a block with so many variables"));
        }
        let vector =
            Vector { bounds: shape.bounds, is_signed: shape.is_signed, bits: Bits::From(first) };
        self.define(name, Symbol::Vector(Rc::new(vector))).map(|()| first)
    }

    fn run_assignment(&mut self) -> Result<(), Diagnostic> {
        let place = self.token.name;
        let target = self.read_target()?;
        if self.is_among(&["(", ";"]) {
            return Err(self.behavioural(place, "the call of a task"));
        }
        let is_blocking = !self.eat("<=")?;
        if is_blocking {
            self.expect("=")?;
        }
        self.skip_delay()?;
        let right = self.read_expression()?;
        self.expect(";")?;

        let values = self.assigned_bits(place, right, target.width)?;
        self.spend(place, target.bits.len())?;
        let draft = &mut self.draft;
        for TargetBit { bit, source, condition } in target.bits {
            if *draft.writes.is_blocking.entry(bit).or_insert(is_blocking) != is_blocking {
                return Err(self.behavioural(place, "a variable with both `=` and `<=`"));
            }
            let new = Write::of(bit, values[source], &draft.logic);
            let write = match condition {
                ONE => new,
                _ => Write::choose(condition, new, draft.writes.get(bit), &mut draft.logic),
            };
            draft.writes.set(bit, write);
        }
        Ok(())
    }

    /// Runs something in a layer of its own.
    pub(super) fn layered(
        &mut self,
        run: impl FnOnce(&mut Self) -> Result<(), Diagnostic>,
    ) -> Result<Layer, Diagnostic> {
        self.draft.writes.layers.push(Layer::new());
        let result = run(self);
        let layer = self.draft.writes.layers.pop().unwrap_or_default();
        result.map(|()| layer)
    }

    fn run_if(&mut self) -> Result<(), Diagnostic> {
        let place = self.token.name;
        let mut branches: Vec<(Value, Layer)> = Vec::new();
        let mut is_last = false;
        while !is_last {
            if branches.last().is_some_and(|&(condition, _)| condition == ONE) {
                self.skip_statement()?;
                break;
            }
            is_last = !self.eat("if")?;
            let condition = if is_last { ONE } else { self.read_condition()? };
            if condition == ZERO {
                self.skip_statement()?;
            } else {
                branches.push((condition, self.layered(Self::run_statement)?));
            }
            is_last = is_last || !self.eat("else")?;
        }
        self.merge(place, branches)
    }

    fn run_case(&mut self) -> Result<(), Diagnostic> {
        let place = self.token.name;
        let mut branches = Vec::new();
        for (condition, mark) in self.read_arms()? {
            branches.push((
                condition,
                self.visit(&mark, |parser| parser.layered(Self::run_statement))?,
            ));
        }
        self.merge(place, branches)
    }

    /// The first branch whose condition holds has its way.
    fn merge(&mut self, place: Name<'a>, branches: Vec<(Value, Layer)>) -> Result<(), Diagnostic> {
        let mut merged = Layer::new();
        for (condition, layer) in branches.into_iter().rev() {
            self.spend(place, merged.len() + layer.len())?;
            merged = match condition {
                ONE => layer,
                _ => self.draft.writes.merge(condition, &layer, merged, &mut self.draft.logic),
            };
        }
        merged.into_iter().for_each(|(bit, write)| self.draft.writes.set(bit, write));
        Ok(())
    }
}
