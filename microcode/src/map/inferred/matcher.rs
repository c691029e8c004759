//! The state of the matching.

use crate::map::outline::{Outline, Use};
use crate::map::pairing::{Pairing, Routine};

pub(super) struct Matcher<'a> {
    pub(super) old: &'a Outline<'a>,
    pub(super) new: &'a Outline<'a>,
    /// The words with a written label in common.
    pub(super) labels: Pairing,
    pub(super) old_routines: Vec<Routine>,
    pub(super) new_routines: Vec<Routine>,
    /// By new word.
    pub(super) owners: Vec<Option<&'a Use<'a>>>,
    /// By new word: it has its partner, or is known to have none.
    pub(super) is_settled: Vec<bool>,
    pub(super) words: Pairing,
}

impl<'a> Matcher<'a> {
    pub(super) fn new(old: &'a Outline<'a>, new: &'a Outline<'a>) -> Self {
        let labels = Pairing::by_labels(old, new);
        let new_routines = labels.new_routines(new);
        Self {
            old,
            new,
            old_routines: labels.old_routines(old),
            is_settled: new_routines.iter().map(|&routine| routine == Routine::Added).collect(),
            new_routines,
            labels,
            owners: new.owners(),
            words: Pairing::new(old.words.len(), new.words.len()),
        }
    }
}
