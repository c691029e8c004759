//! The steps from decided faults to a small test set, and how much work each one gets.

use std::ops::RangeInclusive;

use rand::SeedableRng;
use rand_xoshiro::Xoshiro256PlusPlus;

use super::campaign::Campaign;
use super::cover::Cover;
use super::lane::Lanes;
use super::ledger::Ledger;
use super::pack::Pace;
use super::verdicts::Proofs;
use super::{Effort, Options, TestSet, bound, pack, rank, relax, repeat, shrink, verdicts};
use crate::circuit::Circuit;
use crate::demons::Packer;
use crate::grade::Grader;
use crate::logic::Target;
use crate::monitor::Monitor;
use crate::patterns::Patterns;
use crate::sim::Simulator;

/// The default effort packs again, at most so often, as far as that fits in this much work. It saves
/// a few patterns in a hundred and evens out bad luck, which is not worth many seconds.
const MOST_REPEATS: u64 = 2;
const MOST_REPEATED_WORK: u64 = 4_000_000;
/// Its local search gets half as much work again as packing took, within these bounds.
const DEFAULT_WORK: RangeInclusive<u64> = 200_000..=12_000_000;
/// That is not begun where a round takes more work than this: too few would fit to gain anything.
const MOST_ROUND_WORK: u64 = 250_000;
/// The work of the best effort for each fault, and at most. A unit is about one propagated literal,
/// and a core does some five million a second.
const BEST_WORK_A_FAULT: u64 = 60_000;
const MOST_BEST_WORK: u64 = 300_000_000;

/// What the steps of a run share.
pub(super) struct Context<'a> {
    pub(super) circuit: &'a Circuit,
    pub(super) options: &'a Options,
    pub(super) monitor: &'a dyn Monitor,
    pub(super) simulator: Simulator<'a>,
    pub(super) packers: Lanes<'a, Packer<'a>>,
    pub(super) random: Xoshiro256PlusPlus,
}

impl<'a> Context<'a> {
    pub(super) fn new(
        circuit: &'a Circuit,
        options: &'a Options,
        monitor: &'a dyn Monitor,
    ) -> Self {
        let simulator = Simulator::new(&circuit.graph, options.simd);
        let packers = Lanes::new(&circuit.graph, Packer::new);
        Self {
            circuit,
            options,
            monitor,
            simulator,
            packers,
            random: Xoshiro256PlusPlus::seed_from_u64(options.seed),
        }
    }

    /// Adds a small set for what `campaign` detects to `patterns`, which `grader` has seen.
    pub(super) fn conclude(
        &mut self,
        campaign: &Campaign,
        proofs: &Proofs,
        mut patterns: Patterns,
        mut grader: Grader<'_>,
    ) -> TestSet {
        let circuit = self.circuit;
        let options = self.options;
        let (mut added, independent) = self.small_set(campaign, options.effort);

        let mut short_of_detections = 0;
        if options.detections.get() > 1 {
            let kept = circuit.at_rest(&patterns);
            let ledger = Ledger::new(self, grader.coverage(), &circuit.stimuli(&kept), &added);
            (added, short_of_detections) = repeat::repeat(self, ledger);
        }
        let added = circuit.patterns(added);
        grader.grade(&added);
        patterns.append(&added);

        let mut coverage = grader.finish();
        verdicts::reconcile(campaign, proofs, &mut coverage);
        let independent =
            independent.map(|targets| targets.iter().map(|target| target.class).collect());
        TestSet { patterns, coverage, independent, short_of_detections }
    }

    /// Few patterns, with the fill asked for, that detect what the campaign's do; and at the best
    /// effort, faults of which no two share a test.
    pub(super) fn small_set(
        &mut self,
        campaign: &Campaign,
        effort: Effort,
    ) -> (Patterns, Option<Vec<Target>>) {
        let cover = campaign.compact(self);
        let testable: Vec<Target> = campaign.detected().map(|(target, _)| target).collect();
        if effort == Effort::Fast || self.monitor.should_stop() {
            return (relax::refill(self, &testable, cover.patterns), None);
        }

        let targets = rank::undominating(&self.circuit.graph, &testable);
        let mut patterns = self.do_default(&targets, cover);
        let independent =
            if effort == Effort::Best { self.do_best(&targets, &mut patterns) } else { None };
        (relax::refill(self, &testable, patterns), independent)
    }

    /// Packs `targets` anew, and polishes the result if that is cheap. It is no larger than `cover`.
    fn do_default(&mut self, targets: &[Target], cover: Cover) -> Patterns {
        let before = self.packers.total(Packer::work);
        let mut cover = self.repack(targets, cover, Pace::Brisk);
        let packing = self.packers.total(Packer::work) - before;

        // A packed set shows better than the first one which faults are hard to fit.
        for _ in 0..MOST_REPEATS.min(MOST_REPEATED_WORK / packing.max(1)) {
            cover = self.repack(targets, cover, Pace::Careful);
        }
        if shrink::round_work(self, targets) <= MOST_ROUND_WORK {
            let work = (packing + packing / 2).clamp(*DEFAULT_WORK.start(), *DEFAULT_WORK.end());
            shrink::shrink(self, targets, &mut cover.patterns, 1, work);
        }
        cover.patterns
    }

    /// The smaller of `old` and a set that is packed from it.
    fn repack(&mut self, targets: &[Target], old: Cover, pace: Pace) -> Cover {
        let new = pack::repack(self, targets, &old, pace);
        std::cmp::min_by_key(new, old, |cover| cover.patterns.len())
    }

    /// Shrinks `patterns` by a long search. Returns faults of which no two share a test, unless the
    /// run is stopped before they are found.
    fn do_best(&mut self, targets: &[Target], patterns: &mut Patterns) -> Option<Vec<Target>> {
        let work = MOST_BEST_WORK.min(BEST_WORK_A_FAULT * targets.len() as u64);
        // The bound is found best in a set that is nearly as small, and then ends the search.
        let scarcity = shrink::shrink(self, targets, patterns, 1, work / 8);
        let faults = bound::independent_faults(self, targets, &scarcity, patterns, work / 8)?;
        shrink::shrink(self, targets, patterns, faults.len(), work);
        Some(faults)
    }
}
