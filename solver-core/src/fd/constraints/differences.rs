//! Finds a contradictory cycle among the constraints `x + y ≤ k`, such as `x < y < x`, when it is
//! stated. Bounds reasoning would walk around the cycle once for each value of a large domain.
//!
//! A node is a variable or its negation. Each has a potential, and the potentials satisfy every
//! constraint so far; a new one that makes its own source's potential fall has closed such a cycle.

use std::collections::VecDeque;

use crate::fd::IntVar;

#[derive(Clone, Default)]
struct Node {
    potential: i128,
    /// Nodes that are at most this much above this one.
    limits: Vec<(usize, i64)>,
}

#[derive(Default)]
pub(in crate::fd) struct Differences(Vec<Node>);

impl Differences {
    /// Notes `x + y ≤ bound`. Returns false if that contradicts the earlier ones.
    pub(super) fn admit(&mut self, x: IntVar, y: IntVar, bound: i64) -> bool {
        let node = |x: IntVar| 2 * x.id.index() + usize::from(x.negated);
        let (x, y, bound) = (node(x), node(y), bound - x.offset - y.offset);
        self.0.resize(self.0.len().max((x.max(y) | 1) + 1), Node::default());
        self.limit(y ^ 1, x, bound) && self.limit(x ^ 1, y, bound)
    }

    fn limit(&mut self, source: usize, target: usize, excess: i64) -> bool {
        let nodes = &mut self.0;
        nodes[source].limits.push((target, excess));
        let mut queue = VecDeque::from([(target, nodes[source].potential + i128::from(excess))]);
        while let Some((node, potential)) = queue.pop_front() {
            if potential < nodes[node].potential {
                if node == source {
                    return false;
                }
                nodes[node].potential = potential;
                let limits = nodes[node].limits.iter();
                queue.extend(limits.map(|&(next, excess)| (next, potential + i128::from(excess))));
            }
        }
        true
    }
}
