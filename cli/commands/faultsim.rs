//! `sixfold faultsim`

use std::path::PathBuf;

use anyhow::Result;
use sixfold_circuits::{Grader, Patterns, classify};

use crate::files::Outputs;
use crate::files::patterns;
use crate::options::{machine, netlist, protocol, report, search, selection, testbench};
use crate::progress::Watch;
use crate::report::Run;
use crate::status::Status;

#[derive(clap::Args)]
#[command(
    after_help = "Example:\n  sixfold faultsim alu.bench alu.test --classify --baseline alu.json"
)]
pub struct Args {
    #[command(flatten)]
    netlist: netlist::Args,
    /// The patterns: `N: 0110` lines, bare rows of 0, 1 and X, or CSV with a header of input names
    patterns: PathBuf,
    /// Prove which of the missed faults are redundant, for a true test coverage
    #[arg(long)]
    classify: bool,
    #[command(flatten)]
    protocol: protocol::Args,
    #[command(flatten)]
    testbench: testbench::Args,
    #[command(flatten)]
    search: search::Args,
    #[command(flatten)]
    selection: selection::Args,
    #[command(flatten)]
    report: report::Args,
    #[command(flatten)]
    machine: machine::Args,
}

pub fn run(args: &Args) -> Result<Status> {
    let watch = Watch::new(args.search.time_limit);
    let simd = args.machine.simd();
    let inputs = args
        .netlist
        .paths()
        .chain([&args.patterns])
        .chain(args.selection.paths())
        .chain(args.report.inputs());
    let outputs = Outputs::check(args.report.outputs().chain(&args.testbench.testbench), inputs)?;
    args.machine.start_threads()?;
    let mut circuit = args.protocol.circuit(args.netlist.read()?)?;
    let name = args.netlist.name();
    let reporter = args.report.prepare()?;
    args.testbench.check(circuit.netlist())?;
    args.selection.apply(&mut circuit)?;

    let mut grader = Grader::new(&circuit, simd);
    let mut graded = 0;
    let mut kept =
        args.testbench.testbench.as_ref().map(|_| Patterns::new(circuit.netlist().inputs().len()));
    let contents = patterns::read(&args.patterns, &circuit, simd, |batch| {
        grader.grade(batch);
        graded += batch.len();
        if let Some(kept) = &mut kept {
            kept.append(batch);
        }
        watch.show("patterns simulated", graded, None);
    })?;
    let mut coverage = grader.finish();
    if args.classify {
        classify(&circuit, &mut coverage, &args.search.begin(&watch, simd)?, &watch);
    }
    watch.clear();

    if let Some(kept) = &mut kept {
        patterns::settle(kept, &circuit);
        args.testbench.write(&circuit, kept, simd)?;
    }
    let run = Run {
        name: &name,
        circuit: &circuit,
        coverage: &coverage,
        patterns: contents.patterns,
        is_classified: args.classify,
        independent: None,
        given: &contents,
        shard: None,
    };
    let gates = reporter.publish(run, &outputs)?;
    Ok(search::conclude(&watch, coverage.collapsed().aborted, gates))
}
