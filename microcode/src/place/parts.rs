//! Small parts of a program, for the solver. They are found around the *suspects*: the pieces that
//! repair has most trouble with. A part has whole *clusters*, which are words that rules link.
//!
//! If a part has no placement, nor has the program. If it has one, repair can go on from that.

use std::ops::Range;

use rustc_hash::FxHashSet;
use sixfold_solver::Outcome;

use super::anchor::anchored;
use super::bitmap::overlap;
use super::groups::GroupId;
use super::limits::Limits;
use super::puzzle::Puzzle;
use super::rules::{Fate, Rules};
use super::search::search;
use crate::program::{Address, WordId};

/// Stating a word to the solver and labelling it costs as much as this work of repair.
pub(super) const WORK_TO_STATE: u64 = 2000;
/// The solver gets no more words than this: it would not come to an end.
pub(super) const MOST_WORDS_SEARCHED: usize = 1 << 16;
/// Stating a part may take this many times the work that its search gets.
const STATING_SHARE: u64 = 4;
/// Each part that is tried has this many times the suspects of the last.
const GROWTH: usize = 4;
/// The clusters of this many suspects are each searched alone.
const MOST_ALONE: usize = 4;
/// A tangle is sought around this many suspects. Its pieces have at most so many bases each, as
/// those do that a pin holds to a page or two.
const MOST_TANGLED: usize = 8;
const CONFINED: usize = 512;

pub(super) struct Parts<'a> {
    puzzle: &'a Puzzle<'a>,
    /// By word.
    clusters: Vec<usize>,
    work: u64,
    limits: Limits<'a>,
}

impl<'a> Parts<'a> {
    /// Each search may take `work`.
    pub(super) fn new(puzzle: &'a Puzzle<'a>, work: u64, limits: Limits<'a>) -> Self {
        Self { puzzle, clusters: puzzle.rules.clusters(), work, limits: limits.worth(work) }
    }

    fn word(&self, group: GroupId) -> WordId {
        self.puzzle.groups.members(group)[0]
    }

    fn cluster(&self, group: GroupId) -> usize {
        self.clusters[self.word(group).index()]
    }

    /// The clusters of `groups` are open, in a store that has only the pinned words besides.
    fn fates(&self, groups: &[GroupId]) -> Vec<Fate> {
        let mut is_open = vec![false; self.clusters.len()];
        for &group in groups {
            is_open[self.cluster(group)] = true;
        }
        let homes = self.puzzle.groups.homes.iter().zip(&self.clusters);
        let fates = homes.map(|(&home, &cluster)| match self.puzzle.reach(home) {
            reach if reach.len() == 1 => Fate::Settled(Address(reach.start)),
            _ if is_open[cluster] => Fate::Open,
            _ => Fate::Ignored,
        });
        fates.collect()
    }

    fn search(&self, part: &Rules) -> Result<Vec<Option<Address>>, Outcome> {
        let is_affordable = part.words as u64 * WORK_TO_STATE <= self.work * STATING_SHARE;
        if !is_affordable || part.words > MOST_WORDS_SEARCHED || self.limits.is_late() {
            return Err(Outcome::Spent);
        }
        search(&Puzzle::new(part).map_err(|_| Outcome::Impossible)?, self.limits)
    }

    /// Searches a few of `suspects` alone, and then ever more of them together. Fails with a word of
    /// each if they have no placement.
    pub(super) fn refute(&self, suspects: &[GroupId]) -> Result<(), Vec<WordId>> {
        let rules = self.puzzle.rules;
        let mut seen = FxHashSet::default();
        let distinct = suspects.iter().filter(|&&group| seen.insert(self.cluster(group)));
        for &group in distinct.take(MOST_ALONE).take_while(|_| !self.limits.is_late()) {
            let own = self.cluster(group);
            let fate = |&cluster: &usize| if cluster == own { Fate::Open } else { Fate::Ignored };
            let fates: Vec<Fate> = self.clusters.iter().map(fate).collect();
            if anchored(rules.narrowed(&fates))
                .is_some_and(|it| self.search(&it) == Err(Outcome::Impossible))
            {
                return Err(vec![self.word(group)]);
            }
        }

        let mut count = 1;
        while count < suspects.len() * GROWTH {
            let some = &suspects[..count.min(suspects.len())];
            match self.search(&rules.narrowed(&self.fates(some))) {
                Ok(_) => count *= GROWTH,
                Err(Outcome::Impossible) => {
                    return Err(some.iter().map(|&it| self.word(it)).collect());
                }
                Err(_) => break,
            }
        }
        Ok(())
    }

    /// Bases for the pieces that are held near the same pins as the worst suspects. There are few
    /// ways to place those, and repair may miss them all.
    pub(super) fn untangle(&self, suspects: &[GroupId]) -> Vec<(GroupId, u32)> {
        let puzzle = self.puzzle;
        let reach = |group: GroupId| {
            let range = puzzle.range(group);
            let is_confined = range.len() <= CONFINED.min(puzzle.rules.store as usize / 2);
            (is_confined && !puzzle.is_pinned(group))
                .then(|| range.start..range.end + puzzle.shape(group).span() - 1)
        };
        let places: Vec<Range<u32>> =
            suspects.iter().take(MOST_TANGLED).filter_map(|&it| reach(it)).collect();
        if places.is_empty() {
            return Vec::new();
        }
        let is_near = |own: Range<u32>| places.iter().any(|place| !overlap(place, &own).is_empty());
        let near: Vec<GroupId> =
            puzzle.groups.ids().filter(|&it| reach(it).is_some_and(is_near)).collect();

        let fates = self.fates(&near);
        let found = self.search(&puzzle.rules.narrowed(&fates)).unwrap_or_default();
        let open =
            puzzle.groups.homes.iter().zip(fates).filter(|(_, fate)| matches!(fate, Fate::Open));
        let firsts = open.zip(found).filter(|((home, _), _)| home.distance == 0);
        firsts.filter_map(|((home, _), address)| Some((home.group, address?.0))).collect()
    }
}
