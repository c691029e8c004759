//! Whole searches: for one solution, for all, or for the best. Each takes the model, since it rules
//! out the solutions that it has seen.

use std::ops::ControlFlow;

use super::driver::Memory;
use super::{Brancher, Compare, Error, IntVar, Model, Solution, State};
use crate::{Budget, Level, Lit, Outcome, Statistics};

/// A leap towards a better cost is given up after this many conflicts: it is only worth it if easy.
const LEAP_CONFLICTS: u64 = 20;

/// How to search.
pub struct Search<'a> {
    brancher: Box<dyn Brancher + 'a>,
    budget: Budget<'a>,
    memory: Option<Memory<'a>>,
}

impl<'a> Search<'a> {
    /// A search with no limit.
    pub fn new(brancher: impl Brancher + 'a) -> Self {
        Self { brancher: Box::new(brancher), budget: Budget::UNLIMITED, memory: None }
    }

    /// Sets a limit on the whole search. When it is spent, the answer is the best so far.
    pub fn budget(self, budget: Budget<'a>) -> Self {
        Self { budget, ..self }
    }

    /// Records nogoods of your own on backtracking, as in ECLiPSe.
    ///
    /// Before each decision, `summarise` may return literals that hold and that sum up the decisions
    /// so far: if these decisions lead to no (better) solution, nor does anything in which the
    /// literals hold. Once the search has shown that they do not, the literals are a nogood.
    pub fn nogoods(self, summarise: impl FnMut(&mut State<'_>) -> Option<Vec<Lit>> + 'a) -> Self {
        Self { memory: Some(Memory::new(Box::new(summarise))), ..self }
    }
}

/// What a search has found.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Answer {
    /// The last solution found: for a minimisation, the best.
    pub best: Option<Solution>,
    /// Whether the question is settled. If so, `best` is optimal, and `None` means that there is no
    /// solution. If not, the budget ran out or the caller stopped the search.
    pub is_complete: bool,
    /// The number of solutions found.
    pub solutions: u64,
    /// The number of nogoods recorded through [`Search::nogoods`].
    pub own_nogoods: u64,
    /// The work done.
    pub statistics: Statistics,
}

impl Model {
    /// Finds a solution.
    pub fn solve(self, search: Search<'_>) -> Result<Answer, Error> {
        let mut run = Run::new(self, search);
        let outcome = run.next(None)?;
        Ok(run.end(outcome != Outcome::Spent))
    }

    /// Shows `visit` each solution once, until it breaks off.
    pub fn solutions(
        self,
        search: Search<'_>,
        mut visit: impl FnMut(&Solution) -> ControlFlow<()>,
    ) -> Result<Answer, Error> {
        let mut run = Run::new(self, search);
        loop {
            match (run.next(None)?, &run.answer.best) {
                (Outcome::Found, Some(solution)) if visit(solution).is_continue() => {
                    let decisions: Vec<Lit> = run.model.solver.trail().choices().collect();
                    run.model.forbid(&decisions);
                }
                (outcome, _) => return Ok(run.end(outcome == Outcome::Impossible)),
            }
        }
    }

    /// Finds the solution with the least `cost`, by branch and bound. To maximise `x`, minimise `-x`.
    ///
    /// While better solutions come without a conflict, it asks for ever larger gains, so that a cost
    /// with a large range is not walked down one by one.
    pub fn minimize(mut self, cost: IntVar, search: Search<'_>) -> Result<Answer, Error> {
        self.admits(&[cost]);
        let may_leap = search.memory.is_none();
        let mut run = Run::new(self, search);
        let (mut gain, mut leap) = (1, None);
        loop {
            let conflicts = run.model.statistics().conflicts;
            match (run.next(leap)?, &run.answer.best) {
                (Outcome::Found, Some(best)) => {
                    let was_easy = may_leap && run.model.statistics().conflicts == conflicts;
                    run.search.brancher.improved(best);
                    run.model.require(cost.below(best.value(cost)));
                    leap = (was_easy && gain > 1)
                        .then(|| run.model.at_most(cost, best.value(cost) - gain));
                    gain = if was_easy { IntVar::LIMIT.min(2 * gain) } else { 1 };
                }
                _ if leap.take().is_some() => gain = 1,
                (outcome, _) => return Ok(run.end(outcome == Outcome::Impossible)),
            }
        }
    }

    /// CHIP's `minimize_maximum`: finds the solution in which the greatest of `costs` is least.
    pub fn minimize_maximum(
        mut self,
        costs: &[IntVar],
        search: Search<'_>,
    ) -> Result<Answer, Error> {
        let cost = self.maximum(costs);
        self.minimize(cost, search)
    }
}

/// A search under way.
struct Run<'a> {
    model: Model,
    search: Search<'a>,
    answer: Answer,
    /// The conflicts of the model's earlier searches, which this budget does not pay for.
    earlier: u64,
}

impl<'a> Run<'a> {
    fn new(model: Model, search: Search<'a>) -> Self {
        Self { earlier: model.statistics().conflicts, model, search, answer: Answer::default() }
    }

    /// Looks for the next solution, or briefly for one in which `leap` holds.
    fn next(&mut self, leap: Option<Lit>) -> Result<Outcome, Error> {
        let Search { brancher, budget, memory } = &mut self.search;
        loop {
            let spent = self.model.statistics().conflicts - self.earlier;
            if self.answer.solutions + spent > 0 && budget.is_spent(spent) {
                return Ok(Outcome::Spent);
            }
            let budget = budget.after(spent).at_most(leap.map_or(u64::MAX, |_| LEAP_CONFLICTS));
            brancher.undo(Level::ROOT);
            let outcome =
                self.model.drive(&mut **brancher, memory.as_mut(), leap.as_slice(), budget)?;
            let nogoods = memory.as_mut().map(|memory| std::mem::take(&mut memory.nogoods));
            match nogoods.filter(|nogoods| !nogoods.is_empty()) {
                Some(nogoods) => {
                    self.answer.own_nogoods += nogoods.len() as u64;
                    nogoods.iter().for_each(|nogood| self.model.forbid(nogood));
                }
                None if outcome == Outcome::Found => {
                    self.answer.best = self.model.solution();
                    self.answer.solutions += 1;
                    return Ok(outcome);
                }
                None => return Ok(outcome),
            }
        }
    }

    fn end(self, is_complete: bool) -> Answer {
        Answer { is_complete, statistics: self.model.statistics(), ..self.answer }
    }
}
