//! The good circuit, rebuilt with each line that is equal to an earlier one, or constant, merged.

use sixfold_solver::Lit;

use super::gate::Gate;
use super::search::Limit;
use super::shapes::{Shape, shapes};
use super::signatures::Signatures;
use super::sweep::Sweep;
use crate::logic::{Graph, NodeId, OutputSet};
use crate::patterns::Patterns;

/// The newest patterns tell most lines apart. This many groups of them are simulated.
const SIGNED_GROUPS: usize = 64;

pub(crate) struct Knowledge<'a> {
    pub(super) graph: &'a Graph,
    pub(super) shapes: Vec<Shape>,
    pub(super) signatures: Signatures<'a>,
    /// The constant, an input for each pattern column, and then the others.
    pub(super) gates: Vec<Gate>,
    /// The wire that has each node's value.
    pub(super) wires: Vec<Lit>,
}

/// Which proofs are tried.
#[derive(Clone, Copy)]
pub(crate) struct Curiosity<'a> {
    /// Those for the lines that feed these outputs,
    pub(crate) outputs: OutputSet,
    /// each within this limit,
    pub(crate) limit: Limit<'a>,
    /// until those that fail have cost this much work.
    pub(crate) allowance: u64,
}

impl<'a> Knowledge<'a> {
    /// It is of use once it has [learnt](Self::learn).
    pub(crate) fn new(graph: &'a Graph) -> Self {
        Self {
            graph,
            shapes: shapes(graph),
            signatures: Signatures::new(graph),
            gates: Vec::new(),
            wires: Vec::new(),
        }
    }

    /// Rebuilds the circuit, and keeps what is merged already. `patterns` are at least one.
    /// Returns how many more lines are proved equal to others.
    pub(crate) fn learn(&mut self, patterns: &Patterns, curiosity: Curiosity<'_>) -> usize {
        for group in patterns.groups().saturating_sub(SIGNED_GROUPS)..patterns.groups() {
            self.signatures.add(patterns.group(group).0);
        }
        Sweep::new(self, curiosity).run()
    }

    /// The wire that has the good value of a wire of the graph.
    #[inline]
    pub(super) fn wire(&self, wire: Lit) -> Lit {
        self.wires[NodeId::of(wire)] ^ wire.is_negated()
    }
}
