//! The good value of each node in a group of patterns.

use sixfold_solver::Lit;

use super::{Graph, Kind, NodeId};
use crate::patterns::all;

pub(crate) struct Words<'a> {
    graph: &'a Graph,
    words: Vec<u64>,
}

impl<'a> Words<'a> {
    pub(crate) fn new(graph: &'a Graph) -> Self {
        Self { graph, words: vec![u64::MAX; graph.nodes.len()] }
    }

    /// Simulates a word for each column.
    pub(crate) fn load(&mut self, columns: &[u64]) {
        for (index, node) in self.graph.nodes.iter().enumerate().skip(1) {
            let [x, y] = node.inputs.map(|wire| self.of(wire));
            self.words[index] = match node.kind {
                Kind::Input => columns[self.graph.column(NodeId::new(index))],
                Kind::And => x & y,
                Kind::Xor => x ^ y,
                Kind::Output => x,
            };
        }
    }

    #[inline]
    pub(crate) fn of(&self, wire: Lit) -> u64 {
        self.words[NodeId::of(wire)] ^ all(wire.is_negated())
    }
}
