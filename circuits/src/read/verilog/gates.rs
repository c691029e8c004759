//! Turns the logic that something needs into instances of gates.
//!
//! A gate goes by the net that it drives, as an unnamed primitive does. The gates behind it, and
//! further drivers of that net, add `~1`, `~2` and so on.

use std::borrow::Cow;

use rustc_hash::FxHashMap;

use super::Parser;
use super::budget::COST_OF_PART;
use super::logic::{Function, Node, Value, WIDEST_TABLE};
use crate::cells::GateKind;
use crate::design::{Bit, Connection, Instance, Kind, Title};
use crate::diagnostic::Diagnostic;
use crate::netlist::Name;

/// For each row of a table, its inputs as a cover spells them.
static MINTERMS: [[u8; WIDEST_TABLE]; 1 << WIDEST_TABLE] = {
    let mut rows = [[b'0'; WIDEST_TABLE]; 1 << WIDEST_TABLE];
    let mut place = 0;
    while place < WIDEST_TABLE << WIDEST_TABLE {
        let row = place / WIDEST_TABLE;
        rows[row][place % WIDEST_TABLE] += (row >> (place % WIDEST_TABLE) & 1) as u8;
        place += 1;
    }
    rows
};

/// What needs a value.
#[derive(Clone, Copy)]
pub(super) enum Sink<'t> {
    /// It drives this bit.
    Net(u32),
    /// It is for a pin of the instance with this title, which can invert it if `may_invert`.
    Pin { owner: &'t Title, may_invert: bool },
}

/// The names that gates have been given.
#[derive(Default)]
pub(super) struct Titles<'a> {
    /// For each stem: whether it is taken as it is, and the last number that was added to it.
    stems: FxHashMap<Cow<'a, str>, (bool, u32)>,
}

impl<'a> Titles<'a> {
    /// Takes `stem` as it is, and says whether it was free.
    pub(super) fn take(&mut self, stem: Cow<'a, str>) -> bool {
        !std::mem::replace(&mut self.stems.entry(stem).or_default().0, true)
    }

    pub(super) fn numbered(&mut self, stem: &Title) -> Title {
        loop {
            let (_, last) = self.stems.entry(stem.text.clone().into()).or_default();
            *last += 1;
            let title = stem.clone().with(format_args!("~{last}"));
            if self.take(title.text.clone().into()) {
                return title;
            }
        }
    }

    pub(super) fn fresh(&mut self, stem: Title) -> Title {
        if self.take(stem.text.clone().into()) { stem } else { self.numbered(&stem) }
    }
}

#[derive(Clone, Copy, Default)]
struct Usage {
    readers: u32,
    /// The first of the needs that it serves.
    need: usize,
    output: Option<u32>,
}

/// The net of a value that is no node.
pub(super) fn net_of(value: Value) -> Bit {
    match value {
        Value::Constant(value) => Bit::Constant(value),
        Value::Wire(bit, _) => Bit::Wire(bit),
        _ => Bit::Unknown,
    }
}

