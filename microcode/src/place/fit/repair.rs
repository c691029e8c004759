//! Finds room for the pieces that are left over, by eviction.
//!
//! A piece with no free base goes where it evicts the least weight, and those that it evicts have
//! their turn. Each time that a piece has to evict, it gets heavier. So the pieces that are left over
//! become ever easier ones, until they fit the holes. In a wide window only the bases near some holes
//! are tried, so a step costs the same in any store.

use std::collections::VecDeque;
use std::ops::Range;

use rand::{Rng, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

use super::floor::{BARRED, Floor, NOBODY, Standing};
use super::trial::Trial;
use super::weights::{Weight, Weights};
use crate::place::bitmap::{BLOCK, blocks, ones, overlap};
use crate::place::groups::GroupId;
use crate::place::limits::Limits;

/// A piece whose range has at most this many bases belongs to a page or two.
const LOCAL: usize = 128;
/// A free base is looked for in this many blocks with holes, which is all of them toward the end.
const BLOCKS_SEEN: u64 = 32;
/// The steps for which a piece is shielded vary, so that no cycle of evictions repeats.
const SHORTEST_SHIELD: u64 = 2;
const LONGEST_SHIELD: u64 = 5;
/// The cost of each end of a piece that borders on a hole. It is less than a word's weight.
const LOOSE_END: Weight = 6;
/// It costs this much more if the hole has only one address or two, which few pieces can use.
const CRUMB: Weight = 16;
/// One step in so many takes a base at random.
const BLIND_ODDS: u32 = 200;
/// The work between two looks at the clock: some tens of microseconds.
const WORK_A_LOOK: u64 = 16384;
/// What a step costs beside the addresses that it looks at.
const WORK_A_STEP: u64 = 64;
/// A step with a very long piece makes do with what it has found after a few milliseconds.
const MOST_WORK_A_STEP: u64 = 1 << 21;

pub(super) struct Repair<'a> {
    pub(super) floor: Floor<'a>,
    pub(super) weights: Weights,
    /// Every piece that is not placed.
    pub(super) queue: VecDeque<GroupId>,
    pub(super) random: Xoshiro256PlusPlus,
    pub(super) steps: u64,
    /// Roughly the addresses that have been looked at.
    pub(super) work: u64,
    /// How many times as many bases as usual a step tries.
    pub(super) care: u64,
    /// By group: the number of the last base whose cost counted it.
    marks: Vec<u32>,
    mark: u32,
    trial: Trial,
}

impl<'a> Repair<'a> {
    pub(super) fn new(floor: Floor<'a>, order: &[GroupId], seed: u64) -> Self {
        Self {
            marks: vec![0; floor.puzzle.groups.len()],
            mark: 0,
            care: 1,
            weights: Weights::new(floor.puzzle, floor.units),
            queue: order.iter().copied().filter(|&group| floor.base(group).is_none()).collect(),
            floor,
            random: Xoshiro256PlusPlus::seed_from_u64(seed),
            steps: 0,
            work: 0,
            trial: Trial::default(),
        }
    }

    /// Repairs until all is placed, or for `work` more. Returns whether all is.
    pub(super) fn run(&mut self, work: u64, limits: Limits<'_>) -> bool {
        let end = self.work.saturating_add(work);
        let mut next_look = self.work;
        while let Some(group) = self.next() {
            if self.work >= next_look {
                if self.work >= end || limits.is_late() {
                    self.queue.push_front(group);
                    return false;
                }
                next_look = end.min(self.work + WORK_A_LOOK);
            }
            self.step(group);
        }
        true
    }

    /// Takes the next piece that is not placed off the queue.
    fn next(&mut self) -> Option<GroupId> {
        std::iter::from_fn(|| self.queue.pop_front())
            .find(|&group| self.floor.base(group).is_none())
    }

    /// Places one piece, or tries to.
    fn step(&mut self, group: GroupId) {
        self.steps += 1;
        self.work += WORK_A_STEP;
        if self.deal(group) && self.loses_patience(group) {
            return;
        }

        let window = self.floor.bonded_window(group);
        if let Some(base) = self.free_base(group, &window) {
            return self.put(group, base);
        }
        self.weights.burden(group);
        if self.loses_patience(group) {
            return;
        }
        let waiting = self.queue.len();
        if !self.relieve_pages_of(group) {
            return self.give_up_page(group);
        }
        if self.queue.len() > waiting
            && let Some(base) = self.free_base(group, &window)
        {
            return self.put(group, base);
        }

        match self.cheapest_base(group) {
            Some(base) => {
                self.clear(group, base);
                self.put(group, base);
            }
            None => self.give_up_page(group),
        }
    }

    fn put(&mut self, group: GroupId, base: u32) {
        self.floor.put(group, base);
        self.weights.attach(self.floor.units, group, 0);
        self.weights
            .shield(group, self.steps + self.random.random_range(SHORTEST_SHIELD..=LONGEST_SHIELD));
    }

