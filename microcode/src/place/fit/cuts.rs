//! Where a unit that is too large for a page goes on into the next one.
//!
//! It can do so only inside a piece, between two of that piece's bonds. Repair would seldom come upon
//! such a place, so a unit that starts to roam is told which pieces are to cross.

use std::ops::Range;

use rustc_hash::{FxHashMap, FxHashSet};

use crate::place::bonds::{BondId, Sharing};
use crate::place::groups::GroupId;
use crate::place::puzzle::Puzzle;
use crate::place::shape::residues_in_one_page;

/// Weighing a cut takes a walk through the unit, so only this many are weighed, and only in a unit
/// of at most so many pages.
const MOST_WEIGHED: usize = 32;
const MOST_PAGES: u32 = 16;
/// One attempt in so many has no cuts, in case they are what is wrong.
const ATTEMPTS_A_ROUND: u32 = 5;

/// A page ends between the members of a piece at these distances.
#[derive(Clone, Copy)]
pub(super) struct Cut {
    before: u32,
    after: u32,
    pub(super) page_bits: u32,
}

impl Cut {
    #[inline]
    pub(super) fn holds_at(self, base: u32) -> bool {
        (base + self.before) >> self.page_bits != (base + self.after) >> self.page_bits
    }

    /// The bases at which the cut is at the start of the page with this number.
    pub(super) fn bases(self, page: u32) -> Range<u32> {
        let start = page << self.page_bits;
        start.saturating_sub(self.after)..start.saturating_sub(self.before)
    }
}

struct Cutter<'a> {
    puzzle: &'a Puzzle<'a>,
    page_bits: u32,
    cuts: FxHashMap<GroupId, Cut>,
}

/// The pieces that are on one page with a bond, and roughly their words there.
struct Side {
    start: BondId,
    bonds: FxHashSet<u32>,
    pieces: Vec<GroupId>,
    words: u32,
}

/// Cuts that leave parts of the unit with these `members` which each fit a page. Each `attempt` makes
/// another choice.
pub(super) fn choose(
    puzzle: &Puzzle<'_>,
    members: &[GroupId],
    page_bits: u32,
    attempt: u32,
) -> FxHashMap<GroupId, Cut> {
    let mut cutter = Cutter { puzzle, page_bits, cuts: FxHashMap::default() };
    let is_short = |&group: &GroupId| puzzle.shape(group).span() <= 1 << page_bits;
    let words: u32 = members.iter().map(|&group| puzzle.shape(group).words()).sum();
    if !members.iter().all(is_short)
        || words >> page_bits >= MOST_PAGES
        || (attempt + 1).is_multiple_of(ATTEMPTS_A_ROUND)
    {
        return cutter.cuts;
    }

    let mut parts = vec![members.to_vec()];
    let mut choice = attempt as usize;
    while let Some(part) = parts.pop() {
        let mut options = cutter.options(&part);
        if options.is_empty() {
            continue;
        }
        // The even cuts come first. If some leave no part too large, the others are of no use.
        let larger = |sides: &[Side; 2]| sides[0].words.max(sides[1].words);
        options.sort_by_key(|(_, _, sides)| larger(sides));
        let final_ones = options.partition_point(|(_, _, sides)| larger(sides) <= 1 << page_bits);
        let count = if final_ones > 0 { final_ones } else { options.len() };
        let (group, cut, sides) = options.swap_remove(choice % count);
        choice /= count;

        cutter.cuts.insert(group, cut);
        parts.extend(
            sides.into_iter().filter(|side| side.words > 1 << page_bits).map(|side| side.pieces),
        );
    }
    cutter.cuts
}

impl Cutter<'_> {
    /// The cuts that part `pieces` in two.
    fn options(&mut self, pieces: &[GroupId]) -> Vec<(GroupId, Cut, [Side; 2])> {
        let page_bits = self.page_bits;
        let mut options = Vec::new();
        let mut weighed = 0;
        for &group in pieces {
            let mut links = self.puzzle.links(group).to_vec();
            links.retain(|link| link.sharing <= Sharing::Page(page_bits));
            links.sort_by_key(|link| link.distance);

            for pair in links.windows(2) {
                let cut = Cut { before: pair[0].distance, after: pair[1].distance, page_bits };
                let whole = residues_in_one_page(cut.before, cut.after, page_bits);
                let can_cross = self.puzzle.shape(group).residues & !whole != 0;
                if !can_cross || self.cuts.contains_key(&group) || weighed == MOST_WEIGHED {
                    continue;
                }
                weighed += 1;

                self.cuts.insert(group, cut);
                let sides = [pair[0].bond, pair[1].bond].map(|bond| self.side(bond));
                self.cuts.remove(&group);
                if !sides[0].bonds.contains(&sides[1].start.0) {
                    options.push((group, cut, sides));
                }
            }
        }
        options
    }

    fn side(&self, start: BondId) -> Side {
        let mut side =
            Side { start, bonds: FxHashSet::from_iter([start.0]), pieces: Vec::new(), words: 0 };
        let mut seen = FxHashSet::default();
        let mut bonds = vec![start];
        while let Some(bond) = bonds.pop() {
            for member in &self.puzzle.bonds.members[bond.index()] {
                let cut = self.cuts.get(&member.group);
                let is_before = |distance: u32| cut.is_some_and(|cut| distance <= cut.before);
                if !seen.insert((member.group, is_before(member.distance))) {
                    continue;
                }
                let is_here = |distance: u32| is_before(distance) == is_before(member.distance);
                let distances = self.puzzle.shape(member.group).distances.iter();
                side.words += distances.filter(|&&distance| is_here(distance)).count() as u32;
                side.pieces.push(member.group);

                let links = self.puzzle.links(member.group).iter();
                let links = links.filter(|it| {
                    it.sharing <= Sharing::Page(self.page_bits) && is_here(it.distance)
                });
                bonds.extend(links.map(|link| link.bond).filter(|bond| side.bonds.insert(bond.0)));
            }
        }
        side
    }
}
