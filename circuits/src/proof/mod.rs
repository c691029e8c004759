//! Decides the faults that a short search leaves.
//!
//! What is [known](Knowledge) of the good circuit is found once: it is rebuilt with its XOR, majority
//! and multiplexer [shapes] as single gates, and with equal and constant lines merged. Each lane's
//! [`Prover`] then follows a fault through a window that grows only where some pattern takes the fault.

mod gate;
mod knowledge;
mod logic;
mod probe;
mod prover;
mod search;
mod shapes;
mod signatures;
mod sweep;
#[cfg(test)]
mod tests;
mod window;

use sixfold_solver::{Lit, Var};

use crate::patterns::all;
pub(crate) use knowledge::{Curiosity, Knowledge};
pub(crate) use prover::{Finding, Prover};
pub(crate) use search::Limit;

/// Simulating this many gates on a word takes as long as propagating a literal.
pub(crate) const GATES_A_LITERAL: u64 = 16;

/// The rebuilt circuit's input for a pattern column.
fn column_wire(column: usize) -> Lit {
    Var::from_index(1 + column).lit()
}

/// Gives some `patterns` of a group the values that `cube` has for columns.
fn impose(cube: &[Lit], patterns: u64, columns: &mut [u64]) {
    for wire in cube {
        if let Some(word) = columns.get_mut(wire.var().index() - 1) {
            *word = *word & !patterns | all(!wire.is_negated()) & patterns;
        }
    }
}
