//! Pieces of Verilog.

use std::fmt::{self, Display, Write};

use super::element::Value;
use crate::netlist::fixture::{Holder, Place, Wire};

/// Simulators limit the length of a token, so a longer word is written in parts.
const LONGEST_WORD: usize = 1024;

/// A string literal.
pub(super) fn string(text: &str) -> String {
    let mut literal = String::from('"');
    for byte in text.bytes().take(LONGEST_WORD) {
        if byte.is_ascii_graphic() && !b"\"\\`".contains(&byte) {
            literal.push(byte.into());
        } else {
            _ = write!(literal, "\\{byte:03o}");
        }
    }
    literal + "\""
}

/// A constant with these digits.
pub(super) fn word(digits: &[u8]) -> String {
    let part = |part: &[u8]| format!("{}'b{}", part.len(), String::from_utf8_lossy(part));
    let digits = if digits.is_empty() { b"x" } else { digits };
    concatenation(digits.chunks(LONGEST_WORD).map(part))
}

pub(super) fn concatenation(parts: impl Iterator<Item = String>) -> String {
    format!("{{{}}}", Vec::from_iter(parts).join(", "))
}

pub(super) fn bit(value: bool) -> &'static str {
    if value { "1'b1" } else { "1'b0" }
}

/// A statement that forces `place` to a variable of one bit. A whole net follows the variable from
/// then on. A vector's bit does not, since Icarus forces those only to constants.
pub(super) fn force(place: &Place, variable: &str) -> String {
    if place.is_select() {
        let arms =
            ["0", "1", "x", "z"].map(|digit| format!("1'b{digit}: force {place} = 1'b{digit};"));
        format!("case ({variable}) {} endcase", arms.join(" "))
    } else {
        format!("force {place} = {variable};")
    }
}

/// A statement that forces `place` to what `value` is now.
pub(super) fn force_value(place: &Place, value: Value) -> String {
    match value {
        Value::Fixed(_) => format!("force {place} = {value};"),
        Value::Column { .. } => {
            format!("if ({value}) force {place} = 1'b1; else force {place} = 1'b0;")
        }
    }
}

/// What a pin sees. The output of an operator has a wire in the testbench.
pub(super) fn value(holder: &Holder, pin: &str) -> String {
    match (holder.place(pin), holder.wire(pin)) {
        (Some(place), _) => place.to_string(),
        (None, Wire::Net(net, _)) => format!("net{}", net.index()),
        (None, Wire::Constant(value)) => bit(*value).to_owned(),
        (None, Wire::Open) => "1'bx".to_owned(),
    }
}

impl Display for Place {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(out, "dut.{}", self.0)
    }
}

impl Display for Value {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match *self {
            Self::Fixed(value) => out.write_str(bit(value)),
            Self::Column { column, is_inverted: false } => write!(out, "pattern[{column}]"),
            Self::Column { column, is_inverted: true } => write!(out, "~pattern[{column}]"),
        }
    }
}
