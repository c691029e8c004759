//! Hashes of each node's values under many patterns. Nodes whose hashes differ are not equal.

use crate::logic::{Graph, NodeId, Words};
use crate::patterns::all;

/// A hash of a node's values, or of their complements if the first was 0.
#[derive(Clone, Copy, Default)]
pub(super) struct Signature {
    pub(super) hash: u64,
    pub(super) is_inverted: bool,
}

pub(super) struct Signatures<'a> {
    graph: &'a Graph,
    /// Empty until the first patterns.
    signatures: Vec<Signature>,
    words: Words<'a>,
}

impl<'a> Signatures<'a> {
    pub(super) fn new(graph: &'a Graph) -> Self {
        Self { graph, signatures: Vec::new(), words: Words::new(graph) }
    }

    pub(super) fn of(&self, node: NodeId) -> Signature {
        self.signatures[node]
    }

    /// Takes in a group of patterns, given as a word for each column.
    pub(super) fn add(&mut self, columns: &[u64]) {
        self.words.load(columns);
        let values =
            (0..self.graph.nodes.len()).map(|node| self.words.of(NodeId::new(node).wire()));
        if self.signatures.is_empty() {
            let first = |value| Signature { hash: 0, is_inverted: value & 1 == 0 };
            self.signatures = values.clone().map(first).collect();
        }
        for (signature, value) in self.signatures.iter_mut().zip(values) {
            signature.hash = mix(signature.hash ^ value ^ all(signature.is_inverted));
        }
    }
}

/// One to one, and each bit moves many.
fn mix(word: u64) -> u64 {
    (word ^ word >> 29).wrapping_mul(0x9E37_79B9_7F4A_7C15).rotate_left(23)
}
