//! A word: its bits as far as they are known, and where control goes from it.

use num_bigint::BigInt;
use num_traits::Signed;

use super::address::WordId;
use super::flow::Flow;
use super::layout::FieldId;
use crate::expression::{Expression, Operator, Step};
use crate::microword::{Field, Microword};
use crate::source::{Origin, Span};

pub(crate) struct Word {
    pub(crate) origin: Origin,
    pub(crate) labels: Vec<String>,
    pub(crate) content: Content,
    pub(crate) flow: Flow,
    /// The fields that the source sets.
    pub(crate) settings: Vec<FieldId>,
    /// The word that this one repeats, for another way of a branch.
    pub(crate) copy_of: Option<WordId>,
}

impl Word {
    /// A word of whose flow nothing is known.
    pub(crate) fn new(origin: Origin, labels: Vec<String>, content: Content) -> Self {
        Self { origin, labels, content, flow: Flow::default(), settings: Vec::new(), copy_of: None }
    }

    /// The words that it leads to, or names in a field. One may come more than once.
    pub(crate) fn successors(&self) -> impl Iterator<Item = WordId> {
        let named = self.content.patches.iter().flat_map(|patch| patch.value.names().copied());
        self.flow.exits.iter().filter_map(|exit| exit.target()).chain(named)
    }
}

/// A word's bits, but for those that depend on addresses.
#[derive(Clone, Default)]
pub(crate) struct Content {
    /// As many as the word is wide. An active-low signal is 1 when it is on.
    pub(crate) bits: Microword,
    pub(crate) patches: Vec<Patch>,
    pub(crate) parities: Vec<Parity>,
}

/// A field whose value depends on addresses.
#[derive(Clone, Debug)]
pub(crate) struct Patch {
    pub(crate) field: Field,
    pub(crate) value: Expression<WordId>,
    pub(crate) origin: Origin,
}

impl Patch {
    /// The first two words that the value names, if it names more than one.
    pub(crate) fn pair(&self) -> Option<[WordId; 2]> {
        let mut names = self.value.names().copied();
        let first = names.next()?;
        Some([first, names.find(|&other| other != first)?])
    }

    /// Whether the value is a distance between words that is not negative, but would be read so by a
    /// machine that takes the field's top bit for a sign. An offset as wide as an address wraps around
    /// to the same word either way.
    pub(crate) fn flips_sign(
        &self,
        address_mask: u32,
        address: impl Fn(&WordId) -> BigInt,
    ) -> bool {
        let is_distance =
            self.pair().is_some() && self.value.0.contains(&Step::Apply(Operator::Subtract));
        let reaches_top =
            |value: BigInt| value.is_positive() && value.bits() == u64::from(self.field.width);
        is_distance
            && self.field.room() < address_mask
            && self.value.evaluate(address).is_ok_and(reaches_top)
    }
}

#[derive(Clone, Copy)]
pub(crate) enum Parity {
    /// A bit that makes the number of ones in a word odd, or even.
    Bit { bit: u32, is_odd: bool },
    /// The word has no bit to spare, so the number must be odd as it is.
    NoRoom(Span),
}
