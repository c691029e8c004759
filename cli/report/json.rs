//! The JSON report.

use std::io::{self, Write};

use serde::Serialize;
use sixfold_circuits::Tally;

use super::Report;

const SCHEMA: u32 = 1;

#[derive(Serialize)]
struct Document<'a> {
    schema: u32,
    circuit: &'a str,
    patterns: usize,
    fault_coverage: f64,
    test_coverage: f64,
    collapsed: Counts,
    uncollapsed: Counts,
}

#[derive(Serialize)]
struct Counts {
    total: usize,
    detected: usize,
    redundant: usize,
    aborted: usize,
    undetected: usize,
    blocked: usize,
}

impl From<Tally> for Counts {
    fn from(Tally { total, detected, redundant, aborted, undetected, blocked, .. }: Tally) -> Self {
        Self { total, detected, redundant, aborted, undetected, blocked }
    }
}

pub fn write(report: &Report<'_>, out: &mut dyn Write) -> io::Result<()> {
    let document = Document {
        schema: SCHEMA,
        circuit: report.name,
        patterns: report.patterns,
        fault_coverage: report.collapsed.fault_coverage().percent(),
        test_coverage: report.collapsed.test_coverage().percent(),
        collapsed: report.collapsed.into(),
        uncollapsed: report.uncollapsed.into(),
    };
    serde_json::to_writer_pretty(&mut *out, &document)?;
    writeln!(out)
}
