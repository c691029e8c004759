//! Which old thing each new one is. Every step here takes time in proportion to the things.

use std::collections::VecDeque;
use std::hash::Hash;

use rustc_hash::FxHashMap;

use super::outline::{Outline, Use};

/// One to one, by place in the old list and in the new.
pub(super) struct Pairing {
    pub(super) old_of: Vec<Option<usize>>,
    pub(super) new_of: Vec<Option<usize>>,
    /// The first new place whose partner, or lack of one, is a guess.
    pub(super) guess: Option<usize>,
}

/// The words from a label up to the next one, and the same in both versions if this is equal.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Routine {
    /// Before any label.
    Start,
    /// Its label is at this place in the new version, and is in the old one too.
    Kept(usize),
    /// Its label is in one version only.
    Removed,
    Added,
}

/// Things by place, each with a key.
pub(super) trait Keyed<K>: IntoIterator<Item = (usize, K)> {}

impl<K, I: IntoIterator<Item = (usize, K)>> Keyed<K> for I {}

impl Pairing {
    pub(super) fn new(old: usize, new: usize) -> Self {
        Self { old_of: vec![None; new], new_of: vec![None; old], guess: None }
    }

    /// The words that have a written label in common.
    pub(super) fn by_labels(old: &Outline<'_>, new: &Outline<'_>) -> Self {
        fn labels<'a>(outline: &Outline<'a>) -> impl Iterator<Item = (usize, &'a str)> {
            let words = outline.words.iter().enumerate();
            words.flat_map(|(place, word)| word.written.iter().map(move |&label| (place, label)))
        }

        let mut pairing = Self::new(old.words.len(), new.words.len());
        pairing.join_in_order(labels(old), labels(new));
        pairing
    }

    /// Does nothing if either has a partner already.
    pub(super) fn join(&mut self, old: usize, new: usize) {
        if self.new_of[old].is_none() && self.old_of[new].is_none() {
            self.new_of[old] = Some(new);
            self.old_of[new] = Some(old);
        }
    }

    /// Joins the pairs of `other` that are free here.
    pub(super) fn join_as(&mut self, other: &Self) {
        for (new, old) in other.old_of.iter().enumerate() {
            if let Some(old) = *old {
                self.join(old, new);
            }
        }
    }

    pub(super) fn doubt(&mut self, new: usize) {
        self.guess = Some(self.guess.map_or(new, |first| first.min(new)));
    }

    /// Joins the first free thing with a key to the first on the other side, the second to the second,
    /// and so on.
    pub(super) fn join_in_order<K: Hash + Eq>(&mut self, old: impl Keyed<K>, new: impl Keyed<K>) {
        let mut waiting = free_by_key(old, &self.new_of);
        for (new, key) in new {
            if self.old_of[new].is_none()
                && let Some(old) = waiting.get_mut(&key).and_then(VecDeque::pop_front)
            {
                self.join(old, new);
            }
        }
    }

    /// Joins the free things whose key no other free thing has on either side.
    pub(super) fn join_unique<K: Hash + Eq>(&mut self, old: impl Keyed<K>, new: impl Keyed<K>) {
        let old = free_by_key(old, &self.new_of);
        for (key, new) in free_by_key(new, &self.old_of) {
            if let Some(old) = old.get(&key).filter(|old| old.len() == 1 && new.len() == 1) {
                self.join(old[0], new[0]);
            }
        }
    }

    /// For a pairing [by labels](Self::by_labels): the routine of each old word.
    pub(super) fn old_routines(&self, old: &Outline<'_>) -> Vec<Routine> {
        routines(old, |place| self.new_of[place], Routine::Removed)
    }

    /// The same for each new word.
    pub(super) fn new_routines(&self, new: &Outline<'_>) -> Vec<Routine> {
        routines(new, |place| self.old_of[place].map(|_| place), Routine::Added)
    }
}

pub(super) fn free_by_key<K: Hash + Eq>(
    things: impl Keyed<K>,
    partners: &[Option<usize>],
) -> FxHashMap<K, VecDeque<usize>> {
    let mut by_key: FxHashMap<K, VecDeque<usize>> = FxHashMap::default();
    for (place, key) in things.into_iter().filter(|&(place, _)| partners[place].is_none()) {
        by_key.entry(key).or_default().push_back(place);
    }
    by_key
}

/// A use whose labels are of one version only is a routine by itself, and the one that it stands in
/// goes on after it.
fn routines(
    outline: &Outline<'_>,
    kept: impl Fn(usize) -> Option<usize>,
    stranger: Routine,
) -> Vec<Routine> {
    let is_labelled = |word: usize| !outline.words[word].written.is_empty();
    let mut routines = Vec::with_capacity(outline.words.len());
    let mut current = Routine::Start;
    for (word, owner) in outline.owners().into_iter().enumerate() {
        if let Some(label) = kept(word) {
            current = Routine::Kept(label);
        } else if is_labelled(word) && owner.is_none() {
            current = stranger;
        }
        routines.push(current);
    }

    for Use { words, .. } in &outline.uses {
        if words.clone().any(is_labelled) && words.clone().all(|word| kept(word).is_none()) {
            routines[words.clone()].fill(stranger);
        }
    }
    routines
}
