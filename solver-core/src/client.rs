//! What the engine asks of its client. The engine is generic over it, so calls are static.

use crate::activity::Activity;
use crate::literal::{Lit, Var};
use crate::trail::{Cause, Level, Propagation, Trail};

/// Deduces literals as others come to hold.
///
/// A demon may deduce less than it could, but it must report a conflict at the latest when all of
/// its variables have values that break its constraint.
pub trait Demon {
    /// Called for each literal that comes to hold, in the order of the trail.
    fn wake(&mut self, lit: Lit, trail: &mut Trail) -> Propagation;

    /// Appends to `because` the literals that made this demon [imply `lit`
    /// lazily](Trail::imply_lazily). Each [held before](Trail::held_before) `lit`.
    fn explain(&mut self, lit: Lit, cause: Cause, trail: &Trail, because: &mut Vec<Lit>);

    /// Called when no literal is left to wake on: the place for costly reasoning.
    fn settle(&mut self, _trail: &mut Trail) -> Propagation {
        Ok(())
    }

    /// Called after a backjump has cut the trail back to `level`.
    fn undo(&mut self, _level: Level) {}
}

/// Chooses the decisions of a search.
pub trait Strategy: Demon {
    /// Returns an open literal to try, or `None` to declare success. The assignment may be partial.
    fn decide(&mut self, trail: &mut Trail, activity: &mut Activity) -> Option<Lit>;
}

/// The client of a problem that is stated in nogoods alone. It gives every variable a value, the
/// most active first.
#[derive(Default)]
pub struct NogoodsOnly {
    /// The variables below this one have values.
    next: usize,
}

impl Demon for NogoodsOnly {
    fn wake(&mut self, _: Lit, _: &mut Trail) -> Propagation {
        Ok(())
    }

    fn explain(&mut self, _: Lit, _: Cause, _: &Trail, _: &mut Vec<Lit>) {}

    fn undo(&mut self, _: Level) {
        self.next = 0;
    }
}

impl Strategy for NogoodsOnly {
    fn decide(&mut self, trail: &mut Trail, activity: &mut Activity) -> Option<Lit> {
        let var = activity.most_active(trail).or_else(|| {
            let open = |&index: &usize| trail.value(Var::from_index(index).lit()).is_none();
            self.next = (self.next..trail.var_count()).find(open)?;
            Some(Var::from_index(self.next))
        })?;
        Some(trail.phase(var))
    }
}
