//! Demon-driven constraint propagation with nogood learning.
//!
//! Three tests share one tester, and the scan test must end before the logic test starts:
//!
//! ```
//! use sixfold_solver::fd::{Compare, Labelling, Model, Search, Task};
//!
//! let mut model = Model::new();
//! let [scan, memory, logic] = [4, 3, 2].map(|length| Task::new(model.int(0..=20), length));
//! model.disjunctive(&[scan, memory, logic]);
//! model.require(scan.end().at_most(logic.start));
//! model.require(memory.start.at_least(5));
//!
//! let ends = [scan.end(), memory.end(), logic.end()];
//! let answer = model.minimize_maximum(&ends, Search::new(Labelling::new(ends)))?;
//!
//! assert!(answer.is_complete);
//! assert_eq!(answer.best.map(|best| best.value(memory.end())), Some(9));
//! # Ok::<(), sixfold_solver::fd::Error>(())
//! ```
//!
//! Models like this one are stated with [`fd`]. The rest of the crate is the engine below it.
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
