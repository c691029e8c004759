//! Microcode placement, against CP-SAT.

use std::fs;

use crate::measure::{cost_of, geometric_mean, header, ratio, row, sixfold, time};
use crate::options::Args;
use crate::peers::cp_sat;
use crate::support::historic::{KL10, KS10};

pub fn run(args: &Args) {
    header(&["source", "time", "peak memory", "CP-SAT", "speed-up"]);
    let mut paths: Vec<_> = fs::read_dir(args.corpus.join("microcode"))
        .unwrap()
        .map(|entry| entry.unwrap().path())
        .collect();
    paths.sort_by_key(|path| (path.as_os_str().len(), path.clone()));
    let mut speed_ups = Vec::new();
    for path in paths {
        let name = path.file_stem().unwrap().to_string_lossy().into_owned();
        let cost = cost_of(sixfold("microcode assign").arg(&path));
        // The model of a larger store has millions of Booleans.
        let peer = args
            .python
            .as_ref()
            .filter(|_| !name.contains("4096"))
            .map(|python| cp_sat(python, "placement", &path));
        speed_ups.extend(peer.map(|peer| peer / cost.seconds));
        let [peer, speed_up] =
            peer.map(|peer| [time(peer), ratio(peer / cost.seconds)]).unwrap_or_default();
        row([name, time(cost.seconds), cost.memory(), peer, speed_up]);
    }
    if !speed_ups.is_empty() {
        row(["geometric mean", "", "", "", &ratio(geometric_mean(speed_ups.into_iter()))]
            .map(str::to_owned));
    }
}

pub fn run_dec(args: &Args) {
    header(&["source", "in DEC's order", "with `--no-historic-order`"]);
    let folder = tempfile::tempdir().unwrap();
    for (name, build, checkout) in
        [("KS10 v130", KS10, &args.ks10), ("KL10 v442", KL10, &args.kl10)]
    {
        let Some(checkout) = checkout else { continue };
        let times = ["", " --no-historic-order"].map(|option| {
            let mut command =
                sixfold(&format!("microcode build -o rom.mem --listing rom.lst{option}"));
            time(
                cost_of(
                    command
                        .args(build.paths(&checkout.canonicalize().unwrap()))
                        .current_dir(&folder),
                )
                .seconds,
            )
        });
        row([name.to_owned()].into_iter().chain(times));
    }
}
