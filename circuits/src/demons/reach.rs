//! Finds the part of a stem's fan-out cone that matters under the values known so far.
//!
//! A node is left out if its good and faulty values are known and equal, or if no output can be
//! reached from it. Under a dense cube that leaves a small part of the structural cone, and often
//! nothing.

use sixfold_solver::{Lit, Trail};

use crate::logic::{Agenda, Graph, Kind, NodeId, OutputSet};

/// A node that the flip of the stem may reach.
#[derive(Clone, Copy)]
pub(super) struct Reached {
    pub(super) node: NodeId,
    /// Its faulty value, if the known values settle it.
    pub(super) faulty: Option<bool>,
    /// How many inputs of the cone's other nodes it drives.
    pub(super) branches: u32,
}

const OUTSIDE: u32 = u32::MAX;

pub(super) struct Reach {
    /// The cone in topological order, the stem first.
    pub(super) cone: Vec<Reached>,
    /// Each node's place in `cone`.
    places: Vec<u32>,
    agenda: Agenda,
    /// Nodes reached so far.
    pub(super) work: u64,
}

impl Reach {
    pub(super) fn new(graph: &Graph) -> Self {
        let nodes = graph.nodes.len();
        Self { cone: Vec::new(), places: vec![OUTSIDE; nodes], agenda: Agenda::new(nodes), work: 0 }
    }

    #[inline]
    pub(super) fn place(&self, node: NodeId) -> Option<usize> {
        Some(self.places[node]).filter(|&place| place != OUTSIDE).map(|place| place as usize)
    }

    /// Finds the cone of `stem`, as far as it feeds `outputs`. Returns false if it holds no output.
    pub(super) fn explore(
        &mut self,
        graph: &Graph,
        stem: NodeId,
        outputs: OutputSet,
        trail: &Trail,
    ) -> bool {
        for reached in self.cone.drain(..) {
            self.places[reached.node] = OUTSIDE;
        }
        self.agenda.start_at(stem);
        self.add(graph, stem, trail.value(!stem.wire()), outputs);
        let mut has_output = false;
        while let Some(id) = self.agenda.pop() {
            let node = graph.nodes[id];
            let [x, y] = node.inputs;
            if node.kind == Kind::Output && self.place(NodeId::of(x)).is_none() {
                continue;
            }
            let faulty = node.kind.apply(self.faulty(x, trail), self.faulty(y, trail));
            if faulty.is_none() || faulty != trail.value(id.wire()) {
                self.add(graph, id, faulty, outputs);
                has_output |= node.kind == Kind::Output;
            }
        }
        self.work += self.cone.len() as u64;
        if has_output {
            self.drop_dead_ends(graph);
        }
        has_output
    }

    #[inline]
    fn faulty(&self, wire: Lit, trail: &Trail) -> Option<bool> {
        match self.place(NodeId::of(wire)) {
            Some(place) => self.cone[place].faulty.map(|value| value != wire.is_negated()),
            None => trail.value(wire),
        }
    }

    #[inline]
    fn add(&mut self, graph: &Graph, node: NodeId, faulty: Option<bool>, outputs: OutputSet) {
        self.places[node] = self.cone.len() as u32;
        self.cone.push(Reached { node, faulty, branches: 0 });
        for reader in graph.readers(node).iter().filter(|reader| reader.outputs.meets(outputs)) {
            self.agenda.push(reader.node);
        }
    }

    fn drop_dead_ends(&mut self, graph: &Graph) {
        let leads_out = |reached: &Reached| {
            reached.branches > 0 || graph.nodes[reached.node].kind == Kind::Output
        };
        for place in (1..self.cone.len()).rev() {
            if leads_out(&self.cone[place]) {
                for wire in graph.nodes[self.cone[place].node].inputs {
                    if let Some(source) = self.place(NodeId::of(wire)) {
                        self.cone[source].branches += 1;
                    }
                }
            }
        }
        let mut kept = 0;
        self.cone.retain(|reached| {
            let keep = leads_out(reached);
            self.places[reached.node] = if keep { kept } else { OUTSIDE };
            kept += u32::from(keep);
            keep
        });
    }
}
