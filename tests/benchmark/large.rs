//! `atpg` on large circuits: by itself, on more threads, and against an earlier release.

use std::thread;

use crate::generation::{Generation, Outcome};
use crate::measure::{header, ratio, row, time};
use crate::options::{Args, Design, Part};

/// The thread counts take turns this often, so that a slow spell of the machine hits them alike.
const ROUNDS: usize = 2;

const EFFORTS: [&str; 2] = ["fast", "default"];

pub fn run(args: &Args) {
    header(&["circuit", "fast", "peak memory", "default", "peak memory"]);
    for name in ["b14", "b15", "b17", "b18_opt"] {
        let design = args.circuit(name);
        let runs = EFFORTS.map(|effort| Generation::at(effort).on_threads(2).complete(&design));
        let cells = runs.iter().flat_map(|run| with_memory(run.outcome));
        row([name.to_owned()].into_iter().chain(cells));
    }

    header(&["b17", "one thread", "two threads", "speed-up", "of two separate runs"]);
    for effort in EFFORTS {
        compare_threads(effort, &args.circuit("b17"));
    }
}

/// Two runs that share nothing show how much the machine's second core can give.
fn compare_threads(effort: &str, design: &Design) {
    let seconds =
        |threads| Generation::at(effort).on_threads(threads).complete(design).outcome.cost.seconds;
    let mut one = f64::MAX;
    let mut two = f64::MAX;
    let mut pair = f64::MAX;
    for _ in 0..ROUNDS {
        one = one.min(seconds(1));
        two = two.min(seconds(2));
        pair = pair.min(thread::scope(|scope| {
            let other = scope.spawn(|| seconds(1));
            seconds(1).max(other.join().unwrap())
        }));
    }

    let ratios = [one / two, 2.0 * one / pair].map(|ratio| format!("{ratio:.2}x"));
    row([effort.to_owned(), time(one), time(two)].into_iter().chain(ratios));
}

/// Both run on one thread, and only on what the release can finish.
pub fn run_release(args: &Args) {
    header(&["netlist", "effort", "now", "peak memory", "release", "peak memory", "speed-up"]);
    let compare = |design: &Design, effort: &str| {
        let generation = Generation::at(effort);
        let now = generation.complete(design).outcome;
        let mut cells = vec![design.name(), effort.to_owned()];
        cells.extend(with_memory(now));

        if let Some(binary) = &args.release {
            let then = generation.by(binary).run(design).unwrap().outcome;
            cells.extend(with_memory(then));
            cells.push(ratio(then.cost.seconds / now.cost.seconds));
        } else {
            cells.extend([const { String::new() }; 3]);
        }
        row(cells);
    };

    compare(&args.epfl("sin"), "fast");
    compare(&args.epfl("voter"), "fast");
    compare(&args.circuit("b18_opt"), "default");
    for design in args.added_to(Part::Release) {
        compare(design, "default");
    }
}

fn with_memory(run: Outcome) -> [String; 2] {
    [run.cell(), run.cost.memory()]
}
