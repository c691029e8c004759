//! The Mic-1's data path, and the bits of a word that drive it.
//!
//! From the top, a word has NEXT_ADDRESS (9 bits), JMPC, JAMN, JAMZ, the shifter (2), the ALU (6), the
//! registers that the C bus loads (9), write, read, fetch, and the register on the B bus (4).

use super::line::{Line, Token};
use crate::source::Diagnostic;

pub(super) const NEXT_ADDRESS: u32 = 27;
pub(super) const JMPC: u64 = 1 << 26;
pub(super) const JAMN: u64 = 1 << 25;
pub(super) const JAMZ: u64 = 1 << 24;
const SLL8: u64 = 1 << 23;
const SRA1: u64 = 1 << 22;
const ALU: u32 = 16;
const C_BUS: u32 = 7;
pub(super) const MEMORY: [(&str, u64); 3] = [("wr", 1 << 6), ("rd", 1 << 5), ("fetch", 1 << 4)];

/// By bit, from the lowest.
const LOADED: [&str; 9] = ["MAR", "MDR", "PC", "SP", "LV", "CPP", "TOS", "OPC", "H"];
/// By number.
const ON_B_BUS: [&str; 9] = ["MDR", "PC", "MBR", "MBRU", "SP", "LV", "CPP", "TOS", "OPC"];

/// What the ALU computes, with `B` for the register on the B bus, and F0 F1 ENA ENB INVA INC.
const OPERATIONS: [(&str, u64); 20] = [
    ("H", 0b011000),
    ("B", 0b010100),
    ("NOT H", 0b011010),
    ("NOT B", 0b101100),
    ("H + B", 0b111100),
    ("B + H", 0b111100),
    ("H + B + 1", 0b111101),
    ("B + H + 1", 0b111101),
    ("H + 1", 0b111001),
    ("B + 1", 0b110101),
    ("B - H", 0b111111),
    ("B - 1", 0b110110),
    ("- H", 0b111011),
    ("H AND B", 0b001100),
    ("B AND H", 0b001100),
    ("H OR B", 0b011100),
    ("B OR H", 0b011100),
    ("0", 0b010000),
    ("1", 0b010001),
    ("- 1", 0b010010),
];

pub(super) fn is_register(name: &str) -> bool {
    LOADED.contains(&name) || ON_B_BUS.contains(&name) || ["N", "Z"].contains(&name)
}

/// The bits of a register transfer, such as `MAR = SP = SP - 1`.
pub(super) fn transfer(line: &mut Line<'_>) -> Result<u64, Diagnostic> {
    let mut bits = 0;
    while line.peek(1).text == "=" {
        let (Token { text, span }, _) = (line.take(), line.take());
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
    bits |= operation(line)?;
    if line.eat("<") {
        line.expect("< 8").map_err(|error| error.help("the shifter does `<< 8` and `>> 1`"))?;
        bits |= SLL8;
    } else if line.eat(">") {
        line.expect("> 1").map_err(|error| error.help("the shifter does `<< 8` and `>> 1`"))?;
        bits |= SRA1;
    }
    Ok(bits)
}

fn operation(line: &mut Line<'_>) -> Result<u64, Diagnostic> {
    let (mut span, mut written, mut shape) = (line.peek(0).span, Vec::new(), Vec::new());
    let mut on_bus: Option<usize> = None;
    while !["", ";", "<", ">"].contains(&line.peek(0).text) {
        let token = line.peek(0);
        let number = ON_B_BUS.iter().position(|&name| name == token.text);
        let error = |message: String| Diagnostic::new(token.span, message);
        if let Some(first) = on_bus.filter(|_| number.is_some()) {
            let message =
                format!("the B bus carries one register, and `{}` is on it", ON_B_BUS[first]);
            return Err(error(message).help("the ALU's other input is `H`: load that first"));
        } else if number.is_none() && token.text != "H" && is_register(token.text) {
            return Err(error(format!(
                "`{}` cannot be read: it is on neither of the ALU's buses",
                token.text
            )));
        } else if super::is_label(token.text) {
            return Err(Diagnostic::unknown(
                token.span,
                "register",
                token.text,
                ON_B_BUS.into_iter().chain(["H"]),
            ));
        } else if super::STARTERS.contains(&token.text) {
            return Err(line.expected("`;`"));
        }
        (on_bus, span) = (on_bus.or(number), span.to(line.take().span));
        written.push(token.text);
        shape.push(if number.is_some() { "B" } else { token.text });
    }
    match OPERATIONS.iter().find(|(own, _)| own.split(' ').eq(shape.iter().copied())) {
        Some((_, control)) => Ok(control << ALU | on_bus.unwrap_or(0) as u64),
        None if shape.is_empty() => Err(line.expected("something for the ALU to compute")),
        None => {
            let all = OPERATIONS.map(|(shape, _)| shape).join(", ");
            let error =
                Diagnostic::new(span, format!("the ALU cannot compute `{}`", written.join(" ")));
            Err(error.help(format!("with B for a register on the B bus, it computes {all}")))
        }
    }
}
