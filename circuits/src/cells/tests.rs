//! What the readers make of cells. A cell is compared with a plain Liberty cell that says the same.

use super::{Cell, Direction, Formula, Library, State, Trigger, yosys};
use crate::Sources;

fn liberty(body: &str) -> Cell {
    let mut library = Library::default();
    let types = "type (two) { bit_width : 2; bit_from : 1; bit_to : 0; }";
    library.add_liberty(&format!("library (l) {{ {types} cell (c) {{ {body} }} }}")).unwrap();
    Cell::clone(&library.cells["c"])
}

fn models(text: &str) -> Library {
    let mut sources = Sources::default();
    sources.add("cells.v", text, &mut |_, name| Err(name.to_owned())).unwrap();
    let mut library = Library::default();
    library.add_verilog(&sources).unwrap();
    library
}

fn model(text: &str) -> Cell {
    Cell::clone(&models(text).cells["c"])
}

/// A cell's logic as text that does not depend on its states' names, or on any order of variables.
fn summary(cell: &Cell) -> Vec<String> {
    let text = |formula: &Formula| {
        let plain = formula.substitute(|name| {
            let mut states = cell.states.iter().enumerate();
            let found = states.find(|(_, state)| state.names.iter().any(|own| own == name));
            Ok(found.map_or(Formula::variable(name), |(place, state)| {
                let value = Formula::variable(&format!("s{place}"));
                if state.names[0] == name { value } else { !value }
            }))
        });
        products(&plain.unwrap())
    };
    let optional = |what: &str, formula: &Option<Formula>| {
        formula.as_ref().map_or(String::new(), |formula| format!(", {what} {}", text(formula)))
    };
    let state = |state: &State| {
        let trigger = match &state.trigger {
            Trigger::Edge(clock) => format!("edge {}", text(clock)),
            Trigger::Level(enable) => format!("level {}", text(enable)),
            Trigger::Implicit => "once".to_owned(),
        };
        let resets = optional("clear", &state.clear) + &optional("preset", &state.preset);
        let hidden = if state.is_hidden { ", hidden" } else { "" };
        format!("{trigger}: {}{resets}{hidden}", text(&state.data))
    };

    let outputs = cell.outputs.iter().map(|output| {
        format!(
            "{} = {}{}",
            output.pin,
            text(&output.function),
            optional("off", &output.three_state)
        )
    });
    let mut lines: Vec<String> = outputs.collect();
    lines.sort();
    lines.extend(cell.states.iter().map(state));
    lines.extend(cell.opacity.iter().map(|cause| format!("opaque: {cause}")));
    lines.extend(cell.refusal.iter().map(|cause| format!("refused: {cause}")));
    lines
}

/// Shannon's expansion, by the alphabet.
fn products(formula: &Formula) -> String {
    let Some(first) = formula.variables.iter().min() else {
        return u8::from(formula.table.get(0)).to_string();
    };
    let [low, high] = [false, true].map(|value| products(&formula.given(first, value)));
    let and = |literal: String, rest: &str| match rest {
        "1" => literal,
        _ if rest.contains('+') => format!("{literal} ({rest})"),
        _ => format!("{literal} {rest}"),
    };
    match (&*low, &*high) {
        _ if low == high => low,
        ("0", _) => and(first.clone(), &high),
        (_, "0") => and(format!("!{first}"), &low),
        (_, "1") => format!("{first} + {low}"),
        ("1", _) => format!("!{first} + {high}"),
        _ => format!("{} + {}", and(first.clone(), &high), and(format!("!{first}"), &low)),
    }
}

#[track_caller]
fn is(cell: &Cell, expected: &str) {
    assert_eq!(summary(cell).join("; "), expected);
}

const PINS: &str = "pin (C, D, E, R, S, T) { direction : input; }";

fn with_pins(body: &str) -> Cell {
    liberty(&format!("{PINS} {body}"))
}

fn stored(group: &str) -> Cell {
    with_pins(&format!("{group} pin (Q) {{ direction : output; function : IQ; }}"))
}

fn table(inputs: &str, rows: &str) -> Cell {
    with_pins(&format!(
        "statetable (\"{inputs}\", N) {{ table : \"{rows}\"; }}
        pin (Q) {{ direction : output; internal_node : N; }}"
    ))
}

