//! How `atpg --effort fast` grows with the circuit, and how it takes awkward shapes.

use std::fs::File;
use std::io::BufWriter;

use crate::measure::{Cost, cost_of, header, ratio, row, sixfold, time};
use crate::support::writer::Bench;

/// A run must end with status 0, so nothing is aborted.
fn measure(name: &str, shape: impl FnOnce(&mut Bench<'_>)) -> Cost {
    let folder = tempfile::tempdir().unwrap();
    let file = File::create(folder.path().join("t.bench")).unwrap();
    shape(&mut Bench { out: &mut BufWriter::new(file), nets: 0 });
    let cost =
        cost_of(sixfold("atpg t.bench --effort fast --threads 2 -o t.test").current_dir(&folder));
    row([name.to_owned(), time(cost.seconds), cost.memory()]);
    cost
}

pub fn run() {
    header(&["netlist", "time", "peak memory"]);
    let small = measure("a design of 100,000 gates", |bench| bench.design(100_000));
    let large = measure("a design of 1,000,000 gates", |bench| bench.design(1_000_000));
    row([
        "growth".to_owned(),
        ratio(large.seconds / small.seconds),
        ratio(large.megabytes / small.megabytes),
    ]);
    measure("a chain of 1,000,000 inverters", |bench| bench.chain(1_000_000));
    measure("a net with 100,000 readers", |bench| bench.fan(100_000));
    measure("a gate with 10,000 inputs", |bench| bench.wide_gate(10_000));
    measure("a 64-bit multiplier", |bench| bench.multiplier(64));
    measure("a 256-bit parity tree", |bench| bench.parity(256));
}
