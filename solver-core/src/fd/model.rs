//! A model: variables, constraints, and the search for their solutions.

use std::ops::RangeInclusive;

use super::branch::Brancher;
use super::constraint::Constraint;
use super::int::{DomainId, IntVar};
use super::state::State;
use super::store::Store;
use crate::{
    Activity, Budget, Cause, Demon, Level, Lit, Outcome, Propagation, Solver, Statistics, Strategy,
    Trail,
};

/// A model that cannot be stated. It is not the same as one that has no solution.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// A variable was given no values.
    #[error("a variable's domain is empty")]
    EmptyDomain,
    /// A value, an offset or a sum can pass [`IntVar::LIMIT`].
    #[error("a number is too large for the solver")]
    Overflow,
}

/// A value for every variable.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Solution(Vec<i64>);

impl Solution {
    /// The value of `x`.
    pub fn value(&self, x: IntVar) -> i64 {
        x.outer(self.0[x.id.index()])
    }
}

/// A constraint problem over integers.
///
/// Stating a model never fails on the spot. The first [`Error`] is kept, and every search returns it.
pub struct Model {
    pub(super) solver: Solver,
    pub(super) store: Store,
    error: Option<Error>,
}

impl Default for Model {
    fn default() -> Self {
        Self::new()
    }
}

impl Model {
    /// A model with no variables.
    pub fn new() -> Self {
        Self { solver: Solver::new(), store: Store::new(), error: None }
    }

    /// A variable with a range of values.
    pub fn int(&mut self, values: RangeInclusive<i64>) -> IntVar {
        if values.is_empty() {
            self.refuse(Error::EmptyDomain);
        } else if *values.start() < -IntVar::LIMIT || *values.end() > IntVar::LIMIT {
            self.refuse(Error::Overflow);
        }
        self.store.domains.add(if self.error.is_none() { values } else { 0..=0 })
    }

    /// The literal `x = value`.
    pub fn equals(&mut self, x: IntVar, value: i64) -> Lit {
        self.literal(x, |state| state.equals(x, value))
    }

    /// The literal `x ≥ value`.
    pub fn at_least(&mut self, x: IntVar, value: i64) -> Lit {
        self.literal(x, |state| state.at_least(x, value))
    }

    /// The literal `x ≤ value`.
    pub fn at_most(&mut self, x: IntVar, value: i64) -> Lit {
        self.literal(x, |state| state.at_most(x, value))
    }

    /// A variable that is 1 if `lit` holds, and 0 if not.
    pub fn indicator(&mut self, lit: Lit) -> IntVar {
        let x = self.int(0..=1);
        let one = self.equals(x, 1);
        self.forbid(&[lit, !one]);
        self.forbid(&[!lit, one]);
        x
    }

    /// States that `lit` holds.
    pub fn require(&mut self, lit: Lit) {
        self.forbid(&[!lit]);
    }

    /// States a nogood: `lits` do not all hold.
    pub fn forbid(&mut self, lits: &[Lit]) {
        self.solver.retreat(&mut self.store);
        self.solver.forbid(lits);
    }

    /// States a constraint, and propagates it.
    pub fn post(&mut self, constraint: impl Constraint + 'static) {
        let mut has_overflow = false;
        if self.error.is_none() && self.solver.hold(&mut self.store, &[]) {
            self.solver.post(&mut self.store, |store, trail| {
                let result = store.add(Box::new(constraint), trail);
                has_overflow = result.is_none();
                result.unwrap_or(Ok(()))
            });
        }
        if has_overflow {
            self.refuse(Error::Overflow);
        }
    }

    /// Propagates all that has been stated, and shows `inspect` the domains. Returns `None` if
    /// propagation alone shows that there is no solution.
    pub fn inspect<T>(&mut self, inspect: impl FnOnce(&mut State<'_>) -> T) -> Option<T> {
        let mut result = None;
        if self.error.is_none() && self.solver.hold(&mut self.store, &[]) {
            self.solver.post(&mut self.store, |store, trail| {
                result = Some(inspect(&mut State { domains: &mut store.domains, trail }));
                Ok(())
            });
        }
        result
    }

    /// Searches for a solution in which `assumptions` hold. After [`Outcome::Found`], it is the
    /// [`solution`](Self::solution). What the search learns serves every later one.
    pub fn search(
        &mut self,
        brancher: &mut dyn Brancher,
        assumptions: &[Lit],
        budget: Budget<'_>,
    ) -> Result<Outcome, Error> {
        self.error.map_or(Ok(()), Err)?;
        Ok(self.solver.solve(
            &mut Search { store: &mut self.store, brancher, next: 0 },
            assumptions,
            budget,
        ))
    }

    /// The solution that the last search has found, if nothing has been stated since.
    pub fn solution(&self) -> Option<Solution> {
        let values = self
            .store
            .domains
            .all
            .iter()
            .map(|domain| (domain.min.value == domain.max.value).then_some(domain.min.value));
        values.collect::<Option<_>>().filter(|_| self.solver.is_consistent()).map(Solution)
    }

    /// The work done so far.
    pub fn statistics(&self) -> Statistics {
        self.solver.statistics()
    }

    pub(super) fn refuse(&mut self, error: Error) {
        self.error.get_or_insert(error);
    }

    fn literal(&mut self, x: IntVar, make: impl FnOnce(&mut State<'_>) -> Lit) -> Lit {
        if x.offset.abs() > IntVar::LIMIT {
            self.refuse(Error::Overflow);
        }
        self.inspect(make).unwrap_or(Lit::FALSE)
    }
}

/// The store and a brancher, as the engine's client.
struct Search<'a> {
    store: &'a mut Store,
    brancher: &'a mut dyn Brancher,
    /// The domains before this one are fixed.
    next: usize,
}

impl Demon for Search<'_> {
    #[inline]
    fn wake(&mut self, lit: Lit, trail: &mut Trail) -> Propagation {
        self.store.wake(lit, trail)
    }

    fn settle(&mut self, trail: &mut Trail) -> Propagation {
        self.store.settle(trail)
    }

    fn explain(&mut self, lit: Lit, cause: Cause, trail: &Trail, because: &mut Vec<Lit>) {
        self.store.explain(lit, cause, trail, because);
    }

    fn undo(&mut self, level: Level) {
        self.store.undo(level);
        self.brancher.undo(level);
        self.next = 0;
    }
}

impl Strategy for Search<'_> {
    fn decide(&mut self, trail: &mut Trail, activity: &mut Activity) -> Option<Lit> {
        let state = &mut State { domains: &mut self.store.domains, trail };
        self.brancher.decide(state, activity).or_else(|| {
            let all = &state.domains.all;
            self.next = (self.next..all.len())
                .find(|&index| all[index].min.value < all[index].max.value)?;
            let x = IntVar { id: DomainId(self.next as u32), negated: false, offset: 0 };
            Some(state.at_most(x, state.min(x)))
        })
    }
}
