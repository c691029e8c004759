//! `sixfold microcode assign`

use std::path::PathBuf;

use anyhow::Result;

use super::{labels, placing, source};
use crate::files::{self, Outputs};
use crate::status::Status;

/// Assign an address to each word, and write the map
#[derive(clap::Args)]
#[command(after_help = "Example:\n  sixfold microcode assign cpu.mc -o cpu.csv --picture")]
pub struct Args {
    #[command(flatten)]
    source: source::Args,
    /// Write the map to this file; it may be the one that --keep reads
    #[arg(short, long, value_name = "MAP.csv", default_value = "-")]
    output: PathBuf,
    #[command(flatten)]
    labels: labels::Args,
    #[command(flatten, next_help_heading = "Placement")]
    placing: placing::Args,
}

pub fn run(args: &Args) -> Result<Status> {
    let mut loaded = args.source.load()?;
    let labels = args.labels.prepare(&loaded)?;
    let label_paths = &args.labels.label_paths;
    Outputs::check(label_paths, &args.placing.keep)?;
    let outputs = Outputs::check([&args.output].into_iter().chain(label_paths), &loaded.inputs)?;

    let (placement, mut summary) = match args.placing.place(&mut loaded)? {
        Ok(placed) => placed,
        Err(status) => return Ok(status),
    };

    files::write(&args.output, |out| loaded.program.write_map(&placement, out))?;
    labels.write(&placement)?;
    if args.placing.picture {
        summary += &loaded.program.picture(&placement);
    }
    outputs.summarize(&summary)?;
    Ok(Status::Done)
}
