//! Test generation as constraint propagation, after Van Hentenryck, Simonis and Dincbas,
//! "Constraint satisfaction using constraint logic programming" (1992), section 3.
//!
//! A line has one of six values, which is three literals: its good value, its faulty value, and
//! whether it is on the path that takes the fault to an output.
//!
//! | value        | 0   | 1   | d   | d̄   | e   | ē   |
//! |--------------|-----|-----|-----|-----|-----|-----|
//! | good, faulty | 0,0 | 1,1 | 1,0 | 0,1 | 1,0 | 0,1 |
//! | on the path  | no  | no  | yes | yes | no  | no  |
//!
//! Outside a fault's cone a line has only its good literal. Faulty literals are defined by the good
//! ones, and "no line is on the path" satisfies every demon, so a cone never restricts the good
//! values: a nogood over good literals alone holds for every fault, and the solver keeps it.

mod client;
mod cone;
mod fanout;
mod gate;
mod generator;
mod good;
mod guide;
mod justify;
mod packer;
mod reach;
mod rule;
mod sight;
mod sketch;
#[cfg(test)]
mod tests;
mod witness;

pub(crate) use gate::equal_if;
pub(crate) use generator::Generator;
pub(crate) use packer::{Packed, Packer};
pub(crate) use rule::two_valued;
