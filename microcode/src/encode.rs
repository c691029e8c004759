//! From a placed program to the contents of its ROM.

use std::sync::Arc;

use num_bigint::{BigInt, BigUint};
use num_traits::{One, Signed};

use crate::expression::Expression;
use crate::image::Rom;
use crate::program::{Content, Origin, Placement, Program};
use crate::source::Diagnostic;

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

/// A bit that makes the number of ones in a word odd, or even.
pub(crate) struct Parity {
    pub(crate) bit: u32,
    pub(crate) is_odd: bool,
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
        let fill = self.fill.as_ref().map(|fill| self.bits(fill, placement)).transpose()?;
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
            (words[address], is_used[address]) = (self.bits(&word.content, placement)?, true);
        }
        Ok(Rom { width: self.width, words, is_used })
    }

    fn bits(&self, content: &Content, placement: &Placement) -> Result<BigUint, Diagnostic> {
        let mut bits = content.bits.clone();
        for Patch { field, value, origin } in &content.patches {
            let value = value.evaluate(|&word| placement[word].0.into()).map_err(str::to_owned);
            bits |= value
                .and_then(|value| field.encode(&value))
                .map_err(|cause| Diagnostic::new(origin.span, cause).via(origin.call))?;
        }
        for parity in &self.parities {
            bits.set_bit(parity.bit.into(), false);
            bits.set_bit(parity.bit.into(), (bits.count_ones() % 2 == 1) != parity.is_odd);
        }
        Ok(bits)
    }
}
