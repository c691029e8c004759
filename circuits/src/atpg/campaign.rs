//! Decides every fault, in rounds: the lanes make cubes for a batch of faults side by side, then
//! the filled cubes are simulated and the faults that they detect are dropped.
//!
//! Batches and lanes do not depend on the thread count, and results merge in the lanes' order.

use rand::SeedableRng;
use rand::seq::SliceRandom;
use rand_xoshiro::Xoshiro256PlusPlus;
use rayon::prelude::*;

use super::fill::{self, BATCH};
use super::lane::Lane;
use super::merge::merge;
use super::{Options, cover};
use crate::circuit::Circuit;
use crate::coverage::Verdict;
use crate::faults::ClassId;
use crate::logic::Target;
use crate::monitor::{Monitor, Stage};
use crate::patterns::{PatternId, Patterns};
use crate::sim::Simulator;

/// Random patterns tried first. More would save little search, and cost patterns.
const RANDOM_PATTERNS: usize = 512;
/// Faults that a lane takes in a round. Fewer would be dropped more often before their turn, at the
/// price of more simulation.
const SHARE: usize = 16;
/// There is a lane for about this many nodes: a small circuit has few faults to share out.
const NODES_A_LANE: usize = 500;
/// Each lane has a solver of its own, so this bounds memory as well as the threads of use.
const MOST_LANES: usize = 16;
/// Every fault is tried on this many backtracks first, so that a few hard ones cannot use up a time
/// limit. Those that remain are tried again on ever larger budgets.
const FIRST_BUDGET: u64 = 256;
const BUDGET_GROWTH: u64 = 16;

pub(super) struct Campaign<'a> {
    circuit: &'a Circuit,
    options: &'a Options,
    monitor: &'a dyn Monitor,
    simulator: Simulator<'a>,
    random: Xoshiro256PlusPlus,
    patterns: Patterns,
    /// A fault is aborted until it is decided.
    verdicts: Vec<Verdict>,
    /// The faults to decide, and those that are still undecided, in the simulator's order.
    targets: Vec<Target>,
    live: Vec<Target>,
}

impl<'a> Campaign<'a> {
    pub(super) fn new(
        circuit: &'a Circuit,
        targets: Vec<Target>,
        options: &'a Options,
        monitor: &'a dyn Monitor,
    ) -> Self {
        Self {
            circuit,
            options,
            monitor,
            simulator: Simulator::new(&circuit.graph, options.simd),
            random: Xoshiro256PlusPlus::seed_from_u64(options.seed),
            patterns: Patterns::new(circuit.netlist().inputs().len()),
            verdicts: vec![Verdict::Aborted; circuit.faults().classes().len()],
            live: targets.clone(),
            targets,
        }
    }

    pub(super) fn decide_all(&mut self) {
        self.try_random_patterns();
        self.generate_cubes();
    }

    pub(super) fn verdicts(&self) -> impl Iterator<Item = (ClassId, Verdict)> {
        self.targets.iter().map(|target| (target.class, self.verdicts[target.class]))
    }

    fn try_random_patterns(&mut self) {
        self.patterns =
            fill::random_patterns(self.patterns.width(), RANDOM_PATTERNS, &mut self.random);
        let firsts = self.simulator.first_detections(&self.patterns, &self.live);
        self.drop_decided(firsts);
    }

    fn generate_cubes(&mut self) {
        let graph = &self.circuit.graph;
        let lane_count =
            (graph.nodes.len() / NODES_A_LANE).next_power_of_two().clamp(2, MOST_LANES);
        let mut lanes: Vec<Lane<'_>> = (0..lane_count).map(|_| Lane::new(graph)).collect();
        let mut budget = FIRST_BUDGET.min(self.options.backtrack_limit);
        loop {
            let mut queue = self.live.clone();
            queue.shuffle(&mut self.random);
            while !queue.is_empty() && !self.monitor.should_stop() {
                let undecided = std::iter::from_fn(|| queue.pop())
                    .filter(|target| self.verdicts[target.class] == Verdict::Aborted);
                let batch: Vec<Target> = undecided.take(lanes.len() * SHARE).collect();
                self.round(&mut lanes, &batch, budget);
            }
            if self.live.is_empty()
                || budget == self.options.backtrack_limit
                || self.monitor.should_stop()
            {
                return;
            }
            budget = budget.saturating_mul(BUDGET_GROWTH).min(self.options.backtrack_limit);
        }
    }

    fn round(&mut self, lanes: &mut [Lane<'_>], batch: &[Target], budget: u64) {
        let shares = batch.par_chunks(batch.len().div_ceil(lanes.len()).max(1));
        let results: Vec<_> = shares
            .zip(lanes)
            .with_max_len(1)
            .map(|(share, lane)| lane.run(share, budget, self.monitor))
            .collect();
        let mut cubes = Vec::new();
        for result in results {
            cubes.extend(result.cubes);
            result
                .redundant
                .into_iter()
                .for_each(|class| self.verdicts[class] = Verdict::Redundant);
        }
        self.drop_decided([]);
        for cubes in merge(&self.circuit.graph, cubes).chunks(BATCH) {
            let filler = fill::Filler { graph: &self.circuit.graph, simulator: &self.simulator };
            let firsts =
                filler.append_best(cubes, &self.live, &mut self.patterns, &mut self.random);
            self.drop_decided(firsts);
        }
    }

    /// Notes the pattern that detects each live fault, if any, and drops the decided faults.
    fn drop_decided(&mut self, detections: impl IntoIterator<Item = Option<PatternId>>) {
        for (target, pattern) in self.live.iter().zip(detections) {
            if let Some(pattern) = pattern {
                self.verdicts[target.class] = Verdict::Detected(pattern);
            }
        }
        self.live.retain(|target| self.verdicts[target.class] == Verdict::Aborted);
        let total = self.targets.len();
        self.monitor.progress(Stage::Generating, total - self.live.len(), total);
    }

    /// A few of the patterns that detect all that they do.
    pub(super) fn compact(&self) -> Patterns {
        let detected =
            self.targets.iter().filter_map(|&target| match self.verdicts[target.class] {
                Verdict::Detected(first) => Some((target, first)),
                _ => None,
            });
        cover::compact(&self.simulator, &self.patterns, detected.collect())
    }
}
