//! Loads the storage and reads it.
//!
//! A load must end with no edge. So the outputs of storage first get the pattern's values, which shows
//! the level that each clock and reset will have. The pulses of the load end at those levels, and then
//! the release of the forces changes nothing.

use std::io::{self, Write};

use super::element::Way;
use super::plan::{Control, Duty, Plan};
use super::text::{bit, force, force_value, value};
use super::{twin, variables};

pub(super) fn write_load(plan: &Plan<'_>, out: &mut dyn Write) -> io::Result<()> {
    let has_twins = plan.by(Way::Twin).next().is_some();
    let has_variables = plan.by(Way::Variable).next().is_some();
    write_controls(plan, out)?;
    if has_variables {
        variables::write_load(plan, out)?;
    }

    writeln!(out, "\n  task load;\n    begin")?;
    if has_twins {
        writeln!(out, "      load_twins;")?;
    }
    writeln!(out, "      copy_pattern;\n      hold(1);\n      drive(0);\n      settle(0);")?;
    if has_variables {
        writeln!(out, "      load_variables(0);")?;
    }
    if !plan.rounds.is_empty() {
        write_rounds(plan, has_variables, out)?;
    }
    if has_twins {
        writeln!(out, "      join_twins;")?;
    }
    writeln!(out, "    end\n  endtask")
}

fn write_controls(plan: &Plan<'_>, out: &mut dyn Write) -> io::Result<()> {
    writeln!(
        out,
        "\n  // What a load forces on each clock and reset, and the level that it leaves there."
    )?;
    for at in 0..plan.controls.len() {
        writeln!(out, "  reg c{at}, level{at}, is_held{at};")?;
    }
    writeln!(out, "\n  task force_controls;\n    begin")?;
    for (at, control) in plan.controls.iter().enumerate() {
        writeln!(out, "      {}", force(&control.place, &format!("c{at}")))?;
    }
    writeln!(out, "    end\n  endtask")?;

    writeln!(
        out,
        "
  // One that is held goes from force to force: in between, it would show what drives it.
  task free_controls;
    begin"
    )?;
    for (at, Control { place, .. }) in plan.controls.iter().enumerate() {
        writeln!(out, "      if (!is_held{at}) release {place};")?;
    }
    writeln!(out, "      hold(0);\n    end\n  endtask")?;

    writeln!(out, "\n  // Before the first pattern, all that is held is X.")?;
    writeln!(out, "  task find_held_controls;\n    begin")?;
    for at in 0..plan.controls.len() {
        writeln!(out, "      c{at} = 0;")?;
    }
    writeln!(out, "      force_controls;\n      hold(0);")?;
    for (at, Control { place, .. }) in plan.controls.iter().enumerate() {
        writeln!(out, "      is_held{at} = {place} !== 1'b0;")?;
    }
    writeln!(out, "      free_controls;\n    end\n  endtask")
}

fn write_rounds(plan: &Plan<'_>, has_variables: bool, out: &mut dyn Write) -> io::Result<()> {
    for (at, Control { place, duty }) in plan.controls.iter().enumerate() {
        let first = if let Duty::Idle(idle) = *duty { bit(idle) } else { "1'b0" };
        writeln!(out, "      level{at} = {place}; c{at} = {first};")?;
    }
    writeln!(out, "      free_variables;\n      force_controls;")?;

    for (turn, round) in plan.rounds.iter().enumerate() {
        writeln!(out, "      // Round {}: the data, and both edges of its clocks.", turn + 1)?;
        for &at in &round.clocks {
            writeln!(out, "      {}", force(&plan.controls[at].place, &format!("c{at}")))?;
        }
        for (place, data) in &round.data {
            writeln!(out, "      {}", force_value(place, *data))?;
        }
        for level in [Some(true), Some(false), None] {
            writeln!(out, "      #SETTLE;")?;
            for &at in &round.clocks {
                let value = level.map_or_else(|| format!("level{at}"), |level| bit(level).into());
                write!(out, "      c{at} = {value};")?;
                if plan.controls[at].place.is_select() {
                    write!(out, " {}", force(&plan.controls[at].place, &format!("c{at}")))?;
                }
                writeln!(out)?;
            }
        }
        writeln!(out, "      #SETTLE;")?;
        for (place, _) in &round.data {
            writeln!(out, "      release {place};")?;
        }
    }

    writeln!(out, "      // The resets return, and then the clocks.")?;
    for (at, _) in plan.controls.iter().enumerate().filter(|(_, own)| own.duty != Duty::Clock) {
        writeln!(out, "      c{at} = level{at};")?;
    }
    writeln!(out, "      hold(0);\n      force_controls;\n      #SETTLE;")?;
    if has_variables {
        writeln!(out, "      load_variables(1);")?;
    }
    writeln!(out, "      free_controls;")
}

pub(super) fn write_read(plan: &Plan<'_>, out: &mut dyn Write) -> io::Result<()> {
    writeln!(out, "\n  task read;\n    begin\n      is_reading = 1;\n      #SETTLE;")?;
    for (at, element) in plan.elements.iter().enumerate() {
        let holder = element.holder;
        if let Some((place, columns)) = variables::of(element) {
            writeln!(out, "      found[{}] = {place};", columns.response)?;
        }
        for (reading, columns) in element.recipe.readings.iter().zip(&element.columns) {
            let (Some(reading), Some(columns)) = (reading, columns) else { continue };
            let own = holder.cell.outputs.iter().position(|own| own.pin == reading.pin);
            let source = match own.filter(|_| element.way == Way::Twin) {
                Some(own) => twin::output(at, own),
                None => value(holder, reading.pin),
            };
            let sign = if reading.is_inverted { "~" } else { "" };
            writeln!(out, "      found[{}] = {sign}{source};", columns.response)?;
        }
    }
    writeln!(out, "      is_reading = 0;\n    end\n  endtask")
}
