//! Labelling: which variable to decide next, and how.

use super::{IntVar, State};
use crate::{Activity, Level, Lit};

/// Chooses the decisions of a search.
pub trait Brancher {
    /// Returns an open literal to try, or `None` when it has nothing left to decide. The model then
    /// gives any variable that is still open its least value.
    fn decide(&mut self, state: &mut State<'_>, activity: &mut Activity) -> Option<Lit>;

    /// Called after a backjump to `level`.
    fn undo(&mut self, _level: Level) {}
}

/// CHIP's first-fail labelling: the variable with the fewest values, and its least value first.
pub struct FirstFail(pub Vec<IntVar>);

impl Brancher for FirstFail {
    fn decide(&mut self, state: &mut State<'_>, _: &mut Activity) -> Option<Lit> {
        let &x =
            self.0.iter().filter(|&&x| state.value(x).is_none()).min_by_key(|&&x| state.size(x))?;
        Some(state.equals(x, state.min(x)))
    }
}
