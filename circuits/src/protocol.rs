//! What the tester cannot set or see.

use crate::netlist::Netlist;

/// Inputs that are held, and outputs that are masked.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Constraints {
    /// Pattern columns, each with its value.
    pub holds: Vec<(usize, bool)>,
    /// Response columns.
    pub masks: Vec<usize>,
}

impl Constraints {
    pub(crate) fn is_empty(&self) -> bool {
        self.holds.is_empty() && self.masks.is_empty()
    }

    /// The values that every generated pattern has: the holds, and what keeps the resets idle.
    pub(crate) fn fixed_columns(&self, netlist: &Netlist) -> Vec<(usize, bool)> {
        netlist.idle_inputs().chain(self.holds.iter().copied()).collect()
    }
}
