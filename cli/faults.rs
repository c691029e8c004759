//! `sixfold faults`

use std::path::PathBuf;

use anyhow::Result;

use crate::files::{self, Outputs};
use crate::netlist;
use crate::status::Status;

/// List the stuck-at faults, one for each equivalence class
#[derive(clap::Args)]
#[command(after_help = "Example:\n  sixfold faults alu.bench -o alu.flt")]
pub struct Args {
    #[command(flatten)]
    netlist: netlist::Args,
    /// List every fault
    #[arg(long)]
    uncollapsed: bool,
    /// List every fault, a class on each line: the representative, then `= fault` for each other
    #[arg(long, conflicts_with = "uncollapsed")]
    classes: bool,
    /// Write the list to this file
    #[arg(short, long, value_name = "FILE", default_value = "-")]
    output: PathBuf,
}

pub fn run(args: &Args) -> Result<Status> {
    Outputs::check([&args.output], [&args.netlist.path])?;
    let circuit = args.netlist.load()?;
    let faults = circuit.faults();
    let is_representative = |fault| faults.representative(faults.class_of(fault)) == fault;
    let mut listed: Vec<_> = faults
        .all()
        .filter(|&fault| args.uncollapsed || args.classes || is_representative(fault))
        .collect();
    if args.classes {
        listed.sort_by_key(|&fault| (faults.class_of(fault), !is_representative(fault)));
    }
    files::write(&args.output, |out| {
        for line in listed.chunk_by(|_, &next| args.classes && !is_representative(next)) {
            write!(out, "{}", circuit.fault_name(line[0]))?;
            line[1..]
                .iter()
                .try_for_each(|&fault| write!(out, " = {}", circuit.fault_name(fault)))?;
            writeln!(out)?;
        }
        Ok(())
    })?;
    Ok(Status::Done)
}