impl<'a> Parser<'a> {
    /// Makes the gates for `needs`, and forgets all other logic. Each node among the values becomes a wire.
    pub(super) fn make_gates(
        &mut self,
        place: Name<'a>,
        needs: &mut [(Value, Sink<'_>)],
    ) -> Result<(), Diagnostic> {
        for (value, sink) in needs.iter_mut() {
            if !matches!(sink, Sink::Pin { may_invert: true, .. }) {
                *value = self.draft.logic.upright(*value);
            }
        }
        self.spend(place, 0)?;
        let nodes = std::mem::take(&mut self.draft.logic.nodes);
        let mut usages = usages(&nodes, needs);
        let wire = |usages: &[Usage], value| match value {
            Value::Node(node, is_inverted) => {
                usages[node as usize].output.map_or(Value::X, |bit| Value::Wire(bit, is_inverted))
            }
            _ => value,
        };

        for (index, mut node) in nodes.into_iter().enumerate() {
            let Usage { readers, need, .. } = usages[index];
            if readers == 0 {
                continue;
            }
            let (value, sink) = needs[need];
            let stem = match sink {
                Sink::Net(bit) => self.draft.module.bit_title(bit),
                Sink::Pin { owner, .. } => owner.clone(),
            };
            self.spend(place, COST_OF_PART + stem.text.len() / 8)?;
            node.inputs.iter_mut().for_each(|input| *input = wire(&usages, *input));
            let (output, title) = match sink {
                Sink::Net(bit) if readers == 1 && value == Value::Node(index as u32, false) => {
                    (bit, self.draft.titles.fresh(stem.clone()))
                }
                _ => self.inner_net(place, &stem),
            };
            self.add_gate(place, title, &stem, output, node)?;
            usages[index].output = Some(output);
        }

        for (value, sink) in needs {
            let is_node = matches!(value, Value::Node(..));
            *value = wire(&usages, *value);
            match *sink {
                Sink::Net(bit) if is_node && *value == Value::Wire(bit, false) => {}
                // A net that is joined to itself gets no driver by it.
                Sink::Net(bit) if *value == Value::Z => {
                    self.draft.module.joins.push((bit, Bit::Wire(bit)))
                }
                Sink::Net(bit) => self.draft.module.joins.push((bit, net_of(*value))),
                Sink::Pin { .. } => {}
            }
        }
        Ok(())
    }

    /// A new net, and the title that it shares with its gate.
    fn inner_net(&mut self, place: Name<'a>, stem: &Title) -> (u32, Title) {
        let title = self.draft.titles.numbered(stem);
        let module = &mut self.draft.module;
        let signal = module.declare(place, None);
        module.retitle(signal, title.clone());
        (module.signals[signal].first, title)
    }

    fn add_gate(
        &mut self,
        place: Name<'a>,
        title: Title,
        stem: &Title,
        output: u32,
        mut node: Node,
    ) -> Result<(), Diagnostic> {
        let inverted = node.inputs.iter().filter(|input| input.is_inverted()).count();
        let is_mixed = inverted > 0 && inverted < node.inputs.len();
        if is_mixed && node.inputs.len() > WIDEST_TABLE {
            // Too wide for one cover, so the inverted inputs get a gate of their own.
            let (inputs, plain) = node.inputs.iter().partition(|input| input.is_inverted());
            let (net, title) = self.inner_net(place, stem);
            let part = Node { function: node.function.clone(), inputs, inverts: false };
            self.add_gate(place, title, stem, net, part)?;
            node.inputs = plain;
            node.inputs.push(Value::Wire(net, false));
        }

        let kind = match node.function {
            Function::ThreeState => {
                let [data, enable] = [0, 1].map(|pin| node.inputs[pin].is_inverted());
                Kind::Cell(self.three_state_cell(place, data, enable)?)
            }
            _ => plain_kind(&node).map_or_else(|| cover(&node), Kind::Gate),
        };
        let nets = [Bit::Wire(output)].into_iter().chain(node.inputs.into_iter().map(net_of));
        let connections = nets.map(|net| Connection { pin: None, bits: vec![net] }).collect();
        self.draft.module.instances.push(Instance::new(place, kind, connections).titled(title));
        Ok(())
    }
}

fn usages(nodes: &[Node], needs: &[(Value, Sink<'_>)]) -> Vec<Usage> {
    let mut usages = vec![Usage { need: usize::MAX, ..Usage::default() }; nodes.len()];
    let note = |usages: &mut [Usage], value: Value, need: usize| {
        if let Value::Node(node, _) = value {
            let usage = &mut usages[node as usize];
            usage.readers += 1;
            usage.need = usage.need.min(need);
        }
    };
    for (need, &(value, _)) in needs.iter().enumerate() {
        note(&mut usages, value, need);
    }
    for (index, node) in nodes.iter().enumerate().rev() {
        let Usage { readers, need, .. } = usages[index];
        if readers > 0 {
            node.inputs.iter().for_each(|&input| note(&mut usages, input, need));
        }
    }
    usages
}

/// The primitive that a node is, if all of its inputs are inverted or none is.
fn plain_kind(node: &Node) -> Option<GateKind> {
    let is_dual = node.inputs[0].is_inverted();
    if node.inputs.iter().any(|input| input.is_inverted() != is_dual) {
        return None;
    }
    let kinds = match (&node.function, is_dual) {
        (Function::And, _) if node.inputs.len() == 1 => [GateKind::Buf, GateKind::Not],
        (Function::Or, _) if node.inputs.len() == 1 => [GateKind::Buf, GateKind::Not],
        (Function::And, false) | (Function::Or, true) => [GateKind::And, GateKind::Nand],
        (Function::Or, false) | (Function::And, true) => [GateKind::Or, GateKind::Nor],
        (Function::Xor, false) => [GateKind::Xor, GateKind::Xnor],
        _ => return None,
    };
    Some(kinds[usize::from(node.inverts != is_dual)])
}

fn cover(node: &Node) -> Kind<'static> {
    let count = node.inputs.len();
    let flips = node.inputs.iter().rfold(0, |mask, own| 2 * mask + usize::from(own.is_inverted()));
    let is_one = |row: usize| match &node.function {
        Function::And => row + 1 == 1 << count,
        Function::Or => row != 0,
        Function::Xor => row.count_ones() % 2 == 1,
        Function::Table(rows) => rows[row],
        Function::Mux | Function::ThreeState => row & if row & 1 == 1 { 2 } else { 4 } != 0,
    };
    // An OR is shorter by its zeros.
    let listed = node.function != Function::Or;
    let rows = (0..1 << count).filter(|row| is_one(row ^ flips) == listed);
    Kind::Cover(rows.map(|row| &MINTERMS[row][..count]).collect(), listed != node.inverts)
}
