//! Clock gates that only their attributes describe.

use super::pins::Pins;
use super::syntax::Group;
use crate::cells::{Flaw, Formula, Output, State, Trigger};

const STYLE: &str = "clock_gating_integrated_cell";

pub(super) fn is_declared(cell: &Group<'_>, pins: &Pins<'_>) -> bool {
    cell.attribute(STYLE).is_some() || pins.all.iter().any(|pin| pin.is("clock_gate_out_pin"))
}

/// The latch and the gate of a style such as `latch_posedge_precontrol`, unless the gated clock
/// has a function of the cell's inputs.
pub(super) fn from_attributes(
    cell: &Group<'_>,
    pins: &Pins<'_>,
) -> Result<Option<(State, Output)>, Flaw> {
    let style: Vec<&str> = cell.attribute(STYLE).unwrap_or_default().split('_').collect();
    let pin = |role: &str| pins.all.iter().find(|pin| pin.is(&format!("clock_gate_{role}_pin")));
    let input = |role: &str| pin(role).map(|pin| Formula::variable(&pin.name));
    let (["latch", edge @ ("posedge" | "negedge"), options @ ..], Some(gated)) =
        (&style[..], pin("out"))
    else {
        return Ok(None);
    };
    let (Some(clock), Some(enable)) = (input("clock"), input("enable")) else { return Ok(None) };
    if let Some(function) = gated.function().map(Formula::parse).transpose()? {
        let is_outer = |name: &String| pins.get(name).is_some_and(|pin| pin.direction().is_some());
        if function.variables.iter().all(is_outer) {
            return Ok(None);
        }
    }

    let test = input("test").unwrap_or(Formula::constant(false));
    let state = Formula::variable("IQ");
    let (data, passes) = if options.contains(&"postcontrol") {
        (enable, state.or(&test)?)
    } else {
        (enable.or(&test)?, state)
    };
    let (open, function) = if *edge == "posedge" {
        (!clock.clone(), clock.and(&passes)?)
    } else {
        (clock.clone(), clock.or(&!passes)?)
    };
    let output = Output { pin: gated.name.clone(), function, three_state: None };
    Ok(Some((State::new("IQ", Trigger::Level(open), data), output)))
}
