//! `sixfold atpg`

use std::path::PathBuf;

use anyhow::Result;
use sixfold_circuits::{Grader, Patterns, top_up};

use crate::files::{self, Outputs};
use crate::patterns::Contents;
use crate::progress::Watch;
use crate::report::Run;
use crate::status::Status;
use crate::{machine, netlist, patterns, report, search, selection, tester};

/// Generate tests, and prove the faults that have none redundant
#[derive(clap::Args)]
#[command(
    after_help = "Example:\n  sixfold atpg alu.bench -o alu.test --report alu.html --fail-under 100"
)]
pub struct Args {
    #[command(flatten)]
    netlist: netlist::Args,
    /// Write the patterns to this file
    #[arg(short, long, value_name = "PATTERNS")]
    output: Option<PathBuf>,
    /// Write each pattern's expected response after it
    #[arg(long)]
    responses: bool,
    /// How hard to work for a small test set
    #[arg(long, default_value = "default")]
    effort: Effort,
    /// What to put in the inputs that no fault needs
    #[arg(long, default_value = "random", ignore_case = true)]
    fill: Fill,
    /// Detect each fault with this many different patterns
    #[arg(long, value_name = "N", default_value = "1")]
    n_detect: std::num::NonZeroU16,
    /// Keep these patterns, and add only what they miss
    #[arg(long, value_name = "PATTERNS")]
    top_up: Option<PathBuf>,
    /// The seed of the random choices
    #[arg(long, value_name = "N", default_value_t = sixfold_circuits::Options::default().seed)]
    seed: u64,
    #[command(flatten)]
    tester: tester::Args,
    #[command(flatten)]
    search: search::Args,
    #[command(flatten)]
    selection: selection::Args,
    #[command(flatten)]
    report: report::Args,
    #[command(flatten)]
    machine: machine::Args,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum Effort {
    /// The quickest run
    Fast,
    /// Dynamic compaction
    Default,
    /// Local search too, and a proved lower bound
    Best,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum Fill {
    Random,
    #[value(name = "0")]
    Zero,
    #[value(name = "1")]
    One,
    X,
}

pub fn run(args: &Args) -> Result<Status> {
    let (watch, simd) = (Watch::new(args.search.time_limit), args.machine.simd());
    let inputs = args
        .netlist
        .paths()
        .chain(&args.top_up)
        .chain(args.selection.paths())
        .chain(args.report.inputs());
    let outputs = Outputs::check(
        args.output.iter().chain(args.report.outputs().chain(&args.tester.testbench)),
        inputs,
    )?;
    args.machine.start_threads()?;
    let (mut circuit, name, reporter) =
        (args.tester.circuit(args.netlist.read()?)?, args.netlist.name(), args.report.prepare()?);
    args.selection.apply(&mut circuit)?;
    let mut given = Patterns::new(circuit.netlist().inputs().len());
    let contents = match &args.top_up {
        Some(path) => patterns::read(path, &circuit, simd, |batch| given.append(batch))?,
        None => Contents::default(),
    };

    let mut options = args.search.begin(&watch, simd)?;
    (options.seed, options.detections) = (args.seed, args.n_detect);
    options.fill = match args.fill {
        Fill::Random => sixfold_circuits::Fill::Random,
        Fill::Zero => sixfold_circuits::Fill::Constant(false),
        Fill::One => sixfold_circuits::Fill::Constant(true),
        Fill::X => sixfold_circuits::Fill::Unknown,
    };
    options.effort = match args.effort {
        Effort::Fast => sixfold_circuits::Effort::Fast,
        Effort::Default => sixfold_circuits::Effort::Default,
        Effort::Best => sixfold_circuits::Effort::Best,
    };
    let tests = top_up(&circuit, given, &options, &watch);
    watch.clear();

    if let Some(path) = &args.output {
        let wants_responses = args.responses || contents.wrong_responses.is_some();
        let responses =
            wants_responses.then(|| Grader::new(&circuit, simd).responses(&tests.patterns));
        files::write(path, |out| {
            patterns::write(out, &name, &circuit, &tests.patterns, responses.as_ref())
        })?;
    }
    args.tester.write_testbench(&circuit, &tests.patterns, simd)?;
    let run = Run {
        name: &name,
        circuit: &circuit,
        coverage: &tests.coverage,
        patterns: tests.patterns.len(),
        is_classified: true,
        independent: tests.independent.as_deref(),
        given: &contents,
    };
    let gates = reporter.publish(run, &outputs)?;
    let (short, wanted) = (tests.short_of_detections, args.n_detect);
    let is_cut_short = short > 0 && sixfold_circuits::Monitor::should_stop(&watch);
    if short > 0 {
        let cause =
            if is_cut_short { "the run was stopped" } else { "no other test was found for them" };
        crate::diagnostics::warn(&format!(
            "{short} fault classes are detected fewer than {wanted} times: {cause}"
        ));
    }
    Ok(search::conclude(
        &watch,
        tests.coverage.collapsed().aborted,
        if is_cut_short { Status::Incomplete } else { gates },
    ))
}
