//! A word: its bits as far as they are known, and where control goes from it.

use super::address::WordId;
use super::flow::Flow;
use crate::expression::Expression;
use crate::microword::{Field, Microword};
use crate::source::{Origin, Span};

pub(crate) struct Word {
    pub(crate) origin: Origin,
    pub(crate) labels: Vec<String>,
    pub(crate) content: Content,
    pub(crate) flow: Flow,
}

impl Word {
    /// A word of whose flow nothing is known.
    pub(crate) fn new(origin: Origin, labels: Vec<String>, content: Content) -> Self {
        Self { origin, labels, content, flow: Flow::default() }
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

#[derive(Clone, Copy)]
pub(crate) enum Parity {
    /// A bit that makes the number of ones in a word odd, or even.
    Bit { bit: u32, is_odd: bool },
    /// The word has no bit to spare, so the number must be odd as it is.
    NoRoom(Span),
}
