//! The engine: propagate, decide, learn, jump back.
//!
//! Scopes let a client ask many small questions of one large problem. A scope is a decision level
//! that holds premises and owns the variables made while it is open. A search never jumps below the
//! innermost scope, its *floor*, so what the premises imply is computed once. Closing a scope
//! forgets its premises, its variables and the nogoods over them, and keeps the other nogoods.
//! What those have deduced from the outer scopes alone goes on holding.

use crate::activity::Activity;
use crate::analyze::{Analysis, Reasons};
use crate::budget::Budget;
use crate::client::{Demon, Strategy};
use crate::literal::{Lit, Var};
use crate::nogoods::{Nogoods, Origin};
use crate::restart::Restarts;
use crate::trail::{Level, Propagation, Reason, Trail};

/// How a search ended.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Outcome {
    /// The strategy declared success. The solution is on the trail.
    Found,
    /// There is no solution under the premises and the assumptions in [`Solver::core`].
    Impossible,
    /// The budget ran out first.
    Spent,
}

/// Counts of the work done since the solver was made.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Statistics {
    /// Decisions made by the strategy.
    pub decisions: u64,
    /// Literals that the demons were woken on.
    pub propagations: u64,
    /// Conflicts that gave a nogood.
    pub conflicts: u64,
    /// Restarts.
    pub restarts: u64,
}

/// A trail, its nogoods, and the search over them.
pub struct Solver {
    pub(crate) trail: Trail,
    pub(crate) nogoods: Nogoods,
    activity: Activity,
    analysis: Analysis,
    /// The trail's literals before this position have been propagated.
    head: usize,
    /// The first variable of each open scope. The i-th scope is level i + 1.
    scopes: Vec<Var>,
    /// The outermost level that is known to be contradictory.
    failed: Option<Level>,
    /// Literals learnt to hold at a level below the floor, which they wait for.
    facts: Vec<(Lit, Level)>,
    core: Vec<Lit>,
    statistics: Statistics,
}

impl Default for Solver {
    fn default() -> Self {
        Self::new()
    }
}

impl Solver {
    /// A solver with no variable but the constant.
    pub fn new() -> Self {
        Self {
            trail: Trail::new(),
            nogoods: Nogoods::new(),
            activity: Activity::new(),
            analysis: Analysis::default(),
            head: 0,
            scopes: Vec::new(),
            failed: None,
            facts: Vec::new(),
            core: Vec::new(),
            statistics: Statistics::default(),
        }
    }

    /// Makes a variable.
    pub fn new_var(&mut self) -> Var {
        self.trail.new_vars(1)
    }

    /// The current assignment.
    #[inline]
    pub fn trail(&self) -> &Trail {
        &self.trail
    }

    /// After [`Outcome::Impossible`], assumptions that cannot hold together. None if the problem
    /// is impossible without them.
    pub fn core(&self) -> &[Lit] {
        &self.core
    }

    /// The work done so far.
    pub fn statistics(&self) -> Statistics {
        self.statistics
    }

    /// States for good that `lits` do not all hold.
    ///
    /// # Panics
    /// Above the root level: close the scopes and [`retreat`](Self::retreat) first.
    pub fn forbid(&mut self, lits: &[Lit]) {
        assert_eq!(self.trail.level(), Level::ROOT, "nogoods are stated at the root level");
        let mut open: Vec<_> =
            lits.iter().copied().filter(|&lit| !self.trail.is_true(lit)).collect();
        open.sort_unstable();
        open.dedup();
        let is_void = open.iter().any(|&lit| self.trail.is_false(lit))
            || open.windows(2).any(|pair| pair[0] == !pair[1]);
        match open[..] {
            _ if is_void => {}
            [] => self.fail(),
            [lit] => self.trail.push(!lit, Reason::Pair(Lit::TRUE, Lit::TRUE)),
            _ => drop(self.nogoods.add(&open, Origin::Given, None)),
        }
    }

    /// Opens a scope, in place of the last search's solution.
    pub fn open_scope(&mut self, demon: &mut impl Demon) {
        self.retreat(demon);
        self.settle(demon);
        self.scopes.push(Var::from_index(self.trail.var_count()));
        self.trail.open_level();
    }

    /// Closes the innermost scope, if there is one.
    pub fn close_scope(&mut self, demon: &mut impl Demon) {
        let Some(first) = self.scopes.pop() else { return };
        self.retreat(demon);
        self.failed = self.failed.filter(|&level| level <= self.floor());
        self.activity.clear();
        self.nogoods.drop_vars(first);
        self.trail.drop_vars(first);
        self.restate_facts(first);
    }

    /// States again what was learnt in the scope that began at `first`, and owes nothing to it.
    fn restate_facts(&mut self, first: Var) {
        let floor = self.floor();
        let mut facts = std::mem::take(&mut self.facts);
        facts.retain(|&(fact, _)| fact.var() < first);
        for &(fact, _) in facts.iter().rev() {
            if floor == Level::ROOT {
                self.forbid(&[!fact]);
            } else if self.trail.assign(fact, Reason::Chosen).is_err() {
                self.fail();
            }
        }
        facts.retain(|&(_, level)| level < floor);
        self.facts = facts;
    }

