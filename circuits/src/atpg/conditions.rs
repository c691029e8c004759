//! What a test must meet for the faults of a region to be seen.
//!
//! Copies of a unit that have state of their own disagree in a few operations, and only there does a
//! voter let a fault through. One proof shows that for a whole region. Each of its faults is then put
//! to a prover under the condition, where most do not get far.

use bitvec::vec::BitVec;
use sixfold_solver::Lit;

use super::Context;
use super::accounts::Step;
use super::campaign::{BLOCK, Campaign};
use super::fill::random_patterns;
use super::silence::flips;
use crate::logic::{Graph, Marks, NodeId, Words};
use crate::patterns::Patterns;
use crate::proof::GATES_A_LITERAL;
use crate::sim::set_bits;

/// With fewer patterns to go by, many lines have one value in all of them by chance.
const FEWEST_WITNESSES: usize = 16;
/// Witnesses are looked for at so many nodes, in so many blocks.
const ONWARD_NODES: usize = 64;
const TRIAL_BLOCKS: usize = 8;
/// A condition selects an operation: it holds in at most one pattern of this many, and has many readers.
const RARITY: usize = 3;
const FEWEST_READERS: usize = 8;

/// No values on these nodes show, unless the good circuit has a 1 on this wire.
struct Gated {
    nodes: BitVec,
    condition: Lit,
}

#[derive(Default)]
pub(super) struct Conditions(Vec<Gated>);

impl Conditions {
    /// Notes what has been proved.
    pub(super) fn add(&mut self, region: &[NodeId], condition: Lit, graph: &Graph) {
        let mut nodes = BitVec::repeat(false, graph.nodes.len());
        region.iter().for_each(|node| nodes.set(node.index(), true));
        self.0.push(Gated { nodes, condition });
    }

    /// The condition that was proved last.
    pub(super) fn newest(&self) -> Option<Lit> {
        self.0.last().map(|gated| gated.condition)
    }

    /// Wires that are 1 wherever some values on `nodes` show.
    pub(super) fn of(&self, nodes: &[NodeId]) -> Vec<Lit> {
        let has_all = |gated: &&Gated| nodes.iter().all(|node| gated.nodes[node.index()]);
        let mut wires = Vec::from_iter(self.0.iter().filter(has_all).map(|gated| gated.condition));
        wires.sort_unstable();
        wires.dedup();
        wires
    }
}

/// The earliest select that is 1 wherever random patterns show a flip of `nodes`, or of those after them.
pub(super) fn suspect(nodes: &[NodeId], step: &mut Step, context: &mut Context<'_>) -> Option<Lit> {
    let graph = context.simulator.graph;
    let patterns = random_patterns(graph.inputs.len(), TRIAL_BLOCKS * BLOCK, &mut context.random);
    let witnesses = witnesses(nodes, &patterns, step, context)?;

    let selects = (0..graph.nodes.len())
        .map(NodeId::new)
        .filter(|&node| graph.readers(node).len() >= FEWEST_READERS);
    let wires = selects.flat_map(|node| [node.wire(), !node.wire()]);
    let mut suspects: Vec<(Lit, usize)> = wires.map(|wire| (wire, 0)).collect();
    let mut words = Words::new(graph);
    for (group, witnesses) in witnesses.iter().enumerate() {
        words.load(patterns.group(group).0);
        suspects.retain_mut(|(wire, ones)| {
            *ones += words.of(*wire).count_ones() as usize;
            witnesses & !words.of(*wire) == 0 && *ones <= patterns.len() / RARITY
        });
    }
    step.work += (patterns.groups() * graph.nodes.len()) as u64 / GATES_A_LITERAL;
    suspects.first().map(|&(wire, _)| wire)
}

/// Enough of `patterns` that show a flip of `nodes`, or else of the nearest nodes after them.
fn witnesses(
    nodes: &[NodeId],
    patterns: &Patterns,
    step: &mut Step,
    context: &Context<'_>,
) -> Option<Vec<u64>> {
    let graph = context.simulator.graph;
    let mut onward = Marks::new(graph);
    nodes.iter().for_each(|&node| _ = onward.insert(node));
    let mut next = 0;
    while let Some(&node) = onward.nodes().get(next).filter(|_| onward.nodes().len() < ONWARD_NODES)
    {
        graph.readers(node).iter().for_each(|reader| _ = onward.insert(reader.node));
        next += 1;
    }
    let flips = flips(onward.nodes(), Lit::TRUE);
    let shown = context.simulator.matrix(patterns, &flips);
    step.work += TRIAL_BLOCKS as u64 * Campaign::price_of(context, patterns, &flips);

    let mut witnesses = vec![0; patterns.groups()];
    for &node in onward.nodes() {
        let row = shown.row(flips.partition_point(|flip| flip.node < node));
        witnesses.iter_mut().zip(row).for_each(|(all, own)| *all |= own);
        if set_bits(&witnesses).count() >= FEWEST_WITNESSES {
            return Some(witnesses);
        }
    }
    None
}
