//! The benchmark. It prints the tables of docs/performance.md, with each peer timed side by side.

mod atpg;
mod cells;
mod faultsim;
mod measure;
mod peers;
mod placement;
mod scale;
mod shapes;
mod solver;
mod stores;
#[path = "../support/mod.rs"]
mod support;

use std::env;
use std::path::PathBuf;
use std::process::Command;

use clap::{Parser, ValueEnum};

#[derive(Parser)]
struct Args {
    /// The parts to run [default: all]
    parts: Vec<Part>,
    /// The corpus folder
    #[arg(long)]
    corpus: PathBuf,
    /// Atalanta's binary; without it, its columns stay empty
    #[arg(long)]
    atalanta: Option<PathBuf>,
    /// FAN_ATPG's binary, in its checkout; without it, its column stays empty
    #[arg(long)]
    fan: Option<PathBuf>,
    /// A Python that has OR-Tools; without it, CP-SAT's columns stay empty
    #[arg(long)]
    python: Option<PathBuf>,
    /// A checkout of KS10FPGA/KS10FPGA; without it, its row is left out
    #[arg(long)]
    ks10: Option<PathBuf>,
    /// A checkout of PDP-10/microcode; without it, its row is left out
    #[arg(long)]
    kl10: Option<PathBuf>,
    /// Cargo passes this
    #[arg(long, hide = true)]
    bench: bool,
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
enum Part {
    Atpg,
    LargeAtpg,
    Scale,
    Faultsim,
    Cells,
    Placement,
    Stores,
    Dec,
    Jobshop,
    Examples,
}

fn main() {
    let args = Args::parse();
    match args.parts[..] {
        [Part::Atpg] => atpg::run(&args),
        [Part::LargeAtpg] => atpg::run_large(&args),
        [Part::Faultsim] => faultsim::run(&args),
        [Part::Placement] => placement::run(&args),
        [Part::Stores] => stores::run(),
        [Part::Scale] => scale::run(),
        [Part::Cells] => cells::run(&args),
        [Part::Dec] => placement::run_dec(&args),
        [Part::Jobshop] => solver::run_jobshop(&args),
        [Part::Examples] => solver::run_examples(&args),
        [] => Part::value_variants().iter().for_each(run_alone),
        _ => args.parts.iter().for_each(run_alone),
    }
}

/// A child's peak memory is never counted below its parent's, so each part starts in a new process.
fn run_alone(part: &Part) {
    let options = env::args().skip(1).filter(|word| Part::from_str(word, false).is_err());
    let name = part.to_possible_value().unwrap();
    let mut command = Command::new(env::current_exe().unwrap());
    assert!(command.arg(name.get_name()).args(options).status().unwrap().success());
}