#[test]
fn liberty_flops_and_latches() {
    let cases = [
        ("latch (IQ, IQN) { enable : \"!E\"; data_in : D; clear : R; }", "level !E: D, clear R"),
        ("latch (IQ, IQN) { clear : R; preset : \"S'\"; }", "level 0: 0, clear R, preset !S"),
        ("ff (IQ, IQN) { clocked_on : \"C E\"; next_state : IQN; }", "edge C E: !s0"),
        (
            "ff (IQ, IQN) { clocked_on : C; clocked_on_also : \"!C\"; next_state : D; }",
            "edge !C: s1; edge C: D, hidden",
        ),
        (
            "ff (IQ, IQN) { clocked_on : C; next_state : M; }
            ff (M, MN) { clocked_on : C; next_state : D; }",
            "edge C: s1; edge C: D",
        ),
    ];
    for (group, states) in cases {
        is(&stored(group), &format!("Q = s0; {states}"));
    }
}

#[test]
fn liberty_banks_have_a_state_for_each_bit() {
    let bank = "ff_bank (IQ, IQN, 2) { clocked_on : C; next_state : \"A E + IQ !E\"; }";
    let buses = with_pins(&format!(
        "{bank} bus (A) {{ bus_type : two; direction : input; }}
        bus (Q) {{ bus_type : two; pin (Q[1:0]) {{ direction : output; function : IQN; }} }}"
    ));
    let states = "edge C: A[0] (E + s0) + !A[0] !E s0; edge C: A[1] (E + s1) + !A[1] !E s1";
    is(&buses, &format!("Q[0] = !s0; Q[1] = !s1; {states}"));
    assert_eq!(buses.buses[1], ("Q".into(), vec!["Q[0]".into(), "Q[1]".into()]));

    let bundles = with_pins(
        "latch_bank (IQ, IQN, 2) { enable : C; data_in : A; }
        bundle (A) { members (A1, A2); direction : input; }
        bundle (Q) { members (Q1, Q2); direction : output; function : IQ; pin (Q2) { function : IQN; } }",
    );
    is(&bundles, "Q1 = s0; Q2 = !s1; level C: A1; level C: A2");
}

