//! The solver's examples, and its job shops against CP-SAT.

use std::path::{Path, PathBuf};
use std::process::Command;
use std::time::Instant;

use crate::measure::{SIXFOLD, cost_of, geometric_mean, header, ratio, row, time};
use crate::options::Args;
use crate::peers::cp_sat;

/// The seconds that an example gets. Some ten instances use them up.
const LIMIT: &str = "10";

/// Builds an example beside the binary.
fn example(name: &str) -> PathBuf {
    let release = Path::new(SIXFOLD).parent().unwrap();
    let mut cargo = Command::new(env!("CARGO"));
    cargo.args(["build", "-q", "--release", "-p", "sixfold-solver", "--example", name]);
    assert!(cargo.arg("--target-dir").arg(release.parent().unwrap()).status().unwrap().success());
    release.join("examples").join(name)
}

/// An example's last line, and its seconds.
fn verdict(example: &Path, input: &Path) -> (String, f64) {
    let start = Instant::now();
    let output = Command::new(example).arg(input).args(["--time-limit", LIMIT]).output().unwrap();
    let last = String::from_utf8_lossy(&output.stdout).lines().last().unwrap().to_owned();
    (last, start.elapsed().as_secs_f64())
}

pub fn run_jobshop(args: &Args) {
    let jobshop = example("jobshop");
    header(&["shop", "verdict", "time", "CP-SAT", "speed-up"]);
    let names = ["ft06", "ft10", "abz5", "abz6"].map(String::from).into_iter();
    let mut speed_ups = Vec::new();
    for name in names.chain((1..=20).map(|number| format!("la{number:02}"))) {
        let path = args.corpus.join(format!("problems/jobshop/{name}.txt"));
        let seconds = cost_of(Command::new(&jobshop).arg(&path)).seconds;
        let peer = args.python.as_ref().map(|python| cp_sat(python, "jobshop", &path));
        speed_ups.extend(peer.map(|peer| peer / seconds));
        let [peer, speed_up] =
            peer.map(|peer| [time(peer), ratio(peer / seconds)]).unwrap_or_default();
        row([name, verdict(&jobshop, &path).0, time(seconds), peer, speed_up]);
    }
    if !speed_ups.is_empty() {
        row(["geometric mean", "", "", "", &ratio(geometric_mean(speed_ups.into_iter()))]
            .map(str::to_owned));
    }
}

pub fn run_examples(args: &Args) {
    let decided = format!("decided in {LIMIT} s");
    header(&["example", "instances", &decided, "slowest of those", "the others"]);
    for (name, extension) in [("coloring", "col"), ("carseq", "txt")] {
        let example = example(name);
        let folder = args.corpus.join("problems").join(name).read_dir().unwrap();
        let mut paths: Vec<_> = folder.map(|entry| entry.unwrap().path()).collect();
        paths.retain(|path| path.extension().is_some_and(|own| own == extension));
        paths.sort();
        let (mut slowest, mut others) = ((0.0, String::new()), Vec::new());
        for path in &paths {
            let (stem, (verdict, seconds)) =
                (path.file_stem().unwrap().display(), verdict(&example, path));
            if verdict.starts_with("feasible") || verdict == "unknown" {
                others.push(format!("{stem} {verdict}"));
            } else if seconds > slowest.0 {
                slowest = (seconds, format!("{stem}, {}", time(seconds)));
            }
        }
        let counts = [paths.len(), paths.len() - others.len()].map(|count| count.to_string());
        row([name.to_owned()].into_iter().chain(counts).chain([slowest.1, others.join(", ")]));
    }
}
