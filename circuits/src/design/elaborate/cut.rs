//! A cut instance: its outputs are pattern columns, and its inputs response columns.

use rustc_hash::FxHashSet;

use super::Elaborator;
use super::instance::Leaf;
use crate::cells::Cell;
use crate::design::{Bit, Direction};
use crate::diagnostic::{Diagnostic, quote};
use crate::netlist::{Driver, NetId};
use crate::write::{identifier, is_supply};

impl<'f, 'a> Elaborator<'f, 'a> {
    /// A pin whose direction nothing states is an output if nothing else drives its net. `guessed` has
    /// the nets of those; a second such pin on one of them is refused, since either might drive it.
    pub(super) fn add_cut(
        &mut self,
        leaf: &Leaf<'f, 'a>,
        kind: &str,
        cell: &Cell,
        guessed: &mut FxHashSet<NetId>,
    ) -> Result<(), Diagnostic> {
        *self.mapping.omissions.cut.entry(kind.to_owned()).or_default() += 1;
        let module = self.flat.modules.get(kind);
        let path = self.flat.path(leaf.scope, leaf.place.text, identifier);
        for (place, connection) in leaf.instance.connections.iter().enumerate() {
            let mut ports = module.into_iter().flat_map(|module| module.ports()).enumerate();
            let port = ports
                .find(|(at, port)| connection.pin.map_or(*at == place, |pin| pin == port.name.text))
                .map(|(_, port)| port);
            let pin = connection.pin.or(port.map(|port| port.name.text));
            let pin = pin.ok_or_else(|| {
                self.error(
                    leaf.place,
                    format!("the pins of {} must be connected by name", quote(&leaf.path)),
                )
            })?;
            // The reader may have stopped before the port's declaration, and then knows only its name.
            let port = port.filter(|port| port.direction.is_some());
            let direction = cell.direction(pin).or(port.and_then(|port| port.direction));
            if matches!(direction, Some(Direction::Power(_))) || is_supply(pin) {
                continue;
            }
            let given = connection.bits.len();
            let width = port.map_or(connection.bits.len(), |port| port.bits().len());
            if given != width && connection.bits.iter().any(|bit| matches!(bit, Bit::Wire(_))) {
                return Err(self.error(
                    leaf.place,
                    format!(
                        "the port {} has {width} bits, but {given} are connected",
                        quote(&leaf.pin(pin))
                    ),
                ));
            }
            let reference = format!("dut.{path}.{}", identifier(pin));
            let mut columns = vec![None; width];
            for (own, &bit) in connection.bits.iter().enumerate().take(width) {
                let Some(net) = self.net(leaf.scope, bit, leaf.place)? else { continue };
                let name = match port {
                    Some(port) => port.bit_name(port.first + own as u32),
                    None if width > 1 => format!("{pin}[{own}]"),
                    None => pin.to_owned(),
                };
                let is_input = match direction {
                    Some(known @ (Direction::Input | Direction::Output)) => {
                        known == Direction::Input
                    }
                    _ if self.builder.netlist().driver(net) == Driver::None => !guessed.insert(net),
                    _ if guessed.contains(&net) => {
                        let error = self.error(
                            leaf.place,
                            format!(
                                "{} meets another cut pin, and nothing says which is the output",
                                quote(&leaf.pin(&name))
                            ),
                        );
                        return Err(error.help(format!("declare the ports of `{kind}` in an empty module, or give its Liberty file")));
                    }
                    _ => true,
                };
                if is_input {
                    self.observe(net, leaf.pin(&name), leaf.place)?;
                    self.mapping.fixture.probes.push(format!("{reference} >> {own}"));
                } else {
                    columns[width - 1 - own] = Some(self.builder.netlist().inputs().len());
                    self.drive(net, leaf.label(&name), leaf.place, Driver::Input, Vec::new())?;
                }
            }
            self.mapping
                .fixture
                .forced
                .extend(columns.iter().any(Option::is_some).then_some((reference, columns)));
        }
        Ok(())
    }
}
