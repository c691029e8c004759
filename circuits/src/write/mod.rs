//! The writers: a netlist as .bench, and patterns as a Verilog testbench.

mod bench;
mod testbench;

pub use testbench::Testbench;
