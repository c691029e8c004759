//! Finds the nodes that are an XOR, a majority or a multiplexer of two or three others, however
//! they are built. As one gate, such a node propagates more, and its copies hash alike.

use sixfold_solver::Lit;

use super::logic::Logic;
use crate::logic::{Graph, Kind, Marks, Node, NodeId};

/// The cuts kept for a node, the smallest first. A full adder's are among the first few.
const CUTS: usize = 6;
/// The most nodes, counted as a tree, between a node and its cut.
const LARGEST_INTERIOR: u8 = 32;
/// The truth table of each of three leaves.
const LEAVES: [u8; 3] = [0xAA, 0xCC, 0xF0];

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Form {
    Xor,
    Parity,
    Majority,
    Mux,
    And,
}

/// A node as one gate over other nodes. An input that it does not have is the constant.
#[derive(Clone, Copy)]
pub(super) struct Shape {
    form: Form,
    pub(super) inputs: [Lit; 3],
}

impl Shape {
    /// The node as it is.
    pub(super) fn plain(Node { kind, inputs: [x, y] }: Node) -> Self {
        Self {
            form: if kind == Kind::Xor { Form::Xor } else { Form::And },
            inputs: [x, y, Lit::TRUE],
        }
    }

    /// Makes the gate, over the wires that stand for its inputs.
    pub(super) fn build(self, inputs: [Lit; 3], logic: &mut Logic) -> Lit {
        match self.form {
            Form::And => logic.and(inputs[0], inputs[1]),
            Form::Xor => logic.xor(inputs[0], inputs[1]),
            Form::Parity => logic.parity(inputs),
            Form::Majority => logic.majority(inputs),
            Form::Mux => logic.mux(inputs),
        }
    }

    /// Whether any of `nodes` lies between `node`, which has this shape, and the shape's inputs.
    pub(super) fn hides(self, node: NodeId, nodes: &Marks, graph: &Graph) -> bool {
        let is_inside = |&id: &NodeId| {
            id != NodeId::ONE && self.inputs.iter().all(|&wire| NodeId::of(wire) != id)
        };
        let mut inside = graph.nodes[node].inputs.map(NodeId::of).into_iter().filter(is_inside);
        inside.any(|id| nodes.contains(id) || self.hides(id, nodes, graph))
    }
}

/// Up to three nodes that every path from an input to a node passes, and its function of them.
#[derive(Clone, Copy)]
struct Cut {
    /// Falling, and padded with the constant.
    leaves: [NodeId; 3],
    table: u8,
    interior: u8,
}

impl Cut {
    fn of(node: NodeId) -> Self {
        let table = if node == NodeId::ONE { u8::MAX } else { LEAVES[0] };
        Self { leaves: [node, NodeId::ONE, NodeId::ONE], table, interior: 0 }
    }

    fn len(&self) -> usize {
        self.leaves.iter().filter(|&&leaf| leaf != NodeId::ONE).count()
    }

    fn join(node: Node, [first, second]: [&Self; 2]) -> Option<Self> {
        let mut leaves = first.leaves;
        for leaf in second.leaves.into_iter().filter(|&leaf| leaf != NodeId::ONE) {
            let free = leaves.iter().position(|&own| own == leaf || own == NodeId::ONE)?;
            leaves[free] = leaf;
        }
        leaves.sort_unstable_by(|x, y| y.cmp(x));
        let interior =
            Some(first.interior + second.interior + 1).filter(|&n| n <= LARGEST_INTERIOR)?;
        let x = inverted(first.table_over(leaves), node.inputs[0].is_negated());
        let y = inverted(second.table_over(leaves), node.inputs[1].is_negated());
        Some(Self { leaves, table: if node.kind == Kind::Xor { x ^ y } else { x & y }, interior })
    }

