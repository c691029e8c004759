//! Hard faults: arithmetic, safety logic and real chips, each under a time limit.

use std::fs;

use crate::generation::{Generation, Summary};
use crate::measure::{header, ratio, row, time};
use crate::options::{Args, Design, Part};
use crate::support::replicas::{lockstep, multiplier, restructured, triplicated};

/// Time limits, in seconds.
const LIMIT: u32 = 100;
const LOG2_LIMIT: u32 = 300;
const REPLICA_LIMIT: u32 = 20;

/// The bits of each factor of the replicated multiplier.
const WIDTH: usize = 16;

/// Every effort decides the faults in the same way, and `fast` does little else.
fn deciding(limit: u32) -> Generation<'static> {
    Generation::at("fast").on_threads(2).within(limit)
}

pub fn run(args: &Args) {
    header(&["netlist", "limit", "classes", "redundant", "blocked", "aborted", "time"]);
    for name in ["sin", "voter", "div", "sqrt"] {
        decide(&args.epfl(name), LIMIT);
    }
    decide(&args.epfl("log2"), LOG2_LIMIT);

    for design in args.added_to(Part::Hard) {
        if design.path.is_dir() { decide_folder(design) } else { decide(design, LIMIT) }
    }
}

fn decide(design: &Design, limit: u32) {
    let name = design.name();
    let summary = deciding(limit).run(design).unwrap_or_else(|why| panic!("{name}: {why}"));
    let mut aborted = summary.aborted.to_string();
    if summary.aborted > 0 {
        aborted += &format!(" ({:.2}%)", 100.0 * summary.aborted as f64 / summary.classes as f64);
    }

    let counts = [summary.classes, summary.redundant, summary.blocked].map(|own| own.to_string());
    let seconds = time(summary.outcome.cost.seconds);
    row([name, format!("{limit} s")].into_iter().chain(counts).chain([aborted, seconds]));
}

/// One row of sums. It names the netlists that have aborted faults, the slowest, and those that fail.
fn decide_folder(folder: &Design) {
    let mut paths: Vec<_> =
        fs::read_dir(&folder.path).unwrap().map(|it| it.unwrap().path()).collect();
    paths.sort();

    let mut runs: Vec<(String, Summary)> = Vec::new();
    let mut failures = Vec::new();
    for path in paths {
        let design = Design { path, libraries: folder.libraries.clone() };
        match deciding(LIMIT).once().run(&design) {
            Ok(summary) => runs.push((design.name(), summary)),
            Err(why) => failures.push(format!("{} ({why})", design.name())),
        }
    }

    let mut title = format!("the {} of {}", runs.len(), folder.name());
    if !failures.is_empty() {
        title += &format!(", without {}", failures.join(", "));
    }
    let total = |count: fn(&Summary) -> usize| {
        runs.iter().map(|(_, run)| count(run)).sum::<usize>().to_string()
    };
    row([
        title,
        format!("{LIMIT} s each"),
        total(|run| run.classes),
        total(|run| run.redundant),
        total(|run| run.blocked),
        aborted_in(&runs),
        time_of(&runs),
    ]);
}

fn aborted_in(runs: &[(String, Summary)]) -> String {
    let undecided = runs.iter().filter(|(_, run)| run.aborted > 0);
    let counts: Vec<_> =
        undecided.map(|(name, run)| format!("{} in {name}", run.aborted)).collect();
    if counts.is_empty() { "0".to_owned() } else { counts.join(", ") }
}

fn time_of(runs: &[(String, Summary)]) -> String {
    let times = runs.iter().map(|(name, run)| (name, run.outcome.cost.seconds));
    let total = time(times.clone().map(|(_, seconds)| seconds).sum());
    match times.max_by(|(_, one), (_, other)| one.total_cmp(other)) {
        Some((name, seconds)) => format!("{total}; at most {}, in {name}", time(seconds)),
        None => total,
    }
}

/// Copies of a multiplier behind voters or a comparator, each against one copy, on one thread.
pub fn run_replicas(args: &Args) {
    header(&[
        "multipliers",
        "classes",
        "redundant",
        "aborted",
        "fast",
        "against one",
        "default",
        "against one",
    ]);
    let copy = multiplier(WIDTH);
    let one = at_both_efforts(&copy);
    compare("one copy", one, one);
    compare("triplicated", at_both_efforts(&triplicated([&copy, &copy, &copy])), one);
    compare("in lockstep", at_both_efforts(&lockstep([&copy, &copy])), one);

    if let Some(abc) = &args.abc {
        let other = restructured(&copy, abc);
        let three = triplicated([&copy, &copy, &other]);
        compare("triplicated, one restructured", at_both_efforts(&three), one);
        let two = lockstep([&copy, &other]);
        compare("in lockstep, one restructured", at_both_efforts(&two), one);
    }
}

fn at_both_efforts(bench: &str) -> [Summary; 2] {
    let file = tempfile::Builder::new().suffix(".bench").tempfile().unwrap();
    fs::write(&file, bench).unwrap();
    let design = Design::new(file.path().to_owned());
    ["fast", "default"]
        .map(|effort| Generation::at(effort).within(REPLICA_LIMIT).run(&design).unwrap())
}

fn compare(title: &str, runs: [Summary; 2], one_copy: [Summary; 2]) {
    let [fast, default] = runs;
    let counts = [fast.classes, fast.redundant, fast.aborted.max(default.aborted)];
    let mut cells = vec![title.to_owned()];
    cells.extend(counts.map(|count| count.to_string()));

    for (run, one) in runs.iter().zip(one_copy) {
        let seconds = run.outcome.cost.seconds;
        cells.extend([time(seconds), ratio(seconds / one.outcome.cost.seconds)]);
    }
    row(cells);
}
