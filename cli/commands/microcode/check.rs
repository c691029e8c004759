//! `sixfold microcode check`

use std::path::PathBuf;

use anyhow::Result;

use super::source;
use crate::files;
use crate::status::Status;

/// Check that a map meets everything that the source demands, and follow the ROM that it gives
#[derive(clap::Args)]
#[command(after_help = "Example:\n  sixfold microcode check cpu.mc --map cpu.csv")]
pub struct Args {
    #[command(flatten)]
    source: source::Args,
    /// The map: CSV with the columns `label` and `address`
    #[arg(long, value_name = "MAP.csv")]
    map: PathBuf,
    /// Draw the store's occupancy
    #[arg(long)]
    picture: bool,
}

pub fn run(args: &Args) -> Result<Status> {
    let mut loaded = args.source.load()?;
    let Some(placement) = loaded.read_checked(&args.map)? else { return Ok(Status::No) };
    if !loaded.verify(&placement) {
        return Ok(Status::No);
    }

    let picture = if args.picture { loaded.program.picture(&placement) } else { String::new() };
    files::print(|out| write!(out, "the map is right: {}\n{picture}", loaded.size()))?;
    Ok(Status::Done)
}
