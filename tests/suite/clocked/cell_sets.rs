//! The cells that designs are made of: a library of our own, and what we know of osu035.

use std::sync::LazyLock;

use super::cell::Storage::{Flop, Hidden, Latch};
use super::cell::{Cell, Role};

pub struct CellSet {
    pub cells: Vec<Cell>,
    /// Whether each cell has the pins `VDD` and `VSS`.
    pub has_supply_pins: bool,
}

/// The cell of [`OWN`] that is a black box only because `--black-box` names it.
pub const NAMED_BLACK_BOX: &str = "SECRET";

const XOR: &str = "A&!B | !A&B";
const XNOR: &str = "A&B | !A&!B";
const SUM: &str = "A&B&C | A&!B&!C | !A&B&!C | !A&!B&C";
const CARRY: &str = "A&B | B&C | A&C";

const GATE_BY_TABLE: &str = r#"clock_gating_integrated_cell : "latch_posedge_precontrol";
    statetable ("CK E TE", "IQ") { table : "L L L : - : L, L H - : - : H, L - H : - : H, H - - : - : N"; }
    pin (IQ) { direction : internal; internal_node : "IQ"; }
    pin (CK) { direction : input; clock_gate_clock_pin : true; }
    pin (E) { direction : input; clock_gate_enable_pin : true; }
    pin (TE) { direction : input; clock_gate_test_pin : true; }
    pin (GCK) { direction : output; clock_gate_out_pin : true; state_function : "CK & IQ"; }"#;

const BUFFER: &str = r#"pin (A) { direction : input; }
    pin (Y) { direction : output; function : "A"; }"#;

const BANK: &str = r#"ff_bank (IQ, IQN, 2) { clocked_on : "CK"; next_state : "D"; }
    pin (CK) { direction : input; }
    bundle (D) { members (D0, D1); direction : input; }
    bundle (Q) { members (Q0, Q1); direction : output; function : "IQ"; }"#;

pub static OWN: LazyLock<CellSet> = LazyLock::new(|| {
    let gate = |name, role, inputs, function| Cell::new(name, role, inputs).output("Y", function);
    let stores = |name, role, inputs, storage, clock, data| {
        Cell::new(name, role, inputs).state(storage, clock, data).output("Q", "IQ")
    };
    let cells = vec![
        gate("BUFFER", Role::Buffer, "A", "A"),
        gate("INVERT", Role::Inverter, "A", "!A"),
        gate("AND2", Role::And, "A B", "A&B"),
        gate("NAND2", Role::And, "A B", "!A | !B"),
        gate("OR2", Role::Or, "A B", "A | B"),
        gate("NOR2", Role::Or, "A B", "!A&!B"),
        gate("MUX2", Role::Mux, "A B S", "A&!S | B&S"),
        gate("XOR2", Role::Logic, "A B", XOR),
        gate("XNOR2", Role::Logic, "A B", XNOR),
        gate("ANDNOT", Role::Logic, "A B", "A&!B"),
        gate("AOI21", Role::Logic, "A B C", "!A&!C | !B&!C"),
        gate("OR3", Role::Logic, "A B C", "A | B | C"),
        gate("HALF", Role::Logic, "A B", XOR).output("CO", "A&B"),
        gate("FULL", Role::Logic, "A B C", SUM).output("CO", CARRY),
        gate("DRIVE", Role::ThreeState, "A E", "A").off("!E"),
        gate("DRIVEN", Role::ThreeState, "A EN", "!A").off("EN"),
        Cell::new("MACRO", Role::BlackBox, "A B").unknown_output("Y").unknown_output("Z"),
        Cell::new(NAMED_BLACK_BOX, Role::BlackBox, "A").unknown_output("Y").written_as(BUFFER),
        Cell::new("GATE", Role::ClockGate, "CK E").state(Hidden, "!CK", "E").output("GCK", "CK&IQ"),
        Cell::new("GATEN", Role::ClockGate, "CK E")
            .state(Hidden, "CK", "E")
            .output("GCK", "CK | !IQ"),
        Cell::new("GATET", Role::ClockGate, "CK E TE")
            .state(Hidden, "!CK", "E | TE")
            .output("GCK", "CK&IQ")
            .written_as(GATE_BY_TABLE),
        stores("FF", Role::Flop, "CK D", Flop, "CK", "D"),
        stores("FFQN", Role::Flop, "CK D", Flop, "CK", "D").output("QN", "IQN"),
        stores("FFE", Role::Flop, "CK D E", Flop, "CK", "D&E | IQ&!E"),
        Cell::new("FFINV", Role::Flop, "CK D").state(Flop, "CK", "!D").output("QN", "IQN"),
        stores("FFN", Role::FallingFlop, "CK D", Flop, "!CK", "D"),
        stores("FFNE", Role::FallingFlop, "CK D E", Flop, "!CK", "D&E | IQ&!E").output("QN", "IQN"),
        stores("FFC", Role::ResetFlop, "CK D RN", Flop, "CK", "D").clear("!RN"),
        stores("FFP", Role::ResetFlop, "CK D S", Flop, "CK", "D").preset("S").output("QN", "IQN"),
        stores("FFCP", Role::ResetFlop, "CK D RN SN", Flop, "CK", "D").clear("!RN").preset("!SN"),
        stores("FFG", Role::GatedFlop, "CK D E", Flop, "CK&E", "D"),
        stores("FFGN", Role::GatedFlop, "CK D E", Flop, "!CK&E", "D"),
        stores("LAT", Role::Latch, "G D", Latch, "G", "D"),
        stores("LATN", Role::Latch, "GN D", Latch, "!GN", "D").output("QN", "IQN"),
        stores("LATC", Role::ResetLatch, "G D RN", Latch, "G", "D").clear("!RN"),
        stores("PAIR", Role::MultiBit, "CK D D1", Flop, "CK", "D")
            .state(Flop, "CK", "D1")
            .output("Q1", "IQ1"),
        Cell::new("BANK", Role::MultiBit, "CK D0 D1")
            .state(Flop, "CK", "D0")
            .state(Flop, "CK", "D1")
            .output("Q0", "IQ")
            .output("Q1", "IQ1")
            .written_as(BANK),
    ];
    CellSet { cells, has_supply_pins: true }
});

