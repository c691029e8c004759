//! Faults' names, in the syntax of Atalanta's fault lists.
//!
//! A stem is `net`. A branch is `net->gate`, where a gate or flop goes by the net that it drives,
//! and `net->net_PO` at an output. If a gate reads a net twice, the second branch is `net->gate(2)`.
//!
//! In a netlist of cells, a line is a port or `instance/pin`.

use std::fmt::{self, Display};

use super::{FaultId, Line, LineId};
use crate::circuit::Circuit;
use crate::netlist::NetId;

impl Circuit {
    /// The name of a fault, such as `a->g /1`.
    pub fn fault_name(&self, fault: FaultId) -> impl Display {
        Name { circuit: self, fault, with_value: true }
    }

    /// The name of the line that a fault sits on, such as `a->g`.
    pub fn site_name(&self, fault: FaultId) -> impl Display {
        Name { circuit: self, fault, with_value: false }
    }

    /// The name of the gate or the instance that has the faulty pin.
    pub fn owner_name(&self, fault: FaultId) -> &str {
        match self.label(fault.line()) {
            Some(label) => label.rsplit_once('/').map_or(label, |(instance, _)| instance),
            None => self.netlist().name(self.owner(fault)),
        }
    }

    pub(super) fn label(&self, line: LineId) -> Option<&str> {
        let mapping = self.netlist().mapping.as_ref()?;
        match self.faults().lines.all[line] {
            Line::Stem(net) => mapping.stems[net].as_deref(),
            Line::Branch(pin) => mapping.branches[pin].as_deref(),
        }
    }

    /// The net that a fault sits on, or on a branch of.
    pub fn net(&self, fault: FaultId) -> NetId {
        match self.faults().line(fault) {
            Line::Stem(net) => net,
            Line::Branch(pin) => self.netlist().pin(pin).net,
        }
    }

    /// The net whose driver has the faulty pin: for a branch, the gate or flop that reads it.
    pub fn owner(&self, fault: FaultId) -> NetId {
        match self.faults().line(fault) {
            Line::Stem(net) => net,
            Line::Branch(pin) => {
                let pin = self.netlist().pin(pin);
                pin.owner.unwrap_or(pin.net)
            }
        }
    }
}

struct Name<'a> {
    circuit: &'a Circuit,
    fault: FaultId,
    with_value: bool,
}

impl Display for Name<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let netlist = self.circuit.netlist();
        let lines = &self.circuit.faults().lines.all;
        match (self.circuit.label(self.fault.line()), lines[self.fault.line()]) {
            (Some(label), _) => f.write_str(label)?,
            (None, Line::Stem(net)) => f.write_str(netlist.name(net))?,
            (None, Line::Branch(pin)) => {
                let pin = netlist.pin(pin);
                let net = netlist.name(pin.net);
                match pin.owner {
                    Some(gate) => write!(f, "{net}->{}", netlist.name(gate))?,
                    None => write!(f, "{net}->{net}_PO")?,
                }
                // A gate's branches of one net are neighbours in the list.
                let is_twin = |&line: &LineId| matches!(lines[line], Line::Branch(other) if netlist.pin(other).owner == pin.owner);
                let earlier = (0..self.fault.line().index())
                    .rev()
                    .map(LineId::new)
                    .take_while(is_twin)
                    .count();
                if earlier > 0 {
                    write!(f, "({})", earlier + 1)?;
                }
            }
        }
        if self.with_value {
            write!(f, " /{}", u8::from(self.fault.stuck_at()))?;
        }
        Ok(())
    }
}
