//! Words that are a fixed distance apart form a rigid *group*, whose *base* is its lowest address.

use super::lists::Lists;
use super::rules::{Offset, Rules};
use crate::program::WordId;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) struct GroupId(pub(super) u32);

impl GroupId {
    #[inline]
    pub(super) fn index(self) -> usize {
        self.0 as usize
    }
}

/// Where a word is in its group.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Home {
    pub(super) group: GroupId,
    pub(super) distance: u32,
}

/// The rules on this word, and on those that rules link it to, cannot hold.
#[derive(Clone, Copy, Debug)]
pub(super) struct Contradiction(pub(super) WordId);

/// The groups, in the order of their first words in the source. A word alone is one too.
pub(super) struct Groups {
    /// By word.
    pub(super) homes: Vec<Home>,
    /// By group, with rising distances.
    members: Lists<WordId>,
}

impl Groups {
    /// Fails if two paths give a word different distances, if two words get the same one, or if a
    /// group is longer than the store.
    pub(super) fn new(rules: &Rules) -> Result<Self, Contradiction> {
        let store = i64::from(rules.store);
        if let Some(far) =
            rules.offsets.iter().find(|far| far.distance.unsigned_abs() >= store as u64)
        {
            return Err(Contradiction(far.word));
        }
        let steps = rules.offsets.iter().flat_map(|&Offset { word, base, distance }| {
            [(base.index(), (word, distance as i32)), (word.index(), (base, -distance as i32))]
        });
        let steps = Lists::gather(rules.words, steps);

        let unset = Home { group: GroupId(0), distance: 0 };
        let mut groups = Self { homes: vec![unset; rules.words], members: Lists::new() };
        let mut distances = vec![None; rules.words];
        let mut found: Vec<(i32, WordId)> = Vec::new();
        for first in (0..rules.words).map(WordId::new) {
            if distances[first.index()].is_some() {
                continue;
            }
            distances[first.index()] = Some(0);
            found.clear();
            found.push((0, first));

            let mut next = 0;
            while let Some(&(distance, word)) = found.get(next) {
                if i64::from(distance.abs()) >= store {
                    return Err(Contradiction(first));
                }
                for &(other, step) in &steps[word.index()] {
                    match distances[other.index()].replace(distance + step) {
                        None => found.push((distance + step, other)),
                        Some(known) if known == distance + step => {}
                        Some(_) => return Err(Contradiction(first)),
                    }
                }
                next += 1;
            }

            found.sort_unstable();
            let lowest = found[0].0;
            let is_too_long = i64::from(found[found.len() - 1].0 - lowest) >= store;
            if is_too_long || found.windows(2).any(|pair| pair[0].0 == pair[1].0) {
                return Err(Contradiction(first));
            }

            let group = GroupId(groups.len() as u32);
            for &(distance, word) in &found {
                groups.homes[word.index()] = Home { group, distance: (distance - lowest) as u32 };
            }
            groups.members.push(found.iter().map(|&(_, word)| word));
        }
        Ok(groups)
    }

    pub(super) fn len(&self) -> usize {
        self.members.len()
    }

    pub(super) fn ids(&self) -> impl DoubleEndedIterator<Item = GroupId> + Clone + use<> {
        (0..self.len() as u32).map(GroupId)
    }

    #[inline]
    pub(super) fn home(&self, word: WordId) -> Home {
        self.homes[word.index()]
    }

    pub(super) fn word(&self, home: Home) -> WordId {
        let members = self.members(home.group);
        members[members.partition_point(|&word| self.home(word).distance < home.distance)]
    }

    #[inline]
    pub(super) fn members(&self, group: GroupId) -> &[WordId] {
        &self.members[group.index()]
    }
}