    fn free_base(&mut self, group: GroupId, window: &Range<u32>) -> Option<u32> {
        if window.is_empty() {
            return None;
        }
        let Range { start, end } = blocks(window);
        let first = self.random.random_range(start..end);
        let mut seen = 0;
        for part in [first..end, start..first] {
            let mut block = part.start;
            while let Some(hole) = self.floor.free.next(block * BLOCK)
                && hole / BLOCK < part.end
                && seen < BLOCKS_SEEN * self.care
            {
                block = hole / BLOCK;
                seen += 1;
                self.work += 4;
                if let Some(base) = self.floor.first_fit(group, block, window) {
                    return Some(base);
                }
                block += 1;
            }
        }
        None
    }

    fn cheapest_base(&mut self, group: GroupId) -> Option<u32> {
        let puzzle = self.floor.puzzle;
        let shape = puzzle.shape(group);
        let mut window = self.floor.window(group);

        // A roaming piece keeps one of its bonds, and may break the others.
        let links = puzzle.links(group);
        let turn = self.random.random_range(0..links.len().max(1));
        let pages =
            links[turn..].iter().chain(&links[..turn]).filter_map(|it| self.floor.bond_window(it));
        if let Some(kept) = pages.map(|page| overlap(&page, &window)).find(|kept| !kept.is_empty())
        {
            window = kept;
        }
        self.trial.choose(&self.floor, group, &window, self.care, &mut self.random);

        // Now and then any base will do. Some cycles are cheaper at each step than the way out.
        let is_blind = self.care == 1 && self.random.random_ratio(1, BLIND_ODDS);
        let end = self.work + MOST_WORK_A_STEP;
        let mut best = None;
        let mut least = Weight::MAX;
        let mut ties = 0;
        for place in 0..self.trial.stretches.len() {
            let stretch = self.trial.stretches[place].clone();
            for block in blocks(&stretch) {
                self.work += 2;
                for base in ones(shape.bases(block, &stretch)).map(|at| block * BLOCK + at) {
                    if self.work > end {
                        return best;
                    }
                    let Some(cost) = self.cost(group, base, least) else { continue };
                    let cost = if is_blind { least } else { cost };
                    ties = if cost < least { 1 } else { ties + 1 };
                    if ties == 1 || self.random.random_ratio(1, ties) {
                        best = Some(base);
                        least = cost;
                    }
                }
            }
        }
        best
    }

    /// The weight that `group` evicts at `base`, if it can go there and that is at most `most`.
    #[inline]
    fn cost(&mut self, group: GroupId, base: u32, most: Weight) -> Option<Weight> {
        let puzzle = self.floor.puzzle;
        let shape = puzzle.shape(group);
        self.mark = self.mark.wrapping_add(1);

        let mut cost = 0;
        for &distance in &shape.distances {
            self.work += 1;
            match self.floor.owners[(base + distance) as usize] {
                NOBODY => {}
                BARRED => return None,
                tenant if self.marks[tenant.index()] == self.mark => {}
                tenant => {
                    self.marks[tenant.index()] = self.mark;
                    cost += self.weights.of_piece(tenant, self.steps);
                    let is_twin = self.weights.are_alike(tenant, group)
                        && self.floor.base(tenant) == Some(base);
                    if cost > most || is_twin {
                        return None;
                    }
                }
            }
        }

        for link in puzzle.links(group).iter().filter(|link| self.floor.breaks(link, base)) {
            for other in puzzle.bonds.members[link.bond.index()].iter().map(|member| member.group) {
                self.work += 1;
                if puzzle.is_pinned(other) || cost > most {
                    return None;
                }
                if self.floor.base(other).is_some() && self.marks[other.index()] != self.mark {
                    self.marks[other.index()] = self.mark;
                    cost += self.weights.of_piece(other, self.steps);
                }
            }
        }

        // What is left of a hole is of more use in one part than in two.
        let is_loose = |address: u32| match self.floor.owners.get(address as usize) {
            None | Some(&BARRED) => false,
            Some(&NOBODY) => true,
            Some(tenant) => self.marks[tenant.index()] == self.mark,
        };
        for (end, outward) in [(base.wrapping_sub(1), -1), (base + shape.span(), 1)] {
            let hole = (0..3).take_while(|step| is_loose(end.wrapping_add_signed(step * outward)));
            cost += [0, LOOSE_END + CRUMB, LOOSE_END + CRUMB, LOOSE_END][hole.count()];
        }
        (cost <= most).then_some(cost)
    }

    /// Evicts whatever keeps `group` from `base`.
    pub(super) fn clear(&mut self, group: GroupId, base: u32) {
        let puzzle = self.floor.puzzle;
        for &distance in &puzzle.shape(group).distances {
            let tenant = self.floor.owners[(base + distance) as usize];
            if tenant != NOBODY {
                self.evict(tenant);
            }
        }
        for link in puzzle.links(group) {
            if self.floor.breaks(link, base) {
                for member in &puzzle.bonds.members[link.bond.index()] {
                    self.evict(member.group);
                }
            }
        }
    }

    /// A piece that belongs to a page goes first, so that the page is soon in order again.
    pub(super) fn evict(&mut self, group: GroupId) {
        if !self.floor.lift(group) {
            return;
        }
        let is_local =
            self.floor.units.of(group).any(|unit| self.floor.standing(unit) != Standing::Waiting)
                || self.floor.puzzle.range(group).len() <= LOCAL;
        if is_local {
            self.queue.push_front(group);
        } else {
            self.queue.push_back(group);
        }
    }
}