    /// Makes `premises` hold until the innermost scope closes, and propagates. Returns false if
    /// the scope is contradictory now.
    pub fn hold(&mut self, demon: &mut impl Demon, premises: &[Lit]) -> bool {
        self.post(demon, |_, trail| {
            premises.iter().try_for_each(|&lit| trail.assign(lit, Reason::Chosen))
        })
    }

    /// Lets `demon` make variables and deductions in the innermost scope, as a new constraint
    /// does, and propagates. Returns false if the scope is contradictory now.
    pub fn post<D: Demon>(
        &mut self,
        demon: &mut D,
        start: impl FnOnce(&mut D, &mut Trail) -> Propagation,
    ) -> bool {
        self.retreat(demon);
        if self.failed.is_none() && start(demon, &mut self.trail).is_err() {
            self.fail();
        }
        self.settle(demon)
    }

    /// Undoes the last search's decisions and assumptions.
    pub fn retreat(&mut self, demon: &mut impl Demon) {
        self.backjump(demon, self.floor());
    }

    /// Searches for a solution in which the premises and `assumptions` hold.
    pub fn solve(
        &mut self,
        client: &mut impl Strategy,
        assumptions: &[Lit],
        budget: Budget<'_>,
    ) -> Outcome {
        self.retreat(client);
        self.core.clear();
        let floor = self.floor();
        let assumed = Level(floor.0 + assumptions.len() as u32);
        let (mut restarts, mut conflicts) = (Restarts::new(), 0);
        while self.failed.is_none() {
            if self.propagate(client).is_err() {
                if !self.learn(client) {
                    break;
                }
                conflicts += 1;
                if budget.is_spent(conflicts) {
                    self.retreat(client);
                    return Outcome::Spent;
                }
                if restarts.is_due() {
                    self.statistics.restarts += 1;
                    self.backjump(client, assumed);
                }
                self.nogoods.reduce(&self.trail);
            } else if let Some(&lit) = assumptions.get((self.trail.level().0 - floor.0) as usize) {
                if self.trail.is_false(lit) {
                    let mut reasons =
                        Reasons { trail: &self.trail, nogoods: &mut self.nogoods, demon: client };
                    self.core = self.analysis.core(lit, &mut reasons, floor);
                    break;
                }
                self.choose(lit);
            } else if budget.bars_decision() {
                self.retreat(client);
                return Outcome::Spent;
            } else if let Some(lit) = client.decide(&mut self.trail, &mut self.activity) {
                assert!(self.trail.value(lit).is_none(), "a decision must be an open literal");
                self.statistics.decisions += 1;
                self.choose(lit);
            } else {
                return Outcome::Found;
            }
        }
        self.retreat(client);
        Outcome::Impossible
    }

    /// Opens a level for `lit`, which is not false.
    pub(crate) fn choose(&mut self, lit: Lit) {
        self.trail.open_level();
        if !self.trail.is_true(lit) {
            self.trail.push(lit, Reason::Chosen);
        }
    }

    pub(crate) fn propagate(&mut self, demon: &mut impl Demon) -> Propagation {
        loop {
            while self.head < self.trail.len() {
                let (lit, _) = self.trail.entry(self.head);
                self.head += 1;
                self.statistics.propagations += 1;
                self.nogoods.wake(lit, &mut self.trail)?;
                demon.wake(lit, &mut self.trail)?;
            }
            demon.settle(&mut self.trail)?;
            if self.head == self.trail.len() {
                return Ok(());
            }
        }
    }

    /// Learns from the conflict and jumps back. Returns false if the floor is contradictory.
    fn learn(&mut self, demon: &mut impl Demon) -> bool {
        let floor = self.floor();
        let mut reasons = Reasons { trail: &self.trail, nogoods: &mut self.nogoods, demon };
        if self.trail.level() == floor
            || !self.analysis.learn(&mut reasons, floor, &mut self.activity)
        {
            self.fail();
            return false;
        }
        self.statistics.conflicts += 1;
        let level = self.analysis.backjump_level();
        self.backjump(demon, level.max(floor));
        let nogood = &self.analysis.nogood;
        if level < floor {
            self.facts.push((!nogood[0], level));
        }
        let reason = if nogood.len() == 1 {
            Reason::Pair(Lit::TRUE, Lit::TRUE)
        } else {
            let origin = Origin::Learnt { glue: self.analysis.glue() };
            Reason::Nogood(self.nogoods.add(nogood, origin, self.scopes.first().copied()))
        };
        self.trail.push(!nogood[0], reason);
        true
    }

    fn backjump(&mut self, demon: &mut impl Demon, level: Level) {
        if level < self.trail.level() {
            self.trail.cut(level);
            self.head = self.head.min(self.trail.len());
            self.activity.undo(level);
            demon.undo(level);
        }
    }

    /// Propagates at the floor. Returns whether the floor is still consistent.
    fn settle(&mut self, demon: &mut impl Demon) -> bool {
        if self.failed.is_none() && self.propagate(demon).is_err() {
            self.fail();
        }
        self.failed.is_none()
    }

    /// Whether all that holds has been propagated, without a conflict.
    pub(crate) fn is_consistent(&self) -> bool {
        self.failed.is_none() && self.head == self.trail.len()
    }

    fn fail(&mut self) {
        self.failed = self.failed.or(Some(self.floor()));
    }

    fn floor(&self) -> Level {
        Level(self.scopes.len() as u32)
    }
}
