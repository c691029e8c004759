//! `sixfold microcode assign`

use std::path::PathBuf;

use anyhow::Result;

use super::{labels, placing, source};
use crate::diagnostics;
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
    /// Write the flow of control as a Graphviz graph
    #[arg(long, value_name = "FILE.dot")]
    graph: Option<PathBuf>,
    #[command(flatten)]
    labels: labels::Args,
    #[command(flatten, next_help_heading = "Placement")]
    placing: placing::Args,
}

pub fn run(args: &Args) -> Result<Status> {
    let mut loaded = args.source.load()?;
    let labels = args.labels.prepare(&loaded)?;
    let companions = args.labels.label_paths.iter().chain(&args.graph);
    Outputs::check(companions.clone(), &args.placing.keep)?;
    let outputs = Outputs::check([&args.output].into_iter().chain(companions), &loaded.inputs)?;
    if loaded.program.is_addressed() {
        diagnostics::warn(
            "this source gives every address itself, so the map is empty; `build` writes its ROM",
        );
    }

    let (placement, mut summary) = match args.placing.place(&mut loaded)? {
        Ok(placed) => placed,
        Err(status) => return Ok(status),
    };
    if !loaded.verify(&placement) {
        return Ok(Status::No);
    }

    files::write(&args.output, |out| loaded.program.write_map(&placement, out))?;
    labels.write(&placement)?;
    if let Some(path) = &args.graph {
        files::write(path, |out| loaded.program.write_graph(&placement, out))?;
    }
    if args.placing.picture {
        summary += &loaded.program.picture(&placement);
    }
    outputs.summarize(&summary)?;
    Ok(Status::Done)
}
