//! The words of the store with their bits in another order, as a machine's loader wants them.

use bitvec::slice::BitSlice;

use crate::microword::Microword;

pub(crate) struct Rewiring {
    /// For each bit, from the least significant: the bit of the store's word that it copies, if any.
    pub(crate) copies: Vec<Option<u32>>,
    /// Worked out in this order, once the bits are copied.
    pub(crate) checks: Vec<CheckBit>,
}

/// A bit that is the exclusive OR of some others of the rewired word.
pub(crate) struct CheckBit {
    pub(crate) bit: u32,
    pub(crate) over: Microword,
    pub(crate) is_inverted: bool,
}

impl Rewiring {
    pub(crate) fn apply(&self, word: &BitSlice) -> Microword {
        let copy = |source: &Option<u32>| source.is_some_and(|bit| word[bit as usize]);
        let mut rewired: Microword = self.copies.iter().map(copy).collect();
        for CheckBit { bit, over, is_inverted } in &self.checks {
            let is_odd = (over.clone() & &rewired).count_ones() % 2 == 1;
            rewired.set(*bit as usize, is_odd != *is_inverted);
        }
        rewired
    }
}
