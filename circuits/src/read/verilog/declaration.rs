//! Declarations of ports, nets and variables.

use std::rc::Rc;

use super::Parser;
use super::budget::COST_OF_PART;
use super::gates::Sink;
use super::lexer::Class;
use super::logic::Value;
use super::names::{Bits, Bounds, Symbol, Vector, indices, width};
use super::number::INTEGER;
use crate::design::{Bit, Direction};
use crate::diagnostic::{Diagnostic, quote};
use crate::netlist::Name;

/// Nets that keep a charge or resolve their drivers by a rule of their own.
pub(super) const SWITCH_NETS: [&str; 7] =
    ["trireg", "tri0", "tri1", "wand", "wor", "triand", "trior"];

/// What a declaration says before its names.
#[derive(Clone, Copy)]
pub(super) struct Shape {
    pub(super) direction: Option<Direction>,
    pub(super) is_signed: bool,
    pub(super) bounds: Option<Bounds>,
    /// Whether a value in the declaration is only the first one.
    pub(super) is_variable: bool,
    pub(super) supply: Option<bool>,
}

impl Shape {
    pub(super) const SCALAR: Self =
        Self { direction: None, is_signed: false, bounds: None, is_variable: false, supply: None };
    pub(super) const INTEGER: Self = Self {
        is_signed: true,
        bounds: Some((INTEGER as i64 - 1, 0)),
        is_variable: true,
        ..Self::SCALAR
    };

    /// A constant of this shape, or else of the width of `bits`.
    pub(super) fn constant(self, bits: Vec<Value>) -> Symbol {
        let bounds = self.bounds.or(Some((bits.len() as i64 - 1, 0)));
        let bits = Bits::Fixed(bits.into());
        Symbol::Vector(Rc::new(Vector { bounds, is_signed: self.is_signed, bits }))
    }
}

impl<'a> Parser<'a> {
    pub(super) fn direction(&self) -> Option<Direction> {
        match self.token.name.text {
            _ if self.token.class != Class::Word => None,
            "input" => Some(Direction::Input),
            "output" => Some(Direction::Output),
            "inout" => Some(Direction::Inout),
            _ => None,
        }
    }

    /// Such as `input wire signed [3:0]`. Any part of it may be missing.
    pub(super) fn read_shape(&mut self) -> Result<Shape, Diagnostic> {
        let mut shape = Shape { direction: self.direction(), ..Shape::SCALAR };
        if shape.direction.is_some() {
            self.advance()?;
        }
        while self.token.class == Class::Word {
            match self.token.name.text {
                "wire" | "tri" | "uwire" | "vectored" | "scalared" => {}
                "reg" | "logic" => shape.is_variable = true,
                "supply0" => shape.supply = Some(false),
                "supply1" => shape.supply = Some(true),
                "signed" => shape.is_signed = true,
                "integer" => shape = Shape { direction: shape.direction, ..Shape::INTEGER },
                // Only SystemVerilog reserves the word.
                "int" if self.peek()?.is_name() => {
                    shape = Shape { direction: shape.direction, ..Shape::INTEGER };
                }
                // The port is declared all the same, for the module may be a black box.
                word if SWITCH_NETS.contains(&word) => self.refuse(self.switch_level()),
                _ => break,
            }
            self.advance()?;
        }
        self.skip_strengths()?;
        shape.bounds = self.read_bounds()?.or(shape.bounds);
        self.skip_delay().map(|()| shape)
    }

    /// `[LEFT:RIGHT]`, if that is next. `[COUNT]` is `[0:COUNT-1]`.
    pub(super) fn read_bounds(&mut self) -> Result<Option<Bounds>, Diagnostic> {
        if !self.eat("[")? {
            return Ok(None);
        }
        let left = self.read_constant()?;
        let bounds = if self.eat(":")? { (left, self.read_constant()?) } else { (0, left - 1) };
        self.expect("]").map(|()| Some(bounds))
    }

    pub(super) fn read_declarations(&mut self) -> Result<(), Diagnostic> {
        let shape = self.read_shape()?;
        self.read_list(";", |parser| {
            let name = parser.name()?;
            parser.read_declared(name, shape)
        })
    }

    /// Declares `name`, and reads what follows it.
    pub(super) fn read_declared(&mut self, name: Name<'a>, shape: Shape) -> Result<(), Diagnostic> {
        if let Some(members) = self.read_bounds()? {
            return self.declare_array(name, shape, members);
        }
        let place = self.declare(name, shape)?;
        let bits = self.draft.module.signals[place].bits();
        if let Some(level) = shape.supply {
            self.draft.module.joins.extend(bits.clone().map(|bit| (bit, Bit::Constant(level))));
        }
        if !self.eat("=")? {
            return Ok(());
        }

        let right = self.read_expression()?;
        let values = self.assigned_bits(name, right, bits.len())?;
        let mut needs = Vec::from_iter(values.into_iter().zip(bits.map(Sink::Net)));
        if shape.is_variable && needs.iter().all(|(value, _)| value.is_fixed()) {
            self.draft.first_values.append(&mut needs);
        }
        self.make_gates(name, &mut needs)
    }

    fn declare(&mut self, name: Name<'a>, shape: Shape) -> Result<usize, Diagnostic> {
        self.check_width(name, width(shape.bounds))?;
        let place = match self.draft.scopes.current().symbols.get(name.text) {
            Some(&Symbol::Signal(place)) => place,
            Some(_) => return Err(self.declared_twice(name)),
            None => self.add_signal(name, shape.bounds),
        };
        let signal = &mut self.draft.module.signals[place];
        signal.is_signed |= shape.is_signed;
        if signal.range != shape.bounds
            || shape.direction.is_some_and(|new| *signal.direction.get_or_insert(new) != new)
        {
            let message = format!("{} has another width or direction further up", quote(name.text));
            return Err(self.lexer.error(name, message));
        }
        Ok(place)
    }

    /// Each member is a signal of its own.
    fn declare_array(
        &mut self,
        name: Name<'a>,
        shape: Shape,
        members: Bounds,
    ) -> Result<(), Diagnostic> {
        if shape.direction.is_some() || shape.supply.is_some() || self.is_among(&["[", "="]) {
            return Err(self.behavioural(name, "such an array"));
        }
        self.check_repeats(name, width(Some(members)))?;
        self.define(name, Symbol::Array(Rc::new((self.draft.module.signals.len(), members))))?;
        for index in indices((members.1, members.0)) {
            let title = self.title(name).with(format_args!("[{index}]"));
            self.check_width(name, width(shape.bounds))?;
            self.spend(name, COST_OF_PART + title.text.len() / 8)?;
            let place = self.draft.module.declare(name, shape.bounds);
            self.draft.module.signals[place].is_signed = shape.is_signed;
            self.draft.module.retitle(place, title);
        }
        Ok(())
    }
}
