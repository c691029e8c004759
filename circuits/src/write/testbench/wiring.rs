//! The design's instance: its ports, its cut cells, and the nets that nothing in it drives.

use std::io::{self, Write};

use super::columns::Columns;
use super::text::{bit, concatenation, force};
use crate::cells::Direction;
use crate::netlist::fixture::{Fixture, Place, Port, Terminal, identifier};

/// Returns the statements that force the nets which the testbench drives inside the design.
pub(super) fn write_instance(
    fixture: &Fixture,
    columns: &Columns,
    out: &mut dyn Write,
) -> io::Result<Vec<String>> {
    let mut connections = Vec::new();
    for (at, port) in fixture.ports.iter().enumerate() {
        writeln!(out, "  wire [{}:0] port{at};", port.bits.len().max(1) - 1)?;
        if port.direction != Direction::Output {
            writeln!(out, "  assign port{at} = {};", stimulus(port, columns, "1'bz"))?;
        }
        connections.push(format!("    .{}(port{at})", identifier(&port.name)));
    }
    writeln!(out, "\n  {} dut (\n{}\n  );\n", identifier(&fixture.top), connections.join(",\n"))?;

    let mut forces = Vec::new();
    for (place, port) in cut_pins(fixture) {
        if port.bits.iter().any(|bit| bit.input.is_some()) {
            let wire = format!("cut{}", forces.len());
            let value = stimulus(port, columns, "1'bx");
            writeln!(out, "  wire [{}:0] {wire} = {value};", port.bits.len() - 1)?;
            forces.push(format!("force {place} = {wire};"));
        }
    }
    for (place, level) in &fixture.rails {
        forces.push(format!("force {place} = {};", bit(*level)));
    }
    if !fixture.undriven.is_empty() {
        writeln!(
            out,
            "  // An undriven net has some value, and keeps it. A model would take its Z for a doubtful edge."
        )?;
        forces.extend(fixture.undriven.iter().map(|place| force(place, "guess")));
    }
    Ok(forces)
}

pub(super) fn write_measure(
    fixture: &Fixture,
    columns: &Columns,
    out: &mut dyn Write,
) -> io::Result<()> {
    writeln!(out, "\n  task measure;\n    begin")?;
    let ports = fixture.ports.iter().enumerate().map(|(at, port)| (format!("port{at}"), port));
    for (name, port) in ports.chain(cut_pins(fixture).map(|(place, pin)| (place.to_string(), pin)))
    {
        for (at, terminal) in port.bits.iter().enumerate() {
            if let Some(column) = terminal.output.and_then(|net| columns.response(net)) {
                writeln!(out, "      found[{column}] = {name} >> {at};")?;
            }
        }
    }
    writeln!(out, "    end\n  endtask")
}

fn cut_pins(fixture: &Fixture) -> impl Iterator<Item = (Place, &Port)> {
    fixture.cuts.iter().flat_map(|cut| {
        let instance = Place::new(&cut.path);
        cut.pins.iter().map(move |pin| (instance.port(&pin.name), pin))
    })
}

/// What the tester drives into a port.
fn stimulus(port: &Port, columns: &Columns, otherwise: &str) -> String {
    let value = |terminal: &Terminal| {
        let column = terminal.input.and_then(|net| columns.pattern(net));
        match (terminal.supply, column) {
            (Some(level), _) => bit(level).to_owned(),
            (None, Some(column)) => format!("inputs[{column}]"),
            (None, None) => otherwise.to_owned(),
        }
    };
    concatenation(port.bits.iter().rev().map(value))
}
