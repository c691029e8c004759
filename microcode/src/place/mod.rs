//! Address assignment.
//!
//! Words that are a fixed distance apart form a rigid *group*, which has one variable. Groups that
//! must share a page form a *cluster*. Words that no rule mentions are left to the end, when any
//! empty address will do.

mod board;
mod conflict;
mod count;
mod historic;
mod keep;
mod label;
mod problem;
mod room;

use sixfold_solver::Outcome;

use crate::map::Map;
use crate::program::{Demand, Placement, Program};
use crate::source::Diagnostic;
use problem::{Problem, Scope};

/// The settings of [`Program::place`].
#[derive(Clone, Copy)]
#[non_exhaustive]
pub struct PlaceOptions<'a> {
    /// The backtracks that the search may take.
    pub backtrack_limit: u64,
    /// An earlier map, from which as few words as possible should move.
    pub keep: Option<&'a Map>,
    /// Whether the first choice is the order of the dialect's own assembler, if it has one.
    pub historic_order: bool,
    /// The search gives up soon after this returns true.
    pub should_stop: &'a dyn Fn() -> bool,
}

impl Default for PlaceOptions<'_> {
    fn default() -> Self {
        Self {
            backtrack_limit: 1_000_000,
            keep: None,
            historic_order: true,
            should_stop: &|| false,
        }
    }
}

/// A placement that has passed [`Program::check`].
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Placed {
    /// The addresses.
    pub placement: Placement,
    /// Whether it is proved that no placement moves fewer words from the map to keep.
    pub moves_fewest: bool,
}

/// Why there is no placement.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum PlaceError {
    /// None exists. The diagnostic lists the source lines that conflict, or counts the words that
    /// do not fit.
    #[error(transparent)]
    Impossible(Diagnostic),
    /// A limit ended the search. A placement may exist.
    #[error("the search ended before it found a placement; one may still exist")]
    Spent,
    /// The search's answer failed the check. That is a bug in Sixfold.
    #[error("internal error, the placement fails its check: {0}")]
    Unsound(Diagnostic),
}

impl Program {
    /// Assigns an address to every word. The result depends only on the program and the options.
    pub fn place(&self, options: &PlaceOptions<'_>) -> Result<Placed, PlaceError> {
        let demands: Vec<&Demand> = self.demands.iter().collect();
        if let Some(crowd) = count::crowd(self, &demands) {
            return Err(PlaceError::Impossible(conflict::explain_crowd(self, crowd)));
        }
        let placed = match options.keep.and_then(|old| keep::place(self, old, options)) {
            Some(placed) => placed,
            None => match historic::place(self, &demands, options)
                .map_or_else(|| search(self, &demands, options.backtrack_limit, options), Ok)
            {
                Ok(placement) => Placed { placement, moves_fewest: options.keep.is_none() },
                Err(Outcome::Impossible) => {
                    return Err(PlaceError::Impossible(conflict::explain(self, options)));
                }
                Err(_) => return Err(PlaceError::Spent),
            },
        };
        self.check(&placed.placement)
            .into_iter()
            .next()
            .map_or(Ok(placed), |error| Err(PlaceError::Unsound(error)))
    }
}

/// Places the program's words under `demands` alone, which have passed the count.
fn search(
    program: &Program,
    demands: &[&Demand],
    backtracks: u64,
    options: &PlaceOptions<'_>,
) -> Result<Placement, Outcome> {
    let (problem, mut model) =
        Problem::new(program, demands, Scope::Constrained).ok_or(Outcome::Impossible)?;
    let outcome = label::search(&problem, &mut model, backtracks, options.should_stop);
    model
        .solution()
        .filter(|_| outcome == Outcome::Found)
        .map(|solution| problem.placement(&solution))
        .ok_or(outcome)
}
