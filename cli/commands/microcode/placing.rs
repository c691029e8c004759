//! The options of the search for addresses, which `assign` and `build` share.

use std::path::PathBuf;
use std::time::Duration;

use anyhow::Result;
use sixfold_microcode::{Map, PlaceError, PlaceOptions, Placed, Placement};

use super::source::{Loaded, message};
use crate::diagnostics::Message;
use crate::progress::{Watch, parse_seconds};
use crate::status::Status;

#[derive(clap::Args)]
#[group(skip)]
pub struct Args {
    /// Move as few words as possible from this map, and list those that moved
    #[arg(long, value_name = "OLD.csv")]
    pub keep: Option<PathBuf>,
    /// Do not start from the order of the dialect's own assembler
    #[arg(long)]
    no_historic_order: bool,
    /// Give up after this many backtracks, and as much work of repair
    #[arg(long, value_name = "N", default_value_t = PlaceOptions::default().backtrack_limit)]
    backtrack_limit: u64,
    /// Give up after this long
    #[arg(long, value_name = "SECONDS", value_parser = parse_seconds)]
    time_limit: Option<Duration>,
    /// Draw the store's occupancy
    #[arg(long)]
    pub picture: bool,
}

impl Args {
    /// Returns a placement and what to say of it; or says why there is none, and returns the status.
    pub fn place(&self, loaded: &mut Loaded) -> Result<Result<(Placement, String), Status>> {
        let old = self.keep.as_ref().map(|path| loaded.read_map(path)).transpose()?;
        if let Some(doubt) = old.as_ref().and_then(|old| old.doubt(&loaded.program)) {
            message(&loaded.sources, &doubt).warn();
        }
        let watch = Watch::new(self.time_limit);
        let should_stop = || watch.is_late();
        let mut options = PlaceOptions::default();
        options.backtrack_limit = self.backtrack_limit;
        options.keep = old.as_ref();
        options.should_stop = &should_stop;
        options.historic_order = !self.no_historic_order;
        match loaded.program.place(&options) {
            Ok(placed) => {
                let moves =
                    old.map(|old| describe_moves(loaded, &old, &placed)).unwrap_or_default();
                Ok(Ok((placed.placement, format!("placed {}\n{moves}", loaded.size()))))
            }
            Err(PlaceError::Impossible(conflict)) => {
                message(&loaded.sources, &conflict).complain();
                Ok(Err(Status::No))
            }
            Err(error @ PlaceError::Spent) => {
                let help =
                    if watch.is_late() { "raise --time-limit" } else { "raise --backtrack-limit" };
                Message { title: &error.to_string(), places: Vec::new(), help: Some(help) }
                    .complain();
                Ok(Err(Status::Incomplete))
            }
            Err(error) => Err(error.into()),
        }
    }
}

fn describe_moves(loaded: &Loaded, old: &Map, placed: &Placed) -> String {
    let program = &loaded.program;
    let mut moves = Vec::new();
    let mut new = 0;
    for ((word, name), old) in program.words().zip(program.names()).zip(old.addresses(program)) {
        match (old, placed.placement[word]) {
            (Some(old), address) if old != address => {
                moves.push(format!("  {name}: {old} -> {address}\n"))
            }
            (Some(_), _) => {}
            (None, _) => new += 1,
        }
    }
    let count = match (moves.len(), placed.moves_fewest) {
        (0, _) => "0 words moved".to_owned(),
        (1, true) => "1 word moved, the fewest possible".to_owned(),
        (count, true) => format!("{count} words moved, the fewest possible"),
        (count, false) => format!("{count} moved, the fewest words found within the limit"),
    };
    format!("{count}; {new} new\n{}", moves.concat())
}
