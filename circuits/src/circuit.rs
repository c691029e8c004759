//! A netlist made ready for simulation and test generation.

use std::sync::Arc;

use crate::faults::{ClassId, Faults};
use crate::logic::{Graph, Target};
use crate::netlist::Netlist;
use crate::protocol::Constraints;

/// A netlist with its fault list.
pub struct Circuit {
    shared: Arc<(Netlist, Faults)>,
    constraints: Constraints,
    pub(crate) graph: Graph,
    /// The fault classes that count, in the order of their nodes, and the others.
    pub(crate) targets: Vec<Target>,
    pub(crate) excluded: Vec<Target>,
}

impl Circuit {
    /// Lists and collapses the faults of `netlist`.
    pub fn new(netlist: Netlist) -> Self {
        Self::constrained(netlist, Constraints::default())
    }

    /// The same, for a tester with `constraints`. Simulation takes a held input to have its value,
    /// whatever a pattern says, and gives X at a masked output.
    ///
    /// # Panics
    /// If the netlist has no such column.
    pub fn constrained(netlist: Netlist, constraints: Constraints) -> Self {
        let faults = Faults::new(&netlist);
        Self::from_parts(Arc::new((netlist, faults)), constraints)
    }

    pub(crate) fn unconstrained(&self) -> Self {
        Self::from_parts(self.shared.clone(), Constraints::default())
    }

    fn from_parts(shared: Arc<(Netlist, Faults)>, constraints: Constraints) -> Self {
        let (graph, targets) = Graph::new(&shared.0, &shared.1, &constraints);
        Self { shared, constraints, graph, targets, excluded: Vec::new() }
    }

    /// Excludes the classes that `keep` rejects: they are neither simulated, nor searched, nor counted.
    pub fn retain(&mut self, mut keep: impl FnMut(ClassId) -> bool) {
        self.excluded.extend(self.targets.extract_if(.., |target| !keep(target.class)));
    }

    /// The netlist.
    pub fn netlist(&self) -> &Netlist {
        &self.shared.0
    }

    /// Its faults.
    pub fn faults(&self) -> &Faults {
        &self.shared.1
    }

    /// What the tester cannot set or see.
    pub fn constraints(&self) -> &Constraints {
        &self.constraints
    }
}
