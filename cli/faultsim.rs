//! `sixfold faultsim`

use std::path::{Path, PathBuf};

use anyhow::Result;
use sixfold_circuits::{Circuit, Grader, PatternBatch, PatternReader};

use crate::diagnostics::{self, Message, Source};
use crate::files::{self, Outputs};
use crate::progress::Watch;
use crate::report::Report;
use crate::status::Status;
use crate::{machine, netlist, report};

/// Patterns are simulated in batches of this many, so that memory does not grow with the file.
const BATCH: usize = 4096;
/// Wrong responses that are listed one by one.
const LISTED_MISMATCHES: usize = 10;

/// Grade given patterns, and check their responses
#[derive(clap::Args)]
#[command(after_help = "Example:\n  sixfold faultsim alu.bench alu.test --report alu.json")]
pub struct Args {
    #[command(flatten)]
    netlist: netlist::Args,
    /// The patterns: `N: 0110` lines, bare rows of 0, 1 and X, or CSV with a header of input names
    patterns: PathBuf,
    #[command(flatten)]
    report: report::Args,
    #[command(flatten)]
    machine: machine::Args,
}

pub fn run(args: &Args) -> Result<Status> {
    let outputs = Outputs::check(args.report.paths(), [&args.netlist.path, &args.patterns])?;
    args.machine.start_threads()?;
    let (circuit, name) = (args.netlist.load()?, args.netlist.name());

    let watch = Watch::new(None);
    let mut grader = Grader::new(&circuit, args.machine.simd());
    let (mut count, mut has_responses, mut wrong, mut listed) = (0, false, 0, Vec::new());
    read_batches(&args.patterns, &circuit, |batch| {
        grader.grade(&batch.patterns);
        if let Some(expected) = &batch.responses {
            let mismatches = grader.mismatches(&batch.patterns, expected);
            (has_responses, wrong) = (true, wrong + mismatches.len());
            listed.extend(mismatches.iter().take(LISTED_MISMATCHES - listed.len()).map(|mismatch| {
                let (netlist, place) = (circuit.netlist(), mismatch.pattern.index());
                let net = netlist.outputs().nth(mismatch.column).map_or("", |net| netlist.name(net));
                let (actual, expected) = (u8::from(mismatch.actual), u8::from(!mismatch.actual));
                let (path, line, number) = (args.patterns.display(), batch.lines[place], count + place + 1);
                format!("{path}:{line}: pattern {number} expects {expected} at `{net}`, but the netlist gives {actual}")
            }));
        }
        count += batch.patterns.len();
        watch.show("patterns simulated", count, None);
    })?;
    watch.clear();
    if count == 0 {
        diagnostics::warn(&format!("{} holds no patterns", args.patterns.display()));
    }

    let coverage = grader.finish();
    let report = Report::new(&name, &circuit, &coverage, count);
    args.report.write(&report)?;
    let mut summary = report.summary();
    if has_responses {
        summary += &report::summary_line(
            "responses",
            if wrong == 0 { "all right".into() } else { format!("{wrong} wrong") },
        );
    }
    outputs.summarize(&summary)?;
    listed.iter().for_each(|mismatch| diagnostics::complain(mismatch));
    if wrong > listed.len() {
        diagnostics::complain(&format!(
            "and {} more patterns have a wrong response",
            wrong - listed.len()
        ));
    }
    Ok(if wrong == 0 { Status::Done } else { Status::No })
}

fn read_batches(path: &Path, circuit: &Circuit, mut visit: impl FnMut(PatternBatch)) -> Result<()> {
    let mut reader = PatternReader::new(circuit.netlist());
    files::for_each_line(path, |text, first_line| {
        let source = Source { path, text, first_line };
        let warning = reader
            .read_line(text)
            .map_err(|error| Message::from_diagnostic(source, &error).into_error())?;
        warning.inspect(|warning| Message::from_diagnostic(source, warning).warn());
        if reader.waiting() == BATCH {
            visit(reader.take());
        }
        Ok(())
    })?;
    visit(reader.take());
    Ok(())
}
