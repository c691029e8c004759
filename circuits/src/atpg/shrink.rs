//! Shrinks a complete test set by local search.
//!
//! The pattern with the fewest *essential* faults, those that no other pattern detects, is removed.
//! Then other patterns are packed anew, each from its own essential faults and the uncovered ones,
//! until all are covered again. A fault gains weight while it is uncovered, so one that fits nowhere
//! in the end displaces lighter ones, which may fit elsewhere.
//!
//! The search keeps a bit for each fault and pattern. So a large set is searched a *window* at a
//! time: a page of its patterns, with the faults that the others miss.

use rand::seq::SliceRandom;
use rand::{Rng, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;
use rayon::prelude::*;
use sixfold_solver::Budget;

use super::cover::{PAGE, pages};
use super::fill::{Draft, Fills};
use super::{Context, rank};
use crate::demons::{Packed, Packer};
use crate::logic::Target;
use crate::monitor::{Monitor, Stage};
use crate::patterns::{GROUP, PatternId, Patterns};
use crate::sim::set_bits;

/// Patterns that are packed anew in a round. They share one simulation, of 32 fills each.
const LANES: usize = 8;
/// The backtracks for a fault that must be covered, and for one that another pattern has too.
const NEEDED_BACKTRACKS: u64 = 20;
const SPARE_BACKTRACKS: u64 = 5;
/// A window is left after this many rounds. Each of its patterns has had several turns by then.
const ROUNDS_A_WINDOW: u64 = 256;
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

/// The work that a search may do, and has done.
struct Meter {
    allowed: u64,
    /// The packers' work when it began.
    start: u64,
    /// Its other work.
    overhead: u64,
}

impl Meter {
    /// Reports the progress, and returns whether the search may go on.
    fn has_more(&self, context: &Context<'_>) -> bool {
        let done = context.packers.total(Packer::work) - self.start + self.overhead;
        if done >= self.allowed {
            return false;
        }
        context.monitor.progress(Stage::Shrinking, (100 * done / self.allowed) as usize, 100);
        !context.monitor.should_stop()
    }
}

/// About what a round's simulation and bookkeeping cost.
pub(super) fn round_work(context: &Context<'_>, targets: &[Target]) -> u64 {
    2 * (context.simulator.graph.nodes.len() + targets.len()) as u64
}

/// Replaces `best` by the smallest complete set found within `work`, and stops early at `enough`
/// patterns. Returns, for each class, in how many rounds at most one pattern detected it.
pub(super) fn shrink(
    context: &mut Context<'_>,
    targets: &[Target],
    best: &mut Patterns,
    enough: usize,
    work: u64,
) -> Vec<u32> {
    let mut scarcity = vec![0; context.circuit.faults().classes().len()];
    let mut meter =
        Meter { allowed: work, start: context.packers.total(Packer::work), overhead: 0 };
    while best.len() > enough.max(1) && meter.has_more(context) {
        let (mut window, mut others) = split(best, &mut context.random);
        let Some(own) = missed(context, targets, &others) else { break };
        let Some(mut search) = Search::new(context, &own, &window) else { break };
        meter.overhead += round_work(context, targets) * others.len().div_ceil(PAGE) as u64;

        let rounds = if others.is_empty() { u64::MAX } else { ROUNDS_A_WINDOW };
        let enough = enough.saturating_sub(others.len()).max(1);
        for _ in 0..rounds {
            if search.harvest(&mut window, enough) || !meter.has_more(context) {
                break;
            }
            search.round(context);
            meter.overhead += round_work(context, &own);
        }
        for (target, rounds) in own.iter().zip(search.scarcity) {
            scarcity[target.class] += rounds;
        }
        others.append(&window);
        *best = others;
    }
    scarcity
}

/// A random page of `patterns`, and the others.
fn split(patterns: &Patterns, random: &mut impl Rng) -> (Patterns, Patterns) {
    let mut ids = Vec::from_iter(patterns.ids());
    ids.shuffle(random);
    let part = |ids: &[PatternId]| {
        let mut part = Patterns::new(patterns.width());
        patterns.copy_to(&mut part, ids.iter().copied());
        part
    };
    let (window, others) = ids.split_at(PAGE.min(ids.len()));
    (part(window), part(others))
}

/// Those of `targets` that `patterns` do not detect; or `None` if the run is stopped.
fn missed(context: &Context<'_>, targets: &[Target], patterns: &Patterns) -> Option<Vec<Target>> {
    let mut missed = targets.to_vec();
    for (_, page) in pages(patterns) {
        let mut counts = rank::counts(context, &missed, &page)?.into_iter();
        missed.retain(|_| counts.next() == Some(0));
    }
    Some(missed)
}

impl<'a> Search<'a> {
    fn new(context: &Context<'_>, targets: &'a [Target], patterns: &Patterns) -> Option<Self> {
        let member = |id| Member {
            pattern: patterns.bits(id),
            detects: vec![0; targets.len().div_ceil(GROUP)],
        };
        let mut members: Vec<Member> = patterns.ids().map(member).collect();
        let mut counts = vec![0; targets.len()];
        let matrix = context.simulator.matrix_until(patterns, targets, context.monitor)?;
        for (fault, count) in counts.iter_mut().enumerate() {
            for member in set_bits(matrix.row(fault)) {
                members[member].detects[fault / GROUP] |= 1 << (fault % GROUP);
                *count += 1;
            }
        }
        let weights = vec![1; targets.len()];
        let scarcity = vec![0; targets.len()];
        Some(Self { targets, members, counts, weights, scarcity, turns: Vec::new() })
    }

    /// If the members cover every fault, removes some until they do not, and makes the last complete
    /// set the `best`. Returns whether that has come down to `enough` patterns.
    fn harvest(&mut self, best: &mut Patterns, enough: usize) -> bool {
        if self.is_complete() {
            let mut removed = None;
            while self.is_complete() && self.members.len() > enough {
                removed = self.remove_one();
            }
            let needed = removed.filter(|_| !self.is_complete());
            *best = Patterns::new(best.width());
            for member in self.members.iter().chain(&needed) {
                best.push(member.pattern.iter().copied().map(Some));
            }
        }
        best.len() <= enough
    }

    fn is_complete(&self) -> bool {
        !self.counts.contains(&0)
    }

    fn faults_with(&self, has_count: impl Fn(u32) -> bool) -> Vec<usize> {
        (0..self.targets.len()).filter(|&fault| has_count(self.counts[fault])).collect()
    }

    fn remove_one(&mut self) -> Option<Member> {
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
        let least = (0..self.members.len()).min_by_key(loss)?;
        let removed = self.members.swap_remove(least);
        set_bits(&removed.detects).for_each(|fault| self.counts[fault] -= 1);
        self.turns.retain(|&member| member < self.members.len());
        Some(removed)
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
        let monitor = context.monitor;
        let results = context.packers.run(jobs, |packer, (member, seed)| {
            self.pack_anew(
                &self.members[member],
                &scarce,
                packer,
                monitor,
                &mut Xoshiro256PlusPlus::seed_from_u64(seed),
            )
        });

        let drafts: Vec<Draft<'_>> = results.iter().map(Draft::from).collect();
        let Some(fills) = Fills::unless_stopped(context, &drafts, self.targets) else { return };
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
        monitor: &dyn Monitor,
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

        let should_stop = || monitor.should_stop();
        let budget = |backtracks| Budget::conflicts(backtracks).or_until(&should_stop);
        packer.pack(&member.pattern, |packer| {
            let start = packer.work();
            for &fault in needed.iter().take_while(|_| !should_stop()) {
                let target = self.targets[fault];
                if member.has(fault) || packer.aim(target).is_some() {
                    packer.add(target, budget(NEEDED_BACKTRACKS));
                }
            }
            // As much work again goes to other patterns' essential faults, which sets those free.
            let limit = 2 * packer.work() - start;
            while packer.work() < limit && !spare.is_empty() {
                let target = self.targets[spare.swap_remove(random.random_range(0..spare.len()))];
                if let Some(outputs) = packer.aim(target) {
                    if should_stop() {
                        break;
                    }
                    packer.add_aimed(target, outputs, budget(SPARE_BACKTRACKS));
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
