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
        let rests = netlist.mapping.iter().flat_map(|mapping| &mapping.rests);
        let rests = rests.filter_map(|&(net, value)| {
            Some((netlist.inputs().iter().position(|&own| own == net)?, value))
        });
        rests.chain(self.holds.iter().copied()).collect()
    }
}
