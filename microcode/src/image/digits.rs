//! A word of any width as digits and as bytes.

use std::fmt;

use bitvec::field::BitField;
use bitvec::prelude::BitSlice;

/// The bits that are taken from a word at a time.
const LIMB: usize = u64::BITS as usize;

/// The order of a word's bytes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ByteOrder {
    /// The most significant first.
    Big,
    /// The least significant first.
    Little,
}

impl ByteOrder {
    /// Replaces `bytes` with those of `word`, which is padded at its high end.
    pub(super) fn spell(self, word: &BitSlice, bytes: &mut Vec<u8>) {
        bytes.clear();
        for limb in word.chunks(LIMB) {
            bytes.extend(limb.load_le::<u64>().to_le_bytes());
        }
        bytes.truncate(word.len().div_ceil(8));
        if self == Self::Big {
            bytes.reverse();
        }
    }
}

/// Formats a word with all its leading zeros.
pub(super) struct Digits<'a>(pub(super) &'a BitSlice);

impl Digits<'_> {
    /// The value and the count of digits of each limb, from the most significant.
    fn limbs(&self, bits_in_digit: usize) -> impl Iterator<Item = (u64, usize)> {
        let limbs = self.0.chunks(LIMB).rev();
        limbs.map(move |limb| (limb.load_le(), limb.len().div_ceil(bits_in_digit)))
    }
}

impl fmt::LowerHex for Digits<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.limbs(4).try_for_each(|(value, digits)| write!(f, "{value:0digits$x}"))
    }
}

impl fmt::UpperHex for Digits<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.limbs(4).try_for_each(|(value, digits)| write!(f, "{value:0digits$X}"))
    }
}

impl fmt::Binary for Digits<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.limbs(1).try_for_each(|(value, digits)| {
            // The formatter would write the leading zeros one by one.
            let mut text = [0; LIMB];
            for (place, digit) in text[..digits].iter_mut().rev().enumerate() {
                *digit = b'0' + ((value >> place) & 1) as u8;
            }
            f.write_str(str::from_utf8(&text[..digits]).map_err(|_| fmt::Error)?)
        })
    }
}
