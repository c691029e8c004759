//! Hashes of each node's values under many patterns. Nodes whose hashes differ are not equal.

use crate::logic::{Graph, Kind, NodeId};
use crate::patterns::all;

/// A hash of a node's values, or of their complements if the first was 0.
#[derive(Clone, Copy, Default)]
pub(super) struct Signature {
    pub(super) hash: u64,
    pub(super) is_inverted: bool,
}

pub(super) struct Signatures {
    /// Empty until the first patterns.
    signatures: Vec<Signature>,
    values: Vec<u64>,
}

impl Signatures {
    pub(super) fn new(graph: &Graph) -> Self {
        Self { signatures: Vec::new(), values: vec![u64::MAX; graph.nodes.len()] }
    }

    pub(super) fn of(&self, node: NodeId) -> Signature {
        self.signatures[node]
    }

    /// Takes in a group of patterns, given as a word for each column.
    pub(super) fn add(&mut self, graph: &Graph, columns: &[u64]) {
        for (index, node) in graph.nodes.iter().enumerate().skip(1) {
            let [x, y] =
                node.inputs.map(|wire| self.values[NodeId::of(wire)] ^ all(wire.is_negated()));
            self.values[index] = match node.kind {
                Kind::Input => columns[graph.column(NodeId::new(index))],
                Kind::And => x & y,
                Kind::Xor => x ^ y,
                Kind::Output => x,
            };
        }
        if self.signatures.is_empty() {
            let first = |value: &u64| Signature { hash: 0, is_inverted: value & 1 == 0 };
            self.signatures = self.values.iter().map(first).collect();
        }
        for (signature, value) in self.signatures.iter_mut().zip(&self.values) {
            signature.hash = mix(signature.hash ^ value ^ all(signature.is_inverted));
        }
    }
}

/// One to one, and each bit moves many.
fn mix(word: u64) -> u64 {
    (word ^ word >> 29).wrapping_mul(0x9E37_79B9_7F4A_7C15).rotate_left(23)
}
