//! Loads the variables of `always` blocks, by assignment.

use std::io::{self, Write};

use super::columns::Pair;
use super::element::{Element, Value, Way};
use super::plan::Plan;
use super::recipe::cubes;
use super::text::{bit, force_value, value};
use crate::cells::{GateKind, Table, Trigger};
use crate::netlist::fixture::{Fixture, Operand, Place};
use crate::netlist::{Driver, NetId, Netlist};

/// An element's variable and its columns, if it has one.
pub(super) fn of(element: &Element<'_>) -> Option<(Place, Pair)> {
    let holder = element.holder;
    let (pin, _) = holder.cell.pins.first().filter(|_| element.way == Way::Variable)?;
    holder.place(pin).zip(*element.columns.first()?)
}

pub(super) fn write_load(plan: &Plan<'_>, out: &mut dyn Write) -> io::Result<()> {
    writeln!(
        out,
        "
  // A variable is assigned, unless its block has it open or in reset. That may clock others, so it is
  // done again until all have their values.
  task assign_variables(input is_forced);
    integer tries;
    reg is_done;
    begin
      is_done = 0;
      for (tries = 0; !is_done && tries <= {}; tries = tries + 1) begin
        is_done = 1;",
        2 * plan.by(Way::Variable).count()
    )?;
    for (_, element) in plan.by(Way::Variable) {
        let Some((place, columns)) = of(element) else { continue };
        let wanted = format!("pattern[{}]", columns.pattern);
        let tests = idle_tests(element).into_iter().chain([format!("{place} !== {wanted}")]);
        let test = Vec::from_iter(tests).join(" && ");
        writeln!(out, "        if ({test}) begin {place} = {wanted}; is_done = 0; end")?;
    }
    writeln!(
        out,
        "        if (is_forced) #SETTLE; else settle(0);\n      end\n    end\n  endtask"
    )?;

    writeln!(out, "\n  task load_variables(input is_forced);\n    begin")?;
    // A flop's new value may clock the flop itself, and undo the assignment. A force prevents that,
    // but would also swallow a reset. Icarus cannot force a word of a memory.
    let flops = plan.by(Way::Variable).filter(|(_, element)| idle_tests(element).is_empty());
    let flops = flops.filter_map(|(_, element)| of(element)).filter(|(own, _)| !own.is_select());
    let flops = Vec::from_iter(flops);
    for (place, columns) in &flops {
        let wanted = Value::Column { column: columns.pattern, is_inverted: false };
        writeln!(out, "      {}", force_value(place, wanted))?;
    }
    writeln!(out, "      assign_variables(is_forced);")?;
    write_fresh_edges(plan, out)?;
    for (place, _) in &flops {
        writeln!(out, "      release {place};")?;
    }
    writeln!(out, "    end\n  endtask")
}

/// Tests that the block's enable, clear and preset are idle.
fn idle_tests(element: &Element<'_>) -> Vec<String> {
    let holder = element.holder;
    let mut tests = Vec::new();
    for state in &holder.cell.states {
        let enable = if let Trigger::Level(enable) = &state.trigger { Some(enable) } else { None };
        for formula in enable.into_iter().chain(&state.clear).chain(&state.preset) {
            for cube in cubes(&holder.cell, formula, &[], true) {
                let differs = |&(pin, level)| format!("{} !== {}", value(holder, pin), bit(level));
                let terms = Vec::from_iter(cube.iter().map(differs));
                tests.push(if terms.is_empty() {
                    "0".into()
                } else {
                    format!("({})", terms.join(" || "))
                });
            }
        }
    }
    tests
}

/// Declares a wire for each control that is an expression, such as that of `if (a & b) q = d`.
pub(super) fn write_operands(
    netlist: &Netlist,
    fixture: &Fixture,
    out: &mut dyn Write,
) -> io::Result<()> {
    for (net, _) in &fixture.operands {
        writeln!(out, "  wire net{};", net.index())?;
    }
    for (net, operand) in &fixture.operands {
        let source = match operand {
            Operand::Named(place) => place.to_string(),
            Operand::Inner => expression(netlist, *net),
        };
        writeln!(out, "  assign net{} = {source};", net.index())?;
    }
    Ok(())
}

fn expression(netlist: &Netlist, net: NetId) -> String {
    let Driver::Gate(kind) = netlist.driver(net) else { return "1'bx".into() };
    let operands = Vec::from_iter(netlist.operands(net).map(|own| format!("net{}", own.index())));
    let reduction = match kind {
        GateKind::And | GateKind::Buf => "&",
        GateKind::Nand | GateKind::Not => "~&",
        GateKind::Or => "|",
        GateKind::Nor => "~|",
        GateKind::Xor => "^",
        GateKind::Xnor => "~^",
        GateKind::Constant(value) => return bit(value).into(),
        GateKind::Table(table) => return choice(netlist.table(table), &operands),
    };
    format!("{reduction}{{{}}}", operands.join(", "))
}

/// A table as nested conditions, which leave no more unknown than it does.
fn choice(table: &Table, operands: &[String]) -> String {
    match (table.constant(), operands.split_last()) {
        (None, Some((last, rest))) => {
            let [low, high] = table.cofactors().map(|half| choice(&half, rest));
            format!("({last} ? {high} : {low})")
        }
        (value, _) => bit(value == Some(true)).into(),
    }
}

/// A block with two resets does not wake when one ends while the other goes on. Such resets are made
/// idle for a moment, so that what an earlier pattern left is gone.
fn write_fresh_edges(plan: &Plan<'_>, out: &mut dyn Write) -> io::Result<()> {
    let mut resets = Vec::new();
    for (_, Element { holder, .. }) in plan.by(Way::Variable) {
        for state in &holder.cell.states {
            if let (Some(clear), Some(preset)) = (&state.clear, &state.preset) {
                let either = clear.or(preset).ok();
                let idle = either.iter().flat_map(|own| cubes(&holder.cell, own, &[], false).pop());
                resets.extend(
                    idle.flatten().filter_map(|(pin, level)| Some((holder.place(pin)?, level))),
                );
            }
        }
    }
    if resets.is_empty() {
        return Ok(());
    }

    for (place, idle) in &resets {
        writeln!(out, "      force {place} = {};", bit(*idle))?;
    }
    writeln!(out, "      #SETTLE;")?;
    for (place, _) in &resets {
        writeln!(out, "      release {place};")?;
    }
    writeln!(out, "      hold(!is_forced);\n      if (is_forced) force_controls;")?;
    writeln!(out, "      #SETTLE assign_variables(is_forced);")
}