    /// The table over `leaves`, which include its own.
    fn table_over(&self, leaves: [NodeId; 3]) -> u8 {
        let column = |own| leaves.iter().position(|&leaf| leaf == own).map_or(0, |at| LEAVES[at]);
        let [x, y, z] = self.leaves.map(column);
        let row = |row: u8| inverted(0, self.table >> row & 1 == 1);
        let choose = |select: u8, one: u8, zero: u8| select & one | !select & zero;
        let half = |at: u8| {
            choose(y, choose(x, row(at + 3), row(at + 2)), choose(x, row(at + 1), row(at)))
        };
        choose(z, half(4), half(0))
    }
}

/// The table of `node` where `leaves` have any values at all. A cut's own table may differ: it can have
/// come by way of one of its leaves, and so be true only while that has its good value.
fn free_table(node: NodeId, leaves: [NodeId; 3], graph: &Graph) -> u8 {
    if node == NodeId::ONE {
        return u8::MAX;
    } else if let Some(at) = leaves.iter().position(|&leaf| leaf == node) {
        return LEAVES[at];
    }
    let Node { kind, inputs } = graph.nodes[node];
    let [x, y] =
        inputs.map(|wire| inverted(free_table(NodeId::of(wire), leaves, graph), wire.is_negated()));
    if kind == Kind::Xor { x ^ y } else { x & y }
}

fn inverted(table: u8, invert: bool) -> u8 {
    if invert { !table } else { table }
}

/// A form over the leaves of a cut: for each input, which leaf it is and whether it is negated.
type Recipe = (Form, [(usize, bool); 3]);

/// The recipe for each truth table that has one.
fn recipes() -> [Option<Recipe>; 256] {
    let mut recipes = [None; 256];
    for order in [[0, 1, 2], [1, 2, 0], [2, 0, 1]] {
        for signs in 0..8 {
            let inputs = [0, 1, 2].map(|at| (order[at], signs >> at & 1 == 1));
            let [x, y, z] = inputs.map(|(leaf, is_negated)| inverted(LEAVES[leaf], is_negated));
            for (form, table) in [
                (Form::Xor, x ^ y),
                (Form::Parity, x ^ y ^ z),
                (Form::Majority, x & y | y & z | x & z),
                (Form::Mux, x & y | !x & z),
            ] {
                recipes[usize::from(table)].get_or_insert((form, inputs));
            }
        }
    }
    recipes
}

/// The shape of each node.
pub(super) fn shapes(graph: &Graph) -> Vec<Shape> {
    let recipes = recipes();
    let shape = |node: NodeId, cut: &Cut| {
        let (form, inputs) = recipes[usize::from(cut.table)]?;
        let inputs = inputs.map(|(leaf, is_negated)| cut.leaves[leaf].wire() ^ is_negated);
        let is_sound = (form != Form::Xor || cut.len() == 2)
            && free_table(node, cut.leaves, graph) == cut.table;
        is_sound.then_some(Shape { form, inputs })
    };

    let mut shapes = Vec::with_capacity(graph.nodes.len());
    let mut cuts: Vec<Cut> = Vec::new();
    let mut starts = vec![0];
    let mut found = Vec::new();
    for (index, &node) in graph.nodes.iter().enumerate() {
        found.clear();
        if matches!(node.kind, Kind::And | Kind::Xor) {
            let [xs, ys] = node
                .inputs
                .map(|wire| wire.var().index())
                .map(|at| &cuts[starts[at]..starts[at + 1]]);
            for x in xs {
                found.extend(ys.iter().filter_map(|y| Cut::join(node, [x, y])));
            }
            found.sort_by_key(|cut| (cut.len(), cut.leaves));
            found.dedup_by_key(|cut| cut.leaves);
        }
        let best = found
            .iter()
            .filter_map(|cut| shape(NodeId::new(index), cut))
            .min_by_key(|shape| shape.form);
        shapes.push(best.unwrap_or(Shape::plain(node)));
        cuts.push(Cut::of(NodeId::new(index)));
        cuts.extend(found.iter().take(CUTS));
        starts.push(cuts.len());
    }
    shapes
}
