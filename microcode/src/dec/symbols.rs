//! The fields, values and macros of one ROM.

use std::collections::hash_map::Entry;
use std::ops::Range;

use rustc_hash::FxHashMap;

use super::text::{self, Text};
use crate::microword::WIDEST_WORD;
use crate::source::{Diagnostic, Span};

/// What a field holds if a word sets none of its bits.
#[derive(Clone, PartialEq)]
pub(super) enum Fallback {
    Zero,
    /// `D`.
    Value(i128),
    /// `F`: the value of this field.
    Field(String),
    /// `+`: the address of the next word in the source.
    Next,
    /// `P`: whatever makes the word's parity odd.
    Parity,
    /// `T`: the time that the word's values need, and at least this.
    Time(i128),
}

#[derive(Clone, Copy, PartialEq)]
pub(super) struct Value {
    pub(super) number: i128,
    /// What it adds to the word's two time sums.
    pub(super) times: [i128; 2],
}

pub(super) struct Field {
    pub(super) name: String,
    pub(super) span: Span,
    /// Numbered from 0 at the left.
    pub(super) bits: Range<u32>,
    pub(super) fallback: Fallback,
    pub(super) values: FxHashMap<String, (Value, Span)>,
}

impl Field {
    /// Labels are values of the jump field.
    pub(super) fn takes_labels(&self) -> bool {
        self.name == "J" || self.fallback == Fallback::Next
    }
}

#[derive(Default)]
pub(super) struct Symbols {
    /// In the order of the source, which is the order in which they get their defaults.
    pub(super) fields: Vec<Field>,
    pub(super) places: FxHashMap<String, (usize, Span)>,
    /// By name, with `[]` for each parameter.
    pub(super) macros: FxHashMap<String, (String, Span)>,
    pub(super) width: Option<u32>,
}

/// Enters `value`, unless its name has another one already.
pub(super) fn define<T: PartialEq>(
    table: &mut FxHashMap<String, (T, Span)>,
    what: &str,
    name: Text<'_>,
    value: T,
) -> Result<(), Diagnostic> {
    match table.entry(name.name()) {
        _ if name.raw.is_empty() => return Err(name.error(format!("the {what} has no name"))),
        Entry::Vacant(entry) => _ = entry.insert((value, name.span)),
        Entry::Occupied(first) if first.get().0 == value => {}
        Entry::Occupied(first) => {
            let error = name.error(format!("the {what} `{}` is defined twice", first.key()));
            return Err(error.also(first.get().1, "the first is here"));
        }
    }
    Ok(())
}

/// A number that may be left out for 0.
fn optional(text: Option<Text<'_>>) -> Result<i128, Diagnostic> {
    let number = |text: Text<'_>| {
        text::number(text.raw)
            .ok_or_else(|| text.error(format!("expected a number, found `{}`", text.raw)))
    };
    text.filter(|text| !text.raw.is_empty()).map_or(Ok(0), number)
}

impl Symbols {
    /// `NAME/=<LEFT:RIGHT>MODE,DEFAULT`, or the older `NAME/=DEFAULT,SIZE,RIGHT,MODE`.
    pub(super) fn define_field(
        &mut self,
        name: Text<'_>,
        shape: Text<'_>,
    ) -> Result<(), Diagnostic> {
        let bit = |text: Text<'_>| text.decimal("a bit's number", WIDEST_WORD - 1);
        let (bits, mode, default) =
            match (shape.split_once(">"), &shape.split(',').collect::<Vec<_>>()[..]) {
                (Some((bits, rest)), _) if bits.raw.starts_with('<') => {
                    let bits = bits.part(&bits.raw[1..]);
                    let (left, right) = bits.split_once(":").unwrap_or((bits, bits));
                    if bit(left)? > bit(right)? {
                        return Err(bits.error(
                            "bits are numbered from the left, so the lower number comes first",
                        ));
                    }
                    let (mode, default) = rest
                        .split_once(",")
                        .map_or((rest, None), |(mode, default)| (mode, Some(default)));
                    (bit(left)?..bit(right)? + 1, Some(mode), default)
                }
                (_, &[default, size, right, ref mode @ ..]) if mode.len() < 2 => {
                    let end = bit(right)? + 1;
                    (end - size.decimal("a size", end)?..end, mode.first().copied(), Some(default))
                }
                _ => return Err(shape.error("expected a field's bits, such as `<12:17>`")),
            };
        let fallback = match &*mode.map_or(String::new(), Text::name) {
            "" => Fallback::Zero,
            "D" => Fallback::Value(optional(default)?),
            "F" => Fallback::Field(
                default.ok_or_else(|| shape.error("`F` needs a field's name"))?.name(),
            ),
            "+" => Fallback::Next,
            "P" => Fallback::Parity,
            "T" => Fallback::Time(optional(default)?),
            other => {
                let error = shape.error(format!("the field modifier `{other}` is not supported"));
                return Err(error.help("the modifiers are D, F, +, P and T"));
            }
        };
        define(&mut self.places, "field", name, self.fields.len())?;
        self.fields.push(Field {
            name: name.name(),
            span: name.span,
            bits,
            fallback,
            values: FxHashMap::default(),
        });
        Ok(())
    }

    /// `NAME=NUMBER,T1,T2`, for the last field.
    pub(super) fn define_value(
        &mut self,
        name: Text<'_>,
        numbers: Text<'_>,
    ) -> Result<(), Diagnostic> {
        let field =
            self.fields.last_mut().ok_or_else(|| name.error("this value follows no field"))?;
        let mut parts = numbers.split(',');
        let mut next = || optional(parts.next());
        let value = Value { number: next()?, times: [next()?, next()?] };
        if numbers.raw.is_empty() || parts.next().is_some() {
            return Err(numbers.error("expected a number, and at most two times"));
        }
        define(&mut field.values, "value", name, value)
    }

    /// The width of the jump field, if there is one.
    pub(super) fn address_bits(&self) -> Option<u32> {
        self.fields.iter().find(|field| field.takes_labels()).map(|field| field.bits.len() as u32)
    }
}
