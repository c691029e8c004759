//! The contents of one ROM.

use bitvec::prelude::{BitSlice, BitVec};

use crate::microword::{self, Microword};
use crate::number::parse_number;
use crate::program::Lanes;

/// The contents of a control store. The default one has no addresses.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Rom {
    /// What the unused addresses hold.
    blank: Microword,
    /// The words, one after the other.
    bits: BitVec,
    is_used: BitVec,
    declared_lanes: Option<Lanes>,
}

impl Rom {
    /// A ROM that has `word` at every address, and none in use.
    pub(crate) fn filled(word: &BitSlice, size: usize, declared_lanes: Option<Lanes>) -> Self {
        let is_used = BitVec::repeat(false, size);
        Self { blank: word.to_bitvec(), bits: word.repeat(size), is_used, declared_lanes }
    }

    pub(crate) fn word(&self, address: usize) -> &BitSlice {
        &self.bits[address * self.width()..][..self.width()]
    }

    pub(super) fn word_mut(&mut self, address: usize) -> &mut BitSlice {
        let width = self.width();
        &mut self.bits[address * width..][..width]
    }

    /// Every word, from address 0 on.
    pub(super) fn words(&self) -> impl Iterator<Item = &BitSlice> {
        (0..self.size()).map(|address| self.word(address))
    }

    pub(super) fn blank(&self) -> &BitSlice {
        &self.blank
    }

    /// The addresses and the words that differ from [`blank`](Self::blank).
    pub(super) fn written_words(&self) -> impl Iterator<Item = (usize, &BitSlice)> {
        self.words().enumerate().filter(|(_, word)| *word != self.blank())
    }

    pub(crate) fn set(&mut self, address: usize, word: &BitSlice) {
        self.word_mut(address).copy_from_bitslice(word);
        self.mark_used(address);
    }

    pub(super) fn mark_used(&mut self, address: usize) {
        self.is_used.set(address, true);
    }

    pub(super) fn is_used(&self, address: usize) -> bool {
        self.is_used[address]
    }

    /// The bits of a word.
    pub fn width(&self) -> usize {
        self.blank.len()
    }

    /// The number of addresses.
    pub fn size(&self) -> usize {
        self.is_used.len()
    }

    /// The lanes that the source declares for this ROM.
    pub fn declared_lanes(&self) -> Option<&Lanes> {
        self.declared_lanes.as_ref()
    }

    /// Puts `number`, written as in the native language, in every unused address. Returns false,
    /// and changes nothing, if it is not a number that fits a word.
    pub fn fill(&mut self, number: &str) -> bool {
        let number = parse_number(number).and_then(|number| number.to_biguint());
        let Some(number) = number.filter(|number| number.bits() <= self.width() as u64) else {
            return false;
        };

        microword::store(&number, &mut self.blank);
        let width = self.width();
        for address in self.is_used.iter_zeros() {
            self.bits[address * width..][..width].copy_from_bitslice(&self.blank);
        }
        true
    }
}
