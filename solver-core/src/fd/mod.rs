//! Finite-domain variables and constraints, as demons on the engine.
//!
//! State a problem on a [`Model`]: its methods are the global constraints, and
//! [`require`](Model::require) takes any [`Condition`]. Then give it a [`Search`].
//!
//! A constraint of your own is a [`forward`] or [`lookahead`] predicate, or a
//! [`rule`](Model::rule); the library explains their deductions. For full control, implement
//! [`Constraint`].
//!
//! A variable is a view of the literals `x ≥ v` and `x = v`, which are made when first needed, so a
//! large domain costs only what the search touches.

mod branch;
mod channel;
mod condition;
mod constraint;
mod constraints;
mod domain;
mod driver;
mod expression;
#[cfg(any(test, feature = "harness"))]
pub mod harness;
mod int;
mod model;
mod search;
mod state;
mod store;
#[cfg(test)]
mod tests;

pub use branch::{Brancher, Branching, Labelling, Order};
pub use condition::{Cardinality, Condition, Implication, all, any, cardinality, implies, not};
pub use constraint::{Constraint, Event, Setup};
pub use constraints::{Among, Predicate, Rule, Table, Task, among, forward, lookahead, table};
pub use expression::{Compare, Linear, Relation};
pub use int::IntVar;
pub use model::{Error, Model, Solution};
pub use search::{Answer, Search};
pub use state::{Cell, State, Why};
