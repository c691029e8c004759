//! Proves whole regions redundant at once, such as a copy of a unit that a voter outvotes.
//!
//! The [silent](Silence) nodes that follow from a live fault are *mute* if no values at all on them can
//! show. Then so is all that feeds only them. Where that is hard to prove, a far larger region is often
//! mute but for one [condition](Conditions), and is tried first.

use std::collections::BTreeSet;

use sixfold_solver::Lit;

use super::accounts::Step;
use super::campaign::Campaign;
use super::conditions::{Conditions, suspect};
use super::queue::Queue;
use super::silence::Silence;
use super::{Context, likely};
use crate::faults::ClassId;
use crate::logic::{Graph, Marks, NodeId, Target};
use crate::proof::{Finding, Limit, Prover};

/// A region with fewer live faults than this is left to be proved fault by fault.
const FEWEST_FAULTS: usize = 8;
/// The backtracks for a region's proof, for each of its faults.
const BUDGET_A_FAULT: u64 = 4;
/// The most for a region under a premise. With the right premise it takes far fewer.
const PREMISED_BUDGET: u64 = 1500;
/// Visiting this many nodes takes as long as propagating a literal.
const NODES_A_LITERAL: u64 = 4;

/// The regions that are silent under one premise.
struct Case {
    silence: Silence,
    /// Whether the silence has yet to take in the newest patterns.
    is_stale: bool,
    /// The faults to grow a region from.
    starts: Queue,
}

pub(super) struct Regions {
    /// The first has no premise. The last that is not over is at work.
    cases: Vec<Case>,
    pub(super) conditions: Conditions,
    /// The faults whose regions have been put off for a condition.
    put_off: BTreeSet<ClassId>,
    /// A proof that takes more backtracks than this is hard.
    easy_budget: u64,
    /// All nodes of the last region.
    nodes: Marks,
}

struct Region {
    /// A place in the list of cases.
    case: usize,
    start: Target,
    /// The silent nodes that follow from the start.
    freed: Vec<NodeId>,
    /// The live faults at those, and at the nodes that feed only them.
    classes: Vec<ClassId>,
}

impl Case {
    fn new(premise: Lit, graph: &Graph) -> Self {
        Self { silence: Silence::new(premise, graph), is_stale: true, starts: Queue::default() }
    }

    fn is_over(&self) -> bool {
        self.starts.is_empty()
    }

    fn try_again(&mut self, start: Target) {
        self.starts.put_back(vec![start]);
    }
}

impl Regions {
    pub(super) fn new(graph: &Graph, easy_budget: u64) -> Self {
        Self {
            cases: vec![Case::new(Lit::TRUE, graph)],
            conditions: Conditions::default(),
            put_off: BTreeSet::new(),
            easy_budget,
            nodes: Marks::new(graph),
        }
    }

    /// Gives each live fault another turn.
    pub(super) fn renew(&mut self, campaign: &Campaign, context: &mut Context<'_>) {
        self.cases.iter_mut().for_each(|case| case.is_stale = true);
        self.cases[0].starts = Queue::new(campaign, &mut context.random);
        self.put_off.clear();
    }

    pub(super) fn is_over(&self) -> bool {
        self.cases.iter().all(Case::is_over)
    }

    /// Tries the next region that is large enough, with at most `backtracks`.
    pub(super) fn step(
        &mut self,
        prover: &mut Prover<'_>,
        backtracks: u64,
        campaign: &mut Campaign,
        context: &mut Context<'_>,
    ) -> Step {
        let mut step = Step::default();
        let Some(case) = self.cases.iter().rposition(|case| !case.is_over()) else { return step };
        let Some(region) = self.next_region(case, &mut step, campaign, context) else {
            return step;
        };

        let premise = self.cases[case].silence.premise;
        let before = prover.work();
        let (finding, culprits) = self.prove(&region, prover, backtracks, &mut step, context);
        step.work += prover.work() - before;
        match finding {
            Finding::Redundant if premise == Lit::TRUE => {
                campaign.set_redundant(context, region.classes);
            }
            Finding::Redundant => {
                self.conditions.add(self.nodes.nodes(), !premise, context.simulator.graph);
                step.eased = region.classes.len() as u64;
            }
            Finding::Near(_) => {}
            Finding::Test(pattern) => {
                step.work += self.shrink(region, &pattern, &culprits, context)
            }
        }
        step
    }

