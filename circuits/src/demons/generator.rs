//! The test generator: one solver, asked about fault after fault.
//!
//! The cube so far is the solver's outer scope, and a fault is a scope inside it. Through its
//! fan-out-free region a fault has only one path, so its demands there are plain good values; the
//! six-valued cone begins at the region's stem.

use sixfold_solver::{
    Activity, Budget, Cause, Demon, Level, Lit, Outcome, Propagation, Solver, Strategy, Trail,
};

use super::cone::{Cones, Role};
use super::good;
use super::justify::Justifier;
use super::reach::Reach;
use crate::logic::{Graph, Kind, NodeId, OutputSet, Target};

/// After this many backjumps a fault counts as hard: SCOAP has misled the search, and the
/// variables of the recent conflicts are decided first.
const HARD_AFTER: u32 = 8;

/// The solver's client.
pub(super) struct Demons<'a> {
    pub(super) cones: Cones<'a>,
    focus: OutputSet,
    justifier: Justifier,
    backjumps: u32,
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
        self.justifier.decide(&self.cones, trail)
    }
}

/// Builds cubes: values of some inputs that detect given faults, whatever the other inputs are.
pub(crate) struct Generator<'a> {
    pub(super) solver: Solver,
    pub(super) demons: Demons<'a>,
    pub(super) reach: Reach,
    pub(super) cube: Vec<Lit>,
    /// How much of the cube the solver holds. The rest waits until another fault is tried.
    held: usize,
    /// What the current fault asks for: good values, and last its path.
    wanted: Vec<Lit>,
}

impl<'a> Generator<'a> {
    pub(crate) fn new(graph: &'a Graph) -> Self {
        let mut demons = Demons {
            cones: Cones::new(graph),
            focus: OutputSet::ALL,
            justifier: Justifier::default(),
            backjumps: 0,
        };
        let mut solver = Solver::new();
        solver.post(&mut demons, |_, trail| good::start(graph, trail));
        solver.open_scope(&mut demons);
        Self {
            solver,
            demons,
            reach: Reach::new(graph),
            cube: Vec::new(),
            held: 0,
            wanted: Vec::new(),
        }
    }

    /// Extends the cube so that it detects `target` too. If that is impossible while the cube is
    /// empty, the fault is redundant.
    pub(crate) fn extend(&mut self, target: Target, budget: Budget<'_>) -> Outcome {
        if self.held < self.cube.len() {
            self.solver.hold(&mut self.demons, &self.cube[self.held..]);
            self.held = self.cube.len();
        }
        let Some(stem) = self.trace_region(target) else { return Outcome::Impossible };
        let (settled, mark) = (self.solver.trail().level(), self.demons.cones.mark());
        self.solver.open_scope(&mut self.demons);
        self.demons.focus = self.demons.cones.graph.feeds[stem];
        let outcome =
            if self.inject(stem) { self.search(settled, budget) } else { Outcome::Impossible };
        self.solver.close_scope(&mut self.demons);
        self.demons.cones.truncate(mark);
        self.demons.focus = OutputSet::ALL;
        outcome
    }

    /// Returns the cube, and begins an empty one.
    pub(crate) fn take_cube(&mut self) -> Vec<Lit> {
        self.solver.close_scope(&mut self.demons);
        self.solver.open_scope(&mut self.demons);
        self.held = 0;
        std::mem::take(&mut self.cube)
    }

    /// Collects the values that excite the fault and take it to its region's stem, and returns the
    /// stem. Returns `None` if the cube rules one of them out, as it does for most faults.
    pub(super) fn trace_region(&mut self, target: Target) -> Option<NodeId> {
        let (graph, trail) = (self.demons.cones.graph, self.solver.trail());
        if target.when.iter().any(|&wire| trail.is_false(wire)) {
            return None;
        }
        self.wanted.clear();
        self.wanted.extend(target.when);
        let mut node = target.node;
        while let [reader] = graph.readers(node) {
            if reader.kind == Kind::And {
                if trail.is_false(reader.side) {
                    return None;
                }
                self.wanted.push(reader.side);
            }
            node = reader.node;
        }
        Some(node)
    }

    /// States the fault in the current scope. Returns false if propagation alone refutes it.
    pub(super) fn inject(&mut self, stem: NodeId) -> bool {
        let graph = self.demons.cones.graph;
        if !self.solver.hold(&mut self.demons, &self.wanted) {
            return false;
        }
        if graph.nodes[stem].kind == Kind::Output {
            return true;
        }
        if !self.reach.explore(graph, stem, self.solver.trail()) {
            return false;
        }
        let mut root = None;
        self.solver.post(&mut self.demons, |demons, trail| {
            root = Some(demons.cones.add(&self.reach, trail));
            Ok(())
        });
        let Some(root) = root else { return false };
        let path = self.demons.cones.slots[root].gate.output.path;
        self.wanted.push(path);
        self.solver.hold(&mut self.demons, &[path])
            && self
                .solver
                .post(&mut self.demons, |demons, trail| demons.cones.imply_dominators(root, trail))
    }

    pub(super) fn search(&mut self, settled: Level, budget: Budget<'_>) -> Outcome {
        self.demons.justifier.start(&self.wanted, settled, self.solver.trail());
        self.demons.backjumps = 0;
        let outcome = self.solver.solve(&mut self.demons, &[], budget);
        if outcome == Outcome::Found {
            let (cones, trail) = (&self.demons.cones, self.solver.trail());
            let is_input = |&var: &_| matches!(cones.role(var), Role::Good(node) if cones.graph.nodes[node].kind == Kind::Input);
            self.cube.extend(
                self.demons.justifier.needed().filter(is_input).map(|var| trail.phase(var)),
            );
        }
        outcome
    }
}
