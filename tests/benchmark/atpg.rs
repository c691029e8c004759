//! Patterns and run time of `atpg`, against the peers.

use std::fs;
use std::path::Path;

use crate::measure::{Cost, cost_of, geometric_mean, header, ratio, row, sixfold, time};
use crate::support::naive::Naive;
use crate::support::{STANDARD, find_circuit};
use crate::{Args, peers};

/// The thread counts take turns this often, so that a slow spell of the machine hits them alike.
const ROUNDS: usize = 3;

#[derive(Clone, Copy)]
pub struct Outcome {
    cost: Cost,
    patterns: usize,
    lower_bound: Option<usize>,
}

impl Outcome {
    /// Counts the lines of a pattern file that `is_pattern`.
    pub fn read(cost: Cost, file: &Path, is_pattern: fn(&&str) -> bool) -> Self {
        Self {
            cost,
            patterns: fs::read_to_string(file).unwrap().lines().filter(is_pattern).count(),
            lower_bound: None,
        }
    }

    fn cell(self) -> String {
        format!("{}, {}", self.patterns, time(self.cost.seconds))
    }
}

pub fn is_numbered(line: &&str) -> bool {
    !line.starts_with('*') && line.contains(": ")
}

fn generate(netlist: &Path, options: &str) -> Outcome {
    let (folder, has_bound) = (tempfile::tempdir().unwrap(), options.contains("best"));
    let mut command = sixfold(&format!(
        "atpg {options} -o c.test{}",
        if has_bound { " --report c.json" } else { "" }
    ));
    let cost = cost_of(command.arg(netlist.canonicalize().unwrap()).current_dir(&folder));
    let report = fs::read(folder.path().join("c.json"))
        .ok()
        .map(|json| serde_json::from_slice::<serde_json::Value>(&json).unwrap());
    let lower_bound =
        report.and_then(|report| report["lower_bound"].as_u64()).map(|bound| bound as usize);
    Outcome { lower_bound, ..Outcome::read(cost, &folder.path().join("c.test"), is_numbered) }
}

/// A row for each circuit, with a cell "patterns, time" for each run; then the totals, and the
/// speed-ups of `fast` over Atalanta and of `default` over FAN_ATPG.
pub fn run(args: &Args) {
    header(&["circuit", "fast", "Atalanta", "default", "FAN_ATPG", "best", "at least"]);
    let mut table: Vec<[Option<Outcome>; 5]> = Vec::new();
    for name in STANDARD {
        let netlist = find_circuit(&args.corpus, name);
        let naive = Naive::parse(&fs::read_to_string(&netlist).unwrap());
        let own = |effort: &str| Some(generate(&netlist, &format!("--effort {effort}")));
        let (atalanta, fan) = (args.atalanta.as_deref(), args.fan.as_deref());
        let runs = [
            own("fast"),
            atalanta.map(|path| peers::atalanta(path, &naive)),
            own("default"),
            fan.map(|path| peers::fan(path, &naive)),
            own("best"),
        ];
        let bound = runs[4].and_then(|best| best.lower_bound).unwrap_or(0).to_string();
        row([name.to_owned()]
            .into_iter()
            .chain(runs.map(|run| run.map(Outcome::cell).unwrap_or_default()))
            .chain([bound]));
        table.push(runs);
    }
    for (set, rows) in [("ISCAS85", &table[..10]), ("ISCAS89", &table[10..])] {
        let total = |column: usize, figure: fn(Outcome) -> Option<usize>| {
            rows.iter()
                .map(|runs| figure(runs[column]?))
                .sum::<Option<usize>>()
                .map(|sum| format!("**{sum}**"))
                .unwrap_or_default()
        };
        let totals = (0..5)
            .map(|column| total(column, |run| Some(run.patterns)))
            .chain([total(4, |run| run.lower_bound)]);
        row([format!("patterns, {set}")].into_iter().chain(totals));
    }
    let mean = |column: usize| {
        let seconds: Option<Vec<f64>> =
            table.iter().map(|runs| Some(runs[column]?.cost.seconds)).collect();
        seconds.map(|seconds| geometric_mean(seconds.into_iter()))
    };
    let means = (0..5).map(|column| mean(column).map(time).unwrap_or_default());
    row(["time, geometric mean".to_owned()].into_iter().chain(means).chain([String::new()]));
    let [fast, default] = [0, 2].map(|own| {
        mean(own)
            .zip(mean(own + 1))
            .map(|(own, peer)| format!("**{}**", ratio(peer / own)))
            .unwrap_or_default()
    });
    row(["speed-up over the peer", &fast, "", &default, "", "", ""].map(str::to_owned));
}

pub fn run_large(args: &Args) {
    header(&["circuit", "fast", "peak memory", "default", "peak memory"]);

    for name in ["b14", "b15", "b17", "b18_opt"] {
        let netlist = find_circuit(&args.corpus, name);
        let runs = ["fast", "default"]
            .map(|effort| generate(&netlist, &format!("--effort {effort} --threads 2")));
        row([name.to_owned()].into_iter().chain(
            runs.iter().flat_map(|run| [run.cell(), format!("{:.0} MB", run.cost.megabytes)]),
        ));
    }
    // Two runs that share nothing show how much the machine's second core can give.
    header(&["b17", "one thread", "two threads", "speed-up", "of two separate runs"]);
    let netlist = find_circuit(&args.corpus, "b17");
    for effort in ["fast", "default"] {
        let seconds = |threads: usize| {
            generate(&netlist, &format!("--effort {effort} --threads {threads}")).cost.seconds
        };
        let mut least = [f64::MAX; 3];
        for _ in 0..ROUNDS {
            let times = [
                seconds(1),
                seconds(2),
                std::thread::scope(|scope| {
                    let other = scope.spawn(|| seconds(1));
                    seconds(1).max(other.join().unwrap())
                }),
            ];
            least = std::array::from_fn(|at| least[at].min(times[at]));
        }
        let [one, two, pair] = least;
        let ratios = [one / two, 2.0 * one / pair].map(|ratio| format!("{ratio:.2}x"));
        row([effort.to_owned(), time(one), time(two)].into_iter().chain(ratios));
    }
}
