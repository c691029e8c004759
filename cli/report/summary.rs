//! The summary on standard output.

use std::fmt::Display;

use super::model::{Report, counts};

/// A list in the summary names at most this many faults.
const LISTED: usize = 100;

fn line(label: &str, value: impl Display) -> String {
    format!("  {label:<16}{value}\n")
}

pub fn text(report: &Report<'_>) -> String {
    let run = report.run;
    let netlist = report.run.circuit.netlist();
    let tally = &report.collapsed;
    let flops = netlist.flop_count();
    let gates = netlist.gate_count();
    let inputs = netlist.inputs().len() - flops;
    let outputs = netlist.outputs().len() - flops;
    let mut text =
        format!("{}: {inputs} inputs, {outputs} outputs, {flops} flops, {gates} gates\n", run.name);
    text += &line(
        "faults",
        format_args!("{} collapsed from {}", tally.total, report.uncollapsed.total),
    );
    for (name, count) in counts(tally).into_iter().skip(1) {
        if count > 0
            || name == "detected"
            || run.is_classified && ["redundant", "aborted"].contains(&name)
        {
            text += &line(name, count);
        }
    }
    text.extend(report.caveats().into_iter().map(|(label, caveat)| line(label, caveat)));
    text += &line("fault coverage", tally.fault_coverage());
    text += &line("test coverage", tally.test_coverage());
    text += &match run.given.patterns {
        given if given == 0 || given == run.patterns => line("patterns", run.patterns),
        given => line(
            "patterns",
            format_args!("{}: {given} kept, {} added", run.patterns, run.patterns - given),
        ),
    };
    if run.independent.is_some() {
        text += &line("lower bound", report.pattern_count());
    }
    text.extend(
        report
            .gates
            .iter()
            .map(|gate| line(gate.name, if gate.passed { "passed" } else { "FAILED" })),
    );

    for (title, faults) in report
        .changes
        .iter()
        .flat_map(|changes| changes.lists())
        .filter(|(_, faults)| !faults.is_empty())
    {
        text += &format!("{title}: {}\n", faults.len());
        text.extend(faults.iter().take(LISTED).map(|&fault| {
            format!("  {}  (line {})\n", report.name(fault), report.source_line(fault))
        }));
        if faults.len() > LISTED {
            text += &format!("  and {} more, which a JSON report lists\n", faults.len() - LISTED);
        }
    }
    text
}
