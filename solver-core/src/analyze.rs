//! Conflict analysis: from a conflict to its first-UIP nogood, and from a false assumption to the
//! assumptions that made it so.
//!
//! Only facts of the root level are left out of a nogood. The premises of a scope stay in, so what
//! is learnt inside a scope is still true after it.

use crate::activity::Activity;
use crate::client::Demon;
use crate::literal::{Lit, Var};
use crate::nogoods::Nogoods;
use crate::trail::{Level, Reason, Trail};

/// How many reasons deep a literal is followed to show it redundant. Deeper finds little more.
const MINIMIZE_DEPTH: u32 = 24;

/// Everything that can say why a literal holds.
pub(crate) struct Reasons<'a, D> {
    pub(crate) trail: &'a Trail,
    pub(crate) nogoods: &'a mut Nogoods,
    pub(crate) demon: &'a mut D,
}

impl<D: Demon> Reasons<'_, D> {
    /// Appends the literals from which `lit` was deduced.
    pub(crate) fn explain(&mut self, lit: Lit, reason: Reason, because: &mut Vec<Lit>) {
        let start = because.len();
        match reason {
            Reason::Chosen => {}
            Reason::Pair(first, second) => because.extend([first, second]),
            Reason::Nogood(id) => because.extend_from_slice(self.nogoods.explain(id)),
            Reason::Lazy(cause) => self.demon.explain(lit, cause, self.trail, because),
        }
        debug_assert!(
            because[start..].iter().all(|&cause| self.trail.held_before(cause, lit)),
            "{lit:?} is explained by {:?}, which did not all hold before it",
            &because[start..]
        );
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Mark {
    Clear,
    /// In the nogood, or implied by literals that are.
    Seen,
    /// Known not to follow from the nogood's literals.
    Needed,
}

/// Scratch space, and the last nogood learnt.
#[derive(Default)]
pub(crate) struct Analysis {
    /// The unique implication point first, then a literal of the highest remaining level.
    pub(crate) nogood: Vec<Lit>,
    /// The distinct levels of the nogood, rising.
    levels: Vec<Level>,
    because: Vec<Lit>,
    marks: Vec<Mark>,
    marked: Vec<Var>,
}

impl Analysis {
    /// Learns a nogood from the trail's conflict. Returns false if the conflict owes nothing to
    /// the levels above `floor`.
    pub(crate) fn learn<D: Demon>(
        &mut self,
        reasons: &mut Reasons<'_, D>,
        floor: Level,
        activity: &mut Activity,
    ) -> bool {
        let trail = reasons.trail;
        let (lit, reason) = trail.conflict();
        self.because.clear();
        reasons.explain(lit, reason, &mut self.because);
        self.because.push(!lit);
        // A lazy demon may notice a conflict late, so its level need not be the current one.
        let top = self.because.iter().map(|lit| trail.level_of(lit.var())).max().unwrap_or(floor);
        if top <= floor {
            return false;
        }

        self.reset(trail);
        self.nogood.push(Lit::TRUE);
        let (mut unresolved, mut position) = (0, trail.len());
        loop {
            while let Some(cause) = self.because.pop() {
                let level = trail.level_of(cause.var());
                if level > Level::ROOT && self.mark_of(cause) == Mark::Clear {
                    self.mark(cause, Mark::Seen);
                    if level > floor {
                        activity.bump(cause.var());
                    }
                    if level == top {
                        unresolved += 1;
                    } else {
                        self.nogood.push(cause);
                    }
                }
            }
            position -= 1;
            while self.mark_of(trail.entry(position).0) == Mark::Clear {
                position -= 1;
            }
            let (lit, reason) = trail.entry(position);
            unresolved -= 1;
            if unresolved == 0 {
                self.nogood[0] = lit;
                break;
            }
            reasons.explain(lit, reason, &mut self.because);
        }
        activity.decay();
        self.minimize(reasons);
        true
    }

    /// The level at which the last nogood deduces the negation of its first literal.
    pub(crate) fn backjump_level(&self) -> Level {
        self.levels.iter().rev().nth(1).copied().unwrap_or(Level::ROOT)
    }

    pub(crate) fn glue(&self) -> u32 {
        self.levels.len() as u32
    }

    /// Drops the literals that follow from the others, and puts the two to watch in front.
    fn minimize<D: Demon>(&mut self, reasons: &mut Reasons<'_, D>) {
        let trail = reasons.trail;
        self.collect_levels(trail);
        let mut kept = 1;
        for next in 1..self.nogood.len() {
            let lit = self.nogood[next];
            if !self.follows(lit, MINIMIZE_DEPTH, reasons) {
                self.nogood[kept] = lit;
                kept += 1;
            }
        }
        self.nogood.truncate(kept);
        self.collect_levels(trail);
        if let Some(second) = (1..kept).max_by_key(|&at| trail.position(self.nogood[at].var())) {
            self.nogood.swap(1, second);
        }
    }

    /// Whether the causes of `lit` all follow from the nogood's literals.
    fn follows<D: Demon>(&mut self, lit: Lit, depth: u32, reasons: &mut Reasons<'_, D>) -> bool {
        let trail = reasons.trail;
        let reason = trail.reason(lit.var());
        if reason == Reason::Chosen || depth == 0 {
            return false;
        }
        let start = self.because.len();
        reasons.explain(lit, reason, &mut self.because);
        let follows = (start..self.because.len()).all(|at| {
            let cause = self.because[at];
            let level = trail.level_of(cause.var());
            if level > Level::ROOT && self.mark_of(cause) == Mark::Clear {
                let follows = self.levels.binary_search(&level).is_ok()
                    && self.follows(cause, depth - 1, reasons);
                self.mark(cause, if follows { Mark::Seen } else { Mark::Needed });
            }
            self.mark_of(cause) != Mark::Needed
        });
        self.because.truncate(start);
        follows
    }

    /// The false `assumption`, and the assumptions above `floor` that made it false.
    pub(crate) fn core<D: Demon>(
        &mut self,
        assumption: Lit,
        reasons: &mut Reasons<'_, D>,
        floor: Level,
    ) -> Vec<Lit> {
        let trail = reasons.trail;
        self.reset(trail);
        let mut core = vec![assumption];
        self.because.clear();
        self.because.push(!assumption);
        while let Some(lit) = self.because.pop() {
            if trail.level_of(lit.var()) > floor && self.mark_of(lit) == Mark::Clear {
                self.mark(lit, Mark::Seen);
                match trail.reason(lit.var()) {
                    Reason::Chosen => core.push(lit),
                    reason => reasons.explain(lit, reason, &mut self.because),
                }
            }
        }
        core
    }

    fn collect_levels(&mut self, trail: &Trail) {
        self.levels.clear();
        self.levels.extend(self.nogood.iter().map(|lit| trail.level_of(lit.var())));
        self.levels.sort_unstable();
        self.levels.dedup();
    }

    fn reset(&mut self, trail: &Trail) {
        for var in self.marked.drain(..) {
            self.marks[var.index()] = Mark::Clear;
        }
        if self.marks.len() < trail.var_count() {
            self.marks.resize(trail.var_count(), Mark::Clear);
        }
        self.nogood.clear();
    }

    fn mark_of(&self, lit: Lit) -> Mark {
        self.marks[lit.var().index()]
    }

    fn mark(&mut self, lit: Lit, mark: Mark) {
        self.marks[lit.var().index()] = mark;
        self.marked.push(lit.var());
    }
}
