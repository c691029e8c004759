//! From a placed program to the contents of its ROM.

use std::sync::Arc;

use num_bigint::{BigInt, BigUint};
use num_traits::{One, Signed};

use crate::expression::Expression;
use crate::image::Rom;
use crate::program::{Address, Content, DispatchRom, Origin, Placement, Program};
use crate::source::{Diagnostic, Span};

/// Some neighbouring bits of a word. Bit 0 is the least significant.
#[derive(Clone, Debug)]
pub(crate) struct Field {
    pub(crate) name: Arc<str>,
    pub(crate) low: u32,
    pub(crate) width: u32,
}

impl Field {
    /// Ones in the field's bits.
    pub(crate) fn mask(&self) -> BigUint {
        ((BigUint::one() << self.width) - 1u32) << self.low
    }

    /// `value` in the field's bits. A negative one is in two's complement.
    pub(crate) fn encode(&self, value: &BigInt) -> Result<BigUint, String> {
        let needed = if value.is_negative() { (!value).bits() + 1 } else { value.bits() };
        if needed > u64::from(self.width) {
            let Self { name, width, .. } = self;
            return Err(format!(
                "the value {value} is too wide for the field `{name}`: it needs {needed} bits, and the field has {width}"
            ));
        }
        let wrapped =
            if value.is_negative() { value + (BigInt::one() << self.width) } else { value.clone() };
        Ok(wrapped.magnitude() << self.low)
    }
}

/// A field whose value depends on addresses.
#[derive(Clone, Debug)]
pub(crate) struct Patch {
    pub(crate) field: Field,
    pub(crate) value: Expression,
    pub(crate) origin: Origin,
}

#[derive(Clone, Copy)]
pub(crate) enum Parity {
    /// A bit that makes the number of ones in a word odd, or even.
    Bit { bit: u32, is_odd: bool },
    /// The word has no bit to spare, so the number must be odd as it is.
    NoRoom(Span),
}

impl Program {
    /// The ROM's contents under `placement`, which has passed [`check`](Self::check).
    pub fn encode(&self, placement: &Placement) -> Result<Rom, Diagnostic> {
        if self.width == 0 {
            let error = Diagnostic::placeless(
                "the source defines no fields, so its words have no bits to write",
            );
            return Err(error.help("define them with `.field`; placing and checking need none"));
        }
        let fill = self.fill.as_ref().map(|fill| fill.bits(placement)).transpose()?;
        let mut words = vec![fill.unwrap_or_default(); self.store_size()];
        let mut is_used = vec![false; words.len()];
        for (word, id) in self.words.iter().zip(self.words()) {
            let address = placement[id].0 as usize;
            if address >= words.len() {
                return Err(Diagnostic::new(
                    word.origin.span,
                    "this word's address is outside the store",
                ));
            }
            (words[address], is_used[address]) = (word.content.bits(placement)?, true);
        }
        Ok(Rom { width: self.width, words, is_used })
    }

    /// The dispatch ROM's contents under `placement`, if the program has one. Its size is the power
    /// of two that holds its words.
    pub fn encode_dispatch(&self, placement: &Placement) -> Result<Option<Rom>, Diagnostic> {
        let Some(DispatchRom { width, words }) = &self.dispatch else { return Ok(None) };
        let size = words
            .iter()
            .map(|(address, _)| address.0 as usize + 1)
            .fold(1, usize::max)
            .next_power_of_two();
        let mut rom =
            Rom { width: *width, words: vec![BigUint::ZERO; size], is_used: vec![false; size] };
        for (Address(address), word) in words {
            rom.words[*address as usize] = word.content.bits(placement)?;
            rom.is_used[*address as usize] = true;
        }
        Ok(Some(rom))
    }
}

impl Content {
    pub(crate) fn bits(&self, placement: &Placement) -> Result<BigUint, Diagnostic> {
        let mut bits = self.bits.clone();
        for Patch { field, value, origin } in &self.patches {
            let value = value.evaluate(|&word| placement[word].0.into()).map_err(str::to_owned);
            bits |= value
                .and_then(|value| field.encode(&value))
                .map_err(|cause| Diagnostic::new(origin.span, cause).via(origin.call))?;
        }
        for &parity in &self.parities {
            match parity {
                Parity::Bit { bit, is_odd } => {
                    bits.set_bit(bit.into(), false);
                    bits.set_bit(bit.into(), (bits.count_ones() % 2 == 1) != is_odd);
                }
                Parity::NoRoom(_) if bits.count_ones() % 2 == 1 => {}
                Parity::NoRoom(span) => {
                    return Err(Diagnostic::new(span, "this word has no bit left for its parity"));
                }
            }
        }
        Ok(bits)
    }
}
