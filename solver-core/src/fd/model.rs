//! A model: its variables, and what is stated of them.

use std::ops::RangeInclusive;

use super::constraints::Differences;
use super::store::{Meaning, Store};
use super::{Condition, Constraint, IntVar, State, among};
use crate::{Lit, Propagation, Solver, Statistics};

/// A model that cannot be stated. It is not the same as one that has no solution.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// A variable was given no values.
    #[error("a variable's domain is empty")]
    EmptyDomain,
    /// A value or an offset can pass [`IntVar::LIMIT`], or a sum eight times that.
    #[error("a number is too large for the solver")]
    Overflow,
    /// A table's row does not have a value for each variable.
    #[error("a table's row has the wrong length")]
    RowLength,
    /// A task would end before it starts.
    #[error("a task's duration is negative")]
    NegativeDuration,
}

/// A value for every variable.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Solution(pub(super) Vec<i64>);

impl Solution {
    /// The value of `x`.
    pub fn value(&self, x: IntVar) -> i64 {
        x.outer(self.0[x.id.index()])
    }

    /// The values of `vars`.
    pub fn values(&self, vars: &[IntVar]) -> Vec<i64> {
        vars.iter().map(|&x| self.value(x)).collect()
    }
}

/// A constraint problem over integers.
///
/// Stating a model never fails on the spot. The first [`Error`] is kept, and every search returns it.
pub struct Model {
    pub(super) solver: Solver,
    pub(super) store: Store,
    pub(super) differences: Differences,
}

impl Default for Model {
    fn default() -> Self {
        Self::new()
    }
}

impl Model {
    /// A model with no variables.
    pub fn new() -> Self {
        Self { solver: Solver::new(), store: Store::new(), differences: Differences::default() }
    }

    /// A variable with a range of values.
    pub fn int(&mut self, values: RangeInclusive<i64>) -> IntVar {
        if values.is_empty() {
            self.refuse(Error::EmptyDomain);
        } else if *values.start() < -IntVar::LIMIT || *values.end() > IntVar::LIMIT {
            self.refuse(Error::Overflow);
        }
        self.store.domains.add(if self.error().is_ok() { values } else { 0..=0 })
    }

    /// `count` variables with the same range of values.
    pub fn ints(&mut self, count: usize, values: RangeInclusive<i64>) -> Vec<IntVar> {
        (0..count).map(|_| self.int(values.clone())).collect()
    }

    /// A variable with just these values. They may lie far apart.
    pub fn one_of(&mut self, values: impl IntoIterator<Item = i64>) -> IntVar {
        let values: Vec<i64> = values.into_iter().collect();
        let x = self.int(*values.iter().min().unwrap_or(&1)..=*values.iter().max().unwrap_or(&0));
        self.require(among(x, values));
        x
    }

    /// A literal that is free to be true or false.
    pub fn boolean(&mut self) -> Lit {
        let x = self.int(0..=1);
        self.equals(x, 1)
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

    /// A variable that is 1 if `condition` holds, and 0 if not.
    pub fn indicator(&mut self, condition: impl Condition) -> IntVar {
        let lit = self.reify(condition);
        if let Some(Meaning::AtLeast(id, value)) = self.store.domains.meaning(lit)
            && self.store.domains.all[id.index()].initial == (value - 1..=value)
        {
            return if lit.is_negated() { -id.var() + value } else { id.var() - (value - 1) };
        }
        let x = self.int(0..=1);
        let one = self.equals(x, 1);
        self.forbid(&[lit, !one]);
        self.forbid(&[!lit, one]);
        x
    }

    /// States that `condition` holds.
    pub fn require(&mut self, condition: impl Condition) {
        condition.impose(self);
    }

    /// A literal that is true just when `condition` holds. It comes to hold as soon as the domains
    /// entail the condition, and imposes the condition, or its negation, once it has a value.
    pub fn reify(&mut self, condition: impl Condition) -> Lit {
        condition.reify(self)
    }

    /// cc(FD)'s ask: whether propagation shows that `condition` holds, or that it does not.
    pub fn entails(&mut self, condition: impl Condition) -> Option<bool> {
        let lit = self.reify(condition);
        self.inspect(|state| state.trail().value(lit)).unwrap_or(Some(true))
    }

    /// States a nogood: `lits` do not all hold.
    pub fn forbid(&mut self, lits: &[Lit]) {
        self.solver.retreat(&mut self.store);
        self.solver.forbid(lits);
    }

    /// States a constraint, and propagates it.
    pub fn post(&mut self, constraint: impl Constraint + 'static) {
        if self.is_alive() {
            self.solver
                .post(&mut self.store, |store, trail| store.add(Box::new(constraint), trail));
        }
    }

    /// Propagates all that has been stated, and shows `inspect` the domains. Returns `None` if
    /// propagation alone shows that there is no solution.
    pub fn inspect<T>(&mut self, inspect: impl FnOnce(&mut State<'_>) -> T) -> Option<T> {
        let mut result = None;
        self.tell(|state| {
            result = Some(inspect(state));
            Ok(())
        });
        result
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

    /// Narrows the domains for good.
    pub(super) fn tell(&mut self, narrow: impl FnOnce(&mut State<'_>) -> Propagation) {
        if self.is_alive() {
            self.solver.post(&mut self.store, |store, trail| {
                narrow(&mut State { domains: &mut store.domains, trail })
            });
        }
    }

    /// Whether `vars` are sound views in a model that may still have a solution.
    pub(super) fn admits(&mut self, vars: &[IntVar]) -> bool {
        vars.iter().for_each(|&x| self.store.domains.admit(x));
        self.is_alive()
    }

    pub(super) fn refuse(&mut self, error: Error) {
        self.store.domains.error.get_or_insert(error);
    }

    pub(super) fn error(&self) -> Result<(), Error> {
        self.store.domains.error.map_or(Ok(()), Err)
    }

    fn is_alive(&mut self) -> bool {
        self.error().is_ok() && self.solver.hold(&mut self.store, &[])
    }

    fn literal(&mut self, x: IntVar, make: impl FnOnce(&mut State<'_>) -> Lit) -> Lit {
        self.store.domains.admit(x);
        self.inspect(make).unwrap_or(Lit::FALSE)
    }
}
