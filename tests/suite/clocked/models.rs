//! Prints cells as Verilog modules, with operators and `always` blocks or with primitives.

use super::cell::{Cell, Output, State, Storage};
use super::formula::{Formula, Variable};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Spelling {
    Operators,
    Primitives,
}

/// What the models' storage is made of.
pub const PRIMITIVES: &str = "
primitive flop (q, data, clock, clear, preset);
  output q; reg q; input data, clock, clear, preset;
  table
    0 r ? 0 : ? : 0;  1 r 0 ? : ? : 1;
    ? f 0 0 : ? : -;  * ? 0 0 : ? : -;
    ? ? 1 0 : ? : 0;  ? ? f 0 : ? : -;
    ? ? 0 1 : ? : 1;  ? ? 0 f : ? : -;
  endtable
endprimitive
primitive latch (q, data, clock, clear, preset);
  output q; reg q; input data, clock, clear, preset;
  table
    0 1 0 0 : ? : 0;  1 1 0 0 : ? : 1;  ? 0 0 0 : ? : -;
    ? ? 1 0 : ? : 0;  ? ? 0 1 : ? : 1;
  endtable
endprimitive
";

/// The module of a cell that is no black box, after the tables that only it needs.
pub fn model(cell: &Cell, spelling: Spelling) -> String {
    let outputs: Vec<&str> = cell.outputs.iter().map(|output| output.pin).collect();
    let mut lines = vec![format!(
        "module {} (input {}, output {});",
        cell.name,
        cell.inputs.join(", "),
        outputs.join(", ")
    )];
    for (state, name) in cell.states.iter().zip(["IQ", "IQ1"]) {
        lines.extend(storage(state, name, spelling));
    }

    let mut tables = String::new();
    match (spelling, terse(cell)) {
        (Spelling::Operators, Some(assignment)) => lines.push(format!("assign {assignment};")),
        _ => {
            for output in &cell.outputs {
                lines.push(driver(cell, output, spelling, &mut tables));
            }
        }
    }
    tables + &lines.join("\n  ") + "\nendmodule\n"
}

/// The operators that a sum of products lacks.
fn terse(cell: &Cell) -> Option<&'static str> {
    match cell.name {
        "MUX2" => Some("Y = S ? B : A"),
        "XOR2" => Some("Y = A ^ B"),
        "XNOR2" => Some("Y = A == B"),
        "OR3" => Some("Y = |{A, B, C}"),
        "ANDNOT" => Some("Y = A > B"),
        "HALF" => Some("{CO, Y} = A + B"),
        "FULL" => Some("{CO, Y} = A + B + C"),
        _ => None,
    }
}

fn expression(formula: &Formula) -> String {
    formula.text.replace("IQN", "~IQ")
}

fn driver(cell: &Cell, output: &Output, spelling: Spelling, tables: &mut String) -> String {
    let pin = output.pin;
    let function = output.function.as_ref().unwrap();
    let value = expression(function);
    match (spelling, output.off.as_ref().map(expression)) {
        (Spelling::Operators, None) => format!("assign {pin} = {value};"),
        (Spelling::Operators, Some(off)) => format!("assign {pin} = {off} ? 1'bz : {value};"),
        (Spelling::Primitives, Some(off)) => format!("bufif0 ({pin}, {value}, {off});"),
        (Spelling::Primitives, None) => {
            let name = |variable: &Variable| match *variable {
                Variable::Pin(place) => cell.inputs[place],
                Variable::State(bit) => ["IQ", "IQ1"][bit],
            };
            let inputs = function.variables.iter().map(name).collect::<Vec<_>>().join(", ");
            let table = format!("{}_{pin}", cell.name);
            *tables += &format!(
                "primitive {table} ({pin}, {inputs}); output {pin}; input {inputs};\n  \
                 table {} endtable\nendprimitive\n",
                rows(function)
            );
            format!("{table} ({pin}, {inputs});")
        }
    }
}

fn rows(function: &Formula) -> String {
    let mut text = String::new();
    for (row, &value) in function.table.iter().enumerate() {
        for place in 0..function.variables.len() {
            text += ["0 ", "1 "][row >> place & 1];
        }
        text += &format!(": {}; ", u8::from(value));
    }
    text
}

fn storage(state: &State, name: &str, spelling: Spelling) -> Vec<String> {
    let is_flop = state.storage == Storage::Flop;
    let [clock, data] = [&state.clock, &state.data].map(expression);

    // A block would give one of two resets priority, and the cell gives none.
    if spelling == Spelling::Primitives || state.resets().count() == 2 {
        let [clear, preset] = [&state.clear, &state.preset]
            .map(|reset| reset.as_ref().map_or("1'b0".to_owned(), expression));
        let kind = if is_flop { "flop" } else { "latch" };
        return vec![
            format!("wire {name};"),
            format!("{kind} ({name}, {data}, {clock}, {clear}, {preset});"),
        ];
    }

    let mut lines = vec![format!("reg {name};")];
    let mut events = vec![edge(&clock)];
    if state.clock.variables.len() > 1 {
        lines.push(format!("wire gated = {clock};"));
        events = vec![edge("gated")];
    }
    let mut body = String::new();
    for (reset, value) in [(&state.clear, 0), (&state.preset, 1)] {
        if let Some(reset) = reset {
            events.push(edge(reset.text));
            body += &format!("if ({}) {name} <= {value}; else ", reset.text);
        }
    }
    lines.push(if is_flop {
        format!("always @({}) {body}{name} <= {data};", events.join(" or "))
    } else {
        format!("always @* {body}if ({clock}) {name} <= {data};")
    });
    lines
}

/// The event that makes a pin, or its complement, true.
fn edge(literal: &str) -> String {
    match literal.strip_prefix('!') {
        Some(pin) => format!("negedge {pin}"),
        None => format!("posedge {literal}"),
    }
}
