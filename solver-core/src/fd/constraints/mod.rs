//! The constraint library. Each file adds methods to [`Model`](super::Model), or a
//! [`Condition`](super::Condition).

mod all_different;
mod among;
mod differences;
mod disjunctive;
mod edge_finding;
mod element;
mod equal_bits;
mod fixed_bits;
mod flow;
mod linear;
mod maximum;
mod offset;
mod predicate;
mod rule;
mod sum;
mod table;

pub use among::{Among, among};
pub(super) use differences::Differences;
pub use disjunctive::Task;
pub use predicate::{Predicate, forward, lookahead};
pub use rule::Rule;
pub use table::{Table, table};
