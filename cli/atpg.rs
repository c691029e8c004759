//! `sixfold atpg`

use std::io::{self, Write};
use std::path::PathBuf;
use std::time::Duration;

use anyhow::Result;
use sixfold_circuits::{Circuit, Grader, Options, Patterns, generate};

use crate::files::{self, Outputs};
use crate::progress::{Watch, parse_seconds};
use crate::report::Report;
use crate::status::Status;
use crate::{diagnostics, machine, netlist, report};

/// Generate tests, and prove the faults that have none redundant
#[derive(clap::Args)]
#[command(after_help = "Example:\n  sixfold atpg alu.bench -o alu.test --report alu.json")]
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
    #[arg(long, default_value = "fast")]
    effort: Effort,
    /// The seed of the random choices
    #[arg(long, value_name = "N", default_value_t = Options::default().seed)]
    seed: u64,
    /// Abort a fault when a search for its test takes more backtracks
    #[arg(long, value_name = "N", default_value_t = Options::default().backtrack_limit)]
    backtrack_limit: u64,
    /// Stop searching after this long, and write the patterns so far
    #[arg(long, value_name = "SECONDS", value_parser = parse_seconds)]
    time_limit: Option<Duration>,
    #[command(flatten)]
    report: report::Args,
    #[command(flatten)]
    machine: machine::Args,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum Effort {
    Fast,
}

pub fn run(args: &Args) -> Result<Status> {
    let watch = Watch::new(args.time_limit);
    let outputs =
        Outputs::check(args.output.iter().chain(args.report.paths()), [&args.netlist.path])?;
    args.machine.start_threads()?;
    let (circuit, name) = (args.netlist.load()?, args.netlist.name());

    let mut options = Options::default();
    options.effort = match args.effort {
        Effort::Fast => sixfold_circuits::Effort::Fast,
    };
    (options.seed, options.backtrack_limit, options.simd) =
        (args.seed, args.backtrack_limit, args.machine.simd());
    watch.catch_signals()?;
    let tests = generate(&circuit, &options, &watch);
    watch.clear();

    if let Some(path) = &args.output {
        let responses =
            args.responses.then(|| Grader::new(&circuit, options.simd).responses(&tests.patterns));
        files::write(path, |out| {
            write_patterns(out, &name, &circuit, &tests.patterns, responses.as_ref())
        })?;
    }
    let report = Report::new(&name, &circuit, &tests.coverage, tests.patterns.len());
    args.report.write(&report)?;
    outputs.summarize(&report.summary())?;

    let aborted = report.collapsed.aborted;
    if aborted > 0 {
        let cause = match (watch.is_interrupted(), watch.is_late()) {
            (true, _) => "the run was interrupted",
            (false, true) => "--time-limit ended the run",
            (false, false) => "--backtrack-limit ended their search",
        };
        diagnostics::warn(&format!("{aborted} fault classes are undecided: {cause}"));
    }
    Ok(watch.status(aborted == 0))
}

fn write_patterns(
    out: &mut dyn Write,
    name: &str,
    circuit: &Circuit,
    patterns: &Patterns,
    responses: Option<&Patterns>,
) -> io::Result<()> {
    // Some flows take any line with a colon for a pattern, so comments hold none.
    writeln!(
        out,
        "* Test patterns for {}, by Sixfold",
        name.replace(|letter: char| letter == ':' || letter.is_control(), "_")
    )?;
    let flops = circuit.netlist().flop_count();
    writeln!(out, "* A pattern is {} inputs, then {flops} flop outputs", patterns.width() - flops)?;
    if let Some(responses) = responses {
        writeln!(
            out,
            "* Its response is {} outputs, then {flops} flop data pins",
            responses.width() - flops
        )?;
    }
    for pattern in patterns.ids() {
        write!(out, "{}: {}", pattern.index() + 1, patterns.text(pattern))?;
        if let Some(responses) = responses {
            write!(out, " {}", responses.text(pattern))?;
        }
        writeln!(out)?;
    }
    Ok(())
}
