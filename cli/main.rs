//! The `sixfold` command: arguments, files and messages around the libraries.

mod commands;
mod diagnostics;
mod files;
mod options;
mod progress;
mod report;
mod status;

use std::process::ExitCode;

use clap::{CommandFactory, Parser, Subcommand};

use commands::{
    atpg, convert, explain, faults, faultsim, manual, merge, microcode, sim, testability,
};
use status::Status;

/// Test-pattern generation and microcode assembly, on one learning constraint solver.
#[derive(Parser)]
#[command(version, after_help = status::HELP)]
struct Cli {
    #[command(subcommand)]
    command: Command,
}

#[derive(Subcommand)]
enum Command {
    Atpg(atpg::Args),
    Faultsim(faultsim::Args),
    Explain(explain::Args),
    Faults(faults::Args),
    Testability(testability::Args),
    Sim(sim::Args),
    Convert(convert::Args),
    Merge(merge::Args),
    /// Place microcode and write its ROM
    #[command(subcommand, after_help = "Example:\n  sixfold microcode build cpu.mc -o cpu.mem")]
    Microcode(microcode::Command),
    Completions(manual::Completions),
    Man(manual::ManPage),
}

fn main() -> ExitCode {
    let result = match Cli::parse().command {
        Command::Atpg(args) => atpg::run(&args),
        Command::Faultsim(args) => faultsim::run(&args),
        Command::Microcode(command) => microcode::run(&command),
        Command::Explain(args) => explain::run(&args),
        Command::Merge(args) => merge::run(&args),
        Command::Completions(args) => manual::completions(&args, Cli::command()),
        Command::Man(_) => manual::man_page(Cli::command()),
        Command::Sim(args) => sim::run(&args),
        Command::Convert(args) => convert::run(&args),
        Command::Faults(args) => faults::run(&args),
        Command::Testability(args) => testability::run(&args),
    };
    ExitCode::from(result.unwrap_or_else(|error| {
        diagnostics::print_error(&error);
        Status::BadInput
    }) as u8)
}
