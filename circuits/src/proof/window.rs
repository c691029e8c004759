//! A window on a fault: some of the nodes that it may flip, and the question whether it leaves them.
//!
//! Outside the window every node is taken to have its good value. That is so up to the first flip that
//! leaves it. So if no flip can leave it, nor show at an output inside it, there is no test.

use sixfold_solver::Lit;

use super::Knowledge;
use super::logic::Logic;
use super::shapes::Shape;
use crate::logic::{Graph, Kind, Marks, NodeId};

/// A node's faulty value, and whether a chain of flipped nodes leads to it from an origin.
#[derive(Clone, Copy)]
struct Line {
    faulty: Lit,
    flipped: Lit,
}

pub(super) struct Window<'a> {
    known: &'a Knowledge<'a>,
    /// The nodes whose faulty values are given, and not computed.
    pub(super) origins: Marks,
    /// Those and the others.
    pub(super) nodes: Marks,
    /// Whether the fault is followed into the guards. Until then, they are taken to let it be seen.
    pub(super) has_guards: bool,
    lines: Vec<Line>,
    /// In gates simulated on a word, which take as long.
    pub(super) work: u64,
}

impl<'a> Window<'a> {
    pub(super) fn new(known: &'a Knowledge<'a>) -> Self {
        let graph = known.graph;
        let lines = vec![Line { faulty: Lit::FALSE, flipped: Lit::FALSE }; graph.nodes.len()];
        Self {
            known,
            origins: Marks::new(graph),
            nodes: Marks::new(graph),
            has_guards: false,
            lines,
            work: 0,
        }
    }

    pub(super) fn clear(&mut self) {
        self.origins.clear();
        self.nodes.clear();
        self.has_guards = false;
    }

    pub(super) fn add_origin(&mut self, node: NodeId, faulty: Lit) {
        self.origins.insert(node);
        self.nodes.insert(node);
        self.lines[node].faulty = faulty;
    }

    /// The faulty value of an origin.
    pub(super) fn given(&self, origin: NodeId) -> Lit {
        self.lines[origin].faulty
    }

    /// Takes in `node`, if it matters.
    pub(super) fn add(&mut self, node: NodeId) {
        if self.has_guards || !self.known.graph.is_blind(node) {
            self.nodes.insert(node);
        }
    }

    /// Takes in about `count` more nodes, the nearest first.
    pub(super) fn widen(&mut self, count: usize) {
        let size = self.nodes.nodes().len() + count;
        let mut next = 0;
        while let Some(&node) =
            self.nodes.nodes().get(next).filter(|_| self.nodes.nodes().len() < size)
        {
            self.known.graph.readers(node).iter().for_each(|reader| self.add(reader.node));
            next += 1;
        }
    }

    /// A wire that is 1 where a flip leaves the window or shows at an output.
    pub(super) fn escape(&mut self, logic: &mut Logic) -> Lit {
        let graph = self.known.graph;
        let mut nodes = self.nodes.nodes().to_vec();
        nodes.sort_unstable();
        self.work += 64 * nodes.len() as u64;
        let mut ways = Vec::new();
        for id in nodes {
            let good = self.known.wire(id.wire());
            let node = graph.nodes[id];
            self.lines[id] = match node.kind {
                _ if self.origins.contains(id) => {
                    let faulty = self.given(id);
                    Line { faulty, flipped: logic.xor(good, faulty) }
                }
                Kind::Output => self.line(node.inputs[0]),
                _ => self.pass(id, logic),
            };
            if node.kind == Kind::Output {
                let guard = node.inputs[1];
                let faulty = if self.has_guards { self.line(guard).faulty } else { Lit::TRUE };
                let is_known = logic.and(self.known.wire(guard), faulty);
                ways.push(logic.and(self.lines[id].flipped, is_known));
            } else if self.is_exit(id, graph) {
                ways.push(self.lines[id].flipped);
            }
        }
        logic.any(&ways)
    }

    fn is_exit(&self, node: NodeId, graph: &Graph) -> bool {
        let mut outside =
            graph.readers(node).iter().filter(|reader| !self.nodes.contains(reader.node));
        outside.any(|reader| self.has_guards || !graph.is_blind(reader.node))
    }

    fn line(&self, wire: Lit) -> Line {
        if !self.nodes.contains(NodeId::of(wire)) {
            return Line { faulty: self.known.wire(wire), flipped: Lit::FALSE };
        }
        let line = self.lines[NodeId::of(wire)];
        Line { faulty: line.faulty ^ wire.is_negated(), ..line }
    }

    /// The line of a gate, from those of its inputs.
    fn pass(&self, id: NodeId, logic: &mut Logic) -> Line {
        let graph = self.known.graph;
        let good = self.known.wire(id.wire());
        let shape =
            Some(self.known.shapes[id]).filter(|shape| !shape.hides(id, &self.origins, graph));
        let shape = shape.unwrap_or(Shape::plain(graph.nodes[id]));
        let inputs = shape.inputs.map(|wire| self.line(wire));
        let reached = logic.any(&inputs.map(|line| line.flipped));
        if reached == Lit::FALSE {
            return Line { faulty: good, flipped: Lit::FALSE };
        }
        let faulty = shape.build(inputs.map(|line| line.faulty), logic);
        let differs = logic.xor(good, faulty);
        Line { faulty, flipped: logic.and(differs, reached) }
    }
}
