//! A set of nodes that costs what it holds to clear.

use super::{Graph, NodeId};

pub(crate) struct Marks {
    flags: Vec<bool>,
    nodes: Vec<NodeId>,
}

impl Marks {
    pub(crate) fn new(graph: &Graph) -> Self {
        Self { flags: vec![false; graph.nodes.len()], nodes: Vec::new() }
    }

    #[inline]
    pub(crate) fn contains(&self, node: NodeId) -> bool {
        self.flags[node]
    }

    /// Returns whether `node` is new.
    #[inline]
    pub(crate) fn insert(&mut self, node: NodeId) -> bool {
        let is_new = !std::mem::replace(&mut self.flags[node], true);
        if is_new {
            self.nodes.push(node);
        }
        is_new
    }

    /// The nodes, in the order added.
    pub(crate) fn nodes(&self) -> &[NodeId] {
        &self.nodes
    }

    pub(crate) fn clear(&mut self) {
        self.nodes.drain(..).for_each(|node| self.flags[node] = false);
    }
}
