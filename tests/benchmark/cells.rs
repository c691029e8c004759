//! Netlists of cells: loading a large library, and whole runs.

use crate::measure::{cost_of, header, row, sixfold, time};
use crate::options::Args;

pub fn run(args: &Args) {
    header(&["job", "time", "peak memory"]);
    let gcd = "mapped/gcd_sky130hd.v --lib mapped/sky130hd_tt.lib.gz";
    let jobs = [
        ("loading gcd and its library", format!("faults {gcd}")),
        ("`atpg` of gcd", format!("atpg {gcd} --threads 1")),
        ("`atpg --effort fast` of adder", "atpg epfl/adder.blif --effort fast --threads 1".into()),
    ];
    for (job, arguments) in jobs {
        let cost = cost_of(sixfold(&arguments).current_dir(args.corpus.join("netlists")));
        row([job.to_owned(), time(cost.seconds), cost.memory()]);
    }
}