pub static OSU035: LazyLock<CellSet> = LazyLock::new(|| {
    let gate = |name, role, inputs, function| Cell::new(name, role, inputs).output("Y", function);
    let stores = |name, role, inputs, storage, clock| {
        Cell::new(name, role, inputs).state(storage, clock, "D").output("Q", "IQ")
    };
    let cells = vec![
        gate("BUFX2", Role::Buffer, "A", "A"),
        gate("CLKBUF1", Role::Buffer, "A", "A"),
        gate("INVX1", Role::Inverter, "A", "!A"),
        gate("AND2X1", Role::And, "A B", "A&B"),
        gate("NAND2X1", Role::And, "A B", "!A | !B"),
        gate("OR2X1", Role::Or, "A B", "A | B"),
        gate("NOR2X1", Role::Or, "A B", "!A&!B"),
        gate("MUX2X1", Role::Mux, "A B S", "!A&S | !B&!S"),
        gate("XOR2X1", Role::Logic, "A B", XOR),
        gate("XNOR2X1", Role::Logic, "A B", XNOR),
        gate("AOI21X1", Role::Logic, "A B C", "!A&!C | !B&!C"),
        gate("OAI21X1", Role::Logic, "A B C", "!A&!B | !C"),
        gate("NOR3X1", Role::Logic, "A B C", "!A&!B&!C"),
        Cell::new("HAX1", Role::Logic, "A B").output("YS", XOR).output("YC", "A&B"),
        Cell::new("FAX1", Role::Logic, "A B C").output("YS", SUM).output("YC", CARRY),
        gate("TBUFX1", Role::ThreeState, "A EN", "!A").off("!EN"),
        stores("DFFPOSX1", Role::Flop, "CLK D", Flop, "CLK"),
        stores("DFFNEGX1", Role::FallingFlop, "CLK D", Flop, "!CLK"),
        stores("DFFSR", Role::ResetFlop, "CLK D R S", Flop, "CLK").clear("!R").preset("!S"),
        stores("LATCH", Role::Latch, "CLK D", Latch, "CLK"),
    ];
    CellSet { cells, has_supply_pins: false }
});
