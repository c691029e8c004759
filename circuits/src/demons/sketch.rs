//! Sketches: cubes that open a single path from a fault to an output, in the good circuit alone.
//!
//! A sketch needs no cone, and its values spread only toward one output, so it costs about half of a
//! search. It overlooks that the fault may also flip a side input of the path. So it is only likely to
//! be a test, and simulation has the last word.

use sixfold_solver::{Budget, Level, Lit, Outcome};

use super::generator::Generator;
use crate::logic::{Kind, NodeId, Reader, Target};

/// A path that takes more backtracks is more likely false than hard.
const PATH_BUDGET: Budget<'_> = Budget::conflicts(2);

impl Generator<'_> {
    /// As [`solve`](Self::solve) for one fault, but the cube may be a sketch. That a fault has no test
    /// is proved by a whole search, as ever.
    pub(crate) fn sketch(
        &mut self,
        target: Target,
        budget: Budget<'_>,
    ) -> Result<Vec<Lit>, Outcome> {
        let graph = self.demons.cones.graph;
        self.demons.focus = graph.feeds[target.node].union(graph.required_outputs);
        self.open();
        self.wanted.extend(self.required());
        let result = self.sketch_or_search(target, budget);
        self.close();
        result
    }

    fn sketch_or_search(
        &mut self,
        target: Target,
        budget: Budget<'_>,
    ) -> Result<Vec<Lit>, Outcome> {
        let stem = self.trace_region(target).ok_or(Outcome::Impossible)?;
        if !self.solver.hold(&mut self.demons, &self.wanted) {
            return Err(Outcome::Impossible);
        }
        if let Some(cube) = self.try_path(stem) {
            return Ok(cube);
        }

        let is_open = self.inject(stem);
        let outcome = if is_open { self.search(Level::ROOT, budget) } else { Outcome::Impossible };
        self.cube(outcome)
    }

    /// Works in a scope of its own, and leaves the fault's as it was.
    fn try_path(&mut self, stem: NodeId) -> Option<Vec<Lit>> {
        if self.demons.cones.graph.has_blind_nodes() {
            return None;
        }
        let focus = self.demons.focus;
        let wanted = self.wanted.len();
        self.open();

        let is_open = self.hold_path(stem);
        let outcome =
            if is_open { self.search(Level::ROOT, PATH_BUDGET) } else { Outcome::Impossible };
        let cube = self.cube(outcome).ok();

        self.solver.close_scope(&mut self.demons);
        self.wanted.truncate(wanted);
        self.demons.focus = focus;
        cube
    }

    /// Takes the most observable open branch of each stem, and never turns back. Returns whether
    /// that leads to an output.
    fn hold_path(&mut self, stem: NodeId) -> bool {
        let graph = self.demons.cones.graph;
        let mut node = stem;
        let mut held = self.wanted.len();
        while graph.nodes[node].kind != Kind::Output {
            let trail = self.solver.trail();
            let is_open =
                |reader: &&Reader| reader.kind == Kind::Xor || !trail.is_false(reader.side);
            let Some(reader) = graph.readers(node).iter().find(is_open) else { return false };
            if reader.kind == Kind::And {
                self.wanted.push(reader.side);
            }

            node = reader.node;
            if graph.readers(node).len() != 1 {
                self.demons.focus = reader.outputs;
                if !self.solver.hold(&mut self.demons, &self.wanted[held..]) {
                    return false;
                }
                held = self.wanted.len();
            }
        }
        true
    }
}
