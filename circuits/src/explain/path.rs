//! Retells a test in the netlist's own nets, as one path from the fault to an output.

use sixfold_solver::Lit;

use super::{PathStep, Six};
use crate::circuit::Circuit;
use crate::faults::{FaultId, Line};
use crate::logic::{NodeId, Side, Site};
use crate::model::Lowered;
use crate::netlist::{Driver, PinId};

/// A value in the good circuit, and one in the faulty circuit.
type Pair = [Option<bool>; 2];

/// Both circuits under one pattern, node by node.
struct Simulation<'a> {
    circuit: &'a Circuit,
    lowered: Lowered,
    site: Site,
    /// The value of the site's node output or input in the faulty circuit.
    stuck: bool,
    values: Vec<Pair>,
}

impl Simulation<'_> {
    fn run(&mut self, pattern: &[Option<bool>]) {
        self.values = vec![[None; 2]; self.lowered.network.nodes.len()];
        self.values[NodeId::ONE] = [Some(true); 2];
        for (&net, &value) in self.circuit.netlist().inputs().iter().zip(pattern) {
            self.values[NodeId::of(self.lowered.wire(net))] = [value; 2];
        }
        for id in (1..self.values.len()).map(NodeId::new) {
            let [x, y] = [Side::Left, Side::Right].map(|side| self.input(id, side));
            self.values[id] =
                [0, 1].map(|plane| self.lowered.network.nodes[id].kind.apply(x[plane], y[plane]));
            if self.is_stuck(id, None) {
                self.values[id][1] = Some(self.stuck);
            }
        }
    }

    fn is_stuck(&self, node: NodeId, input: Option<Side>) -> bool {
        (self.site.node, self.site.input) == (node, input)
    }

    fn wire(&self, wire: Lit) -> Pair {
        self.values[NodeId::of(wire)].map(|value| value.map(|value| value != wire.is_negated()))
    }

    fn input(&self, node: NodeId, side: Side) -> Pair {
        let [good, faulty] = self.wire(self.lowered.network.nodes[node].inputs[side as usize]);
        [good, if self.is_stuck(node, Some(side)) { Some(self.stuck) } else { faulty }]
    }

    fn pin(&self, pin: PinId) -> Pair {
        let site = self.lowered.site(Line::Branch(pin));
        self.input(site.node, site.input.unwrap_or(Side::Left))
            .map(|value| value.map(|value| value != site.inverted))
    }
}

fn six(pair: Pair, is_on_path: bool) -> Option<Six> {
    let good = pair[0]?;
    let faulty = pair[1]?;
    Some(if good == faulty {
        Six::Plain(good)
    } else if is_on_path {
        Six::Path(good)
    } else {
        Six::Error(good)
    })
}

fn differs(pair: Pair) -> bool {
    matches!(six(pair, true), Some(Six::Path(_)))
}

/// A path to one of `outputs`, and that output, if one pass of `pattern` through the gates shows it.
pub(super) fn trace(
    circuit: &Circuit,
    fault: FaultId,
    pattern: &[Option<bool>],
    outputs: &[(usize, Six)],
) -> Option<(Vec<PathStep>, (usize, Six))> {
    let netlist = circuit.netlist();
    let line = circuit.faults().line(fault);
    let lowered = Lowered::new(circuit.netlist());
    let site = lowered.site(line);
    let mut simulation = Simulation {
        circuit,
        lowered,
        site,
        stuck: fault.stuck_at() != site.inverted,
        values: Vec::new(),
    };
    simulation.run(pattern);
    let is_shown = |&(column, value): &(usize, Six)| {
        six(simulation.pin(netlist.output_pins()[column]), true) == Some(value)
    };
    let output = outputs.iter().copied().filter(is_shown).min_by_key(|&(column, _)| column)?;
    let mut pin = netlist.output_pins()[output.0];
    let mut path = Vec::new();
    while line != Line::Branch(pin) && line != Line::Stem(netlist.pin(pin).net) {
        let gate = netlist.pin(pin).net;
        let output = six(simulation.pin(pin), true)?;
        pin = netlist
            .pins_of(gate)
            .find(|&pin| netlist.driver(gate) != Driver::Flop && differs(simulation.pin(pin)))?;
        let inputs =
            netlist.pins_of(gate).map(|own| six(simulation.pin(own), own == pin)).collect();
        path.push(PathStep { gate, inputs, output });
    }
    path.reverse();
    Some((path, output))
}
