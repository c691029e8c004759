//! The fields, values and macros of one ROM.

use std::collections::hash_map::Entry;
use std::ops::Range;

use rustc_hash::{FxHashMap, FxHashSet};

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
    /// The names whose definitions have failed. Their uses give no further errors.
    spoiled: FxHashSet<String>,
    /// The last field's definition has failed, so its values are passed over.
    lacks_field: bool,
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
    /// Reads `line` if it defines a macro, a field or a value.
    pub(super) fn read_definition(&mut self, line: Text<'_>) -> Option<Result<(), Diagnostic>> {
        let (name, result) = if let Some((name, rest)) = line.split_once("\"") {
            (name, self.define_macro(name, rest, line))
        } else {
            let is_name = |name: &Text<'_>| !name.raw.is_empty() && !name.raw.contains([':', ',']);
            let (name, rest) = line.split_once("=").filter(|(name, _)| is_name(name))?;
            match name.raw.strip_suffix('/').map(|field| name.part(field)) {
                Some(name) => {
                    let result = self.define_field(name, rest);
                    self.lacks_field = result.is_err();
                    (name, result)
                }
                None if self.lacks_field => {
                    self.spoiled.insert(name.name());
                    return Some(Ok(()));
                }
                None => (name, self.define_value(name, rest)),
            }
        };
        Some(result.inspect_err(|_| _ = self.spoiled.insert(name.name())))
    }

    /// `NAME "ITEMS"`. Whatever follows the closing quote is a comment.
    fn define_macro(
        &mut self,
        name: Text<'_>,
        rest: Text<'_>,
        line: Text<'_>,
    ) -> Result<(), Diagnostic> {
        let (body, _) =
            rest.split_once("\"").ok_or_else(|| line.error("the macro has no closing `\"`"))?;
        define(&mut self.macros, "macro", name, body.name())
    }

    /// `NAME/=<LEFT:RIGHT>MODE,DEFAULT`, or the older `NAME/=DEFAULT,SIZE,RIGHT,MODE`.
    fn define_field(&mut self, name: Text<'_>, shape: Text<'_>) -> Result<(), Diagnostic> {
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
    fn define_value(&mut self, name: Text<'_>, numbers: Text<'_>) -> Result<(), Diagnostic> {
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

    pub(super) fn is_spoiled(&self, name: &str) -> bool {
        self.spoiled.contains(name)
    }

    /// A field's place; `None` if its definition has failed.
    pub(super) fn find_field(&self, name: &str, at: Span) -> Result<Option<usize>, Diagnostic> {
        match self.places.get(name) {
            Some(&(place, _)) => Ok(Some(place)),
            None if self.is_spoiled(name) => Ok(None),
            None => {
                Err(Diagnostic::unknown(at, "field", name, self.places.keys().map(String::as_str)))
            }
        }
    }

    /// The place of the first field that takes labels.
    pub(super) fn jump_field(&self) -> Option<usize> {
        self.fields.iter().position(Field::takes_labels)
    }
}