#[test]
fn liberty_pins_of_every_kind() {
    let pad = with_pins(
        "pg_pin (HI) { pg_type : primary_power; } pin (N) { direction : internal; function : \"D HI\"; }
        pin (P) { direction : inout; function : \"!N\"; three_state : E; }
        pin (Y) { direction : output; function : P; } pin (Z) { direction : output; function : \"!Y\"; }
        pin (H) { direction : inout; driver_type : bus_hold; }",
    );
    is(&pad, "P = !D, off E; Y = P; Z = !P");
    assert_eq!(pad.direction("H"), Some(Direction::Input));
    assert_eq!(pad.direction("HI"), Some(Direction::Power(Some(true))));

    let drain = |function: &str| {
        with_pins(&format!(
            "pin (Y) {{ direction : output; function : {function}; driver_type : open_drain; }}"
        ))
    };
    is(&drain("D"), "Y = D, off D");
    is(&drain("1"), "Y = 1");

    is(&with_pins("pin (Y) { direction : output; }"), "opaque: has no function for its output `Y`");
    let ring = with_pins("pin (Y) { direction : output; function : \"!Y\"; }");
    is(&ring, "opaque: has a loop through its pin `Y`");
    let unsized_bus = liberty("bus (A) { direction : input; }");
    is(&unsized_bus, "refused: has the bus `A`, whose `bus_type` is missing or gives no width");
}

#[test]
fn state_tables_are_evaluated() {
    let latch = table("D R E", "- L - : - : L, L/H H H : - : L/H, - H L : - : N");
    is(&latch, "Q = s0; level E: D, clear !R");
    let flop = table("D C S", "- - H : - : H, H/L F L : - : H/L, - ~F L : - : N");
    is(&flop, "Q = s0; edge !C: D, preset S");
    let toggle = table("T C", "H R : L/H : H/L, - - : - : N");
    is(&toggle, "Q = s0; edge C: T !s0 + !T s0");
    let two_edges = table("D C", "L/H R : - : L/H, L/H F : - : L/H, - - : - : N");
    is(&two_edges, "opaque: has a table that is neither a flop's nor a latch's");
    is(&table("D C", "L : - : L"), "refused: has the malformed state table row `L : - : L`");

    let mapped = with_pins(
        "statetable (\"A K\", \"N M\") { table : \"L/H R : - - : L/H H/L, - ~R : - - : N N\"; }
        pin (Q) { direction : output; internal_node : N; input_map : \"D C\"; }
        pin (Y) { direction : output; internal_node : M; input_map : \"D C\"; }
        pin (Z) { direction : output; internal_node : N; input_map : \"Q C\"; }",
    );
    is(&mapped, "Q = s0; Y = !s0; Z = s1; edge C: D; edge C: s0");
}

#[test]
fn clock_gates_hide_their_latches() {
    let gate = "Y = C s0; level !C: E + T, hidden";
    let output = "pin (Y) { direction : output; state_function : \"C IQ\"; }";
    let latch = "latch (IQ, IQN) { enable : \"!C\"; data_in : \"E | T\"; }";
    is(&with_pins(&format!("{latch} {output}")), gate);
    let rows = "H - - : - : N, L L L : - : L, - - - : - : H";
    is(&with_pins(&format!("statetable (\"C E T\", IQ) {{ table : \"{rows}\"; }} {output}")), gate);

    let by_attributes = |style: &str| {
        let pins = [("C", "clock"), ("E", "enable"), ("T", "test")].map(|(pin, role)| {
            format!("pin ({pin}) {{ direction : input; clock_gate_{role}_pin : true; }}")
        });
        liberty(&format!(
            "clock_gating_integrated_cell : {style}; {}
            pin (Y) {{ direction : output; clock_gate_out_pin : true; }}",
            pins.concat()
        ))
    };
    is(&by_attributes("latch_posedge_precontrol"), gate);
    is(&by_attributes("latch_negedge_postcontrol"), "Y = C + !T !s0; level C: E, hidden");
}

#[test]
fn yosys_cells() {
    let cases = [
        ("$_DFF_NP1_", "Q = s0; edge !C: D, preset R", "D C R Q"),
        ("$_DLATCH_PN0_", "Q = s0; level E: D, clear !R", "E R D Q"),
        ("$_SR_NP_", "Q = s0; level 0: 0, clear R, preset !S", "S R Q"),
        ("$_ALDFF_PN_", "Q = s0; edge C: D, clear !AD !L, preset AD !L", "D C L AD Q"),
        ("$_TBUF_", "Y = A, off !E", "A E Y"),
    ];
    for (name, logic, order) in cases {
        let cell = yosys::cell(name).unwrap();
        is(&cell, logic);
        assert_eq!(cell.order.join(" "), order);
    }
}

fn primitive(inputs: &str, rows: &str) -> Cell {
    model(&format!(
        "primitive c (output reg Q, input {inputs}); table {rows} endtable endprimitive"
    ))
}

#[test]
fn primitives_are_evaluated() {
    let cases = [
        ("S, A, B", "0 0? : 0; 0 1? : 1; 1 ?0 : 0; 1 ?1 : 1; x 11 : 1;", "Q = A (B + !S) + !A B S"),
        ("A, E", "0 1 : 0; 1 1 : 1;", "Q = A, off !E"),
        (
            "N, D, C, R",
            "? ? ? 0 :?: 0; ? 0 (10) 1 :?: 0; ? 1 f 1 :?: 1; ? ? p ? :?: -; ? * ? ? :?: -;
            ? ? ? (?1) :?: -; * ? ? ? :?: x;",
            "Q = s0; edge !C: D, clear !R",
        ),
        // The reset has only edges.
        (
            "C, R",
            "? r :?: 0; ? f :?: -; r 0 :0: 1; r 0 :1: 0; r 1 :?: -; f ? :?: -;",
            "Q = s0; edge C: !s0, clear R",
        ),
        (
            "D, E, S, R",
            "? ? 1 ? :?: 1; ? ? 0 1 :?: 0; 0 0 0 0 :?: 0; 1 0 0 0 :?: 1; ? 1 0 0 :?: -;",
            "Q = s0; level !E: D, clear R, preset S",
        ),
        // A change of the data has no row, and so gives x.
        (
            "D, C",
            "0 r :?: 0; 1 r :?: 1; ? f :?: -;",
            "opaque: has a table that is neither a flop's nor a latch's",
        ),
    ];
    for (inputs, rows, logic) in cases {
        is(&primitive(inputs, rows), logic);
    }
    let refusal = primitive("A, B", "0 0 : 0;\n 1 : 1;").refusal.unwrap();
    assert!(refusal.contains("cells.v:2: expected a row of 2 inputs"), "{refusal}");
}

#[test]
fn models_are_composed() {
    let powered = "primitive store (q, d, c, r, n, v); output q; reg q; input d, c, r, n, v; table
        ? ? 1 ? 1 :?: 1; 0 r 0 ? 1 :?: 0; 1 r 0 ? 1 :?: 1; ? f 0 ? 1 :?: -; * ? 0 ? 1 :?: -;
        ? ? f ? 1 :?: -; ? ? ? * ? :?: x; endtable endprimitive";
    let cases = [
        ("(output Y, input A, B); nand (n, A, B); not (Y, n);", "Y = A B"),
        ("(inout P, input A, E, output Y); notif0 (P, A, E); buf (Y, P);", "P = !A, off E; Y = P"),
        ("(output Y, input A, B, S); bufif0 (Y, A, S); bufif1 (Y, B, S);", "Y = A (B + !S) + !A B S"),
        (
            "(output QN, Q, input D, C, R, VDD); reg note; not (n, late_d), (Q, QN);
            store (QN, n, late_c, R, note, VDD);
            specify $setuphold (posedge C &&& (R == 0), negedge D, 0:1:2, (1), note,,, late_c, late_d);
            endspecify",
            "Q = s0; QN = !s0; edge C: D, clear R",
        ),
        (
            "(output Y, input C, E); reg shut; always @* if (!C) shut = !E; assign Y = C & ~shut;",
            "Y = C s0; level !C: E, hidden",
        ),
        (
            "(output [1:0] Q, input D, C); store a (Q[0], D, C, 1'b0, , 1'b1), b (Q[1], Q[0], C, 1'b0, , 1'b1);",
            "Q[0] = s0; Q[1] = s1; edge C: D; edge C: s0",
        ),
        ("(inout H); hold u (H); endmodule module hold (inout H); buf (weak0, weak1) (H, H);", ""),
        ("(output Y); pullup (Y);", "Y = 1"),
        ("(output reg Q, input S, R); always @* if (R) Q = 0; else if (S) Q = 1;", "Q = s0; level 0: 0, clear R, preset S"),
        (
            "(output Y, Z, input A); lut #(2'b01) a (Y, A); lut b (Z, A); endmodule
            module lut #(parameter [1:0] T = 2'b10) (output Y, input A); assign Y = T[A];",
            "Y = !A; Z = A",
        ),
        ("(output Y, input A);", "opaque: has no function for its output `Y`"),
        ("(output Y, input A); nand (Y, A, Y);", "opaque: has a loop of gates, or a very long path"),
        ("(output Y, input A); buf (Y, A); not (Y, A);", "opaque: has two drivers that may fight"),
        ("(output Y, input A); other u (Y, A);", "opaque: uses `other`, which no library has"),
    ];
    for (module, logic) in cases {
        is(&model(&format!("module c {module} endmodule {powered}")), logic);
    }
}

#[test]
#[ignore = "needs the osu035 library"]
fn osu035_has_the_same_cells_in_verilog_and_in_liberty() {
    let read = |extension: &str| {
        let path = format!("/usr/share/qflow/tech/osu035/osu035_stdcells.{extension}");
        std::fs::read_to_string(path).unwrap()
    };
    let models = models(&read("v"));
    let mut library = Library::default();
    library.add_liberty(&read("lib")).unwrap();

    assert!(library.cells.len() > 30);
    for (name, cell) in &library.cells {
        assert!(cell.has_logic(), "{name}");
        assert_eq!(summary(&models.cells[name]), summary(cell), "{name}");
    }
}
