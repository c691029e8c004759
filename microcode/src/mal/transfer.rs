//! A register transfer, such as `MAR = SP = SP - 1`.

use super::datapath::{self, ALU, C_BUS, LOADED, ON_B_BUS, SLL8, SRA1};
use super::line::{Line, Token};
use super::syntax::is_register;
use crate::source::Diagnostic;

pub(super) struct Transfer {
    /// Those of the shifter, the ALU and the C bus.
    pub(super) bits: u64,
    /// The number of the register on the B bus.
    pub(super) on_b_bus: Option<u64>,
}

pub(super) fn read(line: &mut Line<'_>) -> Result<Transfer, Diagnostic> {
    let loaded = destinations(line)?;
    let operation = operation(line)?;
    let shift = shift(line).map_err(|error| error.help("the shifter does `<< 8` and `>> 1`"))?;
    Ok(Transfer { bits: loaded | operation.bits | shift, ..operation })
}

fn destinations(line: &mut Line<'_>) -> Result<u64, Diagnostic> {
    let mut bits = 0;
    while line.peek(1).text == "=" {
        let Token { text, span, .. } = line.take();
        line.take();
        match LOADED.iter().position(|&name| name == text) {
            Some(place) => bits |= 1 << place << C_BUS,
            None if ["N", "Z"].contains(&text) => {}
            None if is_register(text) => {
                let error = Diagnostic::new(span, format!("the C bus cannot load `{text}`"));
                return Err(error.help("only `fetch` loads it"));
            }
            None => return Err(Diagnostic::unknown(span, "register", text, LOADED)),
        }
    }
    Ok(bits)
}

fn shift(line: &mut Line<'_>) -> Result<u64, Diagnostic> {
    if line.eat("<") {
        line.expect("< 8").map(|()| SLL8)
    } else if line.eat(">") {
        line.expect("> 1").map(|()| SRA1)
    } else {
        Ok(0)
    }
}

fn operation(line: &mut Line<'_>) -> Result<Transfer, Diagnostic> {
    let mut span = line.peek(0).span;
    let mut written = Vec::new();
    let mut shape = Vec::new();
    let mut on_bus = None;
    while !["", ";", "<", ">"].contains(&line.peek(0).text) {
        let number = operand(line, on_bus)?;
        let token = line.take();
        on_bus = on_bus.or(number);
        span = span.to(token.span);
        written.push(token.written);
        shape.push(if number.is_some() { "B" } else { token.text });
    }

    let operations = || datapath::operations(line.syntax);
    match operations().find(|(own, _)| own.split(' ').eq(shape.iter().copied())) {
        Some((_, control)) => {
            Ok(Transfer { bits: control << ALU, on_b_bus: on_bus.map(|number| number as u64) })
        }
        None if shape.is_empty() => Err(line.expected("something for the ALU to compute")),
        None => {
            let all = operations().map(|(shape, _)| shape).collect::<Vec<_>>().join(", ");
            let error =
                Diagnostic::new(span, format!("the ALU cannot compute `{}`", written.join(" ")));
            Err(error.help(format!("with B for a register on the B bus, it computes {all}")))
        }
    }
}

/// Checks the next token of an operation, and returns its number if it goes on the B bus.
fn operand(line: &Line<'_>, on_bus: Option<usize>) -> Result<Option<usize>, Diagnostic> {
    let Token { text, span, .. } = line.peek(0);
    let number = ON_B_BUS.iter().position(|&name| name == text);
    if let (Some(first), Some(_)) = (on_bus, number) {
        let message = format!("the B bus carries one register, and `{}` is on it", ON_B_BUS[first]);
        Err(Diagnostic::new(span, message).help("the ALU's other input is `H`: load that first"))
    } else if number.is_none() && text != "H" && is_register(text) {
        let message = format!("`{text}` cannot be read: it is on neither of the ALU's buses");
        Err(Diagnostic::new(span, message))
    } else if line.syntax.is_free_name(text) {
        Err(Diagnostic::unknown(span, "register", text, ON_B_BUS.into_iter().chain(["H"])))
    } else if line.syntax.starts_statement(text) {
        Err(line.expected("`;`"))
    } else {
        Ok(number)
    }
}
