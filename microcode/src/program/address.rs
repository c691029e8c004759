//! Words and addresses, and the placement that pairs them.

use std::fmt;
use std::ops::Index;

/// The most addresses that a store may have.
pub(crate) const LARGEST_STORE: u32 = 1 << 19;

/// A word's place in source order.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct WordId(u32);

impl WordId {
    pub(crate) fn new(index: usize) -> Self {
        Self(index as u32)
    }

    /// The place, from 0.
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

/// An address in the control store.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Address(pub u32);

impl fmt::Display for Address {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "${:02X}", self.0)
    }
}

/// An address for each word of a program.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Placement(pub(crate) Vec<Address>);

impl Index<WordId> for Placement {
    type Output = Address;

    fn index(&self, word: WordId) -> &Address {
        &self.0[word.index()]
    }
}

/// The numbers that have no bit outside `mask`, rising from 0.
pub(crate) fn count_within(mask: u32) -> impl Iterator<Item = u32> {
    // Subtracting a mask counts up within it.
    let next = move |bits: &u32| (*bits != mask).then(|| bits.wrapping_sub(mask) & mask);
    std::iter::successors(Some(0), next)
}
