//! The netlist as its file describes it: named nets, each with one driver.
//!
//! A gate or a flop goes by the net that it drives. Flops are cut as full scan, so the logic has no
//! loop: a flop's output is an input of the circuit, and its data pin is an output.

mod builder;
mod mapping;

use std::ops::Range;

use rustc_hash::FxHashMap;

pub(crate) use crate::cells::{GateKind, Table, TableId};
use crate::id::id;
pub(crate) use builder::{Builder, Name};
pub use mapping::Omissions;
pub(crate) use mapping::{Label, Mapping, cone};

id!(
    /// A net of a [`Netlist`].
    pub NetId
);
id!(
    /// A place where a net is read: a gate's pin, a flop's data pin, or an output of the circuit.
    pub(crate) PinId
);

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Driver {
    Input,
    Flop,
    Gate(GateKind),
    /// Nothing drives the net. In a finished netlist, no output depends on it.
    None,
}

struct Net {
    name: Range<u32>,
    driver: Driver,
    /// The driver's pins.
    pins: Range<u32>,
    line: u32,
}

#[derive(Clone, Copy)]
pub(crate) struct Pin {
    /// The net that is read.
    pub(crate) net: NetId,
    /// The gate or flop that reads it; none for an output of the circuit.
    pub(crate) owner: Option<NetId>,
}

/// A gate-level circuit, with its flops cut as full scan.
#[derive(Default)]
pub struct Netlist {
    names: String,
    nets: Vec<Net>,
    pins: Vec<Pin>,
    tables: Vec<Table>,
    /// The pattern columns: inputs, then flops.
    inputs: Vec<NetId>,
    /// The response columns: distinct outputs, then flop data pins.
    outputs: Vec<PinId>,
    flop_count: usize,
    /// All nets, each after those that its gate reads.
    order: Vec<NetId>,
    /// How the nets and pins stand for cells, if the netlist is made of those.
    pub(crate) mapping: Option<Box<Mapping>>,
}

impl Netlist {
    /// The columns of a pattern: the inputs, then the flops' outputs, each in the order declared.
    pub fn inputs(&self) -> &[NetId] {
        &self.inputs
    }

    /// The columns of a response: the distinct outputs, then the nets at the flops' data pins.
    pub fn outputs(&self) -> impl ExactSizeIterator<Item = NetId> + Clone {
        self.outputs.iter().map(|&pin| self.pins[pin].net)
    }

    /// How many of the [`inputs`](Self::inputs), and of the [`outputs`](Self::outputs), are flops.
    pub fn flop_count(&self) -> usize {
        self.flop_count
    }

    /// The number of gates, or of combinational cells.
    pub fn gate_count(&self) -> usize {
        let gates = || self.nets.iter().filter(|net| matches!(net.driver, Driver::Gate(_))).count();
        self.mapping.as_ref().map_or_else(gates, |mapping| mapping.gates)
    }

    /// The pattern columns that drive only asynchronous sets and resets, or power pins, each with the
    /// value that the fault model takes it to have.
    pub fn idle_inputs(&self) -> impl Iterator<Item = (usize, bool)> {
        let rests = self.mapping.iter().flat_map(|mapping| &mapping.rests);
        rests.filter_map(|&(net, value)| {
            Some((self.inputs.iter().position(|&own| own == net)?, value))
        })
    }

    /// What the fault model leaves out, if the netlist is made of cells.
    pub fn omissions(&self) -> Option<&Omissions> {
        self.mapping.as_ref().map(|mapping| &mapping.omissions)
    }

    /// All nets, in the order in which the file first names them.
    pub fn nets(&self) -> impl ExactSizeIterator<Item = NetId> + Clone + use<> {
        (0..self.nets.len()).map(NetId::new)
    }

    /// A net's name.
    pub fn name(&self, net: NetId) -> &str {
        let Range { start, end } = self.nets[net].name;
        &self.names[start as usize..end as usize]
    }

    /// The line of the file, from 1, that defines `net`, or else that first names it.
    pub fn source_line(&self, net: NetId) -> usize {
        self.nets[net].line as usize
    }

    /// The nets that the gate of `net` reads, pin by pin. An input or a flop has none.
    pub fn operands(&self, net: NetId) -> impl Iterator<Item = NetId> + Clone {
        let pins = self.pins_of(net).filter(move |_| self.driver(net) != Driver::Flop);
        pins.map(|pin| self.pins[pin].net)
    }

    /// What drives `net`, in a word such as `NAND`.
    pub fn kind_name(&self, net: NetId) -> &str {
        match self.driver(net) {
            Driver::Input => "INPUT",
            Driver::Flop => "DFF",
            Driver::None => "NONE",
            Driver::Gate(GateKind::And) => "AND",
            Driver::Gate(GateKind::Nand) => "NAND",
            Driver::Gate(GateKind::Or) => "OR",
            Driver::Gate(GateKind::Nor) => "NOR",
            Driver::Gate(GateKind::Xor) => "XOR",
            Driver::Gate(GateKind::Xnor) => "XNOR",
            Driver::Gate(GateKind::Buf) => "BUF",
            Driver::Gate(GateKind::Not) => "NOT",
            Driver::Gate(GateKind::Constant(true)) => "VDD",
            Driver::Gate(GateKind::Constant(false)) => "GND",
            Driver::Gate(GateKind::Table(table)) if self.tables[table] == Table::mux() => "MUX",
            Driver::Gate(GateKind::Table(_)) => "LUT",
        }
    }

    pub(crate) fn by_name(&self) -> FxHashMap<&str, NetId> {
        self.nets().map(|net| (self.name(net), net)).collect()
    }

    pub(crate) fn driver(&self, net: NetId) -> Driver {
        self.nets[net].driver
    }

    /// The pins of the gate or flop that drives `net`.
    pub(crate) fn pins_of(
        &self,
        net: NetId,
    ) -> impl ExactSizeIterator<Item = PinId> + Clone + use<> {
        self.nets[net].pins.clone().map(|pin| PinId::new(pin as usize))
    }

    pub(crate) fn pins(&self) -> impl ExactSizeIterator<Item = PinId> + Clone + use<> {
        (0..self.pins.len()).map(PinId::new)
    }

    pub(crate) fn pin(&self, pin: PinId) -> Pin {
        self.pins[pin]
    }

    pub(crate) fn output_pins(&self) -> &[PinId] {
        &self.outputs
    }

    pub(crate) fn table(&self, table: TableId) -> &Table {
        &self.tables[table]
    }

    pub(crate) fn order(&self) -> &[NetId] {
        &self.order
    }
}
