//! The benchmark. It prints the tables of docs/performance.md, with each peer timed side by side.

mod atpg;
mod faultsim;
mod measure;
mod peers;
mod placement;
#[path = "../support/mod.rs"]
mod support;

use std::path::PathBuf;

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
    /// Cargo passes this
    #[arg(long, hide = true)]
    bench: bool,
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
enum Part {
    Atpg,
    LargeAtpg,
    Faultsim,
    Placement,
}

fn main() {
    let args = Args::parse();
    for part in if args.parts.is_empty() { Part::value_variants() } else { &args.parts } {
        match part {
            Part::Atpg => atpg::run(&args),
            Part::Placement => placement::run(&args),
            Part::LargeAtpg => atpg::run_large(&args),
            Part::Faultsim => faultsim::run(&args),
        }
    }
}
