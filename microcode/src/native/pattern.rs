//! Sets of a field's values: `3`, `4 to 7`, `0b1x0x`, and those joined by `or`.

use num_traits::ToPrimitive;

use super::formula::{Constant, Formula};
use super::token::{Cursor, Kind, Token};
use crate::microword::Field;
use crate::program::count_within;
use crate::source::Diagnostic;

/// The most cubes in a set. Each may have to be walked, and they may overlap.
pub(super) const MOST_CUBES: usize = 4096;

/// The numbers that have `value` in the bits of `mask`.
#[derive(Clone, Copy, Default)]
pub(super) struct Cube {
    pub(super) mask: u32,
    pub(super) value: u32,
}

impl Cube {
    /// Those that have no bit outside `all`, rising.
    pub(super) fn members(self, all: u32) -> impl Iterator<Item = u32> {
        count_within(all & !self.mask).map(move |bits| bits | self.value)
    }

    pub(super) fn count(self, all: u32) -> usize {
        1 << (all & !self.mask).count_ones()
    }

    /// The numbers that are in both, if there are any.
    pub(super) fn meet(self, other: Self) -> Option<Self> {
        let agree = (self.value ^ other.value) & self.mask & other.mask == 0;
        agree.then_some(Self { mask: self.mask | other.mask, value: self.value | other.value })
    }

    pub(super) fn shifted(self, bits: u32) -> Self {
        Self { mask: self.mask << bits, value: self.value << bits }
    }
}

/// Reads a set of `field`'s values. The field is no wider than an address.
pub(super) fn read(
    cursor: &mut Cursor<'_>,
    field: &Field,
    meaning: impl Fn(&Token) -> Result<Constant, Diagnostic>,
) -> Result<Vec<Cube>, Diagnostic> {
    let all = (1 << field.width) - 1;
    let value = |cursor: &mut Cursor<'_>| {
        let formula = Formula::read(cursor)?;
        let value = formula.evaluate(&meaning)?.fit(field);
        let value = value.map_err(|cause| Diagnostic::new(formula.span, cause))?;
        Ok::<_, Diagnostic>(value.to_u32().unwrap_or(all))
    };

    let mut cubes = Vec::new();
    while cubes.is_empty() || cursor.eat("or") {
        if let Some(token) = cursor.rest().first().filter(|token| has_dont_care(token)) {
            cubes.push(with_dont_cares(token, field)?);
            cursor.advance();
        } else {
            let first = value(cursor)?;
            let last = if cursor.eat("to") { value(cursor)? } else { first };
            if last < first {
                return Err(cursor.last().error("the low end of a range comes first"));
            }
            cubes.extend(range(first, last, all));
        }
        if cubes.len() > MOST_CUBES {
            return Err(cursor.last().error(format!("a set has at most {MOST_CUBES} parts")));
        }
    }
    Ok(cubes)
}

/// The aligned blocks that make up a range.
fn range(first: u32, last: u32, all: u32) -> impl Iterator<Item = Cube> {
    let mut value = first;
    std::iter::from_fn(move || {
        let size = 1 << value.trailing_zeros().min((last.checked_sub(value)? + 1).ilog2());
        value += size;
        Some(Cube { mask: all & !(size - 1), value: value - size })
    })
}

/// A number's digits, and the bits of each, if its base is a power of two.
fn digits(token: &Token) -> Option<(&str, u32)> {
    [("$", 4), ("0x", 4), ("0o", 3), ("0b", 1)].into_iter().find_map(|(prefix, bits)| {
        let (start, digits) = token.text.split_at_checked(prefix.len())?;
        (token.kind == Kind::Number && start.eq_ignore_ascii_case(prefix)).then_some((digits, bits))
    })
}

fn has_dont_care(token: &Token) -> bool {
    digits(token).is_some_and(|(digits, _)| digits.contains(['x', 'X']))
}

fn with_dont_cares(token: &Token, field: &Field) -> Result<Cube, Diagnostic> {
    let (digits, bits) = digits(token).unwrap_or_default();
    let all = (1 << field.width) - 1;
    let mut free: u32 = 0;
    let mut value: u32 = 0;
    for digit in digits.chars().filter(|&digit| digit != '_') {
        free <<= bits;
        value <<= bits;
        match digit.to_digit(1 << bits) {
            Some(digit) => value |= digit,
            None if digit.eq_ignore_ascii_case(&'x') => free |= (1 << bits) - 1,
            None => return Err(token.error(format!("`{}` is not a number", token.text))),
        }
        // A digit may reach past the field, but not lie wholly outside it.
        if value > all || free >> (bits - 1) > all {
            let Field { name, width, .. } = field;
            let message =
                format!("`{}` is too wide for `{name}`, which has {width} bits", token.text);
            return Err(token.error(message));
        }
    }
    Ok(Cube { mask: all & !free, value })
}
