//! The logic of one item of a module, as a graph of bits. Constants are folded, so that an expression
//! of parameters makes no node. Nothing else is simplified: what is written has faults.

use std::ops::Not;

/// The most inputs of a [`Function::Table`].
pub(super) const WIDEST_TABLE: usize = 8;

/// One bit of an expression. The flag of a wire or a node says that it is inverted.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Value {
    Constant(bool),
    X,
    Z,
    Wire(u32, bool),
    Node(u32, bool),
}

pub(super) const ZERO: Value = Value::Constant(false);
pub(super) const ONE: Value = Value::Constant(true);

impl Value {
    pub(super) fn is_inverted(self) -> bool {
        matches!(self, Self::Wire(_, true) | Self::Node(_, true))
    }

    /// Whether it is 0, 1, `x` or `z`.
    pub(super) fn is_fixed(self) -> bool {
        !matches!(self, Self::Wire(..) | Self::Node(..))
    }

    pub(super) fn inverted_if(self, inverts: bool) -> Self {
        if inverts { !self } else { self }
    }
}

impl Not for Value {
    type Output = Self;

    fn not(self) -> Self {
        match self {
            Self::Constant(value) => Self::Constant(!value),
            Self::X | Self::Z => Self::X,
            Self::Wire(bit, is_inverted) => Self::Wire(bit, !is_inverted),
            Self::Node(node, is_inverted) => Self::Node(node, !is_inverted),
        }
    }
}

#[derive(Clone, PartialEq)]
pub(super) enum Function {
    And,
    Or,
    Xor,
    /// The select, the value for 1, and the value for 0.
    Mux,
    /// By row; the first input is the lowest bit.
    Table(Box<[bool]>),
    /// The data, and the enable.
    ThreeState,
}

#[derive(Clone)]
pub(super) struct Node {
    pub(super) function: Function,
    pub(super) inputs: Vec<Value>,
    pub(super) inverts: bool,
}

#[derive(Default)]
pub(super) struct Logic {
    /// Each comes after those that it reads.
    pub(super) nodes: Vec<Node>,
    cost: usize,
}

impl Logic {
    /// The pins of the nodes that were made since the last call.
    pub(super) fn take_cost(&mut self) -> usize {
        std::mem::take(&mut self.cost)
    }

    fn add(&mut self, function: Function, inputs: Vec<Value>, inverts: bool) -> Value {
        self.cost += inputs.len() + 1;
        self.nodes.push(Node { function, inputs, inverts });
        Value::Node(self.nodes.len() as u32 - 1, false)
    }

    /// The inputs of `value`, if it is the plain output of a `function`.
    pub(super) fn inputs_of(&self, value: Value, function: Function) -> Option<&[Value]> {
        let Value::Node(node, false) = value else { return None };
        let node = &self.nodes[node as usize];
        (node.function == function && !node.inverts).then_some(&node.inputs)
    }

    pub(super) fn and(&mut self, inputs: impl IntoIterator<Item = Value>) -> Value {
        self.controlled(Function::And, ZERO, inputs)
    }

    pub(super) fn or(&mut self, inputs: impl IntoIterator<Item = Value>) -> Value {
        self.controlled(Function::Or, ONE, inputs)
    }

    fn controlled(
        &mut self,
        function: Function,
        controlling: Value,
        inputs: impl IntoIterator<Item = Value>,
    ) -> Value {
        let mut kept = Vec::new();
        for input in inputs {
            if input == controlling {
                return controlling;
            } else if input != !controlling {
                kept.push(input);
            }
        }
        match kept[..] {
            [] => !controlling,
            _ if kept.iter().all(|input| input.is_fixed()) => Value::X,
            [only] => only,
            _ => self.add(function, kept, false),
        }
    }

    pub(super) fn xor(&mut self, inputs: impl IntoIterator<Item = Value>) -> Value {
        let mut kept = Vec::new();
        let mut inverts = false;
        for input in inputs {
            match input {
                Value::Constant(value) => inverts ^= value,
                Value::X | Value::Z => return Value::X,
                _ => {
                    inverts ^= input.is_inverted();
                    kept.push(input.inverted_if(input.is_inverted()));
                }
            }
        }
        let odd = match kept[..] {
            [] => ZERO,
            [only] => only,
            _ => self.add(Function::Xor, kept, false),
        };
        odd.inverted_if(inverts)
    }

    /// `select ? high : low`. If either can be Z, the result is one three-state driver.
    pub(super) fn mux(&mut self, select: Value, high: Value, low: Value) -> Value {
        if let Value::Constant(select) = select {
            return if select { high } else { low };
        } else if high == low {
            return high;
        }
        let (high_data, high_enable) = self.driver(high);
        let (low_data, low_enable) = self.driver(low);
        match (high, low) {
            _ if high_enable != ONE || low_enable != ONE => {
                let data = match (high_enable, low_enable) {
                    (ZERO, _) => low_data,
                    (_, ZERO) => high_data,
                    _ => self.mux(select, high_data, low_data),
                };
                let enable = self.mux(select, high_enable, low_enable);
                self.add(Function::ThreeState, vec![data, enable], false)
            }
            (ONE, _) => self.or([select, low]),
            (ZERO, _) => self.and([!select, low]),
            (_, ONE) => self.or([!select, high]),
            (_, ZERO) => self.and([select, high]),
            _ => self.add(Function::Mux, vec![select, high, low], false),
        }
    }

    /// The data and the enable that give `value`. Neither of them can be Z.
    fn driver(&self, value: Value) -> (Value, Value) {
        match self.inputs_of(value, Function::ThreeState) {
            Some(&[data, enable]) => (data, enable),
            _ if value == Value::Z => (Value::X, ZERO),
            _ => (value, ONE),
        }
    }

    /// `value` as a condition, for which Z is no more than unknown.
    pub(super) fn truth(&mut self, bits: impl IntoIterator<Item = Value>) -> Value {
        let any = self.or(bits);
        match self.inputs_of(any, Function::ThreeState) {
            Some(_) => self.add(Function::And, vec![any], false),
            None => any,
        }
    }

    pub(super) fn table(&mut self, inputs: &[Value], rows: Box<[bool]>) -> Value {
        if rows.iter().all(|&row| row == rows[0]) {
            return Value::Constant(rows[0]);
        }
        self.add(Function::Table(rows), inputs.to_vec(), false)
    }

    /// The same value, with any inversion made part of a node.
    pub(super) fn upright(&mut self, value: Value) -> Value {
        match value {
            Value::Node(node, true) if self.is_narrow_gate(node) => {
                let Node { function, inputs, inverts } = self.nodes[node as usize].clone();
                self.add(function, inputs, !inverts)
            }
            _ if value.is_inverted() => self.add(Function::And, vec![!value], true),
            _ => value,
        }
    }

    /// Whether an inverted copy of a node costs little.
    fn is_narrow_gate(&self, node: u32) -> bool {
        let node = &self.nodes[node as usize];
        node.function != Function::ThreeState && node.inputs.len() <= 2 * WIDEST_TABLE
    }
}
