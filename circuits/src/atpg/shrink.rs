//! Shrinks a complete test set by local search.
//!
//! The pattern with the fewest *essential* faults, those that no other pattern detects, is removed.
//! Then other patterns are packed anew, each from its own essential faults and the uncovered ones,
//! until all are covered again. A fault gains weight while it is uncovered, so one that fits nowhere
//! in the end displaces lighter ones, which may fit elsewhere.

use rand::seq::SliceRandom;
use rand::{Rng, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;
use rayon::prelude::*;
use sixfold_solver::Budget;

use super::Context;
use super::fill::{Draft, Fills};
use crate::demons::{Packed, Packer};
use crate::logic::Target;
use crate::monitor::Stage;
use crate::patterns::{GROUP, Patterns};
use crate::sim::set_bits;

/// Patterns that are packed anew in a round. They share one simulation, of 32 fills each.
const LANES: usize = 8;
/// The backtracks for a fault that must be covered, and for one that another pattern has too.
const NEEDED_BUDGET: Budget<'_> = Budget::conflicts(20);
const SPARE_BUDGET: Budget<'_> = Budget::conflicts(5);
/// In the choice of a fill, a unit of weight counts as much as this many second detections.
const COVER_WORTH: u64 = 16;
/// Fewer words of faults than this are not worth waking another thread for.
const WORDS_A_TASK: usize = 128;

struct Member {
    pattern: Vec<bool>,
    /// A bit for each fault that it detects.
    detects: Vec<u64>,
}

impl Member {
    #[inline]
    fn has(&self, fault: usize) -> bool {
        self.detects[fault / GROUP] >> (fault % GROUP) & 1 == 1
    }
}

struct Search<'a> {
    targets: &'a [Target],
    members: Vec<Member>,
    /// For each fault, how many members detect it.
    counts: Vec<u32>,
    weights: Vec<u64>,
    scarcity: Vec<u32>,
    /// The members to pack anew, the next one last.
    turns: Vec<usize>,
}

/// Replaces `best` by the smallest complete set found within `work`, and stops early at `enough`
/// patterns. Returns, for each fault, in how many rounds at most one pattern detected it.
pub(super) fn shrink(
    context: &mut Context<'_>,
    targets: &[Target],
    best: &mut Patterns,
    enough: usize,
    work: u64,
) -> Vec<u32> {
    if best.len() <= enough || context.monitor.should_stop() {
        return vec![0; targets.len()];
    }
    let mut search = Search::new(context, targets, best);
    // A round's simulation and bookkeeping cost about this much.
    let start = context.packers.total(Packer::work);
    let overhead = 2 * (context.simulator.graph.nodes.len() + targets.len()) as u64;
    for round in 0.. {
        while !search.counts.contains(&0) {
            if search.members.len() < best.len() {
                *best = Patterns::new(best.width());
                search
                    .members
                    .iter()
                    .for_each(|member| best.push(member.pattern.iter().copied().map(Some)));
            }
            if best.len() <= enough.max(1) {
                return search.scarcity;
            }
            search.remove_one();
        }
        let done = context.packers.total(Packer::work) - start + round * overhead;
        if done >= work || context.monitor.should_stop() {
            break;
        }
        context.monitor.progress(Stage::Shrinking, (100 * done / work) as usize, 100);
        search.round(context);
    }
    search.scarcity
}

impl<'a> Search<'a> {
    fn new(context: &Context<'_>, targets: &'a [Target], patterns: &Patterns) -> Self {
        let member = |id| Member {
            pattern: patterns.bits(id),
            detects: vec![0; targets.len().div_ceil(GROUP)],
        };
        let mut members: Vec<Member> = patterns.ids().map(member).collect();
        let mut counts = vec![0; targets.len()];
        let matrix = context.simulator.matrix(patterns, targets);
        for (fault, count) in counts.iter_mut().enumerate() {
            for member in set_bits(matrix.row(fault)) {
                members[member].detects[fault / GROUP] |= 1 << (fault % GROUP);
                *count += 1;
            }
        }
        let weights = vec![1; targets.len()];
        let scarcity = vec![0; targets.len()];
        Self { targets, members, counts, weights, scarcity, turns: Vec::new() }
    }

    fn faults_with(&self, has_count: impl Fn(u32) -> bool) -> Vec<usize> {
        (0..self.targets.len()).filter(|&fault| has_count(self.counts[fault])).collect()
    }

    fn remove_one(&mut self) {
        let mut is_essential = vec![0u64; self.targets.len().div_ceil(GROUP)];
        self.faults_with(|count| count == 1)
            .into_iter()
            .for_each(|fault| is_essential[fault / GROUP] |= 1 << (fault % GROUP));
        let loss = |&member: &usize| {
            self.members[member]
                .detects
                .iter()
                .zip(&is_essential)
                .map(|(own, all)| (own & all).count_ones())
                .sum::<u32>()
        };
        let Some(least) = (0..self.members.len()).min_by_key(loss) else { return };
        set_bits(&self.members.swap_remove(least).detects)
            .for_each(|fault| self.counts[fault] -= 1);
        self.turns.retain(|&member| member < self.members.len());
    }

