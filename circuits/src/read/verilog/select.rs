//! Names with their bit and part selects, as operands and as the left sides of assignments.

use std::ops::{Range, RangeInclusive};

use super::Parser;
use super::arithmetic::{bits_of, integer};
use super::expression::Expression;
use super::lexer::Class;
use super::logic::{ONE, Value};
use super::names::{Bits, Bounds, Vector, offset, width};
use crate::diagnostic::{Diagnostic, quote};
use crate::netlist::Name;

const WIDEST_INDEX: usize = 64;

enum Selection {
    Whole,
    /// Distances from the right end.
    Part(Range<usize>),
    Moving(Moving),
}

/// A select whose index is not constant, or is outside the vector.
struct Moving {
    index: Vec<Value>,
    is_signed: bool,
    bounds: Bounds,
    /// For each bit from the right end, what is added to the index.
    steps: Vec<i128>,
}

impl Moving {
    /// The values of the index for which the bit with `step` is in the vector.
    fn fitting(&self, step: i128) -> RangeInclusive<i128> {
        let (left, right) = self.bounds;
        i128::from(left.min(right)) - step..=i128::from(left.max(right)) - step
    }

    /// The lowest value that the index can have.
    fn lowest(&self) -> i128 {
        if self.is_signed { -(1 << self.index.len()) / 2 } else { 0 }
    }
}

/// The left side of an assignment.
#[derive(Default)]
pub(super) struct Target {
    pub(super) width: usize,
    pub(super) bits: Vec<TargetBit>,
}

pub(super) struct TargetBit {
    pub(super) bit: u32,
    /// The bit of the right side that it gets.
    pub(super) source: usize,
    pub(super) condition: Value,
}

