//! The good circuit under one complete pattern, kept up to date as inputs flip.

use sixfold_solver::Lit;

use super::{Agenda, Graph, Kind, Marks, NodeId};

pub(crate) struct Values<'a> {
    pub(crate) graph: &'a Graph,
    values: Vec<bool>,
    agenda: Agenda,
}

impl<'a> Values<'a> {
    pub(crate) fn new(graph: &'a Graph) -> Self {
        Self {
            graph,
            values: vec![true; graph.nodes.len()],
            agenda: Agenda::new(graph.nodes.len()),
        }
    }

    /// Simulates `pattern`, which has a value for each column.
    pub(crate) fn load(&mut self, pattern: &[bool]) {
        for (node, &value) in self.graph.inputs.iter().zip(pattern) {
            if let Some(node) = *node {
                self.values[node] = value;
            }
        }
        for node in (0..self.values.len()).map(NodeId::new) {
            self.values[node] = self.evaluate(node);
        }
    }

    /// The pattern. A column that nothing depends on is 0.
    pub(crate) fn pattern(&self) -> Vec<bool> {
        self.graph.inputs.iter().map(|node| node.is_some_and(|node| self.values[node])).collect()
    }

    #[inline]
    pub(crate) fn holds(&self, wire: Lit) -> bool {
        self.values[NodeId::of(wire)] != wire.is_negated()
    }

    /// The one of a node's two wires that is 1.
    #[inline]
    pub(crate) fn true_wire(&self, node: NodeId) -> Lit {
        node.wire() ^ !self.values[node]
    }

    #[inline]
    fn evaluate(&self, node: NodeId) -> bool {
        let node = self.graph.nodes[node];
        node.kind.combine(self.holds(node.inputs[0]), self.holds(node.inputs[1]))
    }

    /// Flips `nodes`, which are all different, and passes that on. Each node that changes is
    /// appended to `changed`.
    pub(crate) fn flip(&mut self, nodes: &[NodeId], changed: &mut Vec<NodeId>) {
        let Some(&first) = nodes.iter().min() else { return };
        self.agenda.start_at(first);
        nodes.iter().for_each(|&node| self.change(node, changed));
        while let Some(node) = self.agenda.pop() {
            if self.evaluate(node) != self.values[node] {
                self.change(node, changed);
            }
        }
    }

    #[inline]
    fn change(&mut self, node: NodeId, changed: &mut Vec<NodeId>) {
        self.values[node] ^= true;
        changed.push(node);
        self.graph.successors(node).iter().for_each(|&reader| self.agenda.push(reader));
    }

    /// The outputs that show the flip of a node, given all that it has `changed`, which is in order.
    pub(crate) fn showing(&self, changed: &[NodeId]) -> impl Iterator<Item = NodeId> {
        changed.iter().copied().filter(|&id| {
            let node = self.graph.nodes[id];
            node.kind == Kind::Output && changed.binary_search(&NodeId::of(node.inputs[1])).is_err()
        })
    }

    /// Takes back the changes in `changed`.
    pub(crate) fn restore(&mut self, changed: &mut Vec<NodeId>) {
        changed.drain(..).for_each(|node| self.values[node] ^= true);
    }

    /// Marks the nodes that the values of `roots` rest on in three-valued logic. It goes through
    /// those that are `inside`, and reports each input or other node that it stops at. An AND at 0
    /// rests on one input, a marked one if it can.
    pub(crate) fn support(
        &self,
        roots: impl IntoIterator<Item = NodeId>,
        marks: &mut Marks,
        inside: impl Fn(NodeId) -> bool,
        mut leaf: impl FnMut(NodeId),
    ) {
        let mut stack: Vec<NodeId> = roots.into_iter().collect();
        while let Some(id) = stack.pop() {
            if id == NodeId::ONE || !marks.insert(id) {
                continue;
            }
            let node = self.graph.nodes[id];
            if node.kind == Kind::Input || !inside(id) {
                leaf(id);
            } else if node.kind == Kind::Xor || self.values[id] {
                stack.extend(node.inputs.map(NodeId::of));
            } else {
                let rank = |&wire: &Lit| {
                    (
                        self.holds(wire),
                        !marks.contains(NodeId::of(wire)),
                        self.graph.scoap.to_set(!wire),
                    )
                };
                stack.push(NodeId::of(std::cmp::min_by_key(node.inputs[0], node.inputs[1], rank)));
            }
        }
    }
}
