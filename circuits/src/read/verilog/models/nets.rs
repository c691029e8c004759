//! The value of each net of a model, as a formula of its pins and states. Only what the outputs
//! depend on is worked out, so notifiers and the conditions of timing checks never are.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use crate::cells::{Cell, Direction, Flaw, Formula, GateKind, State, Table};
use crate::design::Bit;
use crate::diagnostic::quote;

/// Gates from a pin to an output. Real models have up to 20.
const DEEPEST: usize = 100;
const MOST_STATES: usize = 256;

#[derive(Clone)]
pub(super) struct Value {
    pub(super) function: Formula,
    /// While this is 1, the net is not driven, or is unknown.
    pub(super) off: Formula,
}

impl Value {
    pub(super) fn known(function: Formula) -> Self {
        Self { function, off: Formula::constant(false) }
    }

    fn floating() -> Self {
        Self { function: Formula::constant(false), off: Formula::constant(true) }
    }
}

/// An instance of a cell, a primitive or another model.
pub(super) struct Part {
    pub(super) kind: String,
    pub(super) cell: Arc<Cell>,
    pub(super) pins: FxHashMap<String, Bit>,
}

#[derive(Clone)]
pub(super) enum Driver {
    Copy(Bit),
    Gate(GateKind, Vec<Bit>),
    Table(Table, Vec<Bit>),
    /// A place among the parts, and the pin.
    Part(usize, String),
}

#[derive(Default)]
pub(super) struct Nets {
    pub(super) parts: Vec<Part>,
    pub(super) drivers: FxHashMap<u32, Vec<Driver>>,
    /// At first, those of the pins that are read.
    pub(super) values: FxHashMap<u32, Value>,
    /// The states that have been met, as places among the parts and in their cells.
    met: Vec<(usize, usize)>,
    depth: usize,
}

/// No pin's name has a blank.
fn state_name(place: usize) -> String {
    format!("state {place}")
}

impl Nets {
    /// What the model's own drivers put on a net.
    pub(super) fn driven(&mut self, net: u32) -> Result<Value, Flaw> {
        if self.depth == DEEPEST {
            return Err(Flaw::Opaque("has a loop of gates, or a very long path".into()));
        }
        self.depth += 1;
        let mut sum: Option<Value> = None;
        for driver in self.drivers.get(&net).cloned().unwrap_or_default() {
            let own = self.drive(&driver)?;
            sum = Some(match sum {
                Some(sum) => wired(&sum, &own)?,
                None => own,
            });
        }
        self.depth -= 1;
        Ok(sum.unwrap_or_else(Value::floating))
    }

    /// The states that the nets so far depend on, and those that these depend on.
    pub(super) fn states(&mut self) -> Result<Vec<State>, Flaw> {
        let mut states = Vec::new();
        while let Some(&(part, place)) = self.met.get(states.len()) {
            if states.len() == MOST_STATES {
                return Err(Flaw::Opaque(format!("has more than {MOST_STATES} bits of state")));
            }
            let cell = Arc::clone(&self.parts[part].cell);
            let mut state = cell.states[place].map(|formula| {
                let value = self.apply(part, formula)?;
                match value.off.if_ever() {
                    None => Ok(value.function),
                    Some(_) => Err(Flaw::Opaque("has storage whose pins may float".into())),
                }
            })?;
            state.names[0] = state_name(states.len());
            states.push(state);
        }
        Ok(states)
    }

    fn value(&mut self, bit: Bit) -> Result<Value, Flaw> {
        let net = match bit {
            Bit::Wire(net) => net,
            Bit::Constant(value) => return Ok(Value::known(Formula::constant(value))),
            Bit::Unknown => return Ok(Value::floating()),
        };
        if let Some(value) = self.values.get(&net) {
            return Ok(value.clone());
        }
        let value = self.driven(net)?;
        self.values.insert(net, value.clone());
        Ok(value)
    }

    fn values(&mut self, bits: &[Bit]) -> Result<Vec<Value>, Flaw> {
        bits.iter().map(|&bit| self.value(bit)).collect()
    }

