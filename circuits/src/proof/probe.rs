//! Simulates a window's origins under 64 patterns, to see how far their flips go.

use sixfold_solver::Lit;

use super::Knowledge;
use super::window::Window;
use crate::logic::{Agenda, Kind, NodeId};
use crate::patterns::all;

/// What became of the flips, with a bit for each pattern.
#[derive(Default)]
pub(super) struct Spread {
    /// They show at an output.
    pub(super) seen: u64,
    /// They would, but for a guard that they flip too.
    pub(super) hidden: u64,
    /// They flip the last node that any of them does.
    pub(super) furthest: u64,
}

pub(super) struct Probe<'a> {
    known: &'a Knowledge<'a>,
    /// The good values of the rebuilt circuit.
    pub(super) values: Vec<u64>,
    /// The patterns that count.
    valid: u64,
    /// By node of the graph; all 0 between two simulations.
    flips: Vec<u64>,
    agenda: Agenda,
    /// Gates simulated so far.
    pub(super) work: u64,
}

impl<'a> Probe<'a> {
    pub(super) fn new(known: &'a Knowledge<'a>) -> Self {
        let nodes = known.graph.nodes.len();
        let values = vec![u64::MAX; known.gates.len()];
        Self { known, values, valid: 0, flips: vec![0; nodes], agenda: Agenda::new(nodes), work: 0 }
    }

    /// Simulates the good circuit on a word for each column. Only patterns that meet the `premises` count.
    pub(super) fn load(&mut self, columns: &[u64], premises: &[Lit]) {
        self.values[1..=columns.len()].copy_from_slice(columns);
        for (place, gate) in self.known.gates.iter().enumerate().skip(1 + columns.len()) {
            self.values[place] = gate.evaluate(|wire| self.value(wire));
        }
        self.valid = premises.iter().fold(u64::MAX, |valid, &wire| valid & self.good(wire));
        self.work += self.values.len() as u64;
    }

    #[inline]
    fn value(&self, wire: Lit) -> u64 {
        self.values[wire.var().index()] ^ all(wire.is_negated())
    }

    /// The good value of a wire of the graph.
    #[inline]
    pub(super) fn good(&self, wire: Lit) -> u64 {
        self.value(self.known.wire(wire))
    }

    /// Flips each origin of `window` in the patterns given for it. The window takes in all that reads a flip.
    pub(super) fn spread(&mut self, origins: &[u64], window: &mut Window<'_>) -> Spread {
        let graph = self.known.graph;
        let mut spread = Spread::default();
        let Some(&first) = window.origins.nodes().iter().min() else { return spread };
        self.agenda.start_at(first);
        for (&origin, flips) in window.origins.nodes().iter().zip(origins) {
            self.flips[origin] = flips & self.valid;
            self.agenda.push(origin);
        }

        let mut flipped = Vec::new();
        while let Some(id) = self.agenda.pop() {
            self.work += 4;
            window.add(id);
            let node = graph.nodes[id];
            if !window.origins.contains(id) {
                let [x, y] = node.inputs.map(|wire| self.good(wire) ^ self.flips[NodeId::of(wire)]);
                self.flips[id] = self.good(id.wire())
                    ^ match node.kind {
                        Kind::Input | Kind::Output => x,
                        Kind::And => x & y,
                        Kind::Xor => x ^ y,
                    };
            }
            if self.flips[id] == 0 {
                continue;
            }
            flipped.push(id);
            spread.furthest = self.flips[id];
            graph.readers(id).iter().for_each(|reader| self.agenda.push(reader.node));
            if node.kind == Kind::Output {
                let guard = node.inputs[1];
                let shown = self.flips[id] & self.good(guard);
                spread.seen |= shown & !self.flips[NodeId::of(guard)];
                spread.hidden |= shown & self.flips[NodeId::of(guard)];
            }
        }
        flipped.into_iter().for_each(|id| self.flips[id] = 0);
        spread
    }
}
