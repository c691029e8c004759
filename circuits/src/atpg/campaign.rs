//! The state of a run that decides faults: the verdicts, and the patterns that have detected something.
//!
//! Each pattern is simulated on all the faults that are live when it is kept, and a batch that a stop cuts
//! short is thrown away. So at any moment the verdicts are those that grading the patterns would give.

use std::collections::{BTreeMap, BTreeSet};

use super::fill::{self, BATCH, Draft, Fills};
use super::opening::Opening;
use super::{Context, Options, cover, ladder};
use crate::circuit::Circuit;
use crate::coverage::Verdict;
use crate::faults::ClassId;
use crate::logic::{NodeId, Target};
use crate::monitor::{Grace, Monitor, Stage};
use crate::patterns::{GROUP, PatternId, Patterns};
use crate::protocol::Rigour;

/// Random patterns tried first. More would save little search, and cost patterns.
const RANDOM_PATTERNS: usize = cover::PAGE;

/// The backtracks for a fault on a first visit to the free model.
pub(super) const FREE_BUDGET: u64 = 128;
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
    /// The verdicts that are known so far in the free model.
    free_verdicts: BTreeMap<ClassId, Verdict>,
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
        // They may use the grace, so that even the earliest stop leaves some patterns.
        let grace = &Grace(context.monitor);
        let mut opening = None;
        let firsts = if Opening::suits(&targets) {
            opening = Opening::new(&context.simulator, &patterns, &targets, grace);
            opening.as_ref().map(Opening::first_detections)
        } else {
            context.simulator.first_detections_until(&patterns, &targets, grace)
        };

        let mut campaign = Self::after(context, patterns, targets, firsts.unwrap_or_default());
        campaign.opening = opening;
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
        let mut campaign = Self {
            patterns,
            verdicts,
            live: targets.clone(),
            targets,
            free_verdicts: BTreeMap::new(),
            opening: None,
            price: None,
        };
        campaign.drop_decided(context, firsts);
        campaign
    }

    pub(super) fn verdicts(&self) -> impl Iterator<Item = (ClassId, Verdict)> {
        self.targets.iter().map(|target| (target.class, self.verdicts[target.class]))
    }

    /// The faults that are proved to have no test in this circuit, each with its verdict in the free
    /// model. That is aborted where it is not known yet.
    pub(super) fn untestable(&self) -> Vec<(ClassId, Verdict)> {
        let proved = self.verdicts().filter(|&(_, verdict)| verdict == Verdict::Redundant);
        let freely = |class| self.free_verdicts.get(&class).copied().unwrap_or(Verdict::Aborted);
        proved.map(|(class, _)| (class, freely(class))).collect()
    }

    /// The detected faults, each with the first pattern that detects it.
    pub(super) fn detected(&self) -> impl Iterator<Item = (Target, PatternId)> {
        self.targets.iter().filter_map(|&target| match self.verdicts[target.class] {
            Verdict::Detected(first) => Some((target, first)),
            _ => None,
        })
    }

    /// A few of the patterns that detect all that they do.
    pub(super) fn compact(&self, context: &Context<'_>, monitor: &dyn Monitor) -> cover::Cover {
        let faults = self.detected().collect();
        cover::compact(context, &self.patterns, faults, self.opening.as_ref(), monitor)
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
        let work = Self::price_of(context, &self.sample(), &self.live);
        self.price = Some(Price { work, live: self.live.len() });
        work
    }

    /// About the work of simulating a [`BLOCK`] like `patterns` on `targets`.
    pub(super) fn price_of(context: &Context<'_>, patterns: &Patterns, targets: &[Target]) -> u64 {
        let events = context.simulator.events(patterns, targets);
        let nodes = context.simulator.graph.nodes.len() + patterns.width() + targets.len();
        1 + (nodes as u64 + NODES_AN_EVENT * events) / NODES_A_LITERAL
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
        if !context.simulator.graph.has_blind_nodes() {
            return;
        }
        let mut classes: Vec<ClassId> = self.live.iter().map(|target| target.class).collect();
        self.try_freely(context, &classes, FREE_BUDGET);
        classes.retain(|class| self.free_verdicts.get(class) == Some(&Verdict::Redundant));
        self.set_redundant(context, classes);
    }

    /// Tries the faults that have no test in the free model too, so that a later stop does not leave
    /// them between redundant and blocked.
    pub(super) fn sort_untestable(&mut self, context: &Context<'_>, backtracks: u64) {
        if context.circuit.causes().is_empty() {
            return;
        }
        let open = self.untestable().into_iter().filter(|&(_, free)| free == Verdict::Aborted);
        self.try_freely(context, &Vec::from_iter(open.map(|(class, _)| class)), backtracks);
    }

    /// Notes the verdicts on `classes` that so many `backtracks` give in the free model, unless this
    /// circuit is a relaxed one itself.
    fn try_freely(&mut self, context: &Context<'_>, classes: &[ClassId], backtracks: u64) {
        if context.circuit.protocol.rigour == Rigour::Full {
            let options = context.options.within(backtracks);
            let verdicts =
                Self::relaxed(context.circuit, Rigour::FREE, classes, &options, context.monitor);
            self.free_verdicts.extend(verdicts);
        }
    }

    /// Simulates `patterns` on some live faults, and keeps those that are the first to detect one.
    /// Returns false if a stop has cut that short: they may detect faults that are still live then.
    pub(super) fn try_patterns(
        &mut self,
        context: &Context<'_>,
        patterns: &Patterns,
        targets: &[Target],
    ) -> bool {
        let Context { simulator, monitor, .. } = context;
        let Some(firsts) = simulator.first_detections_until(patterns, targets, *monitor) else {
            return false;
        };
        let useful = Vec::from_iter(BTreeSet::from_iter(firsts.iter().flatten().copied()));
        if targets.len() < self.live.len() && !useful.is_empty() {
            let mut kept = Patterns::new(patterns.width());
            patterns.copy_to(&mut kept, useful.into_iter());
            return self.try_patterns(context, &kept, &self.live.clone());
        }

        let start = self.patterns.len();
        patterns.copy_to(&mut self.patterns, useful.iter().copied());
        for (target, first) in targets.iter().zip(firsts) {
            if let Some(first) = first {
                let own = PatternId::new(start + useful.partition_point(|&other| other < first));
                self.verdicts[target.class] = Verdict::Detected(own);
            }
        }
        self.drop_decided(context, []);
        true
    }

    /// Simulates some fills of each draft, and keeps the best.
    pub(super) fn try_drafts(&mut self, context: &mut Context<'_>, drafts: &[Draft<'_>]) {
        for drafts in drafts.chunks(BATCH) {
            let Some(fills) = Fills::unless_stopped(context, drafts, &self.live) else { return };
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
