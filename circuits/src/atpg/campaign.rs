//! The state of a run that decides faults: the verdicts, and the patterns that have detected something.

use std::collections::BTreeMap;

use super::fill::{self, BATCH, Draft, Fills};
use super::opening::Opening;
use super::{Context, Options, cover, ladder};
use crate::circuit::Circuit;
use crate::coverage::Verdict;
use crate::faults::ClassId;
use crate::logic::{NodeId, Target};
use crate::monitor::{Monitor, Stage};
use crate::patterns::{GROUP, PatternId, Patterns};
use crate::protocol::Rigour;

/// Random patterns tried first. More would save little search, and cost patterns.
const RANDOM_PATTERNS: usize = cover::PAGE;

/// The backtracks for a fault on a first visit to the free model.
const FREE_BUDGET: u64 = 128;
/// The patterns that simulation is priced for.
pub(super) const BLOCK: usize = 512;
/// Evaluating this many nodes in a block takes as long as propagating a literal. An event costs more.
const NODES_A_LITERAL: u64 = 64;
const NODES_AN_EVENT: u64 = 16;

/// What simulating a block cost when so many faults were live.
#[derive(Clone, Copy)]
struct Price {
    work: u64,
    live: usize,
}

pub(super) struct Campaign {
    patterns: Patterns,
    /// A fault is aborted until it is decided.
    verdicts: Vec<Verdict>,
    /// The faults to decide, and those that are still undecided, in the simulator's order.
    targets: Vec<Target>,
    live: Vec<Target>,
    opening: Option<Opening>,
    price: Option<Price>,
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
        ladder::climb(&mut campaign, context);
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
            Self { patterns, verdicts, live: targets.clone(), targets, opening: None, price: None };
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

    pub(super) fn patterns(&self) -> &Patterns {
        &self.patterns
    }

    /// The undecided faults, in the simulator's order.
    pub(super) fn live(&self) -> &[Target] {
        &self.live
    }

    pub(super) fn live_at(&self, node: NodeId) -> impl Iterator<Item = &Target> {
        let first = self.live.partition_point(|target| target.node < node);
        self.live[first..].iter().take_while(move |target| target.node == node)
    }

    /// Whether no fault is left, or the run is stopped.
    pub(super) fn is_over(&self, context: &Context<'_>) -> bool {
        self.live.is_empty() || context.monitor.should_stop()
    }

    /// A block or two of the newest patterns.
    pub(super) fn sample(&self) -> Patterns {
        let first = self.patterns.len().saturating_sub(BLOCK) / GROUP * GROUP;
        self.patterns.slice(first..self.patterns.len())
    }

    /// About the work of simulating a [`BLOCK`] on the live faults.
    pub(super) fn price(&mut self, context: &Context<'_>) -> u64 {
        if let Some(price) = self.price.filter(|price| 4 * self.live.len() >= 3 * price.live) {
            return price.work;
        }
        let events = context.simulator.events(&self.sample(), &self.live);
        let nodes = context.simulator.graph.nodes.len() + self.patterns.width() + self.live.len();
        let work = 1 + (nodes as u64 + NODES_AN_EVENT * events) / NODES_A_LITERAL;
        self.price = Some(Price { work, live: self.live.len() });
        work
    }

    pub(super) fn is_live(&self, target: Target) -> bool {
        self.verdicts[target.class] == Verdict::Aborted
    }

    pub(super) fn set_redundant(
        &mut self,
        context: &Context<'_>,
        classes: impl IntoIterator<Item = ClassId>,
    ) {
        classes.into_iter().for_each(|class| self.verdicts[class] = Verdict::Redundant);
        self.drop_decided(context, []);
    }

    /// Drops the faults that are soon proved redundant in the free model, where that is far smaller.
    pub(super) fn drop_freely_redundant(&mut self, context: &Context<'_>) {
        if !context.simulator.graph.has_blind_nodes()
            || context.circuit.protocol.rigour != Rigour::Full
        {
            return;
        }
        let classes: Vec<ClassId> = self.live.iter().map(|target| target.class).collect();
        let backtrack_limit = context.options.backtrack_limit.min(FREE_BUDGET);
        let options = Options { backtrack_limit, ..context.options.clone() };
        let verdicts =
            Self::relaxed(context.circuit, Rigour::FREE, &classes, &options, context.monitor);
        let proved = verdicts.into_iter().filter(|&(_, verdict)| verdict == Verdict::Redundant);
        self.set_redundant(context, proved.map(|(class, _)| class));
    }

    /// Simulates `patterns` on some live faults, and keeps those that are the first to detect one.
    pub(super) fn try_patterns(
        &mut self,
        context: &Context<'_>,
        patterns: &Patterns,
        targets: &[Target],
    ) {
        let mut kept = BTreeMap::new();
        for (target, first) in
            targets.iter().zip(context.simulator.first_detections(patterns, targets))
        {
            let Some(first) = first else { continue };
            let own = *kept.entry(first).or_insert_with(|| {
                self.patterns.push_from(patterns, first);
                PatternId::new(self.patterns.len() - 1)
            });
            self.verdicts[target.class] = Verdict::Detected(own);
        }
        self.drop_decided(context, []);
    }

    /// Simulates some fills of each draft, and keeps the best.
    pub(super) fn try_drafts(&mut self, context: &mut Context<'_>, drafts: &[Draft<'_>]) {
        for drafts in drafts.chunks(BATCH) {
            let fills = Fills::new(&context.simulator, drafts, &self.live, &mut context.random);
            let firsts = fills.append_best(self.live.len(), |_| 1, &mut self.patterns);
            self.drop_decided(context, firsts);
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
