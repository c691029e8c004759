//! `sixfold microcode build`

mod depfile;
mod format;
mod lanes;
mod plan;

use std::path::PathBuf;

use anyhow::{Result, bail};
use sixfold_microcode::{Placement, Rom};

use super::source::{Loaded, message};
use super::{labels, placing, source};
use crate::files::{self, Outputs};
use crate::status::Status;

/// Place the words, and write the ROM images
#[derive(clap::Args)]
#[command(after_help = "Example:\n  sixfold microcode build cpu.mc -o cpu.mem --listing cpu.lst")]
pub struct Args {
    #[command(flatten)]
    source: source::Args,
    #[command(flatten)]
    images: plan::Args,
    #[command(flatten)]
    companions: Companions,
    /// Take the addresses from this map, once it is checked, and do not search
    #[arg(long, value_name = "MAP.csv", conflicts_with = "keep", help_heading = "Placement")]
    map: Option<PathBuf>,
    #[command(flatten, next_help_heading = "Placement")]
    placing: placing::Args,
}

#[derive(clap::Args)]
#[group(skip)]
#[command(next_help_heading = "Other outputs")]
struct Companions {
    /// Write the map too; it may be the one that --keep reads
    #[arg(long, value_name = "MAP.csv")]
    write_map: Option<PathBuf>,
    /// Write a listing
    #[arg(long, value_name = "FILE")]
    listing: Option<PathBuf>,
    /// Write the flow of control as a Graphviz graph
    #[arg(long, value_name = "FILE.dot")]
    graph: Option<PathBuf>,
    /// Write a Make rule that names every file that the images depend on
    #[arg(long, value_name = "FILE")]
    depfile: Option<PathBuf>,
    #[command(flatten)]
    labels: labels::Args,
}

pub fn run(args: &Args) -> Result<Status> {
    let mut loaded = args.source.load()?;
    let Companions { write_map, listing, graph, depfile, labels } = &args.companions;
    let plans = args.images.plan(&loaded.program)?;
    let label_files = labels.prepare(&loaded)?;

    let read: Vec<PathBuf> = loaded.inputs.iter().chain(&args.map).cloned().collect();
    let images = plans.iter().flat_map(|plan| &plan.paths);
    let targets: Vec<PathBuf> = images.chain(&labels.label_paths).cloned().collect();
    let written = targets.iter().chain(listing).chain(graph).chain(depfile);
    Outputs::check(written.clone(), &args.placing.keep)?;
    let outputs = Outputs::check(written.chain(write_map), &read)?;

    let placed = match &args.map {
        Some(map) => loaded
            .read_checked(map)?
            .map(|placement| (placement, format!("{}\n", loaded.size())))
            .ok_or(Status::No),
        None => args.placing.place(&mut loaded)?,
    };
    let (placement, mut summary) = match placed {
        Ok(placed) => placed,
        Err(status) => return Ok(status),
    };

    let program = &loaded.program;
    let main = encode_main(&loaded, &placement, args.images.format.fill.as_deref())?;
    let further = program
        .encode_tables(&placement)
        .map_err(|error| message(&loaded.sources, &error).into_error())?;
    if !loaded.verify(&placement) {
        return Ok(Status::No);
    }

    for plan in &plans {
        let named = further.iter().find(|(name, _)| Some(*name) == plan.name.as_deref());
        summary += &plan.write(named.map_or(&main, |(_, rom)| rom), &args.images.format)?;
    }

    label_files.write(&placement)?;
    if let Some(path) = write_map {
        files::write(path, |out| program.write_map(&placement, out))?;
    }
    if let Some(path) = listing {
        files::write(path, |out| program.write_listing(&loaded.sources, &placement, &main, out))?;
    }
    if let Some(path) = graph {
        files::write(path, |out| program.write_graph(&placement, out))?;
    }
    if let Some(path) = depfile {
        files::write(path, |out| depfile::write(out, &targets, &read))?;
    }
    if args.placing.picture {
        summary += &program.picture(&placement);
    }
    outputs.summarize(&summary)?;
    Ok(Status::Done)
}

/// The main ROM, which is empty if the source has only further ones.
fn encode_main(loaded: &Loaded, placement: &Placement, fill: Option<&str>) -> Result<Rom> {
    let Loaded { program, sources, .. } = loaded;
    if program.outlines().iter().all(|rom| rom.name.is_some()) {
        return Ok(Rom::default());
    }

    let mut rom =
        program.encode(placement).map_err(|error| message(sources, &error).into_error())?;
    if let Some(word) = fill
        && !rom.fill(word)
    {
        bail!("--fill needs a number of at most {} bits, but has `{word}`", rom.width());
    }
    if let Some(warning) = program.fill_warning().filter(|_| fill.is_none()) {
        message(sources, warning).warn();
    }
    Ok(rom)
}
