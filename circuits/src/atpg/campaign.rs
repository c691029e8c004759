//! Decides every fault, in rounds: the lanes make cubes for a batch of faults side by side, then
//! the filled cubes are simulated and the faults that they detect are dropped.
//!
//! Batches and lanes do not depend on the thread count, and results merge in the lanes' order.

use std::collections::BTreeMap;

use rand::seq::SliceRandom;
use sixfold_solver::{Budget, Lit, Outcome};

use super::fill::{self, BATCH, Draft, Fills};
use super::lane::{Lanes, most_lanes};
use super::neighbours::neighbours;
use super::opening::Opening;
use super::unite::unite;
use super::{Context, Options, cover};
use crate::circuit::Circuit;
use crate::coverage::Verdict;
use crate::demons::Generator;
use crate::faults::ClassId;
use crate::logic::Target;
use crate::monitor::{Monitor, Stage};
use crate::patterns::{PatternId, Patterns};
use crate::protocol::Rigour;

/// Random patterns tried first. More would save little search, and cost patterns.
const RANDOM_PATTERNS: usize = cover::PAGE;
/// A round takes a fault for every so many nodes, within these bounds. Fewer would be dropped more
/// often before their turn, at the price of more simulation, and fewer of their cubes would merge.
const NODES_A_FAULT_AT_FIRST: usize = 32;
const SMALLEST_ROUND: usize = 32;
const LARGEST_ROUND: usize = 256;
/// Each round simulates the whole circuit. So it takes a fault for every so many nodes, if that is
/// more: the rounds are then as few on a large circuit as on a small one, and their cubes merge.
const NODES_A_FAULT: usize = 125;
/// There is a lane for about this many nodes: each must set up a solver, and learn the same nogoods anew.
const NODES_A_LANE: usize = 4000;
/// Every fault is tried on this many backtracks first, so that a few hard ones cannot use up a time
/// limit. Those that remain are tried again on ever larger budgets.
const FIRST_BUDGET: u64 = 256;
const BUDGET_GROWTH: u64 = 16;
/// With guards, the logic is several times as large, and a backtrack that much dearer.
const FIRST_GUARDED_BUDGET: u64 = 16;
/// Where a loop is too large to follow, hundreds of faults can be out of reach. There the limit counts
/// for all faults together, and a backtrack once for every so many nodes.
const CUT_LOOP_NODES: u64 = 8000;
/// With no more inputs than this, trying every pattern is quicker than a second, larger search.
const ENUMERATED: usize = 18;
/// It is quicker even than the first, with this many, where the search has guards to meet.
const ENUMERATED_AT_ONCE: usize = 14;

type Search<'a> = fn(&mut Generator<'a>, Target, Budget<'_>) -> Result<Vec<Lit>, Outcome>;

fn whole_search(
    generator: &mut Generator<'_>,
    target: Target,
    budget: Budget<'_>,
) -> Result<Vec<Lit>, Outcome> {
    generator.solve(&[target], &[], budget)
}

pub(super) struct Campaign {
    patterns: Patterns,
    /// A fault is aborted until it is decided.
    verdicts: Vec<Verdict>,
    /// The faults to decide, and those that are still undecided, in the simulator's order.
    targets: Vec<Target>,
    live: Vec<Target>,
    opening: Option<Opening>,
}

impl Campaign {
    pub(super) fn run(context: &mut Context<'_>, targets: Vec<Target>) -> Self {
        let patterns = fill::random_patterns(
            context.simulator.graph.inputs.len(),
            RANDOM_PATTERNS,
            &mut context.random,
        );
        let mut campaign = match Opening::new(&context.simulator, &patterns, &targets) {
            Some(opening) => {
                let firsts = opening.first_detections();
                Self { opening: Some(opening), ..Self::after(context, patterns, targets, firsts) }
            }
            None => Self::simulate(context, patterns, targets),
        };
        campaign.generate_cubes(context);
        campaign
    }

    /// The verdicts on `classes` in a less rigorous model of `circuit`.
    pub(super) fn relaxed(
        circuit: &Circuit,
        rigour: Rigour,
        classes: &[ClassId],
        options: &Options,
        monitor: &dyn Monitor,
    ) -> Vec<(ClassId, Verdict)> {
        if classes.is_empty() || monitor.should_stop() {
            return classes.iter().map(|&class| (class, Verdict::Aborted)).collect();
        }
        let relaxed = circuit.relaxed(rigour, classes);
        let context = &mut Context::new(&relaxed, options, monitor);
        Self::run(context, relaxed.targets.clone()).verdicts().collect()
    }

