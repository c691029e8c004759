//! What the statements of an `always` block or a function have assigned so far, bit by bit.
//!
//! Each branch writes in a layer of its own, and the layers of a choice are merged by multiplexers.

use std::collections::BTreeMap;

use rustc_hash::{FxHashMap, FxHashSet};

use super::logic::{Function, Logic, ONE, Value, ZERO};
use super::module::Draft;

/// The bits of local variables are numbered from here, far above those of signals.
pub(super) const FIRST_LOCAL: u32 = 1 << 31;

/// A bit gets `value` if `condition` holds, and else keeps what it had before the block.
#[derive(Clone, Copy, PartialEq)]
pub(super) struct Write {
    pub(super) condition: Value,
    pub(super) value: Value,
}

impl Write {
    pub(super) const NONE: Self = Self { condition: ZERO, value: Value::X };

    /// `value` for `bit`. Where that is the bit itself, as in `q = en ? d : q`, nothing is written.
    pub(super) fn of(bit: u32, value: Value, logic: &Logic) -> Self {
        let own = Value::Wire(bit, false);
        match logic.inputs_of(value, Function::Mux) {
            Some(&[select, value, low]) if low == own => Self { condition: select, value },
            Some(&[select, high, value]) if high == own => Self { condition: !select, value },
            _ if value == own => Self::NONE,
            _ => Self { condition: ONE, value },
        }
    }

    pub(super) fn choose(select: Value, high: Self, low: Self, logic: &mut Logic) -> Self {
        let value = match (high.condition, low.condition) {
            (ZERO, _) => low.value,
            (_, ZERO) => high.value,
            _ => logic.mux(select, high.value, low.value),
        };
        Self { condition: logic.mux(select, high.condition, low.condition), value }
    }
}

pub(super) type Layer = BTreeMap<u32, Write>;

#[derive(Default)]
pub(super) struct Writes {
    /// There are none outside a block or a function.
    pub(super) layers: Vec<Layer>,
    /// For each bit that is assigned: whether by `=`, so that later statements see it.
    pub(super) is_blocking: FxHashMap<u32, bool>,
    /// Bits that are taken to have a value.
    pub(super) assumed: Vec<(u32, bool)>,
    /// The bits whose values from before the block are read, in the order of their first reading.
    pub(super) read: Vec<u32>,
    pub(super) is_read: FxHashSet<u32>,
    pub(super) local_bits: u32,
}

impl Writes {
    pub(super) fn get(&self, bit: u32) -> Write {
        self.layers.iter().rev().find_map(|layer| layer.get(&bit)).copied().unwrap_or(Write::NONE)
    }

    pub(super) fn set(&mut self, bit: u32, write: Write) {
        if let Some(layer) = self.layers.last_mut() {
            layer.insert(bit, write);
        }
    }

    /// The layer of `if (select) high; else low;`.
    pub(super) fn merge(
        &self,
        select: Value,
        high: &Layer,
        mut low: Layer,
        logic: &mut Logic,
    ) -> Layer {
        for &bit in high.keys() {
            low.entry(bit).or_insert_with(|| self.get(bit));
        }
        for (&bit, write) in &mut low {
            let chosen = high.get(&bit).copied().unwrap_or_else(|| self.get(bit));
            *write = Write::choose(select, chosen, *write, logic);
        }
        low
    }
}

impl Draft<'_> {
    /// What an expression gets that reads `bit` now.
    pub(super) fn value_of(&mut self, bit: u32) -> Value {
        let writes = &mut self.writes;
        if writes.layers.is_empty() {
            return Value::Wire(bit, false);
        }
        let is_seen = writes.is_blocking.get(&bit) == Some(&true);
        let write = if is_seen { writes.get(bit) } else { Write::NONE };
        if write.condition != ONE && bit < FIRST_LOCAL && writes.is_read.insert(bit) {
            writes.read.push(bit);
        }
        let before = match writes.assumed.iter().find(|(own, _)| *own == bit) {
            Some(&(_, value)) => Value::Constant(value),
            None if bit >= FIRST_LOCAL => Value::X,
            None => Value::Wire(bit, false),
        };
        self.logic.mux(write.condition, write.value, before)
    }
}
