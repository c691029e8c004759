//! Netlists of cells: loading a large library, and whole runs.

use crate::Args;
use crate::measure::{cost_of, header, row, sixfold, time};

pub fn run(args: &Args) {
    header(&["job", "time", "peak memory"]);
    let gcd = "mapped/gcd_sky130hd.v --lib mapped/sky130hd_tt.lib.gz";
    let epfl = ["adder", "sin", "voter"].map(|name| {
        (format!("`atpg --effort fast` of {name}"), format!("atpg epfl/{name}.blif --effort fast"))
    });
    let sky130 = [("loading gcd and its library", "faults"), ("`atpg` of gcd", "atpg")];
    for (job, arguments) in
        sky130.map(|(job, verb)| (job.to_owned(), format!("{verb} {gcd}"))).into_iter().chain(epfl)
    {
        let cost = cost_of(sixfold(&arguments).current_dir(args.corpus.join("netlists")));
        row([job, time(cost.seconds), format!("{:.0} MB", cost.megabytes)]);
    }
}
