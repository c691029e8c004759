//! `sixfold atpg`

use std::path::PathBuf;

use anyhow::Result;
use sixfold_circuits::{Circuit, Grader, Monitor, Netlist, Options, Patterns, TestSet, top_up};

use crate::files::patterns;
use crate::files::patterns::Contents;
use crate::files::{self, Outputs};
use crate::options::{generation, machine, netlist, protocol, search, selection, testbench};
use crate::progress::Watch;
use crate::report::shard::{self, Record, Settings, Shard};
use crate::report::{Reporter, Run};
use crate::status::Status;
use crate::{diagnostics, report};

/// Generate tests, and prove the faults that have none redundant
#[derive(clap::Args)]
#[command(
    after_help = "Example:\n  sixfold atpg alu.bench -o alu.test --report alu.html --fail-under 100"
)]
pub struct Args {
    #[command(flatten)]
    netlist: netlist::Args<netlist::Several>,
    #[command(flatten)]
    output: Output,
    #[command(flatten)]
    generation: generation::Args,
    /// Keep these patterns, and add only what they miss
    #[arg(long, value_name = "PATTERNS")]
    top_up: Option<PathBuf>,
    /// Take only the I-th of N shares of the faults, for `sixfold merge`; I is from 1
    #[arg(long, value_name = "I/N")]
    shard: Option<Shard>,
    #[command(flatten)]
    protocol: protocol::Args,
    #[command(flatten)]
    search: search::Args,
    #[command(flatten)]
    selection: selection::Args,
    #[command(flatten)]
    report: report::Args,
    #[command(flatten)]
    machine: machine::Args,
}

/// Where a test set goes. `merge` has the same options.
#[derive(clap::Args)]
#[group(skip)]
pub struct Output {
    /// Write the patterns to this file
    #[arg(short, long, value_name = "PATTERNS")]
    output: Option<PathBuf>,
    /// Write each pattern's expected response after it
    #[arg(long)]
    responses: bool,
    #[command(flatten)]
    testbench: testbench::Args,
}

/// What a test set was made from.
pub struct Job<'a> {
    pub name: &'a str,
    pub circuit: &'a Circuit,
    pub options: &'a Options,
    pub given: &'a Contents,
    pub shard: Option<&'a Record>,
    pub watch: &'a Watch,
}

pub fn run(args: &Args) -> Result<Status> {
    let watch = Watch::new(args.search.time_limit);
    let simd = args.machine.simd();
    let inputs = args
        .netlist
        .paths()
        .chain(&args.top_up)
        .chain(args.selection.paths())
        .chain(args.report.inputs());
    let outputs = Outputs::check(args.output.paths().chain(args.report.outputs()), inputs)?;
    args.machine.start_threads()?;
    let mut circuit = args.protocol.circuit(args.netlist.read()?)?;
    let reporter = args.report.prepare()?;
    args.output.check(circuit.netlist())?;
    let is_selected = args.selection.apply(&mut circuit)?;
    args.shard.into_iter().for_each(|shard| circuit.retain(|class| shard.has(class)));
    let (kept, given) = match &args.top_up {
        Some(path) => patterns::read_all(path, &circuit, simd)?,
        None => (Patterns::new(circuit.netlist().inputs().len()), Contents::default()),
    };

    let mut options = args.search.begin(&watch, simd)?;
    args.generation.apply(&mut options);
    let tests = top_up(&circuit, kept, &options, &watch);
    let record = |shard| {
        let options =
            Settings::new(args.generation, options.backtrack_limit, &circuit, &is_selected)?;
        let netlist = shard::netlist_digest(circuit.netlist())?;
        let patterns = shard::patterns_digest(&tests.patterns)?;
        anyhow::Ok(Record { shard, netlist, patterns, options })
    };
    let name = args.netlist.name();
    let record = args.shard.map(record).transpose()?;
    let job = Job {
        name: &name,
        circuit: &circuit,
        options: &options,
        given: &given,
        shard: record.as_ref(),
        watch: &watch,
    };
    args.output.publish(job, &tests, &reporter, &outputs)
}

impl Output {
    pub fn paths(&self) -> impl Iterator<Item = &PathBuf> {
        self.output.iter().chain(&self.testbench.testbench)
    }

    pub fn check(&self, netlist: &Netlist) -> Result<()> {
        self.testbench.check(netlist)
    }

    /// Writes the patterns, the reports and the summary.
    pub fn publish(
        &self,
        job: Job<'_>,
        tests: &TestSet,
        reporter: &Reporter<'_>,
        outputs: &Outputs,
    ) -> Result<Status> {
        let Job { name, circuit, options, given, shard, watch } = job;
        let TestSet { patterns, coverage, independent, short_of_detections: short, .. } = tests;
        watch.clear();
        if let Some(path) = &self.output {
            let wants_responses = self.responses || given.wrong_responses.is_some();
            let responses =
                wants_responses.then(|| Grader::new(circuit, options.simd).responses(patterns));
            files::write(path, |out| {
                patterns::write(out, name, circuit, patterns, responses.as_ref())
            })?;
        }
        self.testbench.write(circuit, patterns, options.simd)?;
        let patterns = patterns.len();
        let independent = independent.as_deref();
        let gates = reporter.publish(
            Run {
                name,
                circuit,
                coverage,
                patterns,
                is_classified: true,
                independent,
                given,
                shard,
            },
            outputs,
        )?;
        let is_cut_short = *short > 0 && watch.should_stop();
        if *short > 0 {
            let cause = if is_cut_short {
                "the run was stopped"
            } else {
                "no other test was found for them"
            };
            diagnostics::warn(&format!(
                "{short} fault classes are detected fewer than {} times: {cause}",
                options.detections
            ));
        }
        Ok(search::conclude(
            watch,
            coverage.collapsed().aborted,
            if is_cut_short { Status::Incomplete } else { gates },
        ))
    }
}
