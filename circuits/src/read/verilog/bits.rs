//! The expressions of a netlist, as bits from their right end: names, selects, constants and
//! concatenations.

use super::Parser;
use super::lexer::Class;
use crate::design::Bit;
use crate::diagnostic::{Diagnostic, quote};
use crate::netlist::Name;

/// The widest vector or expression. The standard asks for at least 65,536.
pub(super) const WIDEST: usize = 1 << 20;
const DEEPEST: usize = 64;

impl<'a> Parser<'a> {
    pub(super) fn bits(&mut self) -> Result<Vec<Bit>, Diagnostic> {
        let is_joined = self.token.is("{");
        let bits = self.nested_bits(0)?;
        self.is_signed &= !is_joined;
        if [",", ";", ")", "="].iter().any(|end| self.token.is(end))
            || self.token.class != Class::Sign
        {
            Ok(bits)
        } else {
            Err(self.behavioural())
        }
    }

    fn nested_bits(&mut self, depth: usize) -> Result<Vec<Bit>, Diagnostic> {
        let place = self.token.name;
        match self.token.class {
            Class::Word | Class::Escaped => self.selection(),
            Class::Number => {
                self.advance()?;
                match self.token.name {
                    digits if self.token.class == Class::Number => {
                        self.advance().and_then(|_| self.constant(Some(place), digits))
                    }
                    _ if self.token.is("{") => {
                        let times = place.text.parse().unwrap_or(usize::MAX);
                        let bits = self.nested_bits(depth + 1)?;
                        self.check_width(place, bits.len().saturating_mul(times))
                            .map(|()| bits.repeat(times))
                    }
                    _ => self.constant(None, place),
                }
            }
            _ if depth >= DEEPEST => Err(self
                .lexer
                .error(place, format!("concatenations nest more than {DEEPEST} deep"))),
            _ if self.token.is("{") => {
                self.advance()?;
                let mut parts = Vec::new();
                let mut width = 0;
                while parts.is_empty() || self.eat(",")? {
                    parts.push(self.nested_bits(depth + 1)?);
                    width += parts.last().map_or(0, Vec::len);
                    self.check_width(place, width)?;
                }
                self.expect("}").map(|()| parts.into_iter().rev().flatten().collect())
            }
            _ if ["~", "!", "(", "-", "&", "|", "^"].contains(&place.text) => {
                Err(self.behavioural())
            }
            _ => Err(self.expected("a net")),
        }
    }

    pub(super) fn check_width(&mut self, place: Name<'a>, width: usize) -> Result<(), Diagnostic> {
        /// All vectors and expressions of a file together; so a short text cannot ask for much memory.
        const MOST_BITS: usize = 1 << 27;
        self.bits_seen = self.bits_seen.saturating_add(if width > 64 { width } else { 0 });
        match width {
            _ if width > WIDEST => Err(self
                .lexer
                .error(place, format!("this is wider than the limit of {WIDEST} bits"))),
            _ if self.bits_seen > MOST_BITS => Err(self
                .lexer
                .error(place, format!("the vectors so far pass the limit of {MOST_BITS} bits"))),
            _ => Ok(()),
        }
    }

    fn selection(&mut self) -> Result<Vec<Bit>, Diagnostic> {
        let name = self.name()?;
        let range = self.range()?;
        let place = self.signal(name, None);
        let signal = self.module.signals[place];
        self.is_signed = range.is_none() && self.signed.contains(name.text);
        let Some((from, to)) = range else {
            return self
                .check_width(name, signal.bits().len())
                .map(|()| signal.bits().map(Bit::Wire).collect());
        };
        let bit = |index: i64| {
            let (left, right) = signal.range?;
            (left.min(right)..=left.max(right))
                .contains(&index)
                .then(|| signal.first + index.abs_diff(right) as u32)
        };
        match (bit(to), bit(from)) {
            (Some(low), Some(high)) if low <= high => self
                .check_width(name, (high - low) as usize)
                .map(|()| (low..=high).map(Bit::Wire).collect()),
            _ => Err(self.lexer.error(
                name,
                match signal.range {
                    Some((left, right)) => format!(
                        "this selection does not fit {}, which is [{left}:{right}]",
                        quote(name.text)
                    ),
                    None => format!("{} is not declared as a vector", quote(name.text)),
                },
            )),
        }
    }

    /// `[LEFT:RIGHT]` or `[INDEX]`, if that is next.
    pub(super) fn range(&mut self) -> Result<Option<(i64, i64)>, Diagnostic> {
        if !self.eat("[")? {
            return Ok(None);
        }
        let left = self.index()?;
        let right = if self.eat(":")? { self.index()? } else { left };
        self.expect("]").map(|()| Some((left, right)))
    }

    fn index(&mut self) -> Result<i64, Diagnostic> {
        let sign = if self.eat("-")? { -1 } else { 1 };
        let number: u32 =
            self.token.name.text.parse().map_err(|_| self.expected("a plain number"))?;
        self.advance().map(|_| sign * i64::from(number))
    }

    fn constant(
        &mut self,
        size: Option<Name<'a>>,
        value: Name<'a>,
    ) -> Result<Vec<Bit>, Diagnostic> {
        let text = value.text.replace('_', "").to_ascii_lowercase();
        self.is_signed = text.starts_with("'s");
        let (base, digits) = text
            .strip_prefix('\'')
            .map_or(Some(("d", &*text)), |rest| rest.trim_start_matches('s').split_at_checked(1))
            .unwrap_or_default();
        let spell = |number: u128, count| {
            (0..count).map(move |place: u32| Bit::Constant(number >> place & 1 == 1))
        };
        let bits: Option<Vec<Bit>> =
            match [("b", 1), ("o", 3), ("h", 4)].into_iter().find(|(own, _)| *own == base) {
                _ if digits.is_empty() => None,
                _ if digits.chars().all(|digit| "xz?".contains(digit)) => Some(vec![Bit::Unknown]),
                Some((_, count)) => digits.chars().rev().try_fold(Vec::new(), |mut bits, digit| {
                    match digit {
                        'x' | 'z' | '?' => bits.extend((0..count).map(|_| Bit::Unknown)),
                        _ => bits.extend(spell(digit.to_digit(1 << count)?.into(), count)),
                    }
                    Some(bits)
                }),
                None => digits
                    .parse()
                    .ok()
                    .filter(|_| base == "d")
                    .map(|number| spell(number, u128::BITS).collect()),
            };
        let mut bits = bits.ok_or_else(|| {
            self.lexer.error(value, format!("{} is not a number", quote(value.text)))
        })?;
        let width = size.map_or(32, |size| size.text.parse().unwrap_or(usize::MAX));
        self.check_width(value, width)?;
        bits.resize(
            width,
            if bits.last() == Some(&Bit::Unknown) { Bit::Unknown } else { Bit::Constant(false) },
        );
        Ok(bits)
    }
}
