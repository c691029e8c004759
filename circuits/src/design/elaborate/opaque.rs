//! Instances that are not modelled. A cut one's outputs are pattern columns, and its inputs response
//! columns. A black box's outputs are unknown, and nothing sees its inputs.

use std::collections::BTreeMap;
use std::sync::Arc;

use rustc_hash::FxHashSet;

use super::bus::Source;
use super::instance::Leaf;
use super::port::PortBit;
use super::{Elaborator, Rank};
use crate::cells::Cell;
use crate::cells::supply;
use crate::design::flatten::Treatment;
use crate::design::{Bit, Direction};
use crate::diagnostic::{Diagnostic, quote};
use crate::netlist::{BlackBox, Cut, Driver, NetId, Port, Terminal};

pub(super) struct Opaque<'f, 'a> {
    pub(super) leaf: Leaf<'f, 'a>,
    pub(super) kind: &'a str,
    /// It has no pins if no library has the cell.
    pub(super) cell: Arc<Cell>,
    pub(super) treatment: Treatment,
    /// Why it is a black box, unless the options say so.
    pub(super) opacity: Option<String>,
}

/// A connected pin or bus.
struct Wired {
    name: String,
    /// None if nothing states it.
    direction: Option<Direction>,
    /// From the right end: each bit's name and net.
    bits: Vec<Option<(String, NetId)>>,
}