    fn drive(&mut self, driver: &Driver) -> Result<Value, Flaw> {
        match *driver {
            Driver::Copy(bit) => self.value(bit),
            Driver::Gate(kind, ref inputs) => {
                let inputs = self.values(inputs)?;
                let all = (1 << inputs.len().min(usize::BITS as usize - 1)) - 1;
                combine(&inputs, |row| match kind {
                    GateKind::And | GateKind::Nand => (row == all) == (kind == GateKind::And),
                    GateKind::Or | GateKind::Buf => row != 0,
                    GateKind::Nor | GateKind::Not => row == 0,
                    GateKind::Xor => row.count_ones() % 2 == 1,
                    GateKind::Xnor => row.count_ones() % 2 == 0,
                    GateKind::Constant(value) => value,
                    GateKind::Table(_) => unreachable!("Verilog has no such gate"),
                })
            }
            Driver::Table(ref table, ref inputs) => {
                combine(&self.values(inputs)?, |row| table.get(row))
            }
            Driver::Part(part, ref pin) => {
                let Part { kind, cell, .. } = &self.parts[part];
                let Some(output) = cell.outputs.iter().find(|own| own.pin == *pin).cloned() else {
                    let cause = cell.opacity.as_ref().or(cell.refusal.as_ref());
                    let cause = cause.map_or("has an output with no function", |cause| cause);
                    return Err(Flaw::Opaque(format!("uses {}, which {cause}", quote(kind))));
                };
                let mut value = self.apply(part, &output.function)?;
                if let Some(off) = &output.three_state {
                    let off = self.apply(part, off)?;
                    value.off = value.off.or(&off.function)?.or(&off.off)?;
                }
                Ok(value)
            }
        }
    }

    /// One of a part's formulas, on the nets at its pins.
    fn apply(&mut self, part: usize, formula: &Formula) -> Result<Value, Flaw> {
        let operands = formula.variables.iter().map(|name| self.operand(part, name));
        combine(&operands.collect::<Result<Vec<_>, _>>()?, |row| formula.table.get(row))
    }

    fn operand(&mut self, part: usize, name: &str) -> Result<Value, Flaw> {
        let Part { cell, pins, .. } = &self.parts[part];
        let is_named = |state: &State| state.names.iter().any(|own| own == name);
        let Some(place) = cell.states.iter().position(is_named) else {
            return match cell.direction(name) {
                Some(Direction::Power(Some(level))) => self.value(Bit::Constant(level)),
                _ => self.value(pins.get(name).copied().unwrap_or(Bit::Unknown)),
            };
        };

        let at = self.met.iter().position(|&own| own == (part, place)).unwrap_or_else(|| {
            self.met.push((part, place));
            self.met.len() - 1
        });
        let state = Formula::variable(&state_name(at));
        Ok(Value::known(if cell.states[place].names[0] == name { state } else { !state }))
    }
}

/// A function of some values. It is unknown where one that is off could change it.
fn combine(operands: &[Value], value: impl Fn(usize) -> bool) -> Result<Value, Flaw> {
    let mut formulas: Vec<&Formula> = operands.iter().map(|own| &own.function).collect();
    let function = Formula::of(&formulas, &value)?;

    let may_be_off = |&at: &usize| operands[at].off.table.constant() != Some(false);
    let doubtful: Vec<usize> = (0..operands.len()).filter(may_be_off).collect();
    if doubtful.is_empty() {
        return Ok(Value::known(function));
    }
    formulas.extend(doubtful.iter().map(|&at| &operands[at].off));
    let off = Formula::of(&formulas, |row| {
        let values = row % (1 << operands.len());
        let offs = row >> operands.len();
        let flipped = |set: usize| {
            (0..).zip(&doubtful).fold(values, |row, (bit, at)| row ^ (set >> bit & 1) << at)
        };
        (1..=offs).any(|set| set & !offs == 0 && value(flipped(set)) != value(values))
    })?;
    Ok(Value { function, off })
}

/// Two drivers of one net.
fn wired(first: &Value, second: &Value) -> Result<Value, Flaw> {
    let formulas = [&first.function, &second.function, &first.off, &second.off];
    if Formula::of(&formulas, |row| row == 0b01 || row == 0b10)?.if_ever().is_some() {
        return Err(Flaw::Opaque("has two drivers that may fight".into()));
    }
    let function = Formula::of(&formulas[..3], |row| row & if row < 0b100 { 1 } else { 2 } != 0)?;
    Ok(Value { function, off: first.off.and(&second.off)? })
}
