//! From a flat design to a netlist: its ports, its nets, and then each [instance](instance).
//!
//! The columns are the ports in the order of the module's header, each vector by rising index; then
//! the pins of cut cells; then the flops.

mod cell;
mod cut;
mod instance;
mod primitive;

use rustc_hash::FxHashSet;

use super::flatten::Flat;
use super::{Bit, Direction, ReadOptions};
use crate::diagnostic::{Diagnostic, quote, span_of};
use crate::netlist::{Builder, Driver, GateKind, Label, Mapping, Name, NetId, Netlist, cone};
use crate::write::{Port, is_high_supply};

/// A net that is read, and the name of the pin that reads it.
pub(super) type Operand = (NetId, Label);

pub(super) struct Elaborator<'f, 'a> {
    text: &'a str,
    pub(super) flat: &'f Flat<'f, 'a>,
    pub(super) options: &'f ReadOptions,
    pub(super) builder: Builder<'a>,
    pub(super) mapping: Mapping,
    /// By the flat design's bit.
    nets: Vec<Option<NetId>>,
    names: FxHashSet<String>,
    /// The labels of the response columns that are not flops'.
    outputs: Vec<Label>,
    is_output: FxHashSet<NetId>,
    /// The nets at clock, set, reset and power pins.
    pub(super) controls: Vec<NetId>,
    /// The nets at sets and resets, each with its idle value if it has one, and its instance.
    pub(super) resets: Vec<(NetId, Option<bool>, Name<'a>)>,
}

pub(super) fn netlist<'f, 'a>(
    text: &'a str,
    flat: &'f Flat<'f, 'a>,
    options: &'f ReadOptions,
) -> Result<(Netlist, Vec<Diagnostic>), Diagnostic> {
    let (mapping, names, outputs, is_output, controls, resets) = Default::default();
    let builder = Builder::new(text);
    let nets = vec![None; flat.bit_count()];
    let mut elaborator = Elaborator {
        text,
        flat,
        options,
        builder,
        mapping,
        nets,
        names,
        outputs,
        is_output,
        controls,
        resets,
    };
    let inouts = elaborator.add_ports()?;
    elaborator.add_instances()?;
    elaborator.finish(inouts)
}

impl<'a> Elaborator<'_, 'a> {
    pub(super) fn error(&self, place: Name<'a>, message: String) -> Diagnostic {
        Diagnostic::new(span_of(place.text, self.text), message)
    }

    /// A new net. An escaped scalar and a vector's bit can have one name, so the second gets a mark.
    pub(super) fn new_net(&mut self, mut name: String, place: Name<'a>) -> NetId {
        while self.names.contains(&name) {
            name += &format!("${}", self.names.len());
        }
        let net = self.builder.add_net(&name, place);
        self.names.insert(name);
        self.mapping.stems.push(None);
        net
    }

    /// The net of a scope's bit, if it is connected to one.
    pub(super) fn net(
        &mut self,
        scope: usize,
        bit: Bit,
        place: Name<'a>,
    ) -> Result<Option<NetId>, Diagnostic> {
        let Some(flat) = self.flat.net(scope, bit) else { return Ok(None) };
        if self.nets[flat].is_none() {
            let net = match self.flat.net_name(flat) {
                Some((name, signal)) => self.new_net(name, signal.name),
                None => {
                    let net = self.new_net(["$zero", "$one"][flat].to_owned(), place);
                    self.drive(
                        net,
                        None,
                        place,
                        Driver::Gate(GateKind::Constant(flat == 1)),
                        Vec::new(),
                    )?
                }
            };
            self.nets[flat] = Some(net);
        }
        Ok(self.nets[flat])
    }

    /// Gives `net` its driver, whose output pin is called `label`.
    pub(super) fn drive(
        &mut self,
        net: NetId,
        label: Label,
        place: Name<'a>,
        driver: Driver,
        operands: Vec<Operand>,
    ) -> Result<NetId, Diagnostic> {
        let (nets, labels): (Vec<NetId>, Vec<Label>) = operands.into_iter().unzip();
        self.builder.drive(net, place, driver, &nets, |_, net| net)?;
        self.mapping.stems[net] = label;
        self.mapping.branches.extend(labels);
        Ok(net)
    }

    /// A gate inside a cell. Its output has no faults.
    pub(super) fn inner_gate(
        &mut self,
        name: String,
        place: Name<'a>,
        kind: GateKind,
        operands: Vec<Operand>,
    ) -> Result<NetId, Diagnostic> {
        let net = self.new_net(name, place);
        self.drive(net, None, place, Driver::Gate(kind), operands)
    }

