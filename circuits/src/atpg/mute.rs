//! Proves whole regions redundant at once, such as a copy of a unit that a voter outvotes.
//!
//! A node is *silent* if no pattern so far shows its flip. The silent nodes that follow from a live
//! fault are *mute* if no values at all on them can show. Then so is all that feeds only them.

use sixfold_solver::Lit;

use super::campaign::Campaign;
use super::queue::Queue;
use super::{Context, guess};
use crate::faults::ClassId;
use crate::logic::{Graph, Kind, Marks, NodeId, Target};
use crate::patterns::Patterns;
use crate::proof::{Finding, Knowledge, Limit, Prover};

/// A region with fewer live faults than this is left to be proved fault by fault.
const FEWEST_FAULTS: usize = 8;
/// The backtracks for a region's proof, for each of its faults.
const BUDGET_A_FAULT: u64 = 4;
/// Visiting this many nodes takes as long as propagating a literal.
const NODES_A_LITERAL: u64 = 4;
/// About the work of simulating a block: a literal for so many nodes, and so many for each flip.
const NODES_HEARD_A_LITERAL: usize = 32;
const WORK_A_FLIP: usize = 100;

pub(super) struct Regions<'a> {
    known: &'a Knowledge<'a>,
    backtracks: u64,
    /// These are made for the first step.
    state: Option<State<'a>>,
}

struct Region {
    /// The silent nodes that follow from a fault.
    freed: Vec<NodeId>,
    /// The live faults at those, and at the nodes that feed only them.
    classes: Vec<ClassId>,
}

struct State<'a> {
    prover: Prover<'a>,
    backtracks: u64,
    is_silent: Vec<bool>,
    /// The faults to grow a region from.
    starts: Queue,
    /// All nodes of the last region.
    region: Marks,
}

impl<'a> Regions<'a> {
    /// No proof gets more than `backtracks`.
    pub(super) fn new(known: &'a Knowledge<'a>, backtracks: u64) -> Self {
        Self { known, backtracks, state: None }
    }

    pub(super) fn is_over(&self) -> bool {
        self.state.as_ref().is_some_and(|state| state.starts.is_empty())
    }

    /// Tries the next region that is large enough, and returns the work.
    pub(super) fn step(&mut self, campaign: &mut Campaign, context: &mut Context<'_>) -> u64 {
        let graph = context.simulator.graph;
        let state = self.state.get_or_insert_with(|| State {
            prover: Prover::new(self.known),
            backtracks: self.backtracks,
            is_silent: silent_nodes(campaign, context),
            starts: Queue::new(campaign, &mut context.random),
            region: Marks::new(graph),
        });
        let mut visited = 0;
        while let [start] = state.starts.take(1, campaign)[..] {
            let region = state.grow(start.node, campaign, graph);
            visited += state.region.nodes().len() as u64;
            if region.classes.len() >= FEWEST_FAULTS {
                return visited / NODES_A_LITERAL + state.prove(start, region, campaign, context);
            }
        }
        visited / NODES_A_LITERAL
    }
}

impl State<'_> {
    fn grow(&mut self, start: NodeId, campaign: &Campaign, graph: &Graph) -> Region {
        self.region.clear();
        if self.is_silent[start] {
            spread(start, &self.is_silent, graph, &mut self.region);
        }
        let freed = self.region.nodes().to_vec();
        add_what_feeds_only(graph, &mut self.region);
        let targets = self.region.nodes().iter().flat_map(|&node| campaign.live_at(node));
        Region { freed, classes: targets.map(|target| target.class).collect() }
    }

    /// Tries the region of `start`, and returns the work.
    fn prove(
        &mut self,
        start: Target,
        region: Region,
        campaign: &mut Campaign,
        context: &mut Context<'_>,
    ) -> u64 {
        let conflicts = (BUDGET_A_FAULT * region.classes.len() as u64).min(self.backtracks);
        let monitor = context.monitor;
        let limit = Limit { conflicts, should_stop: &|| monitor.should_stop() };
        let before = self.prover.work();
        let (finding, culprits) = self.prover.free(&region.freed, limit);
        let work = self.prover.work() - before;
        match finding {
            Finding::Redundant => campaign.set_redundant(context, region.classes),
            Finding::Near(_) => {}
            Finding::Test(pattern) => {
                // Patterns like it show more nodes on the rim. Without those, the rest may be mute.
                let graph = context.simulator.graph;
                let is_on_rim = |&node: &NodeId| {
                    graph.readers(node).iter().any(|reader| !self.region.contains(reader.node))
                };
                let rim: Vec<NodeId> = region.freed.into_iter().filter(is_on_rim).collect();
                hear(
                    &rim,
                    start,
                    &guess::around(&pattern, &mut context.random),
                    context,
                    &mut self.is_silent,
                );
                culprits.into_iter().for_each(|node| self.is_silent[node] = false);
                self.starts.put_back(vec![start]);
                return work
                    + (graph.nodes.len() / NODES_HEARD_A_LITERAL + WORK_A_FLIP * rim.len()) as u64;
            }
        }
        work
    }
}

/// Which nodes are silent, of those that a live fault reaches through silent ones.
fn silent_nodes(campaign: &Campaign, context: &Context<'_>) -> Vec<bool> {
    let graph = context.simulator.graph;
    let mut is_silent: Vec<bool> =
        graph.nodes.iter().map(|node| node.kind != Kind::Output).collect();
    is_silent[NodeId::ONE] = false;
    campaign.detected().for_each(|(target, _)| is_silent[target.node] = false);
    for (index, dominator) in graph.dominators.iter().enumerate() {
        if let Some(dominator) = *dominator {
            is_silent[dominator] &= is_silent[index];
        }
    }

    // A node that has no faults of its own has not been put to the simulator yet.
    let mut reached = Marks::new(graph);
    for target in campaign.live().iter().filter(|own| is_silent[own.node]) {
        spread(target.node, &is_silent, graph, &mut reached);
    }
    let untried: Vec<NodeId> = reached
        .nodes()
        .iter()
        .copied()
        .filter(|&node| campaign.live_at(node).next().is_none())
        .collect();
    if let Some(&any) = campaign.live().first() {
        hear(&untried, any, &campaign.sample(), context, &mut is_silent);
    }
    is_silent
}

/// Notes which of `nodes` show their flips under `patterns`. A flip is simulated
/// as a fault like `any`.
fn hear(
    nodes: &[NodeId],
    any: Target,
    patterns: &Patterns,
    context: &Context<'_>,
    is_silent: &mut [bool],
) {
    let mut flips: Vec<Target> =
        nodes.iter().map(|&node| Target { node, when: [Lit::TRUE; 2], ..any }).collect();
    flips.sort_unstable();
    let firsts = context.simulator.first_detections(patterns, &flips);
    for (flip, first) in flips.iter().zip(firsts) {
        is_silent[flip.node.index()] &= first.is_none();
    }
}

/// Adds `start` to `region`, and the silent nodes that it reaches through silent ones.
fn spread(start: NodeId, is_silent: &[bool], graph: &Graph, region: &mut Marks) {
    let mut next = region.nodes().len();
    region.insert(start);
    while let Some(&node) = region.nodes().get(next) {
        for reader in graph.readers(node).iter().filter(|reader| is_silent[reader.node.index()]) {
            region.insert(reader.node);
        }
        next += 1;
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
