//! The decisions of a search: extend the path by its most observable branch, then justify each
//! needed line by its most controllable input.
//!
//! Only *needed* lines are justified: those that the fault's conditions and the path rest on. The
//! search ends when each is traced back to inputs, so a test is a cube with most inputs free. The
//! goals form a linked stack that is only ever appended to, so a backjump restores it at once.

use sixfold_solver::{Level, Lit, Trail, Var};

use super::cone::{Cones, Role, SlotId};
use crate::logic::Kind;

/// A variable to justify. For a slot's path variable, that is to extend the path from there.
#[derive(Clone, Copy)]
struct Goal {
    var: Var,
    /// The goal under it, as in `Justifier::top`.
    below: u32,
}

/// The stack as it was when a decision was made.
#[derive(Clone, Copy)]
struct Checkpoint {
    level: Level,
    goals: usize,
    top: u32,
}

#[derive(Default)]
pub(super) struct Justifier {
    /// Every goal so far, met or not.
    goals: Vec<Goal>,
    /// One more than the place of the next goal to meet, or 0 when all are met.
    top: u32,
    is_goal: Vec<bool>,
    checkpoints: Vec<Checkpoint>,
    /// Values up to this level follow from the cube so far, and need nothing more.
    settled: Level,
}

impl Justifier {
    /// Starts over, with `wanted` as the goals, the last one first.
    pub(super) fn start(&mut self, wanted: &[Lit], settled: Level, trail: &Trail) {
        self.restore(Checkpoint { level: Level::ROOT, goals: 0, top: 0 });
        self.checkpoints.clear();
        self.settled = settled;
        if self.is_goal.len() < trail.var_count() {
            self.is_goal.resize(trail.var_count(), false);
        }
        wanted.iter().for_each(|&lit| self.need(lit, trail));
        self.save(Level::ROOT);
    }

    pub(super) fn undo(&mut self, level: Level) {
        while self.checkpoints.pop_if(|checkpoint| checkpoint.level > level).is_some() {}
        if let Some(&checkpoint) = self.checkpoints.last() {
            self.restore(checkpoint);
        }
    }

    /// The needed variables.
    pub(super) fn needed(&self) -> impl Iterator<Item = Var> {
        self.goals.iter().map(|goal| goal.var)
    }

    /// Meets goals until one needs a decision. Returns `None` when all are met.
    pub(super) fn decide(&mut self, cones: &Cones<'_>, trail: &Trail) -> Option<Lit> {
        loop {
            let Goal { var, below } = self.goals[self.top.checked_sub(1)? as usize];
            let top = std::mem::replace(&mut self.top, below);
            let decision = match cones.role(var) {
                Role::Good(id) => {
                    let node = cones.graph.nodes[id];
                    self.justify(
                        node.kind,
                        node.inputs.map(|wire| (wire, wire)),
                        (var.lit(), var.lit()),
                        cones,
                        trail,
                    )
                }
                Role::Faulty(slot) => {
                    let gate = &cones.slots[slot].gate;
                    let inputs = gate.inputs.map(|line| (line.faulty, line.good));
                    self.justify(gate.kind, inputs, (var.lit(), gate.output.good), cones, trail)
                }
                Role::Path(slot) | Role::Branch(slot, _) => self.extend(slot, cones, trail),
            };
            if decision.is_some() {
                self.top = top;
                self.save(trail.level());
                return decision;
            }
        }
    }

    /// Makes goals of the inputs that account for the value of `z`, or returns a decision that must
    /// come first. Each literal is paired with the good wire whose controllability it goes by.
    #[inline]
    fn justify(
        &mut self,
        kind: Kind,
        [(x, x_wire), (y, y_wire)]: [(Lit, Lit); 2],
        (z, z_wire): (Lit, Lit),
        cones: &Cones<'_>,
        trail: &Trail,
    ) -> Option<Lit> {
        let cost = |wire| cones.graph.scoap.to_set(wire);
        let Some(value) = trail.value(z) else { return Some(z ^ (cost(!z_wire) <= cost(z_wire))) };
        match kind {
            Kind::Input => {}
            Kind::Xor if trail.value(x).is_none() => {
                let y_wire = y_wire ^ value;
                return Some(x ^ (cost(!x_wire) + cost(!y_wire) <= cost(x_wire) + cost(y_wire)));
            }
            Kind::And | Kind::Output if !value => {
                let rank = |lit: Lit, wire: Lit| {
                    (
                        !trail.is_false(lit),
                        trail.is_true(lit),
                        !self.is_met(lit, trail),
                        cost(!wire),
                    )
                };
                let chosen = if rank(x, x_wire) <= rank(y, y_wire) { x } else { y };
                if !trail.is_false(chosen) {
                    return Some(!chosen);
                }
                self.need(chosen, trail);
            }
            Kind::And | Kind::Output | Kind::Xor => {
                self.need(x, trail);
                self.need(y, trail);
            }
        }
        None
    }

    /// Takes the path from `slot` through one more gate, and makes goals of what lets it pass.
    fn extend(&mut self, slot: SlotId, cones: &Cones<'_>, trail: &Trail) -> Option<Lit> {
        let (paths, readers) = cones.branches(slot);
        let branch = paths.iter().position(|&path| !trail.is_false(path))?;
        if !trail.is_true(paths[branch]) {
            return Some(paths[branch]);
        }
        let gate = &cones.slots[readers[branch]].gate;
        let [x, y] = gate.inputs;
        let (own, side) = if x.path == paths[branch] { (x, y) } else { (y, x) };
        let needs = match (gate.kind, side.is_plain(), trail.value(own.good)) {
            (Kind::Xor, true, _) => [Lit::TRUE; 2],
            (Kind::Xor, false, _) => [side.good, side.faulty],
            (_, true, _) => [side.good, Lit::TRUE],
            // The side input must be 1 in the circuit where the path's own input is.
            (_, false, Some(true)) => [own.good, side.good],
            (_, false, Some(false)) => [own.good, side.faulty],
            (_, false, None) => return Some(own.good),
        };
        for lit in needs.into_iter().chain([gate.output.path]) {
            self.need(lit, trail);
        }
        None
    }

    /// Whether needing `lit` would add nothing.
    #[inline]
    fn is_met(&self, lit: Lit, trail: &Trail) -> bool {
        self.is_goal[lit.var().index()]
            || trail.value(lit).is_some() && trail.level_of(lit.var()) <= self.settled
    }

    #[inline]
    fn need(&mut self, lit: Lit, trail: &Trail) {
        if !self.is_met(lit, trail) {
            self.is_goal[lit.var().index()] = true;
            self.goals.push(Goal { var: lit.var(), below: self.top });
            self.top = self.goals.len() as u32;
        }
    }

    fn save(&mut self, level: Level) {
        self.checkpoints.push(Checkpoint { level, goals: self.goals.len(), top: self.top });
    }

    fn restore(&mut self, checkpoint: Checkpoint) {
        for goal in self.goals.drain(checkpoint.goals..) {
            self.is_goal[goal.var.index()] = false;
        }
        self.top = checkpoint.top;
    }
}
