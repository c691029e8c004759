//! Lowers each gate of a netlist to two-input nodes.
//!
//! Every net gets a node of its own, and every pin is one input of one node, so each line has a
//! [`Site`]. The nodes of a gate give an unknown output only when the gate's own output is unknown.

use rustc_hash::{FxHashMap, FxHashSet};
use sixfold_solver::Lit;

use crate::faults::Line;
use crate::logic::{Kind, Node, NodeId, Side, Site};
use crate::netlist::{Driver, GateKind, NetId, Netlist, PinId, Table};
use crate::protocol::Constraints;

/// A netlist as nodes in topological order.
pub(crate) struct Lowered {
    pub(crate) nodes: Vec<Node>,
    pub(crate) nets: Vec<Lit>,
    pub(crate) pins: Vec<Site>,
    /// The node of each response column.
    pub(crate) outputs: Vec<NodeId>,
}

/// A wire on its way into a gate's nodes. If it is one of the gate's pins, that has no site yet.
#[derive(Clone, Copy)]
struct Operand {
    wire: Lit,
    pin: Option<PinId>,
}

impl Lowered {
    pub(crate) fn new(netlist: &Netlist) -> Self {
        Self::constrained(netlist, &Constraints::default())
    }

    /// A held input is a constant. A masked output reads one, and its pin leads nowhere.
    pub(crate) fn constrained(netlist: &Netlist, constraints: &Constraints) -> Self {
        let held: FxHashMap<NetId, bool> = constraints
            .holds
            .iter()
            .map(|&(column, value)| (netlist.inputs()[column], value))
            .collect();
        let masked: FxHashSet<PinId> =
            constraints.masks.iter().map(|&column| netlist.output_pins()[column]).collect();
        let mut nodes = Vec::with_capacity(netlist.nets().len() + netlist.pins().len() / 2);
        nodes.push(Node::input(NodeId::ONE));
        let nets = vec![Lit::TRUE; netlist.nets().len()];
        let mut lowered = Self {
            nodes,
            nets,
            pins: vec![Site::output(Lit::TRUE); netlist.pins().len()],
            outputs: Vec::new(),
        };
        // Loops are cut.
        for &pin in netlist.feedback() {
            lowered.nets[netlist.pin(pin).net] = lowered.input();
        }
        let mut operands = Vec::new();
        for &net in netlist.order() {
            lowered.nets[net] = match netlist.driver(net) {
                driver @ (Driver::Gate(_) | Driver::ThreeState | Driver::Bus) => {
                    let kind = match driver {
                        Driver::Gate(kind) => kind,
                        Driver::ThreeState => GateKind::And,
                        _ => GateKind::Or,
                    };
                    operands.clear();
                    operands.extend(netlist.pins_of(net).map(|pin| lowered.operand(netlist, pin)));
                    lowered.gate(netlist, kind, &mut operands)
                }
                _ if held.contains_key(&net) => lowered.constant(held[&net]),
                _ => lowered.input(),
            };
        }
        for &pin in netlist.output_pins() {
            let mut operand = lowered.operand(netlist, pin);
            if masked.contains(&pin) {
                lowered.join(Kind::And, &[operand], false);
                operand = Operand { wire: lowered.constant(false), pin: None };
            }
            let output = NodeId::of(lowered.join(Kind::Output, &[operand], false));
            lowered.outputs.push(output);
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
            GateKind::Constant(value) => self.constant(value),
            GateKind::Table(table) => {
                // A table may read a pin many times, so the pin is the input of a buffer.
                let pins: Vec<Lit> =
                    operands.iter().map(|&pin| self.join(Kind::And, &[pin], false)).collect();
                let wire = self.expand(netlist.table(table), &pins, &mut FxHashMap::default());
                self.push(Kind::And, wire, Lit::TRUE)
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
        self.join(
            if operands.len() == 1 { Kind::And } else { kind },
            &operands[first..],
            invert_pins,
        )
    }

    /// A node over one or two operands.
    fn join(&mut self, kind: Kind, operands: &[Operand], invert_pins: bool) -> Lit {
        let node = NodeId::new(self.nodes.len());
        let mut inputs = [Lit::TRUE; 2];
        for (operand, side) in operands.iter().zip([Side::Left, Side::Right]) {
            inputs[side as usize] = operand.wire ^ (invert_pins && operand.pin.is_some());
            if let Some(pin) = operand.pin {
                self.pins[pin] = Site::input(node, side).invert(invert_pins);
            }
        }
        self.push(kind, inputs[0], inputs[1])
    }

    /// Shannon's expansion on the last input, with equal subfunctions shared.
    fn expand(&mut self, table: &Table, pins: &[Lit], made: &mut FxHashMap<Table, Lit>) -> Lit {
        if let Some(value) = table.constant() {
            return Lit::TRUE ^ !value;
        }
        if let Some(&wire) = made.get(table) {
            return wire;
        }
        let select = pins[table.inputs() - 1];
        let [if_0, if_1] = table.cofactors();
        let low = self.expand(&if_0, pins, made);
        let high = self.expand(&if_1, pins, made);
        let wire = if low == high {
            low
        } else if if_0.implies(&if_1) {
            let chosen = self.and(select, high);
            self.or(low, chosen)
        } else if if_1.implies(&if_0) {
            let chosen = self.and(!select, low);
            self.or(high, chosen)
        } else if low == !high {
            self.push(Kind::Xor, select, low)
        } else {
            // `high & (select | low)` holds the consensus term: an unknown select between two equal
            // values gives that value.
            let either = self.or(select, low);
            let from_high = self.and(high, either);
            let from_low = self.and(!select, low);
            self.or(from_high, from_low)
        };
        made.insert(table.complement(), !wire);
        made.insert(table.clone(), wire);
        wire
    }

    fn input(&mut self) -> Lit {
        let id = NodeId::new(self.nodes.len());
        self.nodes.push(Node::input(id));
        id.wire()
    }

    fn constant(&mut self, value: bool) -> Lit {
        self.push(Kind::And, Lit::TRUE, Lit::TRUE) ^ !value
    }

    fn and(&mut self, x: Lit, y: Lit) -> Lit {
        match (x, y) {
            (Lit::TRUE, other) | (other, Lit::TRUE) => other,
            _ => self.push(Kind::And, x, y),
        }
    }

    fn or(&mut self, x: Lit, y: Lit) -> Lit {
        !self.and(!x, !y)
    }

    fn push(&mut self, kind: Kind, x: Lit, y: Lit) -> Lit {
        self.nodes.push(Node { kind, inputs: [x, y] });
        NodeId::new(self.nodes.len() - 1).wire()
    }
}
