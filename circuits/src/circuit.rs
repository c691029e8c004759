//! A netlist made ready for simulation and test generation.

use crate::faults::{ClassId, Faults};
use crate::logic::{Graph, Target};
use crate::netlist::Netlist;

/// A netlist with its fault list.
pub struct Circuit {
    netlist: Netlist,
    faults: Faults,
    pub(crate) graph: Graph,
    /// The fault classes that count, in the order of their nodes, and the others.
    pub(crate) targets: Vec<Target>,
    pub(crate) excluded: Vec<Target>,
}

impl Circuit {
    /// Lists and collapses the faults of `netlist`.
    pub fn new(netlist: Netlist) -> Self {
        let faults = Faults::new(&netlist);
        let (graph, targets) = Graph::new(&netlist, &faults);
        Self { netlist, faults, graph, targets, excluded: Vec::new() }
    }

    /// Excludes the classes that `keep` rejects: they are neither simulated, nor searched, nor counted.
    pub fn retain(&mut self, mut keep: impl FnMut(ClassId) -> bool) {
        self.excluded.extend(self.targets.extract_if(.., |target| !keep(target.class)));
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
