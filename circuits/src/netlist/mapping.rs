//! What a netlist of cells keeps beside its gates: which lines have faults and by what names, and
//! what the fault model leaves out.

use std::collections::BTreeMap;

use crate::netlist::{Driver, GateKind, NetId, Netlist, PinId};
use crate::write::Fixture;

/// What the fault model leaves out of a netlist of cells.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Omissions {
    /// The faults on clock, set and reset pins, on the logic that feeds only those, and on the pins
    /// of cells that have no output.
    pub faults: usize,
    /// How many instances have no signal pins or no outputs, by cell.
    pub ignored: BTreeMap<String, usize>,
    /// How many instances are cut, by cell.
    pub cut: BTreeMap<String, usize>,
}

/// A line's name, such as `core.u7/A`, if it has faults.
pub(crate) type Label = Option<Box<str>>;

#[derive(Default)]
pub(crate) struct Mapping {
    pub(crate) stems: Vec<Label>,
    pub(crate) branches: Vec<Label>,
    pub(crate) gates: usize,
    pub(crate) omissions: Omissions,
    /// Inputs that nothing in the model reads, with the value that keeps their resets at rest.
    pub(crate) rests: Vec<(NetId, bool)>,
    pub(crate) fixture: Fixture,
}

/// The nets that `ends` depend on.
pub(crate) fn cone(netlist: &Netlist, ends: impl IntoIterator<Item = NetId>) -> Vec<bool> {
    let mut is_inside = vec![false; netlist.nets().len()];
    ends.into_iter().for_each(|net| is_inside[net] = true);
    for &net in netlist.order().iter().rev() {
        if is_inside[net] {
            netlist.operands(net).for_each(|operand| is_inside[operand] = true);
        }
    }
    is_inside
}

impl Mapping {
    /// Takes the faults off the logic that feeds `controls` and no output. It is not redundant: it is
    /// tested by the scan itself, which is no part of the model.
    pub(crate) fn leave_out(
        &mut self,
        netlist: &Netlist,
        controls: Vec<NetId>,
        is_observed: &[bool],
    ) {
        let is_control = cone(netlist, controls);
        for net in netlist.nets().filter(|&net| is_control[net] && !is_observed[net.index()]) {
            let pins = netlist.pins_of(net).filter(|_| netlist.driver(net) != Driver::Flop);
            let branches = pins.filter_map(|pin: PinId| self.branches[pin].take()).count();
            self.omissions.faults += 2 * (branches + usize::from(self.stems[net].take().is_some()));
        }
    }

    /// Makes `net` rest at `value`, if an input that nothing else needs decides it. Returns whether
    /// it will have that value.
    pub(crate) fn rest(
        &mut self,
        netlist: &Netlist,
        mut net: NetId,
        mut value: bool,
        is_observed: &[bool],
    ) -> bool {
        while let (Driver::Gate(kind @ (GateKind::Buf | GateKind::Not)), Some(source)) =
            (netlist.driver(net), netlist.operands(net).next())
        {
            (net, value) = (source, value ^ (kind == GateKind::Not));
        }
        match (netlist.driver(net), self.rests.iter().find(|(own, _)| *own == net)) {
            (Driver::Gate(GateKind::Constant(own)), _) | (_, Some(&(_, own))) => own == value,
            (Driver::Input | Driver::Flop, None) if !is_observed[net.index()] => {
                self.rests.push((net, value));
                true
            }
            _ => false,
        }
    }
}
