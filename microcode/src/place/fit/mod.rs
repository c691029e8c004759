//! Finds a placement by construction and repair, in time that grows with the words and no faster.
//! It proves nothing: where it fails, the count and the solver have their turns.

mod claims;
mod cuts;
mod deal;
mod floor;
mod pass;
mod plan;
mod repair;
mod start;
mod sweep;
mod trial;
mod units;
mod weights;

use std::cmp::Reverse;

use super::groups::GroupId;
use super::limits::Limits;
use crate::program::Address;
pub(super) use claims::follow_claims;
use floor::{Floor, Standing};
pub(super) use plan::Plan;
use repair::Repair;
use start::FirstFit;
use sweep::Sweep;

/// The work of repair between two sweeps, for each word and for a few more. A sweep takes about as
/// much, and what it leaves gets as much again.
const REPAIR_A_WORD: u64 = 200;
const EXTRA_WORDS: u64 = 100;
/// A sweep is of use if it takes at least one in so many of the pieces.
const SWEPT_SHARE: usize = 4;
/// Near an old map, a step tries this many times as many bases, since each eviction moves words.
const CARE_NEAR_A_MAP: u64 = 32;

/// A base at which some words of a piece have the addresses that an old map gives them.
#[derive(Clone, Copy)]
pub(super) struct Haunt {
    pub(super) base: u32,
    pub(super) words: u32,
}

pub(super) struct Fitter<'a> {
    plan: &'a Plan<'a>,
    repair: Repair<'a>,
    sweep: Option<Sweep>,
    /// All that has been done since the first fit.
    work: u64,
    /// By group. Empty if there is no old map.
    haunts: &'a [Option<Haunt>],
}

impl<'a> Fitter<'a> {
    /// Places what first fit can.
    pub(super) fn new(plan: &'a Plan<'a>, limits: Limits<'_>) -> Self {
        let mut floor = Floor::new(plan.puzzle, &plan.units);
        FirstFit::put_entry(&mut floor);
        FirstFit::put_all(&mut floor, plan.order.iter().copied(), limits);
        Self { plan, repair: Repair::new(floor, &plan.order, 0), sweep: None, work: 0, haunts: &[] }
    }

    /// Places the pieces that can lie at their haunts. Of two that cannot both, the one stays that
    /// keeps more words.
    pub(super) fn near(plan: &'a Plan<'a>, haunts: &'a [Option<Haunt>]) -> Self {
        let mut floor = Floor::new(plan.puzzle, &plan.units);
        let haunted = plan.order.iter().filter_map(|&group| Some((group, haunts[group.index()]?)));
        let mut haunted: Vec<_> = haunted.collect();
        haunted.sort_by_key(|(_, haunt)| Reverse(haunt.words));

        for (group, haunt) in haunted {
            if floor.is_free_for(group, haunt.base) {
                floor.put(group, haunt.base);
            }
        }
        for unit in plan.units.ids() {
            floor.adopt(unit);
        }

        let mut repair = Repair::new(floor, &plan.order, 0);
        repair.care = CARE_NEAR_A_MAP;
        for &group in plan.order.iter().filter(|&&group| repair.floor.base(group).is_some()) {
            let words = haunts[group.index()].map_or(0, |haunt| haunt.words);
            repair.weights.attach(&plan.units, group, words);
        }
        Self { plan, repair, sweep: None, work: 0, haunts }
    }

    /// Goes on until all is placed, or until `work` has been done in all. Returns whether all is.
    pub(super) fn finish(&mut self, work: u64, limits: Limits<'_>) -> bool {
        let turn = REPAIR_A_WORD * (self.plan.puzzle.rules.words as u64 + EXTRA_WORDS);
        loop {
            if self.repair.run(turn.min(work.saturating_sub(self.work)), limits) {
                self.return_to_haunts();
                return true;
            }
            self.work += turn;
            if self.work >= work || limits.is_late() {
                return false;
            }

            if let Some(mut rival) = self.sweep(limits) {
                rival.run(turn, limits);
                self.work += turn;
                if self.words_left(&rival) < self.words_left(&self.repair) {
                    self.repair = rival;
                }
            }
        }
    }

    /// A new start by the sweep, if that is of use.
    fn sweep(&mut self, limits: Limits<'_>) -> Option<Repair<'a>> {
        let Plan { puzzle, units, order } = self.plan;
        let is_swept = |group: &GroupId| Sweep::takes(puzzle, *group);
        let swept = order.iter().copied().filter(is_swept);
        if !self.haunts.is_empty() || swept.clone().count() * SWEPT_SHARE < order.len() {
            return None;
        }

        let mut floor = Floor::new(puzzle, units);
        FirstFit::put_all(
            &mut floor,
            order.iter().copied().filter(|group| !is_swept(group)),
            limits,
        );
        self.work +=
            self.sweep.get_or_insert_with(|| Sweep::new(puzzle, swept)).run(&mut floor, limits);
        Some(Repair::new(floor, order, self.work))
    }

    fn words_left(&self, repair: &Repair<'_>) -> u32 {
        let left = self.plan.order.iter().filter(|&&group| repair.floor.base(group).is_none());
        left.map(|&group| self.plan.puzzle.shape(group).words()).sum()
    }

    /// Moves some whole clusters to `bases`, which keep their rules, and makes them hard to evict.
    pub(super) fn impose(&mut self, bases: &[(GroupId, u32)]) {
        let Plan { puzzle, units, .. } = self.plan;
        let repair = &mut self.repair;
        for &(group, _) in bases {
            repair.floor.lift(group);
            for unit in units.of(group) {
                if repair.floor.standing(unit) != Standing::Waiting {
                    repair.expel(unit);
                }
            }
        }

        for &(group, base) in bases {
            repair.clear(group, base);
            repair.floor.put(group, base);
            repair.weights.attach(units, group, puzzle.shape(group).words());
        }
        for unit in bases.iter().flat_map(|&(group, _)| units.of(group)) {
            if repair.floor.standing(unit) == Standing::Waiting {
                repair.floor.adopt(unit);
            }
        }
    }

    /// A piece that was evicted may find its old base free in the end.
    fn return_to_haunts(&mut self) {
        let floor = &mut self.repair.floor;
        for &group in &self.plan.order {
            if let Some(Some(haunt)) = self.haunts.get(group.index())
                && let Some(base) = floor.base(group).filter(|&base| base != haunt.base)
            {
                floor.lift(group);
                floor.put(
                    group,
                    if floor.is_free_for(group, haunt.base) { haunt.base } else { base },
                );
            }
        }
    }

    /// The address of each word that is placed.
    pub(super) fn addresses(&self) -> Vec<Option<Address>> {
        self.repair.floor.addresses()
    }

    /// The pieces that have lacked a free base, those that did most often first.
    pub(super) fn suspects(&self) -> Vec<GroupId> {
        let is_left = |group: GroupId| self.repair.floor.base(group).is_none();
        let troubles =
            |group: GroupId| self.repair.weights.troubles(group) + u32::from(is_left(group));
        let mut suspects: Vec<GroupId> =
            self.plan.order.iter().copied().filter(|&it| troubles(it) > 0).collect();
        suspects.sort_by_key(|&group| Reverse(troubles(group)));
        suspects
    }
}
