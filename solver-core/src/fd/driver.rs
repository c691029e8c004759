//! One run of the engine on a model: the store is its demon, and a brancher its strategy.

use super::int::DomainId;
use super::store::Store;
use super::{Brancher, Error, Model, State};
use crate::{Activity, Budget, Cause, Demon, Level, Lit, Outcome, Propagation, Strategy, Trail};

impl Model {
    /// Searches for a solution in which `assumptions` hold. After [`Outcome::Found`], it is the
    /// [`solution`](Self::solution). The model stays open to more constraints and more searches, and
    /// what one search learns serves every later one.
    pub fn search(
        &mut self,
        brancher: &mut dyn Brancher,
        assumptions: &[Lit],
        budget: Budget<'_>,
    ) -> Result<Outcome, Error> {
        self.drive(brancher, None, assumptions, budget)
    }

    /// With a `memory`, [`Outcome::Found`] may also mean that it has nogoods to state.
    pub(super) fn drive(
        &mut self,
        brancher: &mut dyn Brancher,
        memory: Option<&mut Memory<'_>>,
        assumptions: &[Lit],
        budget: Budget<'_>,
    ) -> Result<Outcome, Error> {
        self.error()?;
        let mut driver = Driver { store: &mut self.store, brancher, memory, next: 0 };
        let outcome = self.solver.solve(&mut driver, assumptions, budget);
        self.error().map(|()| outcome)
    }
}

pub(super) type Summarise<'a> = Box<dyn FnMut(&mut State<'_>) -> Option<Vec<Lit>> + 'a>;

/// The user's own nogoods, recorded on backtracking.
///
/// A backjump leaves nodes that are not yet refuted, so the search retraces its path after each one.
/// When a step of the path has become false, all nodes below it are refuted.
pub(super) struct Memory<'a> {
    summarise: Summarise<'a>,
    /// The decisions, each with the summary of the node at which it was made.
    path: Vec<(Lit, Option<Vec<Lit>>)>,
    /// The summaries of refuted nodes, yet to be stated.
    pub(super) nogoods: Vec<Vec<Lit>>,
}

impl<'a> Memory<'a> {
    pub(super) fn new(summarise: Summarise<'a>) -> Self {
        Self { summarise, path: Vec::new(), nogoods: Vec::new() }
    }

    /// The next open step of the path, if it is still good.
    fn retrace(&mut self, trail: &Trail) -> Option<Lit> {
        let place = self.path.iter().position(|&(step, _)| !trail.is_true(step))?;
        if trail.is_false(self.path[place].0) {
            self.nogoods
                .extend(self.path.drain(place..).skip(1).filter_map(|(_, summary)| summary));
        }
        self.path.get(place).map(|&(step, _)| step)
    }
}

struct Driver<'a, 'm> {
    store: &'a mut Store,
    brancher: &'a mut dyn Brancher,
    memory: Option<&'a mut Memory<'m>>,
    /// The domains before this one are fixed.
    next: usize,
}

impl Demon for Driver<'_, '_> {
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

impl Strategy for Driver<'_, '_> {
    fn decide(&mut self, trail: &mut Trail, activity: &mut Activity) -> Option<Lit> {
        let state = &mut State { domains: &mut self.store.domains, trail };
        if let Some(memory) = &mut self.memory {
            let step = memory.retrace(state.trail);
            if step.is_some() || !memory.nogoods.is_empty() {
                return step;
            }
        }
        let decision = self.brancher.decide(state, activity).or_else(|| {
            let all = &state.domains.all;
            self.next = (self.next..all.len())
                .find(|&index| all[index].min.value < all[index].max.value)?;
            let x = DomainId(self.next as u32).var();
            Some(state.at_most(x, state.min(x)))
        })?;
        if let Some(memory) = &mut self.memory {
            memory.path.push((decision, (memory.summarise)(state)));
        }
        Some(decision)
    }
}
