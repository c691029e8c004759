//! The complete search, on the solver. It alone can refute what counting does not, or prove that no
//! placement moves fewer words.

mod board;
mod label;
mod mover;
mod problem;
mod room;

pub(super) use label::search;
pub(super) use mover::{lessen_moves, moves};
