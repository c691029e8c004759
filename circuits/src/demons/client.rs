//! The demons and the decisions together, as the solver's client.

use sixfold_solver::{Activity, Cause, Demon, Level, Lit, Propagation, Strategy, Trail};

use super::cone::{Cones, Role};
use super::good;
use super::guide::{Guide, Prices};
use super::justify::Justifier;
use super::witness::Witness;
use crate::logic::{Graph, OutputSet};

/// After this many backjumps a fault counts as hard: the heuristics have misled the search, and the
/// variables of the recent conflicts are decided first.
const HARD_AFTER: u32 = 8;

pub(super) struct Demons<'a> {
    pub(super) cones: Cones<'a>,
    pub(super) focus: OutputSet,
    pub(super) justifier: Justifier,
    pub(super) backjumps: u32,
    /// With a witness, the search mends it. With none, it builds a cube.
    pub(super) witness: Option<Witness<'a>>,
    pub(super) prices: Prices,
}

impl<'a> Demons<'a> {
    pub(super) fn new(graph: &'a Graph) -> Self {
        Self {
            cones: Cones::new(graph),
            focus: OutputSet::ALL,
            justifier: Justifier::default(),
            backjumps: 0,
            witness: None,
            prices: Prices::default(),
        }
    }
}

impl Demon for Demons<'_> {
    #[inline]
    fn wake(&mut self, lit: Lit, trail: &mut Trail) -> Propagation {
        if let Role::Good(node) = self.cones.role(lit.var()) {
            good::wake(self.cones.graph, node, self.focus, trail)?;
        }
        self.cones.wake(lit, trail)
    }

    fn explain(&mut self, lit: Lit, cause: Cause, _: &Trail, because: &mut Vec<Lit>) {
        self.cones.explain(lit, cause, because);
    }

    fn undo(&mut self, level: Level) {
        self.justifier.undo(level);
        if let Some(witness) = &mut self.witness {
            witness.undo();
        }
        self.backjumps = self.backjumps.saturating_add(1);
    }
}

impl Strategy for Demons<'_> {
    fn decide(&mut self, trail: &mut Trail, activity: &mut Activity) -> Option<Lit> {
        if self.backjumps > HARD_AFTER
            && let Some(var) = activity.most_active(trail)
        {
            return Some(trail.phase(var));
        }
        let cones = &self.cones;
        let Some(witness) = &mut self.witness else {
            return self.justifier.decide(cones, None, trail);
        };
        let guide = Guide { cones, values: &witness.values, prices: &self.prices };
        self.justifier
            .decide(cones, Some(guide), trail)
            .or_else(|| witness.mend(self.justifier.needed_nodes(cones), trail))
    }
}
