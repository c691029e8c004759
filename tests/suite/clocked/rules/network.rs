//! A design as a graph of functions, with a node for each net and for each fault site.

use super::values::{Lanes, Value, Wave};
use crate::clocked::cell::Storage;
use crate::clocked::design::{Column, Design, Direction, Fault, Instance, Site, Wire};
use crate::clocked::formula::{Formula, Variable};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct NodeId(pub usize);

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Source {
    /// What the tester drives into a port.
    Port(usize),
    /// 1 if the tester leaves an inout to the chip.
    Release(usize),
    /// The state of an element.
    State(usize),
    Undriven,
    BlackBox,
}

#[derive(Clone, Copy, Debug)]
pub enum Function {
    Source(Source),
    Constant(bool),
    Copy,
    Table(&'static [bool]),
    /// The operands are pairs: a driver's data, and whether it is off.
    Bus,
}

#[derive(Clone, Debug)]
pub struct Node {
    pub function: Function,
    pub operands: Vec<NodeId>,
}

/// A flop or a latch.
pub struct Element {
    pub storage: Storage,
    /// A hidden latch's is in no pattern.
    pub column: Column,
    pub clock: NodeId,
    pub data: NodeId,
    pub clear: NodeId,
    pub preset: NodeId,
}

impl Element {
    /// The nodes that can set it going, the clock first.
    pub fn controls(&self) -> Vec<NodeId> {
        let mut controls = vec![self.clock, self.clear, self.preset];
        if self.storage != Storage::Flop {
            controls.push(self.data);
        }
        controls
    }
}

#[derive(Default)]
pub struct Network {
    /// The nets come first.
    pub nodes: Vec<Node>,
    pub elements: Vec<Element>,
    /// The input pins of the black boxes.
    pub boxed: Vec<NodeId>,
    pub has_loop: bool,
    sites: Vec<(Site, NodeId)>,
    /// Operands first, but in loops.
    pub order: Vec<NodeId>,
}

/// A node, and the value that it is stuck at.
pub type Stuck = Option<(NodeId, bool)>;

impl Network {
    pub fn new(design: &Design) -> Self {
        let mut network = Self::default();
        for wire in &design.wires {
            let function = match *wire {
                Wire::Constant(value) | Wire::Rail(value) => Function::Constant(value),
                _ => Function::Source(Source::Undriven),
            };
            network.add(function, Vec::new());
        }

        for (place, port) in design.ports.iter().enumerate() {
            let net = NodeId(port.net.0);
            if matches!(port.direction, Direction::Output | Direction::Inout) {
                network.add_site(Site::Seen(place), net);
            }
            if port.direction != Direction::Output {
                let source = network.add_source(Source::Port(place));
                let driven = network.add_site(Site::Driven(place), source);
                let is_inout = port.direction == Direction::Inout;
                let off = is_inout.then(|| network.add_source(Source::Release(place)));
                network.drive(net, driven, off);
            }
        }
        for (place, instance) in design.instances.iter().enumerate() {
            network.add_instance(place, instance);
        }

        let mut is_seen = vec![false; network.nodes.len()];
        for node in 0..network.nodes.len() {
            network.visit(NodeId(node), &mut is_seen);
        }
        network
    }

    fn add(&mut self, function: Function, operands: Vec<NodeId>) -> NodeId {
        self.nodes.push(Node { function, operands });
        NodeId(self.nodes.len() - 1)
    }

    fn add_source(&mut self, source: Source) -> NodeId {
        self.add(Function::Source(source), Vec::new())
    }

    fn add_site(&mut self, site: Site, operand: NodeId) -> NodeId {
        let node = self.add(Function::Copy, vec![operand]);
        self.sites.push((site, node));
        node
    }

    fn drive(&mut self, net: NodeId, data: NodeId, off: Option<NodeId>) {
        let net = &mut self.nodes[net.0];
        net.function = if off.is_some() { Function::Bus } else { Function::Copy };
        net.operands.push(data);
        net.operands.extend(off);
    }

    fn add_instance(&mut self, instance: usize, own: &Instance) {
        let cell = own.cell;
        let mut pins = Vec::new();
        for (pin, net) in own.inputs.iter().enumerate() {
            pins.push(self.add_site(Site::Input { instance, pin }, NodeId(net.0)));
        }
        let first = self.elements.len();
        let states: Vec<NodeId> =
            (0..cell.states.len()).map(|bit| self.add_source(Source::State(first + bit))).collect();

        let gate = |network: &mut Self, formula: Option<&'static Formula>| {
            let Some(formula) = formula else {
                return network.add(Function::Constant(false), Vec::new());
            };
            let operands = formula.variables.iter().map(|variable| match *variable {
                Variable::Pin(pin) => pins[pin],
                Variable::State(bit) => states[bit],
            });
            network.add(Function::Table(&formula.table), operands.collect())
        };
        for (bit, state) in cell.states.iter().enumerate() {
            let element = Element {
                storage: state.storage,
                column: Column::State { instance, bit },
                clock: gate(self, Some(&state.clock)),
                data: gate(self, Some(&state.data)),
                clear: gate(self, state.clear.as_ref()),
                preset: gate(self, state.preset.as_ref()),
            };
            self.elements.push(element);
        }
        for (pin, output) in cell.outputs.iter().enumerate() {
            let value = match &output.function {
                Some(function) => gate(self, Some(function)),
                None => {
                    self.boxed.extend(&pins);
                    self.add_source(Source::BlackBox)
                }
            };
            let value = self.add_site(Site::Output { instance, pin }, value);
            let off = output.off.as_ref().map(|off| gate(self, Some(off)));
            self.drive(NodeId(own.outputs[pin].0), value, off);
        }
    }

