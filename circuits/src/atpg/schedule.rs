//! The steps from decided faults to a small test set, and how much work each one gets.

use rand::SeedableRng;
use rand_xoshiro::Xoshiro256PlusPlus;

use super::campaign::Campaign;
use super::lane::Lanes;
use super::ledger::Ledger;
use super::verdicts::Proofs;
use super::{Effort, Options, TestSet, bound, pack, rank, relax, repeat, shrink, verdicts};
use crate::circuit::Circuit;
use crate::demons::Packer;
use crate::grade::Grader;
use crate::logic::Target;
use crate::monitor::Monitor;
use crate::patterns::Patterns;
use crate::sim::Simulator;

/// The default effort spends this fraction of packing's work again on local search. The first few
/// patterns go almost for nothing.
const DEFAULT_SHRINKING: u64 = 3;
/// The work of the best effort for each fault, and at most. A unit is about one propagated literal,
/// and a core does some five million a second.
const BEST_WORK_A_FAULT: u64 = 30_000;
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
        let mut patterns = campaign.compact(self);
        let mut independent = None;
        let testable: Vec<Target> = campaign.detected().map(|(target, _)| target).collect();
        if effort != Effort::Fast && !self.monitor.should_stop() {
            let targets = rank::undominating(&self.circuit.graph, &testable);
            let before = self.packers.total(Packer::work);
            patterns = pack::repack(self, &targets, &patterns)
                .filter(|packed| packed.len() < patterns.len())
                .unwrap_or(patterns);
            let work = (self.packers.total(Packer::work) - before) / DEFAULT_SHRINKING;
            shrink::shrink(self, &targets, &mut patterns, 1, work);
            if effort == Effort::Best {
                // The bound is found best in a set that is nearly as small, and then ends the search.
                let work = MOST_BEST_WORK.min(BEST_WORK_A_FAULT * targets.len() as u64);
                let scarcity = shrink::shrink(self, &targets, &mut patterns, 1, work / 8);
                let faults =
                    bound::independent_faults(self, &targets, &scarcity, &patterns, work / 8);
                let is_whole = !self.monitor.should_stop();
                shrink::shrink(self, &targets, &mut patterns, faults.len(), work);
                independent = is_whole.then_some(faults);
            }
        }
        (relax::refill(self, &testable, patterns), independent)
    }
}