    /// Makes a response column. It goes by its own name, even where the net has another.
    pub(super) fn observe(
        &mut self,
        mut net: NetId,
        name: String,
        place: Name<'a>,
    ) -> Result<(), Diagnostic> {
        if self.builder.netlist().name(net) != name || !self.is_output.insert(net) {
            net = self.inner_gate(name, place, GateKind::Buf, vec![(net, None)])?;
        }
        self.builder.output(net);
        // In BLIF, an input and an output can have one name.
        let netlist = self.builder.netlist();
        let suffix = if netlist.driver(net) == Driver::Input { "_PO" } else { "" };
        self.outputs.push(Some(format!("{}{suffix}", netlist.name(net)).into()));
        Ok(())
    }

    /// Returns the nets of the inouts.
    fn add_ports(&mut self) -> Result<Vec<(NetId, Name<'a>)>, Diagnostic> {
        let top = self.flat.scopes[0].module;
        let mut inouts = Vec::new();
        let mut outputs = Vec::new();
        self.mapping.fixture.top = top.name.text.to_owned();
        for port in top.ports() {
            let direction = port.direction.unwrap_or(Direction::Inout);
            let place = port.name;
            let first = if direction == Direction::Input {
                self.builder.netlist().inputs().len()
            } else {
                outputs.len()
            };
            let mut columns: Vec<usize> = (first..).take(port.bits().len()).collect();
            if port.rising().first() == Some(&port.first) {
                columns.reverse();
            }
            self.mapping.fixture.ports.push(Port {
                name: place.text.to_owned(),
                direction,
                columns,
            });
            for bit in port.rising() {
                let Some(net) = self.net(0, Bit::Wire(bit), place)? else { continue };
                match direction {
                    Direction::Input => {
                        _ = self.drive(
                            net,
                            Some(self.builder.netlist().name(net).into()),
                            place,
                            Driver::Input,
                            Vec::new(),
                        )?
                    }
                    Direction::Output => outputs.push((net, port.bit_name(bit), place)),
                    _ => inouts.push((net, place)),
                }
            }
        }
        outputs.into_iter().try_for_each(|(net, name, place)| self.observe(net, name, place))?;
        Ok(inouts)
    }

    /// Notes the net at a power pin.
    pub(super) fn supply(&mut self, net: NetId, pin: &str) {
        if self.builder.netlist().driver(net) == Driver::Input
            && self.mapping.fixture.supplies.iter().all(|(own, _)| *own != net)
        {
            self.mapping.fixture.supplies.push((net, is_high_supply(pin)));
            self.controls.push(net);
        }
    }

    fn finish(
        mut self,
        inouts: Vec<(NetId, Name<'a>)>,
    ) -> Result<(Netlist, Vec<Diagnostic>), Diagnostic> {
        let netlist = self.builder.netlist();
        let read: FxHashSet<NetId> =
            netlist.pins().filter(|_| !inouts.is_empty()).map(|pin| netlist.pin(pin).net).collect();
        let is_signal = |net: &NetId| {
            read.contains(net)
                || self.controls.contains(net)
                || netlist.driver(*net) != Driver::None
        };
        if let Some(&(_, port)) = inouts.iter().find(|(net, _)| is_signal(net)) {
            let error = self.error(port, format!("the port {} is an inout", quote(port.text)));
            return Err(error.help(
                "split it into an input and an output, or test the core inside the pads with --top",
            ));
        }
        self.mapping.branches.append(&mut self.outputs);
        let (mut netlist, mut warnings) = self.builder.finish("connect it; an `x` drives nothing, and Yosys's `setundef -zero -undriven` ties such nets off")?;
        let mut mapping = self.mapping;
        let is_observed = cone(&netlist, netlist.outputs());
        mapping.leave_out(&netlist, self.controls, &is_observed);
        for (net, value) in mapping.fixture.supplies.clone() {
            mapping.rest(&netlist, net, value, &is_observed);
        }
        self.resets.retain(|&(net, idle, _)| {
            !idle.is_some_and(|idle| mapping.rest(&netlist, net, idle, &is_observed))
        });
        if let Some(&(net, _, place)) = self.resets.first() {
            let message = format!(
                "{} set or reset pins are driven by logic, here by {}; the tests take them to be idle",
                self.resets.len(),
                quote(netlist.name(net))
            );
            warnings
                .push(Diagnostic::new(span_of(place.text, self.text), message).help(
                    "if an input or a flop keeps them idle in test mode, fix it with --hold",
                ));
        }
        netlist.mapping = Some(Box::new(mapping));
        Ok((netlist, warnings))
    }
}