    fn visit(&mut self, node: NodeId, is_seen: &mut [bool]) {
        if std::mem::replace(&mut is_seen[node.0], true) {
            self.has_loop |= !self.order.contains(&node);
            return;
        }
        for operand in self.nodes[node.0].operands.clone() {
            self.visit(operand, is_seen);
        }
        self.order.push(node);
    }

    pub fn node(&self, site: Site) -> NodeId {
        self.sites.iter().find(|(own, _)| *own == site).unwrap().1
    }

    pub fn stuck(&self, fault: Option<Fault>) -> Stuck {
        fault.map(|fault| (self.node(fault.site), fault.value))
    }

    /// `ends` and the nodes that reach them, but for what lies behind `stop`, and `stop` itself.
    pub fn cone(&self, ends: &[NodeId], stop: Option<NodeId>) -> Vec<NodeId> {
        let mut cone = Vec::new();
        let mut pending = ends.to_vec();
        while let Some(node) = pending.pop() {
            if Some(node) != stop && !cone.contains(&node) {
                cone.push(node);
                pending.extend(&self.nodes[node.0].operands);
            }
        }
        cone
    }

    pub fn source(&self, node: NodeId) -> Option<Source> {
        match self.nodes[node.0].function {
            Function::Source(source) => Some(source),
            _ => None,
        }
    }

    /// The wave of each node. A loop starts as X that moves, and keeps what the rest leaves of that.
    /// `is_clocked` has the nodes that a clock reaches.
    pub fn evaluate(
        &self,
        stuck: Stuck,
        is_clocked: &[bool],
        source: impl Fn(NodeId, Source) -> Wave,
    ) -> Vec<Wave> {
        let mut waves = vec![Wave::WILD; self.nodes.len()];
        let mut inputs = Vec::new();
        loop {
            let mut has_changed = false;
            for &node in &self.order {
                let Node { function, operands } = &self.nodes[node.0];
                let wave = match (*function, stuck) {
                    (_, Some((own, value))) if own == node => Wave::still(Value::known(value)),
                    (Function::Source(own), _) => source(node, own),
                    (Function::Constant(value), _) => Wave::still(Value::known(value)),
                    (Function::Copy, _) => waves[operands[0].0],
                    (Function::Table([false, true]), _) => waves[operands[0].0],
                    (Function::Table(table), _) => {
                        inputs.clear();
                        for operand in operands {
                            inputs.push(waves[operand.0]);
                        }
                        Wave::of_gate(table, &inputs, operands.len() <= 2 || is_clocked[node.0])
                    }
                    (Function::Bus, _) => bus(operands, &waves, stuck),
                };
                has_changed |= self.has_loop && waves[node.0] != wave;
                waves[node.0] = wave;
            }
            if !has_changed {
                return waves;
            }
        }
    }

    /// The lanes in which two drivers of a net may be on with values that may differ.
    pub fn fights(&self, waves: &[Wave]) -> Lanes {
        let mut fights = 0;
        for node in self.nodes.iter().filter(|node| matches!(node.function, Function::Bus)) {
            let mut earlier = Value::NONE;
            for driver in node.operands.chunks(2) {
                let driven = waves[driver[0].0].value.only(waves[driver[1].0].value.zero);
                fights |= driven.may_differ(earlier);
                earlier = earlier.or(driven);
            }
        }
        fights
    }
}

/// A driver that is stuck is always on.
fn bus(operands: &[NodeId], waves: &[Wave], stuck: Stuck) -> Wave {
    let mut value = Value::NONE;
    let mut may_float: Lanes = !0;
    let mut moves = 0;
    for driver in operands.chunks(2) {
        let data = waves[driver[0].0];
        let is_stuck = stuck.is_some_and(|(node, _)| node == driver[0]);
        let off = if is_stuck { Wave::still(Value::known(false)) } else { waves[driver[1].0] };
        value = value.or(data.value.only(off.value.zero));
        may_float &= off.value.one;
        moves |= off.rises | off.falls | (data.rises | data.falls) & off.value.zero;
    }
    let value = value.unless(may_float, Value::X);
    Wave { value, rises: moves & value.is_x(), falls: moves & value.is_x() }
}
