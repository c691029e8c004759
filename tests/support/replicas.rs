//! Safety logic, generated: copies of one combinational circuit behind voters or a comparator. Every
//! circuit here is the text of a .bench file.

use std::fs;
use std::path::Path;
use std::process::Command;

use super::naive::Naive;
use super::writer::{Bench, bench_text};

/// An array multiplier of two numbers of `width` bits.
pub fn multiplier(width: usize) -> String {
    bench_text(|bench| bench.multiplier(width))
}

/// Each output is the majority of the three copies'.
pub fn triplicated(copies: [&str; 3]) -> String {
    bench_text(|bench| {
        let [first, second, third] = side_by_side(bench, copies);
        for ((&a, &b), &c) in first.iter().zip(&second).zip(&third) {
            let pairs = [[a, b], [a, c], [b, c]].map(|pair| bench.gate("AND", &pair));
            let vote = bench.gate("OR", &pairs);
            bench.output(vote);
        }
    })
}

/// The outputs are those of the first copy, and a flag that says that the second disagrees.
pub fn lockstep(copies: [&str; 2]) -> String {
    bench_text(|bench| {
        let [main, checker] = side_by_side(bench, copies);
        let mut differences = Vec::new();
        for (&own, &other) in main.iter().zip(&checker) {
            bench.output(own);
            differences.push(bench.gate("XOR", &[own, other]));
        }

        let mismatch = bench.gate("OR", &differences);
        bench.output(mismatch);
    })
}

/// The same function in other gates: what `dc2` of the ABC at this path makes of the circuit.
pub fn restructured(circuit: &str, abc: &Path) -> String {
    let folder = tempfile::tempdir().unwrap();
    let [before, after] = ["before.bench", "after.bench"].map(|name| folder.path().join(name));
    fs::write(&before, circuit).unwrap();

    let script = format!("read_bench {before:?}; strash; dc2; write_bench -l {after:?}");
    let output = Command::new(abc).args(["-q", &script]).output();
    let output = output.unwrap_or_else(|error| panic!("{}: {error}", abc.display()));
    fs::read_to_string(after)
        .unwrap_or_else(|_| panic!("ABC says: {}", String::from_utf8_lossy(&output.stdout)))
}

/// Writes the copies on shared inputs, and returns the outputs of each.
fn side_by_side<const N: usize>(bench: &mut Bench<'_>, copies: [&str; N]) -> [Vec<usize>; N] {
    let copies = copies.map(Naive::parse);
    let inputs = bench.inputs(copies[0].inputs.len());
    copies.map(|copy| bench.instance(&copy, &inputs))
}
