//! Supplies. A net at a power pin, or a port with a supply's name, is a constant.

use super::Elaborator;
use super::port::PortBit;
use crate::cells::supply;
use crate::diagnostic::Diagnostic;
use crate::netlist::{Driver, GateKind};

impl<'a> Elaborator<'_, 'a> {
    pub(super) fn add_supplies(&mut self, inouts: &[PortBit<'a>]) -> Result<(), Diagnostic> {
        let ports = self.inputs.iter().map(|column| column.net);
        let ports: Vec<_> = ports.chain(inouts.iter().map(|bit| bit.net)).collect();
        let is_read = self.read_nets();
        for net in ports {
            // A name alone must be exact, since `vdd1` may as well be a signal.
            let name = self.name(net);
            let is_idle = self.driver(net) == Driver::None && !is_read.contains(net);
            if let Some(level) = supply::level(name).filter(|_| supply::is_exact(name) || is_idle) {
                self.supplies.entry(net).or_insert(level);
            }
        }

        for (net, level) in self.supplies.clone() {
            match self.driver(net) {
                Driver::Input => {
                    self.mapping.supplies.push((net, level));
                    self.mapping.unused.push(net);
                }
                Driver::None if !self.sources.contains_key(&net) => {
                    if is_read.contains(net) {
                        let driver = Driver::Gate(GateKind::Constant(level));
                        self.drive(net, None, self.builder.place(net), driver, Vec::new())?;
                    }
                }
                _ => _ = self.supplies.remove(&net),
            }
        }

        for bit in inouts {
            self.terminal_of(bit).supply = self.supplies.get(&bit.net).copied();
        }
        let terminals = self.mapping.fixture.ports.iter_mut().flat_map(|port| &mut port.bits);
        for terminal in terminals {
            if let Some(net) = terminal.input {
                terminal.supply = self.supplies.get(&net).copied();
            }
        }
        Ok(())
    }
}
