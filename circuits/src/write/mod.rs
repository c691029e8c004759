//! The writers: a netlist as .bench, and patterns as a Verilog testbench.

mod bench;
mod testbench;

pub use testbench::Testbench;
pub(crate) use testbench::{Fixture, Port, identifier, is_high_supply, is_supply};