    fn round(&mut self, context: &mut Context<'_>) {
        let lanes = LANES.min(self.members.len().div_ceil(2));
        if self.turns.len() < lanes {
            self.turns = (0..self.members.len()).collect();
            self.turns.shuffle(&mut context.random);
        }
        let chosen = self.turns.split_off(self.turns.len() - lanes);
        let scarce = self.faults_with(|count| count <= 1);
        scarce.iter().for_each(|&fault| self.scarcity[fault] += 1);
        let jobs: Vec<(usize, u64)> =
            chosen.iter().map(|&member| (member, context.random.random())).collect();
        let results = context.packers.run(jobs, |packer, (member, seed)| {
            self.pack_anew(
                &self.members[member],
                &scarce,
                packer,
                &mut Xoshiro256PlusPlus::seed_from_u64(seed),
            )
        });

        let drafts: Vec<Draft<'_>> = results.iter().map(Draft::from).collect();
        let fills = Fills::new(&context.simulator, &drafts, self.targets, &mut context.random);
        // No other fault can come to depend on one pattern in this round.
        let at_stake = self.faults_with(|count| count as usize <= 1 + lanes);
        for (draft, &member) in chosen.iter().enumerate() {
            self.offer(member, &fills, draft, &at_stake);
        }
        // Weights rise once while each pattern has its turn.
        if context.random.random_range(0..self.members.len()) < lanes {
            at_stake
                .into_iter()
                .for_each(|fault| self.weights[fault] += u64::from(self.counts[fault] == 0));
        }
    }

    /// `scarce` has the faults that one pattern detects, or none.
    fn pack_anew(
        &self,
        member: &Member,
        scarce: &[usize],
        packer: &mut Packer<'_>,
        random: &mut impl Rng,
    ) -> Packed {
        let (mut needed, mut spare): (Vec<usize>, Vec<usize>) =
            scarce.iter().partition(|&&fault| self.counts[fault] == 0 || member.has(fault));
        // Half of the time the pattern's own faults go first, and then none of them can be lost.
        let is_bold = random.random::<bool>();
        needed.sort_by_cached_key(|&fault| {
            let blurred_weight = match member.has(fault) {
                true => self.weights[fault] * random.random_range(64..128),
                false => {
                    u64::from(is_bold) * self.weights[fault] * random.random_range(16..128)
                        + random.random_range(0..64)
                }
            };
            std::cmp::Reverse(blurred_weight)
        });
        packer.pack(&member.pattern, |packer| {
            let start = packer.work();
            for &fault in &needed {
                if member.has(fault) || packer.is_promising(self.targets[fault]) {
                    packer.add(self.targets[fault], NEEDED_BUDGET);
                }
            }
            // As much work again goes to other patterns' essential faults, which sets those free.
            let limit = 2 * packer.work() - start;
            while packer.work() < limit && !spare.is_empty() {
                let target = self.targets[spare.swap_remove(random.random_range(0..spare.len()))];
                if packer.is_promising(target) {
                    packer.add(target, SPARE_BUDGET);
                }
            }
        })
    }

    /// Replaces `member` by the best fill of `draft`, unless that leaves more weight uncovered.
    fn offer(&mut self, member: usize, fills: &Fills, draft: usize, at_stake: &[usize]) {
        let old = &self.members[member];
        let others = |fault: usize| self.counts[fault] - u32::from(old.has(fault));
        let worth =
            |fault: usize| if others(fault) == 0 { COVER_WORTH * self.weights[fault] } else { 1 };
        let fill = fills.best(
            draft,
            at_stake
                .iter()
                .filter(|&&fault| others(fault) <= 1)
                .map(|&fault| (fault, worth(fault))),
        );
        let has = |fault: usize| fills.detecting(draft, fault) >> fill & 1;
        let change = |&fault: &usize| {
            self.weights[fault] as i64 * (has(fault) as i64 - i64::from(old.has(fault)))
        };
        if at_stake.iter().filter(|&&fault| others(fault) == 0).map(change).sum::<i64>() < 0 {
            return;
        }
        let word = |word: usize| {
            let faults = GROUP * word..self.targets.len().min(GROUP * (word + 1));
            faults.rev().fold(0, |bits, fault| bits << 1 | has(fault))
        };
        let words = (0..old.detects.len()).into_par_iter().with_min_len(WORDS_A_TASK);
        let detects: Vec<u64> = words.map(word).collect();
        for (word, (&old, &new)) in old.detects.iter().zip(&detects).enumerate() {
            set_bits(&[old & !new]).for_each(|bit| self.counts[GROUP * word + bit] -= 1);
            set_bits(&[new & !old]).for_each(|bit| self.counts[GROUP * word + bit] += 1);
        }
        self.members[member] =
            Member { pattern: fills.patterns.bits(fills.pattern(draft, fill)), detects };
    }
}
