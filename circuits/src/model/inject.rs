//! Gives each fault one place in the unrolled logic.
//!
//! Where the responses depend on one copy of a line, its faults flip that copy's value: an unknown line
//! that is stuck can only make known what was X, and that detects nothing. Where they depend on several,
//! each fault gets a *switch*, a constant node that forces all the copies when it is flipped.

use bitvec::vec::BitVec;
use rustc_hash::FxHashMap;
use sixfold_solver::Lit;

use super::Placed;
use super::rails::{Effect, Level, Tap};
use super::unroll::Unrolled;
use crate::faults::ClassId;
use crate::logic::{Kind, Network, Node, NodeId, Site};
use crate::netlist::Line;

#[derive(Default)]
struct Copies {
    /// Whether there is a fault at 0, and at 1.
    has_fault: [bool; 2],
    count: usize,
    needs_switches: bool,
    /// For each fault, a wire that the fault flips from 1 to 0, or whose other value it is stuck at.
    sites: [Option<Lit>; 2],
}

pub(super) fn inject(
    unrolled: &Unrolled,
    faults: impl Iterator<Item = (ClassId, Line, bool)> + Clone,
) -> (Network, Vec<Placed>) {
    let Unrolled { rails, outputs, required, .. } = unrolled;
    let is_seen = cone(&rails.nodes, outputs.iter().flat_map(|level| [level.value, level.known]));
    let is_required = cone(&rails.nodes, [*required]);
    let mut lines: FxHashMap<Line, Copies> = FxHashMap::default();
    for (_, line, value) in faults.clone() {
        lines.entry(line).or_default().has_fault[usize::from(value)] = true;
    }
    let mut taps: FxHashMap<NodeId, Tap> = FxHashMap::default();
    for &tap in &rails.taps {
        let Level { value, known } = tap.level;
        let nodes = [value, known].map(NodeId::of).into_iter();
        let before = taps.len();
        taps.extend(
            nodes
                .filter(|&node| node != NodeId::ONE && is_seen[node.index()])
                .map(|node| (node, tap)),
        );
        if taps.len() > before {
            let copies = lines.entry(tap.line).or_default();
            copies.count += 1;
            copies.needs_switches |= copies.count > 1 || tap.effect == Effect::TurnOn;
        }
    }

    let mut network = Network::new();
    let mut wires = vec![Lit::TRUE; rails.nodes.len()];
    let renumber = |wires: &Vec<Lit>, wire: Lit| wires[NodeId::of(wire)] ^ wire.is_negated();
    for (index, node) in rails.nodes.iter().enumerate().skip(1) {
        let id = NodeId::new(index);
        let [x, y] = node.inputs.map(|wire| renumber(&wires, wire));
        wires[id] = match taps.get(&id) {
            _ if node.kind == Kind::Input => network.input(),
            _ if !is_seen[index] && !is_required[index] => continue,
            Some(tap) => lines.entry(tap.line).or_default().pass(x, id, tap, &mut network),
            None => network.push(node.kind, x, y),
        };
    }

    let input = |node: &Option<NodeId>| node.map(|node| NodeId::of(wires[node]));
    network.inputs = unrolled.inputs.iter().map(input).collect();
    for level in outputs {
        let output = network.push(
            Kind::Output,
            renumber(&wires, level.value),
            renumber(&wires, level.known),
        );
        network.outputs.push(NodeId::of(output));
    }
    if *required != Lit::TRUE {
        let output = network.push(Kind::Output, Lit::TRUE, renumber(&wires, *required));
        network.required = Some(NodeId::of(output));
    }

    let place = |(class, line, value): (ClassId, Line, bool)| {
        let copies = &lines[&line];
        (class, copies.sites[usize::from(value)].map(Site::output), value && !copies.needs_switches)
    };
    (network, faults.map(place).collect())
}

impl Copies {
    /// What becomes of `wire` at `node`, which is one rail of `tap`.
    fn pass(&mut self, mut wire: Lit, node: NodeId, tap: &Tap, network: &mut Network) -> Lit {
        let is_value = node == NodeId::of(tap.level.value) && tap.effect == Effect::Stick;
        if !self.needs_switches {
            if is_value {
                wire = network.push(Kind::And, wire, Lit::TRUE);
                self.sites = [Some(wire); 2];
            }
            return wire;
        }
        for stuck in [false, true].into_iter().filter(|&own| self.has_fault[usize::from(own)]) {
            let is_off = *self.sites[usize::from(stuck)]
                .get_or_insert_with(|| network.push(Kind::And, Lit::TRUE, Lit::TRUE));
            let forced = stuck || !is_value;
            wire = network.push(Kind::And, wire ^ forced, is_off) ^ forced;
        }
        wire
    }
}

/// The nodes that `ends` depend on.
fn cone(nodes: &[Node], ends: impl IntoIterator<Item = Lit>) -> BitVec {
    let mut is_inside = BitVec::repeat(false, nodes.len());
    ends.into_iter().for_each(|wire| is_inside.set(wire.var().index(), true));
    for (index, node) in nodes.iter().enumerate().rev() {
        if is_inside[index] {
            node.inputs.iter().for_each(|wire| is_inside.set(wire.var().index(), true));
        }
    }
    is_inside
}
