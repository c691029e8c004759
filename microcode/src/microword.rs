//! Microwords of any width, and their fields. Bit 0 is the least significant.

use std::ops::Range;
use std::sync::Arc;

use bitvec::field::BitField;
use bitvec::prelude::{BitSlice, BitVec};
use num_bigint::{BigInt, BigUint};
use num_traits::{One, Signed};

/// The most bits that a word may have.
pub(crate) const WIDEST_WORD: u32 = 4096;
/// The bits that pass between a number and a microword at a time.
const DIGIT: usize = u32::BITS as usize;

pub(crate) type Microword = BitVec;

pub(crate) fn zeros(width: u32) -> Microword {
    Microword::repeat(false, width as usize)
}

/// A word of `width` bits with the low bits of `number`.
pub(crate) fn from_number(number: &BigUint, width: u32) -> Microword {
    let mut word = zeros(width);
    store(number, &mut word);
    word
}

/// Overwrites `bits` with the low bits of `number`.
pub(crate) fn store(number: &BigUint, bits: &mut BitSlice) {
    let mut digits = number.iter_u32_digits();
    let width = bits.len();
    for low in (0..width).step_by(DIGIT) {
        bits[low..width.min(low + DIGIT)].store_le(digits.next().unwrap_or(0));
    }
}

pub(crate) fn to_number(bits: &BitSlice) -> BigUint {
    BigUint::new(bits.chunks(DIGIT).map(BitField::load_le).collect())
}

/// Some neighbouring bits of a word.
#[derive(Clone, Debug)]
pub(crate) struct Field {
    pub(crate) name: Arc<str>,
    pub(crate) low: u32,
    pub(crate) width: u32,
}

impl Field {
    pub(crate) fn bits(&self) -> Range<usize> {
        self.low as usize..(self.low + self.width) as usize
    }

    pub(crate) fn overlaps(&self, other: &Self) -> bool {
        self.low < other.low + other.width && other.low < self.low + self.width
    }

    /// Ones in as many low bits of an address as the field can hold.
    pub(crate) fn room(&self) -> u32 {
        u32::MAX.unbounded_shr(u32::BITS.saturating_sub(self.width))
    }

    /// Its value in `address`, of which it is a field.
    pub(crate) fn of(&self, address: u32) -> u32 {
        address >> self.low & self.room()
    }

    pub(crate) fn read(&self, word: &BitSlice) -> BigUint {
        to_number(&word[self.bits()])
    }

    /// `value` as the field holds it. A negative one is in two's complement.
    pub(crate) fn fit(&self, value: &BigInt) -> Result<BigUint, String> {
        let needed = if value.is_negative() { (!value).bits() + 1 } else { value.bits() };
        if needed > u64::from(self.width) {
            let Self { name, width, .. } = self;
            return Err(format!(
                "the value {value} is too wide for the field `{name}`: it needs {needed} bits, and the field has {width}"
            ));
        }
        let wrapped =
            if value.is_negative() { value + (BigInt::one() << self.width) } else { value.clone() };
        Ok(wrapped.into_parts().1)
    }
}
