//! Yosys's internal gate cells, such as `$_AND_` and `$_SDFFE_PN0P_`.

use super::{Cell, Direction, Formula, Output, State, Trigger};

const GATES: [(&str, &str); 19] = [
    ("BUF", "A"),
    ("NOT", "!A"),
    ("AND", "A B"),
    ("NAND", "!(A B)"),
    ("OR", "A | B"),
    ("NOR", "!(A | B)"),
    ("XOR", "A ^ B"),
    ("XNOR", "!(A ^ B)"),
    ("ANDNOT", "A !B"),
    ("ORNOT", "A | !B"),
    ("MUX", "A !S | B S"),
    ("NMUX", "!(A !S | B S)"),
    ("MUX4", "(A !S | B S) !T | (C !S | D S) T"),
    ("MUX8", "((A !S | B S) !T | (C !S | D S) T) !U | ((E !S | F S) !T | (G !S | H S) T) U"),
    ("TBUF", "A"),
    ("AOI3", "!(A B | C)"),
    ("OAI3", "!((A | B) C)"),
    ("AOI4", "!(A B | C D)"),
    ("OAI4", "!((A | B) (C | D))"),
];

/// The inputs of each family of storage, in the order of Yosys's models. `Q` follows them.
const STORAGE: [(&str, &[&str]); 13] = [
    ("FF", &["D"]),
    ("DFF", &["D", "C", "R"]),
    ("DFFE", &["D", "C", "R", "E"]),
    ("DFFSR", &["C", "S", "R", "D"]),
    ("DFFSRE", &["C", "S", "R", "E", "D"]),
    ("ALDFF", &["D", "C", "L", "AD"]),
    ("ALDFFE", &["D", "C", "L", "AD", "E"]),
    ("SDFF", &["D", "C", "R"]),
    ("SDFFE", &["D", "C", "R", "E"]),
    ("SDFFCE", &["D", "C", "R", "E"]),
    ("DLATCH", &["E", "R", "D"]),
    ("DLATCHSR", &["E", "S", "R", "D"]),
    ("SR", &["S", "R"]),
];

pub(crate) fn cell(name: &str) -> Option<Cell> {
    let name = name.strip_prefix("$_")?.strip_suffix('_')?;
    let (family, flags) = name.split_once('_').unwrap_or((name, ""));
    let (pin, function, state) = match GATES.iter().find(|(own, _)| *own == name) {
        Some(&(_, function)) => ("Y", function, None),
        None => ("Q", "IQ", Some(storage(family, flags.as_bytes())?)),
    };
    let output = Output {
        pin: pin.to_owned(),
        function: Formula::parse(function).ok()?,
        three_state: (name == "TBUF").then(|| !Formula::variable("E")),
    };
    let mut cell = Cell { outputs: vec![output], states: Vec::from_iter(state), ..Cell::default() };

    let formulas = cell.formulas().chain(cell.states.iter().flat_map(State::controls));
    let mut inputs: Vec<String> = Vec::new();
    for variable in formulas.flat_map(|formula| &formula.variables) {
        if variable != "IQ" && !inputs.contains(variable) {
            inputs.push(variable.clone());
        }
    }
    cell.pins = inputs.iter().map(|input| (input.clone(), Direction::Input)).collect();
    cell.pins.push((pin.to_owned(), Direction::Output));

    // A gate's inputs go by the alphabet.
    inputs.sort();
    if let Some((_, order)) = STORAGE.iter().find(|(own, _)| *own == family) {
        inputs.sort_by_key(|input| order.iter().position(|own| own == input));
    }
    inputs.push(pin.to_owned());
    cell.order = inputs;
    Some(cell)
}

/// The flags are the polarities, `P` or `N`, of the clock and of the other pins, and a reset's value.
fn storage(family: &str, flags: &[u8]) -> Option<State> {
    let active = |pin: &str, flag: u8| match flag {
        b'P' => Some(pin.to_owned()),
        b'N' => Some(format!("!{pin}")),
        _ => None,
    };
    let choose = |pin, flag, then: &str, otherwise: &str| {
        Some(format!("({0} {then} | !{0} {otherwise})", active(pin, flag)?))
    };
    let enabled = |flag, next: &str| choose("E", flag, next, "IQ");
    let reset =
        |flag, value: u8, next: &str| choose("R", flag, &char::from(value).to_string(), next);
    let formula = |text: String| Formula::parse(&text).ok();

    let data = match (family, flags) {
        ("SR", [_, _]) => "0".to_owned(),
        ("FF", [])
        | ("DFF" | "DLATCH", [_] | [_, _, b'0' | b'1'])
        | ("DFFSR" | "DLATCHSR", [_, _, _])
        | ("ALDFF", [_, _]) => "D".to_owned(),
        ("DFFE", &[_, e] | &[_, _, b'0' | b'1', e])
        | ("DFFSRE", &[_, _, _, e])
        | ("ALDFFE", &[_, _, e]) => enabled(e, "D")?,
        ("SDFF", &[_, r, value @ (b'0' | b'1')]) => reset(r, value, "D")?,
        ("SDFFE", &[_, r, value @ (b'0' | b'1'), e]) => reset(r, value, &enabled(e, "D")?)?,
        ("SDFFCE", &[_, r, value @ (b'0' | b'1'), e]) => enabled(e, &reset(r, value, "D")?)?,
        _ => return None,
    };
    let trigger = match family {
        "FF" => Trigger::Implicit,
        "SR" => Trigger::Level(Formula::constant(false)),
        "DLATCH" | "DLATCHSR" => Trigger::Level(formula(active("E", flags[0])?)?),
        _ => Trigger::Edge(formula(active("C", flags[0])?)?),
    };

    let mut state = State::new("IQ", trigger, formula(data)?);
    match (family, flags) {
        ("DFF" | "DFFE" | "DLATCH", &[_, r, b'0', ..]) => state.clear = formula(active("R", r)?),
        ("DFF" | "DFFE" | "DLATCH", &[_, r, b'1', ..]) => state.preset = formula(active("R", r)?),
        ("DFFSR" | "DFFSRE" | "DLATCHSR", &[_, s, r, ..]) | ("SR", &[s, r]) => {
            state.clear = formula(active("R", r)?);
            state.preset = formula(active("S", s)?);
        }
        ("ALDFF" | "ALDFFE", &[_, l, ..]) => {
            state.clear = formula(active("L", l)? + " !AD");
            state.preset = formula(active("L", l)? + " AD");
        }
        _ => {}
    }
    Some(state)
}