impl<'a> Parser<'a> {
    pub(super) fn read_reference(&mut self, name: Name<'a>) -> Result<Expression<'a>, Diagnostic> {
        let vector = self.read_vector(name)?;
        let (offsets, is_signed) = match self.read_selection(name, &vector)? {
            Selection::Whole => (0..width(vector.bounds), vector.is_signed),
            Selection::Part(offsets) => (offsets, false),
            Selection::Moving(moving) => {
                let pick =
                    |&step| self.pick(&vector, &moving, step, moving.index.len(), moving.lowest());
                return Ok(Expression::new(moving.steps.iter().map(pick).collect(), false));
            }
        };
        self.check_width(name, offsets.len())?;
        Ok(Expression::new(offsets.map(|at| self.value_at(&vector, at)).collect(), is_signed))
    }

    pub(super) fn value_at(&mut self, vector: &Vector, offset: usize) -> Value {
        match &vector.bits {
            Bits::From(first) => self.draft.value_of(first + offset as u32),
            Bits::Fixed(values) => values[offset],
        }
    }

    /// A tree of multiplexers over the `free` low bits of the index, for its values from `base` on.
    fn pick(
        &mut self,
        vector: &Vector,
        moving: &Moving,
        step: i128,
        free: usize,
        base: i128,
    ) -> Value {
        let fitting = moving.fitting(step);
        if base > *fitting.end() || base + (1 << free) <= *fitting.start() {
            return Value::X;
        }
        let Some(top) = free.checked_sub(1) else {
            return offset(moving.bounds, base + step)
                .map_or(Value::X, |at| self.value_at(vector, at));
        };
        let low = self.pick(vector, moving, step, top, base);
        let high = self.pick(vector, moving, step, top, base + (1 << top));
        let is_sign = moving.is_signed && free == moving.index.len();
        self.draft.logic.mux(moving.index[top].inverted_if(is_sign), high, low)
    }

    fn read_selection(&mut self, name: Name<'a>, vector: &Vector) -> Result<Selection, Diagnostic> {
        if !self.eat("[")? {
            return Ok(Selection::Whole);
        }
        let bounds = vector.bounds.ok_or_else(|| self.misfit(name, None))?;
        let place = self.token.name;
        // Nearly every select of a netlist is plain digits, which need no expression.
        if let Ok(index) = place.text.parse::<u32>()
            && let Some(at) = offset(bounds, index.into())
            && self.token.class == Class::Number
            && self.lexer.goes_on_with(']')
        {
            self.advance()?;
            return self.advance().map(|_| Selection::Part(at..at + 1));
        }

        let is_rising = bounds.0 < bounds.1;
        let index = self.nested(Self::read_expression)?;
        if self.eat(":")? {
            let left = self.constant(place, index)?;
            let right = self.read_constant()?;
            self.expect("]")?;
            return match (offset(bounds, right.into()), offset(bounds, left.into())) {
                (Some(low), Some(high)) if low <= high => Ok(Selection::Part(low..high + 1)),
                _ if self.draft.is_idle => {
                    let count = width(Some((left, right)));
                    self.check_width(name, count)?;
                    let index = vec![Value::X];
                    let steps = vec![i128::from(i64::MAX); count];
                    Ok(Selection::Moving(Moving { index, is_signed: false, bounds, steps }))
                }
                _ => Err(self.misfit(name, Some(bounds))),
            };
        }

        let goes_down = self.token.is("-:");
        let count = if self.eat_any(&["+:", "-:"])? { self.read_constant()? } else { 1 };
        self.expect("]")?;
        let count = usize::try_from(count).map_err(|_| self.misfit(name, Some(bounds)))?;
        let span = count as i128 - 1;
        let lowest = if goes_down { -span } else { 0 };
        let step = |bit: i128| if is_rising { lowest + span - bit } else { lowest + bit };

        let is_signed = index.is_signed;
        let index = self.own_bits(place, index)?;
        if let Some(index) = integer(&index, is_signed) {
            let end = |bit| offset(bounds, index.saturating_add(step(bit)));
            match (end(0), end(span)) {
                (Some(low), Some(_)) => return Ok(Selection::Part(low..low + count)),
                _ if self.draft.is_idle => {}
                _ => return Err(self.misfit(name, Some(bounds))),
            }
        }
        if index.len() > WIDEST_INDEX {
            return Err(self
                .lexer
                .error(place, format!("an index has at most {WIDEST_INDEX} bits")));
        }
        self.check_width(name, count)?;
        self.spend(name, count * (width(Some(bounds)) + index.len()))?;
        let steps = (0..=span).map(step).collect();
        Ok(Selection::Moving(Moving { index, is_signed, bounds, steps }))
    }

    pub(super) fn misfit(&self, name: Name<'a>, bounds: Option<Bounds>) -> Diagnostic {
        let quoted = quote(name.text);
        let message = match bounds {
            Some((left, right)) => {
                format!("this selection does not fit {quoted}, which is [{left}:{right}]")
            }
            None => format!("{quoted} is not declared as a vector"),
        };
        self.lexer.error(name, message)
    }

    pub(super) fn read_target(&mut self) -> Result<Target, Diagnostic> {
        let place = self.token.name;
        if !self.eat("{")? {
            return self.read_named_target();
        }
        let mut parts = Vec::new();
        self.read_list("}", |parser| {
            parser.nested(Self::read_target).map(|part| parts.push(part))
        })?;

        let mut whole = Target::default();
        for part in parts.into_iter().rev() {
            self.check_growth(place, whole.width, part.width)?;
            let moved = |own: TargetBit| TargetBit { source: own.source + whole.width, ..own };
            whole.bits.extend(part.bits.into_iter().map(moved));
            whole.width += part.width;
        }
        Ok(whole)
    }

    fn read_named_target(&mut self) -> Result<Target, Diagnostic> {
        let name = self.token.name;
        let constant = |parser: &Self| parser.lexer.error(name, "a constant cannot be assigned to");
        if self.token.class == Class::Number {
            return Err(constant(self));
        }
        self.name()?;
        let vector = self.read_vector(name)?;
        let Bits::From(first) = vector.bits else { return Err(constant(self)) };
        let offsets = match self.read_selection(name, &vector)? {
            Selection::Whole => 0..width(vector.bounds),
            Selection::Part(offsets) => offsets,
            Selection::Moving(moving) => return self.moving_target(name, first, &moving),
        };
        self.check_width(name, offsets.len())?;
        let bit = |(source, at)| TargetBit { bit: first + at as u32, source, condition: ONE };
        Ok(Target { width: offsets.len(), bits: offsets.enumerate().map(bit).collect() })
    }

    fn moving_target(
        &mut self,
        name: Name<'a>,
        first: u32,
        moving: &Moving,
    ) -> Result<Target, Diagnostic> {
        let possible = moving.lowest()..moving.lowest() + (1 << moving.index.len());
        let mut bits = Vec::new();
        for (source, &step) in moving.steps.iter().enumerate() {
            for index in moving.fitting(step).filter(|index| possible.contains(index)) {
                self.spend(name, 1)?;
                let wanted = bits_of(index, moving.index.len());
                let condition = self.draft.logic.equal(moving.index.iter().copied().zip(wanted));
                let bit = offset(moving.bounds, index + step).map(|at| first + at as u32);
                bits.extend(bit.map(|bit| TargetBit { bit, source, condition }));
            }
        }
        Ok(Target { width: moving.steps.len(), bits })
    }
}
