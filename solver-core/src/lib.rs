//! Demon-driven constraint propagation with nogood learning.
//!
//! A [`Solver`] keeps one [`Trail`] of true literals. Its client is a [`Demon`], which deduces
//! literals and can explain each one, and a [`Strategy`], which chooses the decisions. A conflict
//! is traced through the explanations to a nogood, and the search jumps back to where that nogood
//! first has something to say.
//!
//! ```
//! use sixfold_solver::{Budget, NogoodsOnly, Outcome, Solver};
//!
//! let (mut solver, mut client) = (Solver::new(), NogoodsOnly::default());
//! let [rain, dry] = [(); 2].map(|()| solver.new_var().lit());
//! solver.forbid(&[rain, dry]);
//!
//! assert_eq!(solver.solve(&mut client, &[rain], Budget::UNLIMITED), Outcome::Found);
//! assert!(solver.trail().is_false(dry));
//! assert_eq!(solver.solve(&mut client, &[rain, dry], Budget::UNLIMITED), Outcome::Impossible);
//! assert_eq!(solver.core().len(), 2);
//! ```

mod activity;
mod analyze;
mod budget;
mod client;
pub mod fd;
#[cfg(any(test, feature = "harness"))]
pub mod harness;
mod literal;
mod nogoods;
mod restart;
mod solver;
#[cfg(test)]
mod tests;
mod trail;

pub use activity::Activity;
pub use budget::Budget;
pub use client::{Demon, NogoodsOnly, Strategy};
pub use literal::{Lit, Var};
pub use solver::{Outcome, Solver, Statistics};
pub use trail::{Cause, Conflict, Level, Propagation, Trail};
