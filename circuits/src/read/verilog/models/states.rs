//! Puts a model's states in the form that Liberty files usually give them, so that a netlist has the same
//! columns with either library: each is called `IQ`, and has the polarity of its `Q`.

use crate::cells::{Cell, Flaw, Formula, State, Trigger};

pub(super) fn normalise(cell: &mut Cell) -> Result<(), Flaw> {
    for state in &mut cell.states {
        make_set_reset(state)?;
        state.drop_priority();
        for output in &mut cell.outputs {
            if let Some(plain) = plain_view(state, &output.function) {
                output.function = plain;
            }
        }
    }

    let mut meanings = Vec::new();
    for place in 0..cell.states.len() {
        let number = if cell.states.len() == 1 { String::new() } else { place.to_string() };
        let name = cell.unused_name(&format!("IQ{number}"));
        let is_inverted = is_inverted(cell, &cell.states[place]);

        let state = &mut cell.states[place];
        let mut meaning = Formula::variable(&name);
        if is_inverted {
            meaning = !meaning;
            if state.clock().is_none_or(|clock| clock.table.constant() != Some(false)) {
                state.data = !state.data.clone();
            }
            std::mem::swap(&mut state.clear, &mut state.preset);
        }
        let [old, _] = std::mem::replace(&mut state.names, [name.clone(), name + "N"]);
        meanings.push((old, meaning));
    }

    let rename = |formula: &Formula| {
        formula.substitute(|name| {
            let meaning = meanings.iter().find(|(old, _)| old == name);
            Ok(meaning.map_or_else(|| Formula::variable(name), |(_, meaning)| meaning.clone()))
        })
    };
    for state in &mut cell.states {
        *state = state.map(rename)?;
    }
    for output in &mut cell.outputs {
        output.function = rename(&output.function)?;
        output.three_state = output.three_state.as_ref().map(rename).transpose()?;
    }
    cell.hide_gating_latches();
    Ok(())
}

/// The enable of a latch whose data is constant is a clear or a preset, and no clock.
fn make_set_reset(state: &mut State) -> Result<(), Flaw> {
    let (Trigger::Level(enable), Some(value)) = (&state.trigger, state.data.table.constant())
    else {
        return Ok(());
    };
    let control = if value { &mut state.preset } else { &mut state.clear };
    *control = enable.or(&control.take().unwrap_or(Formula::constant(false)))?.if_ever();
    state.trigger = Trigger::Level(Formula::constant(false));
    state.data = Formula::constant(false);
    Ok(())
}

/// The state or its complement, if `function` is that but for what the clear and the preset do to
/// it. Models say what `QN` is while both are active, where the state is unknown.
fn plain_view(state: &State, function: &Formula) -> Option<Formula> {
    let value = Formula::variable(&state.names[0]);
    if function.literal().is_some() || !function.reads(&state.names[0]) {
        return None;
    }
    let never = Formula::constant(false);
    let [clear, preset] = [&state.clear, &state.preset].map(|own| own.as_ref().unwrap_or(&never));
    [value.clone(), !value.clone()].into_iter().find(|view| {
        let differs = Formula::of(&[function, view, &value, clear, preset], |row| {
            let [function, view, value, clear, preset] =
                [0, 1, 2, 3, 4].map(|at| row >> at & 1 == 1);
            function != view && !(if value { clear } else { preset })
        });
        differs.is_ok_and(|differs| differs.if_ever().is_none())
    })
}

fn is_inverted(cell: &Cell, state: &State) -> bool {
    let views = cell.outputs.iter().filter_map(|output| {
        let (name, is_inverted) = output.function.literal()?;
        (name == state.names[0]).then(|| (names_complement(&output.pin), is_inverted))
    });
    match views.min_by_key(|&(is_complement, _)| is_complement) {
        Some((is_complement, is_inverted)) => is_complement != is_inverted,
        // Where no pin shows it, it is 0 when its data's pins are.
        None => state.data.table.get(0),
    }
}

/// Such as `QN`, `Q_N`, `qb[2]` or `nQ`.
fn names_complement(pin: &str) -> bool {
    let letters = pin.trim_end_matches(|sign: char| !sign.is_ascii_alphabetic()).to_lowercase();
    ["qn", "qb", "_n", "_b", "bar", "nq", "xq", "qz"].iter().any(|end| letters.ends_with(end))
}
