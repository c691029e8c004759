//! A word as it is read: its settings of fields and its sequencing, with no name resolved yet.

use std::rc::Rc;

use super::formula::Formula;
use super::guard::Guard;
use super::token::Token;
use crate::program::{KeywordId, Origin};
use crate::source::Span;

pub(super) struct WordDraft {
    pub(super) origin: Origin,
    pub(super) settings: Vec<Setting>,
    pub(super) successor: Option<Successor>,
}

impl WordDraft {
    pub(super) fn new(origin: Origin) -> Self {
        Self { origin, settings: Vec::new(), successor: None }
    }

    /// Stands for a line that could not be read, so that its labels still name a word.
    pub(super) fn faulty(origin: Origin) -> Self {
        Self { successor: Some(Successor::Unread), ..Self::new(origin) }
    }
}

pub(super) struct Setting {
    pub(super) field: Token,
    /// None for a bare name, which sets a field of one bit.
    pub(super) value: Option<Formula>,
    /// The macro on the word's own line that the setting came from.
    pub(super) call: Option<Span>,
    pub(super) guard: Option<Rc<Guard>>,
}

pub(super) enum Successor {
    Keyword {
        keyword: KeywordId,
        span: Span,
        argument: Argument,
    },
    /// The line has an error.
    Unread,
}

/// What stands after a keyword.
pub(super) enum Argument {
    None,
    Target(Token),
    Operand(Formula),
    Ways(Ways),
}

/// The targets of a branch.
pub(super) struct Ways {
    pub(super) arms: Vec<Arm>,
    /// For each way, its place in `arms`.
    pub(super) places: Vec<u32>,
}

pub(super) struct Arm {
    pub(super) label: Token,
    /// Written `+label`: the way gets a copy of that word.
    pub(super) wants_copy: bool,
}
