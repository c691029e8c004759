//! Lowers each gate of a netlist to two-input nodes, once.
//!
//! Every net gets a node of its own, and every pin is one input of one node, so each line has a
//! [`Site`]. The nodes of a gate give an unknown output only when the gate's own output is unknown.
//!
//! That is the whole model of a [plain](Netlist::is_plain) design. Of any other it is only a sketch, for
//! SCOAP and for paths: storage is cut, what is unknown is an input, and a bus is an OR of ANDs.

use rustc_hash::{FxHashMap, FxHashSet};
use sixfold_solver::Lit;

use super::expand::Gates;
use crate::logic::{Kind, Network, NodeId, Side, Site};
use crate::netlist::{Driver, GateKind, Line, NetId, Netlist, PinId};
use crate::protocol::Protocol;

pub(crate) struct Lowered {
    pub(crate) network: Network,
    nets: Vec<Lit>,
    pins: Vec<Site>,
}

/// A wire on its way into a gate's nodes. If it is one of the gate's pins, that has no site yet.
#[derive(Clone, Copy)]
struct Operand {
    wire: Lit,
    pin: Option<PinId>,
}

impl Lowered {
    pub(crate) fn new(netlist: &Netlist) -> Self {
        Self::with(netlist, &[], &[])
    }

    pub(super) fn under(netlist: &Netlist, protocol: &Protocol) -> Self {
        Self::with(netlist, &protocol.fixed, &protocol.masks)
    }

    /// A fixed input is a constant. A masked output reads one, and its pin leads nowhere.
    fn with(netlist: &Netlist, fixed: &[(NetId, bool)], masks: &[usize]) -> Self {
        let fixed: FxHashMap<NetId, bool> = fixed.iter().copied().collect();
        let masked: FxHashSet<PinId> =
            masks.iter().map(|&column| netlist.output_pins()[column]).collect();
        let mut lowered = Self {
            network: Network::new(),
            nets: vec![Lit::TRUE; netlist.nets().len()],
            pins: vec![Site::output(Lit::TRUE); netlist.pins().len()],
        };
        lowered.network.nodes.reserve(netlist.nets().len() + netlist.pins().len() / 2);
        for &pin in netlist.feedback() {
            lowered.nets[netlist.pin(pin).net] = lowered.network.input();
        }

        let mut operands = Vec::new();
        for &net in netlist.order() {
            let kind = match netlist.driver(net) {
                Driver::Gate(kind) => Some(kind),
                Driver::ThreeState => Some(GateKind::And),
                Driver::Bus => Some(GateKind::Or),
                _ => fixed.get(&net).map(|&value| GateKind::Constant(value)),
            };
            operands.clear();
            operands.extend(netlist.pins_of(net).map(|pin| lowered.operand(netlist, pin)));
            lowered.nets[net] = match kind {
                Some(kind) => lowered.gate(netlist, kind, &mut operands),
                None => lowered.network.input(),
            };
        }
        let column =
            |&net: &NetId| (!fixed.contains_key(&net)).then(|| NodeId::of(lowered.nets[net]));
        lowered.network.inputs = netlist.inputs().iter().map(column).collect();

        for &pin in netlist.output_pins() {
            let mut operand = lowered.operand(netlist, pin);
            if masked.contains(&pin) {
                lowered.join(Kind::And, &[operand], false);
                operand = Operand { wire: lowered.tie(false), pin: None };
            }
            let output = NodeId::of(lowered.join(Kind::Output, &[operand], false));
            lowered.network.outputs.push(output);
        }
        let hidden =
            netlist.storage().iter().filter(|own| netlist.driver(own.net) == Driver::Hidden);
        let unseen = netlist.black_boxes().iter().flat_map(|own| own.inputs.iter().copied());
        for pin in hidden.map(|own| own.data).chain(unseen) {
            lowered.join(Kind::And, &[lowered.operand(netlist, pin)], false);
        }
        lowered
    }

    pub(crate) fn site(&self, line: Line) -> Site {
        match line {
            Line::Stem(net) => Site::output(self.nets[net]),
            Line::Branch(pin) => self.pins[pin],
        }
    }

    pub(crate) fn wire(&self, net: NetId) -> Lit {
        self.nets[net]
    }

    fn operand(&self, netlist: &Netlist, pin: PinId) -> Operand {
        Operand { wire: self.nets[netlist.pin(pin).net], pin: Some(pin) }
    }

    fn gate(&mut self, netlist: &Netlist, kind: GateKind, operands: &mut Vec<Operand>) -> Lit {
        match kind {
            GateKind::And | GateKind::Buf => self.tree(Kind::And, operands, false),
            GateKind::Nand | GateKind::Not => !self.tree(Kind::And, operands, false),
            GateKind::Or => !self.tree(Kind::And, operands, true),
            GateKind::Nor => self.tree(Kind::And, operands, true),
            GateKind::Xor => self.tree(Kind::Xor, operands, false),
            GateKind::Xnor => !self.tree(Kind::Xor, operands, false),
            GateKind::Constant(value) => self.tie(value),
            GateKind::Table(table) => {
                // A table may read a pin many times, so the pin is the input of a buffer.
                let pins: Vec<Lit> =
                    operands.iter().map(|&pin| self.join(Kind::And, &[pin], false)).collect();
                let wire = self.network.table(netlist.table(table), &pins);
                self.network.push(Kind::And, wire, Lit::TRUE)
            }
        }
    }

    /// A balanced tree over `operands`, so that a wide gate is shallow.
    fn tree(&mut self, kind: Kind, operands: &mut Vec<Operand>, invert_pins: bool) -> Lit {
        // `operands` is a queue: the first two are joined, and the result waits at the back.
        let mut first = 0;
        while operands.len() - first > 2 {
            let wire = self.join(kind, &operands[first..first + 2], invert_pins);
            operands.push(Operand { wire, pin: None });
            first += 2;
        }
        let kind = if operands.len() == 1 { Kind::And } else { kind };
        self.join(kind, &operands[first..], invert_pins)
    }

    /// A node over one or two operands.
    fn join(&mut self, kind: Kind, operands: &[Operand], invert_pins: bool) -> Lit {
        let node = NodeId::new(self.network.nodes.len());
        let mut inputs = [Lit::TRUE; 2];
        for (operand, side) in operands.iter().zip([Side::Left, Side::Right]) {
            inputs[side as usize] = operand.wire ^ (invert_pins && operand.pin.is_some());
            if let Some(pin) = operand.pin {
                self.pins[pin] = Site::input(node, side).invert(invert_pins);
            }
        }
        self.network.push(kind, inputs[0], inputs[1])
    }

    /// A constant with a node of its own.
    fn tie(&mut self, value: bool) -> Lit {
        self.network.push(Kind::And, Lit::TRUE, Lit::TRUE) ^ !value
    }
}

impl Gates for Network {
    type Wire = Lit;

    fn constant(value: bool) -> Lit {
        Lit::TRUE ^ !value
    }

    fn and(&mut self, x: Lit, y: Lit) -> Lit {
        match (x, y) {
            (Lit::TRUE, other) | (other, Lit::TRUE) => other,
            _ => self.push(Kind::And, x, y),
        }
    }

    fn xor(&mut self, x: Lit, y: Lit) -> Lit {
        self.push(Kind::Xor, x, y)
    }
}
