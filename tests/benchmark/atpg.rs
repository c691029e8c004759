//! Patterns and run time of `atpg`, against the peers.

use std::fs;
use std::path::Path;

use crate::measure::{Cost, cost_of, geometric_mean, header, ratio, row, sixfold, time};
use crate::support::naive::Naive;
use crate::support::{STANDARD, find_circuit};
use crate::{Args, peers};

#[derive(Clone, Copy)]
pub struct Outcome {
    cost: Cost,
    patterns: usize,
}

impl Outcome {
    pub fn read(cost: Cost, patterns: &Path) -> Self {
        let is_pattern = |line: &&str| !line.starts_with('*') && line.contains(": ");
        Self {
            cost,
            patterns: fs::read_to_string(patterns).unwrap().lines().filter(is_pattern).count(),
        }
    }
}

fn generate(netlist: &Path, options: &str) -> Outcome {
    let folder = tempfile::tempdir().unwrap();
    let patterns = folder.path().join("c.test");
    Outcome::read(
        cost_of(sixfold(&format!("atpg {options} -o")).arg(&patterns).arg(netlist)),
        &patterns,
    )
}

pub fn run(args: &Args) {
    header(&["circuit", "patterns", "time", "Atalanta's patterns", "its time", "speed-up"]);
    let mut speed_ups = Vec::new();
    for name in STANDARD {
        let netlist = find_circuit(&args.corpus, name);
        let own = generate(&netlist, "--effort fast");
        let mut cells = vec![name.to_owned(), own.patterns.to_string(), time(own.cost.seconds)];
        if let Some(binary) = &args.atalanta {
            let peer =
                peers::atalanta(binary, &Naive::parse(&fs::read_to_string(&netlist).unwrap()));
            speed_ups.push(peer.cost.seconds / own.cost.seconds);
            cells.extend([
                peer.patterns.to_string(),
                time(peer.cost.seconds),
                ratio(peer.cost.seconds / own.cost.seconds),
            ]);
        }
        row(cells);
    }
    if !speed_ups.is_empty() {
        row(["geometric mean", "", "", "", "", &ratio(geometric_mean(speed_ups.into_iter()))]
            .map(str::to_owned));
    }

    header(&["circuit", "patterns", "time", "peak memory"]);
    for name in ["b14", "b15", "b17", "b18_opt"] {
        let Outcome { cost, patterns } =
            generate(&find_circuit(&args.corpus, name), "--effort fast");
        row([
            name.to_owned(),
            patterns.to_string(),
            time(cost.seconds),
            format!("{:.0} MB", cost.megabytes),
        ]);
    }
}
