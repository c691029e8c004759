//! The Mic-1's data path, and the bits of a word that drive it.
//!
//! From the top, a word has NEXT_ADDRESS (9 bits), JMPC, JAMN, JAMZ, the shifter (2), the ALU (6), the
//! registers that the C bus loads (9), write, read, fetch, and the register on the B bus (4).

use super::syntax::Syntax;

pub(super) const STORE: u32 = 512;
pub(super) const WIDTH: u32 = 36;
/// The address bit that a taken branch sets.
pub(super) const HIGH_HALF: u32 = 0x100;

pub(super) const NEXT_ADDRESS: u32 = 27;
pub(super) const JMPC: u64 = 1 << 26;
pub(super) const JAMN: u64 = 1 << 25;
pub(super) const JAMZ: u64 = 1 << 24;
pub(super) const SLL8: u64 = 1 << 23;
pub(super) const SRA1: u64 = 1 << 22;
pub(super) const ALU: u32 = 16;
pub(super) const C_BUS: u32 = 7;
pub(super) const WRITE: u64 = 1 << 6;
pub(super) const READ: u64 = 1 << 5;
pub(super) const FETCH: u64 = 1 << 4;

/// By bit, from the lowest.
pub(super) const LOADED: [&str; 9] = ["MAR", "MDR", "PC", "SP", "LV", "CPP", "TOS", "OPC", "H"];
/// By number.
pub(super) const ON_B_BUS: [&str; 9] =
    ["MDR", "PC", "MBR", "MBRU", "SP", "LV", "CPP", "TOS", "OPC"];

/// What the ALU computes, with `B` for the register on the B bus, and F0 F1 ENA ENB INVA INC.
type Operation = (&'static str, u64);

const SHARED_OPERATIONS: [Operation; 17] = [
    ("H", 0b011000),
    ("B", 0b010100),
    ("NOT H", 0b011010),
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
];
const ONTKO_OPERATIONS: &[Operation] = &[("NOT B", 0b100100), ("1", 0b010001), ("- 1", 0b010010)];
/// amic-0's ALU adds INC only to a sum, so it could not make 1 from Ontko's code.
const COLON_OPERATIONS: &[Operation] = &[
    ("NOT B", 0b101100),
    ("1", 0b110001),
    ("- 1", 0b110010),
    ("inv ( H )", 0b011010),
    ("inv ( B )", 0b101100),
];

pub(super) fn operations(syntax: Syntax) -> impl Iterator<Item = Operation> {
    let own = match syntax {
        Syntax::Ontko => ONTKO_OPERATIONS,
        Syntax::Colon => COLON_OPERATIONS,
    };
    SHARED_OPERATIONS.into_iter().chain(own.iter().copied())
}

/// The B field of a word that does not use the bus. amic-0 has the first number that is no register's.
pub(super) fn idle_b_bus(syntax: Syntax) -> u64 {
    match syntax {
        Syntax::Ontko => 0,
        Syntax::Colon => ON_B_BUS.len() as u64,
    }
}