    /// A campaign that has only simulated `patterns`, which have no X.
    pub(super) fn simulate(
        context: &Context<'_>,
        patterns: Patterns,
        targets: Vec<Target>,
    ) -> Self {
        let firsts = context.simulator.first_detections(&patterns, &targets);
        Self::after(context, patterns, targets, firsts)
    }

    /// `firsts` has the first of `patterns` that detects each target.
    fn after(
        context: &Context<'_>,
        patterns: Patterns,
        targets: Vec<Target>,
        firsts: Vec<Option<PatternId>>,
    ) -> Self {
        let verdicts = vec![Verdict::Aborted; context.circuit.faults().classes().len()];
        let mut campaign =
            Self { patterns, verdicts, live: targets.clone(), targets, opening: None };
        campaign.drop_decided(context, firsts);
        campaign
    }

    pub(super) fn verdicts(&self) -> impl Iterator<Item = (ClassId, Verdict)> {
        self.targets.iter().map(|target| (target.class, self.verdicts[target.class]))
    }

    /// The faults that are proved to have no test in this circuit.
    pub(super) fn untestable(&self) -> Vec<ClassId> {
        let proved = self.verdicts().filter(|&(_, verdict)| verdict == Verdict::Redundant);
        proved.map(|(class, _)| class).collect()
    }

    /// The detected faults, each with the first pattern that detects it.
    pub(super) fn detected(&self) -> impl Iterator<Item = (Target, PatternId)> {
        self.targets.iter().filter_map(|&target| match self.verdicts[target.class] {
            Verdict::Detected(first) => Some((target, first)),
            _ => None,
        })
    }

    /// A few of the patterns that detect all that they do.
    pub(super) fn compact(&self, context: &Context<'_>) -> cover::Cover {
        cover::compact(context, &self.patterns, self.detected().collect(), self.opening.as_ref())
    }

    fn generate_cubes(&mut self, context: &mut Context<'_>) {
        let graph = context.simulator.graph;
        let limit = context.options.backtrack_limit;
        let monitor = context.monitor;
        let nodes = graph.nodes.len();
        let lane_count = (nodes / NODES_A_LANE).next_power_of_two().min(most_lanes(graph));
        let round = (nodes / NODES_A_FAULT_AT_FIRST).clamp(SMALLEST_ROUND, LARGEST_ROUND);
        let round = round.max(nodes / NODES_A_FAULT);
        let mut lanes = Lanes::new(graph, Generator::new);
        let first = if graph.has_blind_nodes() { FIRST_GUARDED_BUDGET } else { FIRST_BUDGET };
        let mut budget = first.min(limit);
        let free = graph.inputs.iter().flatten().count();
        if graph.has_blind_nodes() && free <= ENUMERATED_AT_ONCE {
            return self.enumerate(context);
        }
        loop {
            // A sketch may miss its fault, which then needs a further pass.
            let search =
                if budget == first && budget < limit { Generator::sketch } else { whole_search };
            let mut queue = self.live.clone();
            queue.shuffle(&mut context.random);
            while !queue.is_empty() && !monitor.should_stop() {
                let undecided = std::iter::from_fn(|| queue.pop())
                    .filter(|target| self.verdicts[target.class] == Verdict::Aborted);
                let batch: Vec<Target> = undecided.take(round).collect();
                self.round(
                    context,
                    &mut lanes,
                    batch.chunks(batch.len().div_ceil(lane_count).max(1)).collect(),
                    search,
                    budget,
                );
            }
            if budget <= first
                && graph.has_blind_nodes()
                && context.circuit.protocol.rigour == Rigour::Full
            {
                self.drop_redundant(context);
            }
            if self.live.is_empty() || budget == limit || monitor.should_stop() {
                return;
            }
            if free <= ENUMERATED {
                return self.enumerate(context);
            }
            budget = budget.saturating_mul(BUDGET_GROWTH).min(limit);
            let work = budget.saturating_mul((self.live.len() * graph.nodes.len()) as u64);
            if !context.circuit.findings.cut_loops.is_empty() && work / CUT_LOOP_NODES > limit {
                return;
            }
        }
    }

