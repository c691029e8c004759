//! A growing list of gates, in which no gate is made twice and none is trivial.
//!
//! A gate's place is the number of its variable, so a wire is a solver literal here too.

use rustc_hash::FxHashMap;
use sixfold_solver::{Lit, Var};

use super::gate::{Gate, Op};

pub(super) struct Logic {
    /// In topological order, the constant first.
    pub(super) gates: Vec<Gate>,
    made: FxHashMap<Gate, Lit>,
}

impl Logic {
    /// Logic that goes on from `gates`. It does not look for a new gate among those.
    pub(super) fn after(gates: Vec<Gate>) -> Self {
        Self { gates, made: FxHashMap::default() }
    }

    /// Goes on from the first `len` gates.
    pub(super) fn truncate(&mut self, len: usize) {
        if len < self.gates.len() {
            self.gates.truncate(len);
            self.made.clear();
        }
    }

    /// From now on, the gate that drives `wire` is taken to be `equal`.
    pub(super) fn merge(&mut self, wire: Lit, equal: Lit) {
        self.made.insert(self.gates[wire.var().index()], equal ^ wire.is_negated());
    }

    pub(super) fn input(&mut self) -> Lit {
        self.gates.push(Gate::INPUT);
        Var::from_index(self.gates.len() - 1).lit()
    }

    pub(super) fn and(&mut self, x: Lit, y: Lit) -> Lit {
        match sorted([x, y]) {
            [Lit::TRUE, y] => y,
            [x, y] if x == y => x,
            [x, y] if x == Lit::FALSE || x == !y => Lit::FALSE,
            [x, y] => self.make(Op::And, [x, y, Lit::TRUE]),
        }
    }

    pub(super) fn or(&mut self, x: Lit, y: Lit) -> Lit {
        !self.and(!x, !y)
    }

    pub(super) fn xor(&mut self, x: Lit, y: Lit) -> Lit {
        let plain = match sorted([x.var().lit(), y.var().lit()]) {
            [Lit::TRUE, y] => !y,
            [x, y] if x == y => Lit::FALSE,
            [x, y] => self.make(Op::Xor, [x, y, Lit::TRUE]),
        };
        plain ^ (x.is_negated() != y.is_negated())
    }

    pub(super) fn parity(&mut self, inputs: [Lit; 3]) -> Lit {
        match sorted(inputs) {
            [x, y, z] if y.var() == z.var() => x ^ (y != z),
            [x, y, z] => {
                let half = self.xor(x, y);
                self.xor(half, z)
            }
        }
    }

    pub(super) fn majority(&mut self, inputs: [Lit; 3]) -> Lit {
        match sorted(inputs) {
            [x, y, _] | [_, x, y] if x == y => x,
            [x, y, z] | [z, x, y] if x == !y => z,
            [Lit::TRUE, y, z] => self.or(y, z),
            [Lit::FALSE, y, z] => self.and(y, z),
            inputs => {
                let is_negated = inputs[0].is_negated();
                self.make(Op::Majority, inputs.map(|wire| wire ^ is_negated)) ^ is_negated
            }
        }
    }

    pub(super) fn mux(&mut self, [select, one, zero]: [Lit; 3]) -> Lit {
        if select.is_negated() {
            return self.mux([!select, zero, one]);
        }
        // What a data input is while it is selected.
        let given = |wire: Lit, value: bool| {
            if wire.var() == select.var() { Lit::TRUE ^ (wire.is_negated() == value) } else { wire }
        };
        match [given(one, true), given(zero, false)] {
            _ if select == Lit::TRUE => one,
            [one, zero] if one == zero => one,
            [one, zero] if one == !zero => self.xor(select, zero),
            [Lit::TRUE, zero] => self.or(select, zero),
            [Lit::FALSE, zero] => self.and(!select, zero),
            [one, Lit::TRUE] => self.or(!select, one),
            [one, Lit::FALSE] => self.and(select, one),
            [one, zero] => {
                let is_negated = one.is_negated();
                self.make(Op::Mux, [select, one ^ is_negated, zero ^ is_negated]) ^ is_negated
            }
        }
    }

    /// The OR of `wires`, as a balanced tree.
    pub(super) fn any(&mut self, wires: &[Lit]) -> Lit {
        match *wires {
            [] => Lit::FALSE,
            [wire] => wire,
            _ => {
                let (low, high) = wires.split_at(wires.len() / 2);
                let low = self.any(low);
                let high = self.any(high);
                self.or(low, high)
            }
        }
    }

    fn make(&mut self, op: Op, inputs: [Lit; 3]) -> Lit {
        let gate = Gate { op, inputs };
        *self.made.entry(gate).or_insert_with(|| {
            self.gates.push(gate);
            Var::from_index(self.gates.len() - 1).lit()
        })
    }
}

fn sorted<const N: usize>(mut wires: [Lit; N]) -> [Lit; N] {
    wires.sort_unstable();
    wires
}
