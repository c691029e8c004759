//! Finds an output that a node can still be seen at: the X-path check, under the values so far.
//!
//! While a pattern is packed its values only grow, so a dead end stays one and is walked only once.
//! A blocking value may itself be flipped by the fault, so a few faults that could be packed are
//! passed over. No verdict rests on this.

use sixfold_solver::Trail;

use crate::logic::{Graph, Kind, Marks, NodeId, Reader};

pub(super) struct Sight<'a> {
    graph: &'a Graph,
    dead_ends: Marks,
    /// The path so far: each node, and those of its readers that are still to be tried.
    path: Vec<(NodeId, &'a [Reader])>,
    /// Steps taken so far.
    pub(super) work: u64,
}

impl<'a> Sight<'a> {
    pub(super) fn new(graph: &'a Graph) -> Self {
        Self { graph, dead_ends: Marks::new(graph), path: Vec::new(), work: 0 }
    }

    /// Starts over, for a trail that has lost values.
    pub(super) fn clear(&mut self) {
        self.dead_ends.clear();
    }

    /// The output at the end of the most observable path from `start` that `trail` does not block.
    #[inline]
    pub(super) fn exit(&mut self, start: NodeId, trail: &Trail) -> Option<NodeId> {
        if self.dead_ends.contains(start) {
            return None;
        }
        self.path.clear();
        self.path.push((start, self.graph.readers(start)));
        while let Some((node, untried)) = self.path.pop() {
            self.work += 1;
            if self.graph.nodes[node].kind == Kind::Output {
                return Some(node);
            }

            let is_open = |reader: &Reader| {
                let passes = reader.kind == Kind::Xor || !trail.is_false(reader.side);
                passes && !reader.is_guard() && !self.dead_ends.contains(reader.node)
            };
            if let Some(place) = untried.iter().position(is_open) {
                let next = untried[place].node;
                self.path.push((node, &untried[place + 1..]));
                self.path.push((next, self.graph.readers(next)));
            } else {
                self.dead_ends.insert(node);
            }
        }
        None
    }
}