    /// Drops the faults that are soon proved redundant in the free model, which is far smaller.
    fn drop_redundant(&mut self, context: &Context<'_>) {
        let classes: Vec<ClassId> = self.live.iter().map(|target| target.class).collect();
        let backtrack_limit = context.options.backtrack_limit.min(FIRST_BUDGET);
        let options = Options { backtrack_limit, ..context.options.clone() };
        for (class, verdict) in
            Self::relaxed(context.circuit, Rigour::FREE, &classes, &options, context.monitor)
        {
            if verdict == Verdict::Redundant {
                self.verdicts[class] = verdict;
            }
        }
        self.drop_decided(context, []);
    }

    /// Decides the live faults by simulating every pattern.
    fn enumerate(&mut self, context: &Context<'_>) {
        for patterns in fill::all_patterns(context.simulator.graph) {
            if self.live.is_empty() || context.monitor.should_stop() {
                return;
            }
            self.try_patterns(context, &patterns);
        }
        self.live.iter().for_each(|target| self.verdicts[target.class] = Verdict::Redundant);
        self.drop_decided(context, []);
    }

    /// Simulates `patterns` on the live faults, and keeps those that are the first to detect one.
    fn try_patterns(&mut self, context: &Context<'_>, patterns: &Patterns) {
        let firsts = context.simulator.first_detections(patterns, &self.live);
        let mut kept = BTreeMap::new();
        let mut keep = |first: PatternId| {
            *kept.entry(first).or_insert_with(|| {
                self.patterns.push_from(patterns, first);
                PatternId::new(self.patterns.len() - 1)
            })
        };
        let firsts: Vec<_> = firsts.into_iter().map(|first| first.map(&mut keep)).collect();
        self.drop_decided(context, firsts);
    }

    fn round<'a>(
        &mut self,
        context: &mut Context<'_>,
        lanes: &mut Lanes<'a, Generator<'a>>,
        shares: Vec<&[Target]>,
        search: Search<'a>,
        backtracks: u64,
    ) {
        let monitor = context.monitor;
        let results = lanes.run(shares, |generator, share| {
            let should_stop = || monitor.should_stop();
            let budget = Budget::conflicts(backtracks).or_until(&should_stop);
            let due = share.iter().take_while(|_| !should_stop());
            due.map(|&target| (target.class, search(generator, target, budget))).collect::<Vec<_>>()
        });
        let mut cubes = Vec::new();
        for (class, result) in results.into_iter().flatten() {
            match result {
                Ok(cube) => cubes.push(cube),
                Err(Outcome::Impossible) => self.verdicts[class] = Verdict::Redundant,
                Err(_) => {}
            }
        }
        self.drop_decided(context, []);
        let graph = context.simulator.graph;
        let found = cubes.len();
        let united = unite(graph, cubes);
        for cubes in united.chunks(BATCH) {
            let drafts: Vec<Draft<'_>> =
                cubes.iter().map(|cube| Draft { cube, near: None }).collect();
            let fills = Fills::new(&context.simulator, &drafts, &self.live, &mut context.random);
            let firsts = fills.append_best(self.live.len(), |_| 1, &mut self.patterns);
            self.drop_decided(context, firsts);
        }

        // A neighbour takes a pattern of its own, so they are tried only where cubes hardly merge.
        if 2 * united.len() > found && !self.live.is_empty() {
            let patterns = neighbours(graph, &united, &mut context.random);
            self.try_patterns(context, &patterns);
        }
    }

    /// Notes the pattern that detects each live fault, if any, and drops the decided faults.
    fn drop_decided(
        &mut self,
        context: &Context<'_>,
        detections: impl IntoIterator<Item = Option<PatternId>>,
    ) {
        for (target, pattern) in self.live.iter().zip(detections) {
            if let Some(pattern) = pattern {
                self.verdicts[target.class] = Verdict::Detected(pattern);
            }
        }
        self.live.retain(|target| self.verdicts[target.class] == Verdict::Aborted);
        context.monitor.progress(
            Stage::Generating,
            self.targets.len() - self.live.len(),
            self.targets.len(),
        );
    }
}
