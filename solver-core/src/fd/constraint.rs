//! What a constraint is to the model: something that watches variables and narrows them.

use super::IntVar;
use super::state::{Cell, State};
use super::store::{ConstraintId, Meaning, Subscription};
use crate::{Lit, Propagation};

/// A change to a variable. Each kind includes those after it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Event {
    /// Any value is removed.
    Domain,
    /// The least or the greatest value changes.
    Bounds,
    /// The least value changes. For the greatest, watch `-x`.
    Min,
    /// One value is left.
    Fixed,
}

/// A demon over finite-domain variables.
pub trait Constraint {
    /// Says what wakes the constraint. It is called once, when the constraint is posted.
    fn attach(&mut self, setup: &mut Setup<'_, '_>);

    /// Narrows the variables, giving a reason for each step. It must fail at the latest when all of
    /// them are fixed to values that break the constraint.
    ///
    /// `changed` lists the watches that have fired, numbered from 0 in the order they were set, with
    /// repeats. The first call lists them all.
    fn propagate(&mut self, state: &mut State<'_>, changed: &[u32]) -> Propagation;

    /// Whether to wait until the cheap constraints have nothing left to do.
    fn is_costly(&self) -> bool {
        false
    }
}

/// A constraint's view of the model while it is attached.
pub struct Setup<'a, 's> {
    pub(super) state: &'a mut State<'s>,
    pub(super) constraint: ConstraintId,
    pub(super) watches: u32,
}

impl Setup<'_, '_> {
    /// Wakes the constraint on `event` of `x`.
    pub fn watch(&mut self, x: IntVar, event: Event) {
        self.state.domains.admit(x);
        self.state.domains.subscribe(
            x,
            event,
            Subscription { constraint: self.constraint, watch: self.watches },
        );
        self.watches += 1;
    }

    /// Wakes the constraint when `lit` comes to hold, and perhaps on other changes to its variable.
    pub fn watch_literal(&mut self, lit: Lit) {
        match (self.state.domains.meaning(lit), lit.is_negated()) {
            (None, _) => self.watches += 1,
            (Some(Meaning::AtLeast(id, _)), false) => self.watch(id.var(), Event::Min),
            (Some(Meaning::AtLeast(id, _)), true) => self.watch(-id.var(), Event::Min),
            (Some(Meaning::Equals(id, _)), false) => self.watch(id.var(), Event::Fixed),
            (Some(Meaning::Equals(id, _)), true) => self.watch(id.var(), Event::Domain),
        }
    }

    /// A number that backjumps restore. It starts at 0.
    pub fn cell(&mut self) -> Cell {
        self.state.domains.new_cell()
    }
}
