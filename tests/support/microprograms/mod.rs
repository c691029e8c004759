//! Random microprograms for machines of many kinds. Each is built around a placement, so it has one,
//! and is then shuffled, so that its order tells nothing.

mod machines;
mod packed;
mod plan;

pub use machines::MACHINES;
pub use packed::{loops_in_pages, repeated_parts};
