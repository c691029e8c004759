//! The columns of the fixture's nets.

use rustc_hash::FxHashMap;

use crate::netlist::{NetId, Netlist};

pub(super) struct Columns {
    patterns: FxHashMap<NetId, usize>,
    responses: FxHashMap<NetId, usize>,
    /// The response columns that read storage.
    states: FxHashMap<NetId, usize>,
    /// How many columns of a pattern are not storage.
    pub(super) inputs: usize,
}

/// The columns of a flop or a latch.
#[derive(Clone, Copy)]
pub(super) struct Pair {
    pub(super) pattern: usize,
    pub(super) response: usize,
}

impl Columns {
    pub(super) fn new(netlist: &Netlist) -> Self {
        let inputs = netlist.inputs().len() - netlist.flop_count();
        let outputs = netlist.outputs().take(netlist.outputs().len() - netlist.flop_count());
        let flops = netlist.inputs()[inputs..].iter().copied();
        Self {
            patterns: netlist.inputs().iter().copied().zip(0..).collect(),
            responses: outputs.clone().zip(0..).collect(),
            states: flops.zip(outputs.len()..).collect(),
            inputs,
        }
    }

    pub(super) fn pattern(&self, net: NetId) -> Option<usize> {
        self.patterns.get(&net).copied()
    }

    /// The column that measures `net`.
    pub(super) fn response(&self, net: NetId) -> Option<usize> {
        self.responses.get(&net).copied()
    }

    /// None for a hidden state.
    pub(super) fn of_state(&self, net: NetId) -> Option<Pair> {
        Some(Pair { pattern: self.pattern(net)?, response: *self.states.get(&net)? })
    }
}
