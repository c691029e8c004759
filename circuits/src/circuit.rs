//! A netlist made ready for simulation and test generation.

use crate::faults::Faults;
use crate::logic::{Graph, Target};
use crate::netlist::Netlist;

/// A netlist with its fault list.
pub struct Circuit {
    netlist: Netlist,
    faults: Faults,
    pub(crate) graph: Graph,
    /// The fault classes, in the order of their nodes.
    pub(crate) targets: Vec<Target>,
}

impl Circuit {
    /// Lists and collapses the faults of `netlist`.
    pub fn new(netlist: Netlist) -> Self {
        let faults = Faults::new(&netlist);
        let (graph, targets) = Graph::new(&netlist, &faults);
        Self { netlist, faults, graph, targets }
    }

    /// The netlist.
    pub fn netlist(&self) -> &Netlist {
        &self.netlist
    }

    /// Its faults.
    pub fn faults(&self) -> &Faults {
        &self.faults
    }
}
