//! Parameters, and the values that an instance or a `defparam` gives them.
//!
//! A value that is no constant of bits, such as a real number, is an error only where it is used.

use std::collections::BTreeMap;
use std::rc::Rc;

use super::Parser;
use super::declaration::Shape;
use super::expression::Expression;
use super::logic::Value;
use super::names::{Symbol, width};
use crate::diagnostic::{Diagnostic, quote};
use crate::netlist::Name;

#[derive(Clone, PartialEq, Eq, Hash)]
pub(super) struct Constant {
    bits: Vec<Value>,
    is_signed: bool,
}

/// Which parameter of a module is meant.
#[derive(Clone, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(super) enum Key<'a> {
    Place(usize),
    /// The instances on the way down, if any, and then its name.
    Path(Vec<&'a str>),
}

/// A value is None if it is unusable.
pub(super) type Overrides<'a> = BTreeMap<Key<'a>, Option<Constant>>;

/// What the `defparam`s of a module say: for each instance, their first place and their values.
pub(super) type Defparams<'a> = BTreeMap<String, (Name<'a>, Overrides<'a>)>;

impl<'a> Parser<'a> {
    /// `#(parameter A = 1, B = 2)`, if that is next.
    pub(super) fn read_parameter_ports(&mut self) -> Result<(), Diagnostic> {
        if !self.eat("#")? {
            return Ok(());
        }
        self.expect("(")?;
        if self.eat(")")? { Ok(()) } else { self.read_parameters(")") }
    }

    /// Parameters between commas, and then `end`.
    pub(super) fn read_parameters(&mut self, end: &str) -> Result<(), Diagnostic> {
        let mut is_local = false;
        let mut shape = Some(Shape::SCALAR);
        self.read_list(end, |parser| {
            let is_new = parser.is_among(&["parameter", "localparam"]);
            if is_new {
                is_local = parser.advance()?.is("localparam");
            }
            if is_new || !parser.peek()?.is("=") {
                shape = Some(parser.read_shape()?);
            }
            // A type that is not bits, such as `real`.
            while parser.token.is_name() && parser.peek()?.is_name() {
                parser.advance()?;
                shape = None;
            }
            parser.read_parameter(shape, is_local || !parser.draft.scopes.is_outermost())
        })
    }

    fn read_parameter(&mut self, shape: Option<Shape>, is_local: bool) -> Result<(), Diagnostic> {
        let name = self.name()?;
        self.expect("=")?;
        let bounds = shape.and_then(|shape| shape.bounds);
        let written = self.read_value(bounds.map(|bounds| width(Some(bounds))))?;
        let mut value = written.clone().ok();
        if !is_local {
            let by_place = self.draft.overrides.remove(&Key::Place(self.draft.parameter_count));
            let by_name = self.draft.overrides.remove(&Key::Path(vec![name.text]));
            value = by_name.or(by_place).unwrap_or(value);
            self.draft.parameter_count += 1;
        }

        let symbol = match shape.zip(value) {
            Some((mut shape, Constant { bits, is_signed })) => {
                shape.is_signed |= is_signed && bounds.is_none();
                let count = bounds.map_or(bits.len(), |bounds| width(Some(bounds)));
                shape.constant(self.assigned_bits(name, Expression::new(bits, is_signed), count)?)
            }
            None => {
                let message = format!("the parameter {} is no constant of bits", quote(name.text));
                let mut error = self.lexer.error(name, message);
                error.help = written.err().map(|cause| cause.message);
                Symbol::Unusable(Rc::new(error))
            }
        };
        self.define(name, symbol)
    }

    /// A parameter's value, in `width` bits if that is given; or else why it is unusable.
    fn read_value(
        &mut self,
        width: Option<usize>,
    ) -> Result<Result<Constant, Diagnostic>, Diagnostic> {
        let start = self.mark();
        let value = self.read_fixed(width);
        if value.is_err() {
            self.go_to(&start);
            self.skip_expression()?;
        }
        Ok(value)
    }

    fn read_fixed(&mut self, width: Option<usize>) -> Result<Constant, Diagnostic> {
        let place = self.token.name;
        let expression = self.read_expression()?;
        if !self.is_among(&[",", ";", ")"]) {
            return Err(self.expected("the end of the value"));
        }
        let is_signed = expression.is_signed;
        let width = width.unwrap_or(expression.width);
        let bits = self.assigned_bits(place, expression, width)?;
        if bits.is_empty() || !bits.iter().all(|bit| bit.is_fixed()) {
            return Err(self
                .lexer
                .error(place, "a value reads only numbers and the parameters above it"));
        }
        Ok(Constant { bits, is_signed })
    }

    /// `#(4, 2)` or `#(.WIDTH(4))` after the kind of an instance, if that is next.
    pub(super) fn read_overrides(&mut self) -> Result<Overrides<'a>, Diagnostic> {
        let mut overrides = Overrides::new();
        if !self.token.is("#") {
            return Ok(overrides);
        }
        let start = self.mark();
        self.advance()?;
        if !self.eat("(")? {
            let value = self.read_number_override();
            overrides.insert(Key::Place(0), value);
            self.go_to(&start);
            return self.skip_delay().map(|()| overrides);
        }

        let mut place = 0;
        self.read_list(")", |parser| {
            let name = if parser.eat(".")? { Some(parser.name()?.text) } else { None };
            name.map(|_| parser.expect("(")).transpose()?;
            if !parser.is_among(&[",", ")"]) {
                let key = name.map_or(Key::Place(place), |name| Key::Path(vec![name]));
                overrides.insert(key, parser.read_value(None)?.ok());
            }
            place += 1;
            name.map_or(Ok(()), |_| parser.expect(")"))
        })?;
        Ok(overrides)
    }

    /// The `4` of `#4`.
    fn read_number_override(&mut self) -> Option<Constant> {
        let number = self.read_number().ok()?;
        (number.width > 0).then_some(Constant { bits: number.first, is_signed: number.is_signed })
    }

    pub(super) fn read_defparams(&mut self) -> Result<(), Diagnostic> {
        self.advance()?;
        self.read_list(";", |parser| {
            let instance = parser.name()?;
            let mut path = Vec::new();
            while path.is_empty() || parser.token.is(".") {
                parser.expect(".")?;
                path.push(parser.name()?.text);
            }
            parser.expect("=")?;
            let value = parser.read_value(None)?.ok();
            let title = parser.title(instance).text;
            let (_, overrides) =
                parser.draft.defparams.entry(title).or_insert((instance, Overrides::new()));
            overrides.insert(Key::Path(path), value);
            Ok(())
        })
    }

    /// At the end of a module: every value must have found its parameter or its instance.
    pub(super) fn check_overrides(&self) -> Result<(), Diagnostic> {
        let draft = &self.draft;
        let has_instance = |title: &str| draft.instances.contains(title);
        if let Some((title, (place, _))) =
            draft.defparams.iter().find(|(own, _)| !has_instance(own))
        {
            return Err(self
                .lexer
                .error(*place, format!("the module has no instance {}", quote(title))));
        }
        let missing = draft.overrides.keys().find_map(|key| match key {
            Key::Place(place) => Some(format!("number {}", place + 1)),
            Key::Path(path) if path.len() > 1 && has_instance(path[0]) => None,
            Key::Path(path) => Some(quote(&path.join("."))),
        });
        let name = draft.module.name;
        missing.map_or(Ok(()), |missing| {
            let message = format!("the module {} has no parameter {missing}", quote(name.text));
            Err(self.lexer.error(name, message))
        })
    }
}
