//! Twins: second instances of a model, for the cells that cannot be loaded or read where they are.
//!
//! A twin's inputs follow those of its cell, but during a load. Its outputs drive the cell's nets.

use std::io::{self, Write};

use super::element::{Element, Way};
use super::plan::Plan;
use super::recipe::Role;
use super::text::{bit, concatenation, value};
use crate::cells::Direction;
use crate::netlist::fixture::{Body, Wire, identifier};

/// The wire at an output of an element's twin.
pub(super) fn output(element: usize, output: usize) -> String {
    format!("twin_{element}_{output}")
}

pub(super) fn write_instances(plan: &Plan<'_>, out: &mut dyn Write) -> io::Result<()> {
    if plan.by(Way::Twin).next().is_none() {
        return Ok(());
    }
    writeln!(
        out,
        "
  // These cells cannot be loaded or read where they are, as when two flops share their data and their
  // clock. Each has a twin, which follows its inputs but during a load, and drives its outputs' nets.
  reg owns_clock, owns_data, owns_reset, is_pulsed;"
    )?;
    for (at, element) in plan.by(Way::Twin) {
        write_instance(at, element, out)?;
    }

    writeln!(
        out,
        "
  task load_twins;
    begin
      {{owns_clock, owns_data, owns_reset, is_pulsed}} = 4'b1110;
      #SETTLE is_pulsed = 1;
      #SETTLE is_pulsed = 0;
      #SETTLE;
    end
  endtask

  task join_twins;
    begin
      #SETTLE owns_clock = 0;
      #SETTLE owns_data = 0;
      #SETTLE owns_reset = 0;
    end
  endtask"
    )
}

fn write_instance(at: usize, element: &Element<'_>, out: &mut dyn Write) -> io::Result<()> {
    let holder = element.holder;
    let cell = &holder.cell;
    let outputs = Vec::from_iter((0..cell.outputs.len()).map(|own| output(at, own)));
    writeln!(out, "  wire {};", outputs.join(", "))?;

    let signal = |pin: &str| match cell.outputs.iter().position(|own| own.pin == pin) {
        Some(own) => Some(output(at, own)),
        None if cell.direction(pin) == Some(Direction::Output) => None,
        None => input(element, pin),
    };
    let or_open = |pin: &String| signal(pin).unwrap_or_else(|| "1'bz".into());
    let mut connections = Vec::new();
    let model = match &holder.body {
        Body::Primitive(model) => {
            connections.extend(cell.order.iter().map(or_open));
            model
        }
        Body::Module(model) => {
            for (bus, pins) in cell.vectors() {
                if pins.iter().any(|pin| signal(pin).is_some()) {
                    let bits = concatenation(pins.iter().rev().map(or_open));
                    connections.push(format!(".{}({bits})", identifier(bus)));
                }
            }
            let is_in_bus = |pin| cell.vectors().any(|(_, pins)| pins.contains(pin));
            for (pin, _) in cell.pins.iter().filter(|(pin, _)| !is_in_bus(pin)) {
                connections.extend(signal(pin).map(|own| format!(".{}({own})", identifier(pin))));
            }
            for pin in &holder.supply_pins {
                connections.push(format!(".{}({})", identifier(pin), holder.instance.port(pin)));
            }
            model
        }
        Body::Variable => return Ok(()),
    };
    writeln!(out, "  {} twin_{at} (\n    {}\n  );", identifier(model), connections.join(",\n    "))
}

/// What a twin has at an input, unless that is open and stays so.
fn input(element: &Element<'_>, pin: &str) -> Option<String> {
    let holder = element.holder;
    let is_open = matches!(holder.wire(pin), Wire::Open);
    let real = value(holder, pin);

    if let Some(drive) = element.recipe.drives.iter().find(|drive| drive.pin == pin) {
        let rest = element.value(drive.rest);
        let pulse = element.value(drive.pulse);
        return Some(match drive.role {
            // An open pin does not move, but a model would take its Z for a doubtful edge.
            Role::Clock if is_open => format!("is_pulsed ? {pulse} : {rest}"),
            Role::Clock => format!("owns_clock ? (is_pulsed ? {pulse} : {rest}) : {real}"),
            Role::Data => format!("owns_data ? {rest} : {real}"),
            Role::Reset => format!("owns_reset ? {rest} : {real}"),
        });
    }

    let mut enables = element.recipe.readings.iter().flatten().flat_map(|own| &own.enables);
    match enables.find(|(own, _)| *own == pin) {
        Some(&(_, level)) => Some(format!("is_reading ? {} : {real}", bit(level))),
        None => (!is_open || holder.cell.reads(pin)).then_some(real),
    }
}
