//! The testbench in Icarus: models that owe nothing to our readers are loaded, clocked and read.

mod designs;
pub mod icarus;
mod models;
mod random;
