//! Prints cells, each with supply pins, as a Liberty library.

use super::cell::{Cell, Role, State, Storage};

const SUPPLY_PINS: &str =
    "pg_pin (VDD) { pg_type : primary_power; } pg_pin (VSS) { pg_type : primary_ground; }";

pub fn library<'a>(cells: impl Iterator<Item = &'a Cell>) -> String {
    let mut text = "library (own) {\n".to_owned();
    for cell in cells {
        let body = cell.liberty.map_or_else(|| body(cell), str::to_owned);
        text += &format!("  cell ({}) {{\n    {SUPPLY_PINS}\n    {body}\n  }}\n", cell.name);
    }
    text + "}\n"
}

fn body(cell: &Cell) -> String {
    let is_clock_gate = cell.role == Role::ClockGate;
    let mut lines = Vec::new();
    if is_clock_gate {
        let edge = if cell.states[0].clock.is_active_low() { "posedge" } else { "negedge" };
        lines.push(format!("clock_gating_integrated_cell : \"latch_{edge}\";"));
    }
    lines.extend(cell.states.iter().zip(["", "1"]).map(|(own, suffix)| state(own, suffix)));

    for (place, pin) in cell.inputs.iter().enumerate() {
        let mark = if is_clock_gate && place == 0 { " clock_gate_clock_pin : true;" } else { "" };
        lines.push(format!("pin ({pin}) {{ direction : input;{mark} }}"));
    }
    for output in &cell.outputs {
        let mut line = format!("pin ({}) {{ direction : output;", output.pin);
        for (attribute, formula) in [("function", &output.function), ("three_state", &output.off)] {
            if let Some(formula) = formula {
                line += &format!(" {attribute} : \"{}\";", formula.text);
            }
        }
        lines.push(line + " }");
    }
    lines.join("\n    ")
}

fn state(state: &State, suffix: &str) -> String {
    let [group, clock, data] = match state.storage {
        Storage::Flop => ["ff", "clocked_on", "next_state"],
        Storage::Latch | Storage::Hidden => ["latch", "enable", "data_in"],
    };
    let attributes = [
        (clock, Some(&state.clock)),
        (data, Some(&state.data)),
        ("clear", state.clear.as_ref()),
        ("preset", state.preset.as_ref()),
    ];

    let mut text = format!("{group} (IQ{suffix}, IQN{suffix}) {{");
    for (attribute, formula) in attributes {
        if let Some(formula) = formula {
            text += &format!(" {attribute} : \"{}\";", formula.text);
        }
    }
    text + " }"
}
