//! The design under the protocol, as combinational logic.

mod lower;

pub(crate) use lower::Lowered;
