//! Finite-domain variables and constraints, as demons on the engine.
//!
//! A variable is a view of the literals `x ≥ v` and `x = v`, which are made when first needed, so a
//! large domain costs only what the search touches.

mod branch;
mod constraint;
mod constraints;
mod domain;
#[cfg(any(test, feature = "harness"))]
pub mod harness;
mod int;
mod model;
mod state;
mod store;

pub use branch::{Brancher, FirstFail};
pub use constraint::{Constraint, Event, Setup};
pub use int::IntVar;
pub use model::{Error, Model, Solution};
pub use state::{Cell, State, Why};
