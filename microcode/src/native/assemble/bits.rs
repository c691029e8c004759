//! A word's bits in the making. Fields may overlap, and two settings of a bit must agree.

use num_bigint::BigUint;

use crate::expression::Expression;
use crate::microword::{self, Field, Microword};
use crate::program::{Content, FieldId, Origin, Patch, WordId};
use crate::source::Diagnostic;

/// A field's value: its bits, or what to work them out from once the words are placed.
#[derive(Clone, PartialEq)]
pub(super) enum Value {
    Known(BigUint),
    Later(Expression<WordId>),
}

#[derive(Clone)]
pub(super) struct Assignment<'a> {
    pub(super) field: &'a Field,
    pub(super) value: Value,
    pub(super) origin: Origin,
}

impl<'a> Assignment<'a> {
    pub(super) fn new(
        field: &'a Field,
        expression: Expression<WordId>,
        origin: Origin,
    ) -> Result<Self, Diagnostic> {
        let value = if expression.names().next().is_some() {
            Value::Later(expression)
        } else {
            let bits = expression.evaluate_for(field, |_| Default::default());
            Value::Known(bits.map_err(|cause| origin.error(cause))?)
        };
        Ok(Self { field, value, origin })
    }

    fn clashes_with(&self, other: &Self) -> bool {
        let own_bits = self.field.bits();
        let other_bits = other.field.bits();
        let mut common = own_bits.start.max(other_bits.start)..own_bits.end.min(other_bits.end);
        match (&self.value, &other.value) {
            _ if common.is_empty() => false,
            (Value::Known(own), Value::Known(others)) => common.any(|bit| {
                own.bit((bit - own_bits.start) as u64)
                    != others.bit((bit - other_bits.start) as u64)
            }),
            (own, others) => own != others || own_bits != other_bits,
        }
    }
}

pub(super) struct Bits<'a> {
    assignments: Vec<Assignment<'a>>,
    is_set: Microword,
    /// The fields that the source sets, in its order.
    pub(super) named: Vec<FieldId>,
}

impl<'a> Bits<'a> {
    pub(super) fn new(width: u32) -> Self {
        Self { assignments: Vec::new(), is_set: microword::zeros(width), named: Vec::new() }
    }

    pub(super) fn touches(&self, field: &Field) -> bool {
        self.is_set[field.bits()].any()
    }

    pub(super) fn add(&mut self, new: Assignment<'a>) -> Result<(), Diagnostic> {
        if self.touches(new.field) {
            if let Some(first) = self.assignments.iter().find(|other| new.clashes_with(other)) {
                return Err(clash(first, &new));
            } else if self.assignments.iter().any(|other| other.field.bits() == new.field.bits()) {
                return Ok(());
            }
        }
        self.is_set[new.field.bits()].fill(true);
        self.assignments.push(new);
        Ok(())
    }

    /// Adds `new` unless some of its bits are set already.
    pub(super) fn offer(&mut self, new: &Assignment<'a>) {
        if !self.touches(new.field) {
            self.is_set[new.field.bits()].fill(true);
            self.assignments.push(new.clone());
        }
    }

    /// The content, but for its parity, and the fields that the source set.
    pub(super) fn finish(self) -> (Content, Vec<FieldId>) {
        let mut content = Content { bits: self.is_set, ..Content::default() };
        content.bits.fill(false);
        for Assignment { field, value, origin } in self.assignments {
            match value {
                Value::Known(number) => microword::store(&number, &mut content.bits[field.bits()]),
                Value::Later(value) => {
                    content.patches.push(Patch { field: field.clone(), value, origin })
                }
            }
        }
        (content, self.named)
    }
}

fn clash(first: &Assignment<'_>, second: &Assignment<'_>) -> Diagnostic {
    let message = match (&first.field.name, &second.field.name) {
        (first, second) if first == second => format!("the field `{first}` is set twice"),
        (first, second) => format!("the fields `{first}` and `{second}` overlap, and both are set"),
    };
    second
        .origin
        .error(message)
        .also(first.origin.span, "the other setting is here")
        .via(first.origin.call)
}