impl<'f, 'a> Elaborator<'f, 'a> {
    pub(super) fn add_opaque(
        &mut self,
        instances: &[Opaque<'f, 'a>],
        inouts: &[PortBit<'a>],
    ) -> Result<(), Diagnostic> {
        let mut guessed = FxHashSet::default();
        let mut unknown: BTreeMap<&str, Vec<&Opaque<'f, 'a>>> = BTreeMap::new();
        for instance in instances.iter().filter(|own| own.treatment == Treatment::Cut) {
            self.add_cut(instance, &mut guessed)?;
        }
        for instance in instances.iter().filter(|own| own.treatment == Treatment::BlackBox) {
            if self.add_black_box(instance, inouts)? {
                unknown.entry(instance.kind).or_default().push(instance);
            }
        }

        for (kind, instances) in unknown {
            let Opaque { leaf, opacity, .. } = instances[0];
            let cause = opacity.as_ref().map_or(String::new(), |own| format!("{own}, so it "));
            let which = match instances.len() {
                1 => quote(&leaf.path),
                count => format!("{} and {} more", quote(&leaf.path), count - 1),
            };
            let message =
                format!("{} {cause}is a black box: the outputs of {which} are X", quote(kind));
            let advice = format!(
                "--lib may give a whole model of it; or, if a test mode reaches its pins, `--cut {kind}` treats them as scan points"
            );
            self.builder.warn(self.error(leaf.place, message).help(advice));
        }
        Ok(())
    }

    /// The signal pins, by the library's cell or else by the module's header.
    fn wiring(&mut self, instance: &Opaque<'f, 'a>) -> Result<Vec<Wired>, Diagnostic> {
        let Opaque { leaf, cell, treatment, .. } = instance;
        let module = self.flat.module_of(leaf.instance);
        let mut pins = Vec::new();
        for (place, connection) in leaf.instance.connections.iter().enumerate() {
            let mut ports = module.into_iter().flat_map(|module| module.ports());
            let port = match connection.pin {
                Some(pin) => ports.find(|port| port.name.text == pin),
                None => ports.nth(place),
            };
            let known = connection.pin.or(port.map(|port| port.name.text));
            let name = match known.or(cell.order.get(place).map(String::as_str)) {
                Some(name) => name.to_owned(),
                None if *treatment == Treatment::BlackBox => format!("pin{}", place + 1),
                None => {
                    let message =
                        format!("the pins of {} must be connected by name", quote(&leaf.path));
                    return Err(self.error(leaf.place, message));
                }
            };
            // The reader may have stopped before the port's declaration, and then knows only its name.
            let port = port.filter(|port| port.direction.is_some());
            let bus = cell.buses.iter().find(|(own, _)| *own == name).map(|(_, bits)| bits);
            let first = bus.and_then(|bits| bits.first()).unwrap_or(&name);
            let direction = cell.direction(first).or(port.and_then(|port| port.direction));
            if matches!(direction, Some(Direction::Power(_))) || supply::level(&name).is_some() {
                continue;
            }

            let width = port.map(|port| port.bits().len()).or(bus.map(Vec::len));
            let width = width.unwrap_or(connection.bits.len());
            self.check_width(leaf, &name, width, &connection.bits)?;
            let mut bits = Vec::new();
            for own in 0..width {
                let bit = connection.bits.get(own).copied().unwrap_or(Bit::Unknown);
                let bit_name = match (port, bus) {
                    (Some(port), _) => port.bit_name(port.first + own as u32),
                    (None, Some(bus)) => bus[own].clone(),
                    _ if width > 1 => format!("{name}[{own}]"),
                    _ => name.clone(),
                };
                bits.push(self.net(leaf.scope, bit, leaf.place)?.map(|net| (bit_name, net)));
            }
            pins.push(Wired { name, direction, bits });
        }
        Ok(pins)
    }

    fn is_driven(&self, net: NetId) -> bool {
        self.driver(net) != Driver::None || self.sources.contains_key(&net)
    }

    /// A pin whose direction nothing states is an output if nothing else drives its net. `guessed` has
    /// the nets of those; a second such pin on one of them is refused, since either might drive it.
    fn add_cut(
        &mut self,
        instance: &Opaque<'f, 'a>,
        guessed: &mut FxHashSet<NetId>,
    ) -> Result<(), Diagnostic> {
        let Opaque { leaf, kind, .. } = instance;
        *self.mapping.omissions.cut.entry((*kind).to_owned()).or_default() += 1;
        let mut pins = Vec::new();
        for Wired { name, direction, bits } in self.wiring(instance)? {
            let mut terminals = vec![Terminal::default(); bits.len()];
            for (terminal, bit) in terminals.iter_mut().zip(bits) {
                let Some((name, net)) = bit else { continue };
                let is_output = match direction {
                    Some(known @ (Direction::Input | Direction::Output)) => {
                        known == Direction::Output
                    }
                    _ if !self.is_driven(net) => guessed.insert(net),
                    _ if guessed.contains(&net) => {
                        let pin = quote(&leaf.pin(&name));
                        let message = format!(
                            "{pin} meets another cut pin, and nothing says which is the output"
                        );
                        let advice = format!(
                            "declare the ports of `{kind}` in an empty module, or give its Liberty file"
                        );
                        return Err(self.error(leaf.place, message).help(advice));
                    }
                    _ => false,
                };
                if is_output {
                    self.stimulate(net, leaf.label(&name), Rank::Cut, leaf.place)?;
                    terminal.input = Some(net);
                } else {
                    terminal.output =
                        Some(self.observe(net, leaf.pin(&name), Rank::Cut, leaf.place)?);
                }
            }
            pins.push(Port {
                name,
                direction: direction.unwrap_or(Direction::Inout),
                bits: terminals,
            });
        }
        self.mapping.fixture.cuts.push(Cut { path: self.path_of(leaf), pins });
        Ok(())
    }

    /// A pin that may be an output is one, unless a gate or the tester always drives its net. Returns
    /// whether the instance has any.
    fn add_black_box(
        &mut self,
        instance: &Opaque<'f, 'a>,
        inouts: &[PortBit<'a>],
    ) -> Result<bool, Diagnostic> {
        let Opaque { leaf, kind, .. } = instance;
        let mut inputs = Vec::new();
        let mut outputs = Vec::new();
        for Wired { direction, bits, .. } in self.wiring(instance)? {
            for (name, net) in bits.into_iter().flatten() {
                let is_free = matches!(self.driver(net), Driver::None | Driver::Unknown);
                let is_output = direction == Some(Direction::Output);
                let is_shared = self.is_driven(net) || inouts.iter().any(|bit| bit.net == net);
                if direction == Some(Direction::Input) || !is_output && !is_free {
                    inputs.push((net, leaf.label(&name)));
                } else if self.driver(net) == Driver::Unknown {
                    self.sink((net, None), None);
                    outputs.push(net);
                } else {
                    let own =
                        if is_shared { self.new_net(leaf.pin(&name), leaf.place) } else { net };
                    outputs.push(self.drive(
                        own,
                        leaf.label(&name),
                        leaf.place,
                        Driver::Unknown,
                        Vec::new(),
                    )?);
                    if is_shared {
                        self.share(net, Source::Unknown(own), leaf.place);
                    }
                }
            }
        }

        // A module that synthesis has emptied, and that drives nothing, hides nothing.
        if outputs.is_empty() && instance.opacity.is_some() && instance.cell.pins.is_empty() {
            *self.mapping.omissions.ignored.entry((*kind).to_owned()).or_default() += 1;
            self.mapping.omissions.faults += 2 * inputs.len();
            self.mapping.unused.extend(inputs.iter().map(|&(net, _)| net));
            return Ok(false);
        }
        let inputs =
            inputs.into_iter().map(|pin| self.sink(pin, outputs.first().copied())).collect();
        *self.mapping.omissions.black_boxes.entry((*kind).to_owned()).or_default() += 1;
        let has_outputs = !outputs.is_empty();
        self.mapping.black_boxes.push(BlackBox {
            instance: leaf.path.clone(),
            cell: (*kind).to_owned(),
            line: leaf.place.line,
            inputs,
            outputs,
        });
        Ok(has_outputs)
    }
}
