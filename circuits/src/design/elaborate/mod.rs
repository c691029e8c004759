//! From a flat design to a netlist: its [ports](port), then each [instance](instance), and last the
//! nets that have [several drivers](bus) or [none](unknown).
//!
//! The columns are the ports in the order of the module's header, each vector by rising index; then
//! the pins of cut cells; then the flops and latches.

mod bus;
mod cell;
mod fixture;
mod instance;
mod opaque;
mod port;
mod primitive;
mod supply;
mod unknown;

use std::collections::BTreeMap;

use rustc_hash::FxHashSet;

use super::flatten::Flat;
use super::{Bit, ReadOptions};
use crate::diagnostic::{Diagnostic, span_of};
use crate::netlist::{Builder, Driver, GateKind, Label, Mapping, Name, NetId, Netlist, PinId};
use bus::Source;
use port::{Column, Rank};

/// A net that is read, and the name of the pin that reads it.
type Operand = (NetId, Label);

struct Elaborator<'f, 'a> {
    text: &'a str,
    flat: &'f Flat<'f, 'a>,
    options: &'f ReadOptions,
    builder: Builder<'a>,
    mapping: Mapping,
    /// By the flat design's bit.
    nets: Vec<Option<NetId>>,
    names: FxHashSet<String>,
    /// The columns that are not storage.
    inputs: Vec<Column>,
    outputs: Vec<Column>,
    is_output: FxHashSet<NetId>,
    /// The drivers that share their net, or may.
    sources: BTreeMap<NetId, Vec<(Source, Name<'a>)>>,
    /// The level of each net at a power pin.
    supplies: BTreeMap<NetId, bool>,
}

pub(super) fn netlist<'f, 'a>(
    text: &'a str,
    flat: &'f Flat<'f, 'a>,
    options: &'f ReadOptions,
) -> Result<(Netlist, Vec<Diagnostic>), Diagnostic> {
    let mut elaborator = Elaborator {
        text,
        flat,
        options,
        builder: Builder::new(text),
        mapping: Mapping::default(),
        nets: vec![None; flat.bit_count()],
        names: FxHashSet::default(),
        inputs: Vec::new(),
        outputs: Vec::new(),
        is_output: FxHashSet::default(),
        sources: BTreeMap::new(),
        supplies: BTreeMap::new(),
    };
    let inouts = elaborator.add_ports()?;
    elaborator.add_instances(&inouts)?;
    elaborator.add_supplies(&inouts)?;
    elaborator.add_inouts(&inouts)?;
    elaborator.add_buses()?;
    elaborator.finish()
}

impl<'a> Elaborator<'_, 'a> {
    fn error(&self, place: Name<'a>, message: String) -> Diagnostic {
        Diagnostic::new(span_of(place.text, self.text), message)
    }

    fn driver(&self, net: NetId) -> Driver {
        self.builder.netlist().driver(net)
    }

    fn name(&self, net: NetId) -> &str {
        self.builder.netlist().name(net)
    }

    /// A new net. An escaped scalar and a vector's bit can have one name, so the second gets a mark.
    fn new_net(&mut self, mut name: String, place: Name<'a>) -> NetId {
        while self.names.contains(&name) {
            name += &format!("${}", self.names.len());
        }
        let net = self.builder.add_net(&name, place);
        self.names.insert(name);
        self.mapping.stems.push(None);
        net
    }

    /// The net of a scope's bit, if it is connected to one.
    fn net(
        &mut self,
        scope: usize,
        bit: Bit,
        place: Name<'a>,
    ) -> Result<Option<NetId>, Diagnostic> {
        let Some(flat) = self.flat.net(scope, bit) else { return Ok(None) };
        if self.nets[flat].is_none() {
            self.nets[flat] = Some(match self.flat.net_name(flat) {
                Some((name, signal)) => self.new_net(name, signal.name),
                None => {
                    let name = ["$zero", "$one"][flat].to_owned();
                    self.inner_gate(name, place, GateKind::Constant(flat == 1), Vec::new())?
                }
            });
        }
        Ok(self.nets[flat])
    }

    /// Gives `net` its driver, whose output pin is called `label`.
    fn drive(
        &mut self,
        net: NetId,
        label: Label,
        place: Name<'a>,
        driver: Driver,
        operands: Vec<Operand>,
    ) -> Result<NetId, Diagnostic> {
        let (nets, labels): (Vec<NetId>, Vec<Label>) = operands.into_iter().unzip();
        // Equal gates on the same inputs are one stronger driver.
        let is_twin = matches!(driver, Driver::Gate(_))
            && self.driver(net) == driver
            && self.builder.netlist().operands(net).eq(nets.iter().copied());
        let own = if is_twin { self.new_net(format!("{}$", self.name(net)), place) } else { net };
        if is_twin {
            self.share(net, Source::Link(own), place);
        }
        self.builder.drive(own, place, driver, &nets, |_, net| net)?;
        self.mapping.stems[own] = label;
        self.mapping.branches.extend(labels);
        Ok(net)
    }

    /// A gate inside a cell. Its output has no faults.
    fn inner_gate(
        &mut self,
        name: String,
        place: Name<'a>,
        kind: GateKind,
        operands: Vec<Operand>,
    ) -> Result<NetId, Diagnostic> {
        let net = self.new_net(name, place);
        self.drive(net, None, place, Driver::Gate(kind), operands)
    }

    /// A pin that reads a net, and is neither a gate's nor a column. `owner` is an output of its instance.
    fn sink(&mut self, (net, label): Operand, owner: Option<NetId>) -> PinId {
        self.mapping.branches.push(label);
        self.builder.sink(net, owner)
    }

    fn finish(mut self) -> Result<(Netlist, Vec<Diagnostic>), Diagnostic> {
        self.inputs.sort_by_key(|column| column.rank);
        self.outputs.sort_by_key(|column| column.rank);
        self.builder.order_inputs(self.inputs.iter().map(|column| column.net).collect());
        for Column { net, label, .. } in std::mem::take(&mut self.outputs) {
            self.builder.output(net);
            self.mapping.branches.push(label);
        }

        self.builder.close()?;
        self.finish_fixture();
        unknown::warn(&mut self.builder, &self.mapping);
        let (mut netlist, warnings) = self.builder.into_netlist();
        netlist.mapping = Some(Box::new(self.mapping));
        netlist.find_trees(&[], &[]);
        Ok((netlist, warnings))
    }
}
