//! Labelling: which variable to decide next, and how.

use std::cmp::Reverse;

use super::{IntVar, Solution, State};
use crate::{Activity, Level, Lit};

/// The backjumps in a turn: several restarts' worth, so that each way of choosing gets somewhere.
const TURN: u64 = 1000;

/// Chooses the decisions of a search. A closure of the [`State`] is a brancher too.
pub trait Brancher {
    /// Returns an open literal to try, or `None` when it has nothing left to decide. The model then
    /// gives any variable that is still open its least value.
    fn decide(&mut self, state: &mut State<'_>, activity: &mut Activity) -> Option<Lit>;

    /// Called after a backjump to `level`.
    fn undo(&mut self, _level: Level) {}

    /// Called with each solution that improves on the last.
    fn improved(&mut self, _best: &Solution) {}
}

impl<F: FnMut(&mut State<'_>) -> Option<Lit>> Brancher for F {
    fn decide(&mut self, state: &mut State<'_>, _: &mut Activity) -> Option<Lit> {
        self(state)
    }
}

/// Which variable is decided next. Ties go to the one listed first.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Order {
    /// The first that is open.
    #[default]
    Input,
    /// The one with the fewest values.
    FirstFail,
    /// CHIP's `deleteffc`: the fewest values, and then the most constraints.
    MostConstrained,
    /// The one with the least value: in a schedule, the task that can start first.
    Earliest,
}

/// How a variable's values are split. The lower part is tried first.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Branching {
    /// `x = min`; if that fails, its next value, before any other variable.
    Enumeration,
    /// `x = min`; if that fails, `x ≠ min`, and the order chooses afresh.
    #[default]
    Step,
    /// `x ≤ middle`, or else `x > middle`.
    Bisection,
}

/// The library's brancher: an [`Order`] and a [`Branching`] over some variables.
pub struct Labelling {
    vars: Vec<IntVar>,
    order: Order,
    branching: Branching,
    /// The turns, out of two, in which activity goes before the order.
    active_turns: u64,
    backjumps: u64,
    best: Option<Solution>,
    /// The variable being enumerated at each level. A backjump keeps that of the level it lands on.
    enumerated: Vec<(Level, IntVar)>,
}

impl Labelling {
    /// Labels `vars` in input order, by steps.
    pub fn new(vars: impl Into<Vec<IntVar>>) -> Self {
        let (order, branching, active_turns, backjumps, best, enumerated) = Default::default();
        Self { vars: vars.into(), order, branching, active_turns, backjumps, best, enumerated }
    }

    /// Sets the order.
    pub fn order(self, order: Order) -> Self {
        Self { order, ..self }
    }

    /// Sets the branching.
    pub fn branching(self, branching: Branching) -> Self {
        Self { branching, ..self }
    }

    /// Decides first the literals that were most active in recent conflicts, whatever their
    /// variables. Each goes the way of the best solution so far, or else the way it last went.
    pub fn by_activity(self) -> Self {
        Self { active_turns: 2, ..self }
    }

    /// Takes turns between the order alone and [`by_activity`](Self::by_activity), the order first.
    pub fn by_turns(self) -> Self {
        Self { active_turns: 1, ..self }
    }

    fn choose(&self, state: &State<'_>) -> Option<IntVar> {
        let is_open = |&x: &IntVar| state.value(x).is_none();
        let mut open = self.vars.iter().copied().filter(is_open);
        self.enumerated.last().map(|&(_, x)| x).filter(is_open).or_else(|| match self.order {
            Order::Input => open.next(),
            Order::FirstFail => open.min_by_key(|&x| state.size(x)),
            Order::MostConstrained => {
                open.min_by_key(|&x| (state.size(x), Reverse(state.degree(x))))
            }
            Order::Earliest => open.min_by_key(|&x| (state.min(x), state.max(x))),
        })
    }
}

impl Brancher for Labelling {
    fn decide(&mut self, state: &mut State<'_>, activity: &mut Activity) -> Option<Lit> {
        if self.backjumps / TURN % 2 + self.active_turns >= 2
            && let Some(var) = activity.most_active(state.trail())
        {
            let meaning = state.domains.meaning(var.lit());
            let held = self.best.as_ref().and_then(|best| meaning?.holds(&best.0));
            return Some(held.map_or(state.trail().phase(var), |held| var.lit() ^ !held));
        }
        let x = self.choose(state)?;
        let (min, max) = (state.min(x), state.max(x));
        if self.branching == Branching::Enumeration {
            let level = state.trail().level();
            self.enumerated.pop_if(|&mut (at, _)| at == level);
            self.enumerated.push((level, x));
        }
        Some(match self.branching {
            Branching::Bisection => state.at_most(x, min + (max - min) / 2),
            _ if state.is_narrow(x) => state.equals(x, min),
            // It says the same, and a wide variable's nogoods are about its bounds.
            _ => state.at_most(x, min),
        })
    }

    fn undo(&mut self, level: Level) {
        self.backjumps += 1;
        while self.enumerated.pop_if(|&mut (at, _)| at > level).is_some() {}
    }

    fn improved(&mut self, best: &Solution) {
        self.best = (self.active_turns > 0).then(|| best.clone());
    }
}
