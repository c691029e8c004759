//! The readers. A .bench file is a netlist as it stands; the other formats give the modules and the
//! cells of a [design](crate::design).

mod bench;
mod blif;
mod liberty;
mod verilog;

pub use verilog::{Include, Sources};
