//! SCOAP measures of the netlist's own lines, for reports.

use crate::circuit::Circuit;
use crate::faults::{FaultId, Line};
use crate::logic::{NodeId, Scoap};
use crate::model::Lowered;
use crate::netlist::NetId;

/// The SCOAP measures of a line. `None` is infinite: a constant's other value, or no way out.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Measures {
    /// Controllability to 0. An input has 1.
    pub cc0: Option<u32>,
    /// Controllability to 1.
    pub cc1: Option<u32>,
    /// Observability. An output has 0.
    pub co: Option<u32>,
}

/// The SCOAP measures of a circuit.
pub struct Testability<'a> {
    circuit: &'a Circuit,
    lowered: Lowered,
    scoap: Scoap,
}

impl<'a> Testability<'a> {
    /// Measures every line. Each gate counts one, however many inputs it has.
    pub fn new(circuit: &'a Circuit) -> Self {
        let lowered = Lowered::new(circuit.netlist());
        let mut is_net = vec![false; lowered.network.nodes.len()];
        for net in circuit.netlist().nets() {
            is_net[NodeId::of(lowered.wire(net))] = true;
        }
        let scoap = Scoap::new(&lowered.network.nodes, |node| is_net[node]);
        Self { circuit, lowered, scoap }
    }

    /// The measures of a net's stem.
    pub fn of_net(&self, net: NetId) -> Measures {
        self.of_line(Line::Stem(net))
    }

    /// The measures of the stem or branch that `fault` sits on.
    pub fn of_site(&self, fault: FaultId) -> Measures {
        self.of_line(self.circuit.faults().line(fault))
    }

    fn of_line(&self, line: Line) -> Measures {
        let site = self.lowered.site(line);
        let node = self.lowered.network.nodes[site.node];
        let wire = site.wire(&self.lowered.network.nodes);
        let co = match site.input {
            Some(side) => self.scoap.through(site.node, node.kind, node.inputs[1 - side as usize]),
            None => self.scoap.to_see(site.node),
        };
        let [cc0, cc1] = [!wire, wire].map(|wire| self.scoap.to_set(wire).finite());
        Measures { cc0, cc1, co: co.finite() }
    }
}