    /// As [`Prover::free`]. A hard region with no condition is put off, if one is suspected.
    fn prove(
        &mut self,
        region: &Region,
        prover: &mut Prover<'_>,
        backtracks: u64,
        step: &mut Step,
        context: &mut Context<'_>,
    ) -> (Finding, Vec<NodeId>) {
        let monitor = context.monitor;
        let mut premises = self.conditions.of(&region.freed);
        let mut budget = (BUDGET_A_FAULT * region.classes.len() as u64).min(backtracks);
        if region.case > 0 {
            premises.push(self.cases[region.case].silence.premise);
            budget = budget.min(PREMISED_BUDGET);
        }
        let mut within = |conflicts| {
            let limit = Limit { conflicts, should_stop: &|| monitor.should_stop() };
            prover.free(&region.freed, &premises, limit)
        };
        if premises.is_empty()
            && budget > self.easy_budget
            && !self.put_off.contains(&region.start.class)
        {
            let outcome = within(self.easy_budget);
            if !matches!(outcome.0, Finding::Near(_)) || self.put_off(region, step, context) {
                return outcome;
            }
        }
        within(budget)
    }

    /// Has the last `region` tried again after a larger one, in the case that a suspected condition is
    /// not met. Returns whether there is a suspect.
    fn put_off(&mut self, region: &Region, step: &mut Step, context: &mut Context<'_>) -> bool {
        let graph = context.simulator.graph;
        let exits = Vec::from_iter(region.freed.iter().flat_map(|&node| self.exits(node, graph)));
        // The copies of a unit have the same condition.
        let Some(condition) = suspect(&exits, step, context).or(self.conditions.newest()) else {
            return false;
        };
        if self.cases.iter().all(|case| case.silence.premise != !condition) {
            self.cases.push(Case::new(!condition, graph));
        }
        for case in &mut self.cases {
            if [Lit::TRUE, !condition].contains(&case.silence.premise) {
                case.try_again(region.start);
            }
        }
        self.put_off.insert(region.start.class);
        true
    }

    /// Has the last `region` tried again without the `culprits` that `pattern` shows, nor the nodes on its
    /// rim that similar patterns show. Returns the work.
    fn shrink(
        &mut self,
        region: Region,
        pattern: &[bool],
        culprits: &[NodeId],
        context: &mut Context<'_>,
    ) -> u64 {
        let mut rim = region.freed;
        rim.retain(|&node| self.exits(node, context.simulator.graph).next().is_some());
        let case = &mut self.cases[region.case];
        culprits.iter().for_each(|&node| case.silence.remove(node));
        case.try_again(region.start);
        case.silence.hear(&rim, &likely::around(pattern, &mut context.random), context)
    }

    /// The next region of a case that is worth a proof.
    fn next_region(
        &mut self,
        case: usize,
        step: &mut Step,
        campaign: &Campaign,
        context: &mut Context<'_>,
    ) -> Option<Region> {
        let graph = context.simulator.graph;
        let own = &mut self.cases[case];
        if std::mem::take(&mut own.is_stale) {
            own.silence.update(campaign, context);
        }
        let premise = own.silence.premise;
        loop {
            let start = self.cases[case].starts.take(1, campaign).pop()?;
            if self.conditions.of(&[start.node]).contains(&!premise) {
                continue;
            }
            self.nodes.clear();
            self.cases[case].silence.spread(start.node, graph, &mut self.nodes);
            let freed = self.nodes.nodes().to_vec();
            add_what_feeds_only(graph, &mut self.nodes);
            step.work += self.nodes.nodes().len() as u64 / NODES_A_LITERAL;

            let targets = self.nodes.nodes().iter().flat_map(|&node| campaign.live_at(node));
            let classes = Vec::from_iter(targets.map(|target| target.class));
            let needs_premise = || freed.iter().any(|&node| !self.cases[0].silence.has(node));
            if classes.len() >= FEWEST_FAULTS && (case == 0 || needs_premise()) {
                return Some(Region { case, start, freed, classes });
            }
        }
    }

    /// The readers of `node` that are outside the last region.
    fn exits(&self, node: NodeId, graph: &Graph) -> impl Iterator<Item = NodeId> {
        let readers = graph.readers(node).iter().map(|reader| reader.node);
        readers.filter(|&reader| !self.nodes.contains(reader))
    }
}

fn add_what_feeds_only(graph: &Graph, region: &mut Marks) {
    let mut next = 0;
    while let Some(&node) = region.nodes().get(next) {
        for source in graph.nodes[node].inputs.map(NodeId::of) {
            let is_new = source != NodeId::ONE && !region.contains(source);
            if is_new && graph.readers(source).iter().all(|reader| region.contains(reader.node)) {
                region.insert(source);
            }
        }
        next += 1;
    }
}
