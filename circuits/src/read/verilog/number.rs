//! Numbers and strings.

use super::Parser;
use super::arithmetic::bits_of;
use super::expression::Expression;
use super::lexer::Class;
use super::logic::{Value, ZERO};
use crate::diagnostic::{Diagnostic, quote};

/// The width of an integer, and the least of a number with no size.
pub(super) const INTEGER: usize = 32;

impl<'a> Parser<'a> {
    pub(super) fn read_number(&mut self) -> Result<Expression<'a>, Diagnostic> {
        let mut value = self.advance()?.name;
        let mut size = None;
        let has_base = self.token.class == Class::Number && self.token.name.text.starts_with('\'');
        if has_base && !value.text.starts_with('\'') {
            size = Some(value.text.replace('_', "").parse().unwrap_or(usize::MAX));
            value = self.advance()?.name;
        }

        let text = value.text.replace(['_', ' ', '\t'], "").to_ascii_lowercase();
        let (is_signed, base, digits) = match text.as_bytes() {
            [b'\'', digit @ (b'0' | b'1' | b'x' | b'z')] if size.is_none() => {
                let bit = unknown(*digit).unwrap_or(Value::Constant(*digit == b'1'));
                return Ok(Expression::filling(vec![bit], false));
            }
            [b'\'', b's', base, digits @ ..] => (true, *base, digits),
            [b'\'', base, digits @ ..] => (false, *base, digits),
            digits => (true, b'd', digits),
        };
        let mut bits = spell(base, digits).ok_or_else(|| {
            self.lexer.error(value, format!("{} is not a whole number", quote(value.text)))
        })?;

        let padding = bits.last().copied().filter(|top| !matches!(top, Value::Constant(_)));
        let needed = bits.iter().rposition(|&bit| bit != ZERO).map_or(0, |top| top + 1);
        let sign = usize::from(!text.starts_with('\''));
        let width = size.unwrap_or(INTEGER.max(needed + sign));
        self.check_width(value, width)?;
        bits.resize(width, padding.unwrap_or(ZERO));
        Ok(match (size, padding) {
            (None, Some(_)) => Expression::filling(bits, is_signed),
            _ => Expression::new(bits, is_signed),
        })
    }

    /// A string is its bytes. Parameters are compared with such.
    pub(super) fn read_string(&mut self) -> Result<Expression<'a>, Diagnostic> {
        let string = self.advance()?.name;
        let text = string.text.trim_matches('"');
        if text.contains('\\') {
            return Err(self.behavioural(string, "a string with an escape"));
        }
        self.check_width(string, 8 * text.len())?;
        let mut bits = Vec::from_iter(text.bytes().rev().flat_map(|byte| bits_of(byte.into(), 8)));
        bits.resize(bits.len().max(8), ZERO);
        Ok(Expression::new(bits, false))
    }
}

fn unknown(digit: u8) -> Option<Value> {
    match digit {
        b'x' => Some(Value::X),
        b'z' | b'?' => Some(Value::Z),
        _ => None,
    }
}

/// The bits of some digits, from the right end.
fn spell(base: u8, digits: &[u8]) -> Option<Vec<Value>> {
    let per_digit = match (base, digits) {
        (_, []) => return None,
        (b'b', _) => 1,
        (b'o', _) => 3,
        (b'h', _) => 4,
        (b'd', [first, ..]) if digits.iter().all(|&digit| unknown(digit).is_some()) => {
            return Some(vec![unknown(*first)?]);
        }
        (b'd', _) => {
            let number: u128 = str::from_utf8(digits).ok()?.parse().ok()?;
            let length = u128::BITS - number.leading_zeros();
            return Some(bits_of(number.cast_signed(), length as usize));
        }
        _ => return None,
    };
    let mut bits = Vec::with_capacity(per_digit * digits.len());
    for &digit in digits.iter().rev() {
        match unknown(digit) {
            Some(bit) => bits.extend(std::iter::repeat_n(bit, per_digit)),
            None => {
                let number = char::from(digit).to_digit(1 << per_digit)?;
                bits.extend((0..per_digit).map(|place| Value::Constant(number >> place & 1 == 1)));
            }
        }
    }
    Some(bits)
}
