//! Verilog as people and tools write it.

mod drivers;
mod expressions;
mod modules;
mod sources;
mod storage;

use crate::sandbox::Sandbox;

/// The responses to `patterns`, which are words of 0 and 1.
#[track_caller]
fn responses(sandbox: &Sandbox, netlist: &str, patterns: &str) -> String {
    sandbox.write("given.test", patterns.replace(' ', "\n"));
    let printed = sandbox.run(&format!("sim --input given.test {netlist}"), 0).stdout;
    let rows = printed.lines().filter_map(|line| Some(line.split_once(": ")?.1));
    rows.collect::<Vec<_>>().join(" ")
}

fn sandbox(verilog: &str) -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.write("t.v", verilog);
    sandbox
}
