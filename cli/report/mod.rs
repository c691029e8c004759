//! Coverage reports. They hold no dates and no timings, so equal runs write equal bytes.

mod json;

use std::fmt::Display;
use std::path::PathBuf;

use anyhow::Result;
use sixfold_circuits::{Circuit, Coverage, Tally};

use crate::files;

#[derive(clap::Args)]
#[group(skip)]
pub struct Args {
    /// Write a report; the extension gives the format: .json
    #[arg(long = "report", value_name = "FILE", value_parser = parse_path)]
    reports: Vec<PathBuf>,
}

fn parse_path(text: &str) -> Result<PathBuf, &'static str> {
    let path = PathBuf::from(text);
    let is_json = path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("json"));
    if is_json { Ok(path) } else { Err("a report's name must end in .json") }
}

impl Args {
    pub fn paths(&self) -> impl Iterator<Item = &PathBuf> {
        self.reports.iter()
    }

    pub fn write(&self, report: &Report<'_>) -> Result<()> {
        self.reports.iter().try_for_each(|path| files::write(path, |out| json::write(report, out)))
    }
}

/// What a run found.
pub struct Report<'a> {
    name: &'a str,
    circuit: &'a Circuit,
    patterns: usize,
    pub collapsed: Tally,
    uncollapsed: Tally,
}

impl<'a> Report<'a> {
    pub fn new(
        name: &'a str,
        circuit: &'a Circuit,
        coverage: &'a Coverage,
        patterns: usize,
    ) -> Self {
        let (collapsed, uncollapsed) =
            (coverage.collapsed(), coverage.uncollapsed(circuit.faults()));
        Self { name, circuit, patterns, collapsed, uncollapsed }
    }

    pub fn summary(&self) -> String {
        let (netlist, tally) = (self.circuit.netlist(), &self.collapsed);
        let (flops, gates) = (netlist.flop_count(), netlist.gate_count());
        let (inputs, outputs) = (netlist.inputs().len() - flops, netlist.outputs().len() - flops);
        let mut text = format!(
            "{}: {inputs} inputs, {outputs} outputs, {flops} flops, {gates} gates\n",
            self.name
        );
        text += &summary_line(
            "faults",
            format_args!("{} collapsed from {}", tally.total, self.uncollapsed.total),
        );
        text += &summary_line("detected", tally.detected);
        if tally.undetected > 0 {
            text += &summary_line("undetected", tally.undetected);
        } else {
            text += &summary_line("redundant", tally.redundant);
            text += &summary_line("aborted", tally.aborted);
        }
        text += &summary_line("fault coverage", tally.fault_coverage());
        text += &summary_line("test coverage", tally.test_coverage());
        text + &summary_line("patterns", self.patterns)
    }
}

pub fn summary_line(label: &str, value: impl Display) -> String {
    format!("  {label:<16}{value}\n")
}
