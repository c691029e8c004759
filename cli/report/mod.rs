//! Coverage reports and gates. Reports hold no dates and no timings, so equal runs write equal bytes.

mod baseline;
mod csv;
mod gate;
mod html;
mod json;
mod junit;
mod markdown;
mod model;
mod saved;
pub mod shard;
mod summary;

use std::io::{self, Write};
use std::path::PathBuf;

use anyhow::Result;

use crate::diagnostics::Message;
use crate::files::{self, Outputs};
use crate::status::Status;
use baseline::Baseline;
use gate::{Gate, Metric, Threshold};
use model::Report;
pub use model::Run;
pub use saved::{Saved, Was};

type Writer = fn(&Report<'_>, &mut dyn Write) -> io::Result<()>;

const FORMATS: [(&str, Writer); 5] = [
    ("json", json::write),
    ("csv", csv::write),
    ("md", markdown::write),
    ("xml", junit::write),
    ("html", html::write),
];

#[derive(clap::Args)]
#[group(skip)]
pub struct Args {
    /// Write a report: .json, .csv, .md, .xml (JUnit) or .html; repeatable
    #[arg(long = "report", value_name = "FILE", value_parser = parse_report)]
    reports: Vec<(PathBuf, Writer)>,
    /// Exit with 1 if the coverage is under this
    #[arg(long, value_name = "PERCENT")]
    fail_under: Option<Threshold>,
    /// Exit with 1 if a fault is missed that this JSON report did not miss
    #[arg(long, value_name = "OLD.json")]
    baseline: Option<PathBuf>,
    /// The coverage that --fail-under and --baseline guard
    #[arg(long, default_value = "test")]
    metric: Metric,
}

fn parse_report(text: &str) -> Result<(PathBuf, Writer), &'static str> {
    let path = PathBuf::from(text);
    let format = FORMATS.iter().find(|(name, _)| {
        path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case(name))
    });
    format
        .map(|&(_, writer)| (path, writer))
        .ok_or("a report's name must end in .json, .csv, .md, .xml or .html")
}

impl Args {
    pub fn inputs(&self) -> impl Iterator<Item = &PathBuf> {
        self.baseline.iter()
    }

    pub fn outputs(&self) -> impl Iterator<Item = &PathBuf> {
        self.reports.iter().map(|(path, _)| path)
    }

    /// Reads the baseline, so that a bad one is refused before the work starts.
    pub fn prepare(&self) -> Result<Reporter<'_>> {
        Ok(Reporter {
            args: self,
            baseline: self.baseline.as_deref().map(Baseline::read).transpose()?,
        })
    }
}

pub struct Reporter<'a> {
    args: &'a Args,
    baseline: Option<Baseline>,
}

impl Reporter<'_> {
    /// Writes the reports and the summary, and says which gates failed.
    pub fn publish(&self, run: Run<'_>, outputs: &Outputs) -> Result<Status> {
        let mut report = Report::new(run, self.args.metric);
        report.changes = self.baseline.as_ref().map(|baseline| baseline.compare(&report));
        report.threshold = self.args.fail_under.clone();
        report.gates = Gate::all(&report);
        for (path, write) in &self.args.reports {
            files::write(path, |out| write(&report, out))?;
        }
        outputs.summarize(&summary::text(&report))?;

        run.given.mismatches.iter().for_each(|mismatch| crate::diagnostics::complain(mismatch));
        let mut failed = report.gates.iter().filter(|gate| !gate.passed).peekable();
        let status = if failed.peek().is_some() { Status::No } else { Status::Done };
        let may_be_redundant =
            !run.is_classified && report.collapsed.undetected > 0 && report.metric == Metric::Test;
        for gate in failed {
            let help = (may_be_redundant && !gate.lost.is_empty())
                .then_some("--classify takes the redundant faults out of the count");
            Message { title: &gate.finding, places: Vec::new(), help }.complain();
        }
        Ok(status)
    }
}
