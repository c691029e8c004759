//! Yosys's internal gate cells, such as `$_AND_` and `$_SDFFE_PN0P_`.

use super::{Cell, Direction, Formula, Output, State, Trigger};

const GATES: [(&str, &str); 17] = [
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
    ("AOI3", "!(A B | C)"),
    ("OAI3", "!((A | B) C)"),
    ("AOI4", "!(A B | C D)"),
    ("OAI4", "!((A | B) (C | D))"),
];

pub(crate) fn cell(name: &str) -> Option<Cell> {
    let name = name.strip_prefix("$_")?.strip_suffix('_')?;
    let (family, flags) = name.split_once('_').unwrap_or((name, ""));
    let refused = |refusal: &str| {
        let pins = ["Q", "Y"].map(|pin| (pin.to_owned(), Direction::Output)).into();
        Some(Cell { pins, refusal: Some(refusal.to_owned()), ..Cell::default() })
    };
    let (output, function, flop) = match GATES.iter().find(|(own, _)| *own == name) {
        Some(&(_, function)) => ("Y", function, None),
        None if ["DLATCH", "DLATCHSR", "SR"].contains(&family) => return refused("is a latch"),
        None if family == "TBUF" => return refused("is a three-state driver"),
        None => ("Q", "IQ", Some(flop(family, flags.as_bytes())?)),
    };
    let mut cell = Cell {
        outputs: vec![Output {
            pin: output.to_owned(),
            function: Formula::parse(function).ok()?,
            three_state: None,
        }],
        states: Vec::from_iter(flop),
        ..Cell::default()
    };
    let formulas = cell.formulas().chain(cell.states.iter().flat_map(State::controls));
    let mut inputs: Vec<String> = formulas
        .flat_map(|formula| formula.variables.clone())
        .filter(|name| name != "IQ")
        .collect();
    inputs.extend((!cell.states.is_empty() && family != "FF").then(|| "C".to_owned()));
    inputs.extend(family.starts_with("AL").then(|| "AD".to_owned()));
    cell.pins = inputs
        .into_iter()
        .map(|name| (name, Direction::Input))
        .chain([(output.to_owned(), Direction::Output)])
        .collect();
    Some(cell)
}

/// The flags are the polarities, `P` or `N`, of the clock and of the other pins, and a reset's value.
fn flop(family: &str, flags: &[u8]) -> Option<State> {
    let active = |pin: &str, flag: u8| format!("({}{pin})", if flag == b'N' { "!" } else { "" });
    let choose = |pin, flag, then: &str, otherwise: &str| {
        format!("({0} {then} | !{0} {otherwise})", active(pin, flag))
    };
    let enabled = |flag, next: &str| choose("E", flag, next, "IQ");
    let reset =
        |flag, value: u8, next: &str| choose("R", flag, &char::from(value).to_string(), next);
    let (next, asynchronous) = match (family, flags) {
        ("FF", []) | ("DFF", [_]) => ("D".to_owned(), vec![]),
        ("DFF", &[_, r, _]) => ("D".to_owned(), vec![active("R", r)]),
        ("DFFE", &[_, e]) => (enabled(e, "D"), vec![]),
        ("DFFE", &[_, r, _, e]) => (enabled(e, "D"), vec![active("R", r)]),
        ("DFFSR", &[_, s, r]) => ("D".to_owned(), vec![active("S", s), active("R", r)]),
        ("DFFSRE", &[_, s, r, e]) => (enabled(e, "D"), vec![active("S", s), active("R", r)]),
        ("ALDFF", &[_, l]) => ("D".to_owned(), vec![active("L", l)]),
        ("ALDFFE", &[_, l, e]) => (enabled(e, "D"), vec![active("L", l)]),
        ("SDFF", &[_, r, value @ (b'0' | b'1')]) => (reset(r, value, "D"), vec![]),
        ("SDFFE", &[_, r, value @ (b'0' | b'1'), e]) => (reset(r, value, &enabled(e, "D")), vec![]),
        ("SDFFCE", &[_, r, value @ (b'0' | b'1'), e]) => {
            (enabled(e, &reset(r, value, "D")), vec![])
        }
        _ => return None,
    };
    let mut asynchronous = asynchronous.iter().filter_map(|text| Formula::parse(text).ok());
    Some(State {
        names: ["IQ", "IQN"].map(String::from),
        trigger: Trigger::Implicit,
        data: Formula::parse(&next).ok()?,
        clear: asynchronous.next(),
        preset: asynchronous.next(),
        is_hidden: false,
    })
}
