//! The decisions of a search: extend the path by its most observable branch, then justify each
//! needed line by its most controllable input.
//!
//! Only *needed* lines are justified: those that the fault's conditions and the path rest on. The
//! search ends when each is traced back to inputs, so a test is a cube with most inputs free. The
//! goals form a linked stack that is only ever appended to, so a backjump restores it at once.
//!
//! With a [guide](super::guide), the choices follow the witness, and good values are left for the
//! witness to mend.

use sixfold_solver::{Level, Lit, Trail, Var};

use super::cone::{Cones, Role, SlotId};
use super::guide::Guide;
use crate::logic::{Cost, Kind, NodeId};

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
    /// Values up to this level hold whatever the search does, and need nothing more.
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

    /// The nodes whose good values are needed.
    pub(super) fn needed_nodes(&self, cones: &Cones<'_>) -> impl Iterator<Item = NodeId> + Clone {
        self.goals.iter().filter_map(|goal| {
            if let Role::Good(node) = cones.role(goal.var) { Some(node) } else { None }
        })
    }

    /// Meets goals until one needs a decision. Returns `None` when all are met.
    #[inline]
    pub(super) fn decide(
        &mut self,
        cones: &Cones<'_>,
        guide: Option<Guide<'_>>,
        trail: &Trail,
    ) -> Option<Lit> {
        loop {
            let Goal { var, below } = self.goals[self.top.checked_sub(1)? as usize];
            let top = std::mem::replace(&mut self.top, below);
            let decision = match (cones.role(var), guide) {
                (Role::Good(_), Some(guide)) => {
                    trail.value(var.lit()).is_none().then(|| var.lit() ^ !guide.holds(var.lit()))
                }
                (Role::Good(id), None) => {
                    let node = cones.graph.nodes[id];
                    let [x, y, z] = [node.inputs[0], node.inputs[1], var.lit()];
                    self.justify(
                        node.kind,
                        [x, y, z],
                        |port, value| cones.graph.scoap.to_set([x, y, z][port] ^ !value),
                        trail,
                    )
                }
                (Role::Faulty(slot), _) => {
                    let gate = &cones.slots[slot].gate;
                    let lines = [gate.inputs[0], gate.inputs[1], gate.output];
                    let cost = |port: usize, value: bool| match guide {
                        Some(guide) if guide.holds(lines[port].faulty) == value => {
                            Cost::of(u32::from(!lines[port].is_plain()))
                        }
                        _ => Cost::of(2) + cones.graph.scoap.to_set(lines[port].good ^ !value),
                    };
                    self.justify(gate.kind, lines.map(|line| line.faulty), cost, trail)
                }
                (Role::Path(slot) | Role::Branch(slot, _), _) => {
                    self.extend(slot, cones, guide, trail)
                }
            };
            if decision.is_some() {
                self.top = top;
                self.save(trail.level());
                return decision;
            }
        }
    }

    /// Makes goals of the inputs that account for the value of `z`, or returns a decision that must
    /// come first. `cost` prices a value at one of the three ports.
    #[inline]
    fn justify(
        &mut self,
        kind: Kind,
        [x, y, z]: [Lit; 3],
        cost: impl Fn(usize, bool) -> Cost,
        trail: &Trail,
    ) -> Option<Lit> {
        let Some(value) = trail.value(z) else {
            return Some(z ^ (cost(2, false) <= cost(2, true)));
        };
        match kind {
            Kind::Input => {}
            Kind::Xor if trail.value(x).is_none() => {
                return Some(
                    x ^ (cost(0, false) + cost(1, value) <= cost(0, true) + cost(1, !value)),
                );
            }
            Kind::And | Kind::Output if !value => {
                let is_x =
                    self.rank(x, cost(0, false), trail) <= self.rank(y, cost(1, false), trail);
                let chosen = if is_x { x } else { y };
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

    /// The least is the best input to hold an AND at 0: one that is 0 already, or else not 1; then
    /// one that is needed anyway; then the cheapest.
    #[inline(always)]
    fn rank(&self, lit: Lit, cost: Cost, trail: &Trail) -> (u8, Cost) {
        let distance = u8::from(!trail.is_false(lit)) + u8::from(trail.is_true(lit));
        (2 * distance + u8::from(!self.is_met(lit, trail)), cost)
    }

    /// Takes the path from `slot` through one more gate, and makes goals of what lets it pass.
    fn extend(
        &mut self,
        slot: SlotId,
        cones: &Cones<'_>,
        guide: Option<Guide<'_>>,
        trail: &Trail,
    ) -> Option<Lit> {
        let (paths, readers) = cones.branches(slot);
        let mut open = paths
            .iter()
            .copied()
            .zip(readers.iter().copied())
            .filter(|&(path, _)| !trail.is_false(path));
        let (path, reader) = match guide {
            Some(guide) => open.min_by_key(|&(path, reader)| guide.price(path, reader, trail)),
            None => open.next(),
        }?;
        if !trail.is_true(path) {
            return Some(path);
        }
        let gate = &cones.slots[reader].gate;
        let (own, side) = gate.along(path);
        let needs = match (gate.kind, side.is_plain(), trail.value(own.good)) {
            (Kind::Xor, true, _) => [Lit::TRUE; 2],
            (Kind::Xor | Kind::Output, false, _) => [side.good, side.faulty],
            (_, true, _) => [side.good, Lit::TRUE],
            // The side input must be 1 in the circuit where the path's own input is.
            (_, false, Some(true)) => [own.good, side.good],
            (_, false, Some(false)) => [own.good, side.faulty],
            (_, false, None) => {
                return Some(own.good ^ guide.is_some_and(|guide| !guide.holds(own.good)));
            }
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
