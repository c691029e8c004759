//! Where control is meant to go from each word, and the sequencer that is to take it there.

use num_bigint::BigUint;

use super::address::{Address, WordId};
use crate::microword::Field;

/// The fields that steer the machine.
#[derive(Default)]
pub(crate) struct Sequencer {
    /// Gives the low bits of a target. Any bits above it are those of the word's own address.
    pub(crate) next: Option<Field>,
    /// Holds a keyword's code.
    pub(crate) kind: Option<Field>,
    pub(crate) keywords: Vec<Keyword>,
}

/// A place in [`Sequencer::keywords`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct KeywordId(pub(crate) u32);

/// An instruction of the sequencer.
pub(crate) struct Keyword {
    pub(crate) name: String,
    pub(crate) code: Option<BigUint>,
}

/// A word's sequencing.
#[derive(Clone, Default)]
pub(crate) struct Flow {
    pub(crate) keyword: Option<KeywordId>,
    pub(crate) exits: Vec<Exit>,
}

/// A successor of a word, and how the sequencer finds its address.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Exit {
    /// It adds 1 to the word's address, now or on a return.
    Count(WordId),
    /// It takes the next-address field.
    Jump(WordId),
    /// It takes the next-address field, with `way` spread over the bits of `condition`.
    Way { to: WordId, condition: u32, way: u32 },
    /// It goes to an address that is wired in.
    Fixed { to: WordId, address: Address },
    /// It looks the address up in another ROM.
    Dispatch,
    /// The source does not say how.
    Somehow(WordId),
}

impl Exit {
    pub(crate) fn target(self) -> Option<WordId> {
        match self {
            Self::Count(to)
            | Self::Jump(to)
            | Self::Way { to, .. }
            | Self::Fixed { to, .. }
            | Self::Somehow(to) => Some(to),
            Self::Dispatch => None,
        }
    }
}
