//! Tells the designs in which a capture is no more than one pass through the gates.

use crate::netlist::{Control, Driver, GateKind, NetId, Netlist, Storage, Timing};
use crate::protocol::{Constraints, Protocol, Rigour};

impl Netlist {
    /// Whether a capture is one pass through the gates, as it is in every .bench netlist: nothing is
    /// unknown, and each flop takes its data at the same clock edge.
    pub fn is_plain(&self) -> bool {
        is_plain(self, &Protocol::new(self, &Constraints::default(), Rigour::Full))
    }
}

/// Whether nothing is unknown, and all storage is flops that take their data at one edge of one clock,
/// with their resets idle, whatever the fault.
pub(crate) fn is_plain(netlist: &Netlist, protocol: &Protocol) -> bool {
    let Some(mapping) = &netlist.mapping else { return true };
    let observed = netlist.cone(netlist.outputs());
    let is_two_valued = |net: NetId| match netlist.driver(net) {
        Driver::Input | Driver::Flop | Driver::Gate(_) => true,
        Driver::None => !observed.contains(net),
        _ => false,
    };
    if !netlist.feedback().is_empty()
        || !mapping.black_boxes.is_empty()
        || !netlist.nets().all(is_two_valued)
        || mapping.clocks.iter().any(|&(clock, _)| observed.contains(clock))
    {
        return false;
    }

    let is_idle = |reset: Control| {
        let Control { net, is_inverted } = netlist.origin(reset);
        let value = match netlist.driver(net) {
            Driver::Gate(GateKind::Constant(value)) => Some(value),
            Driver::Input if protocol.rigour == Rigour::AnyResets => protocol.value_of(net),
            Driver::Input => protocol.value_of(net).or(mapping
                .rests
                .iter()
                .find(|&&(own, _)| own == net)
                .map(|&(_, value)| value)),
            _ => None,
        };
        let has_faults =
            observed.contains(net) && (net != reset.net || mapping.stems[net].is_some());
        value == Some(is_inverted) && !has_faults
    };
    let edge = |storage: &Storage| match storage.timing {
        Timing::Edge(clock) => Timing::Edge(netlist.origin(clock)),
        other => other,
    };
    let is_pulsed = |timing: Timing| match timing {
        Timing::Edge(clock) => mapping.clocks.iter().any(|&(own, _)| own == clock.net),
        Timing::Level(_) => false,
        Timing::Implicit => true,
    };
    let first = mapping.storage.first().map(edge);
    first.is_none_or(is_pulsed)
        && mapping.storage.iter().all(|own| Some(edge(own)) == first && own.resets().all(is_idle))
}
