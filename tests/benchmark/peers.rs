//! Runs the peers. Test generators get the circuit with its flops cut and its nets renamed, which
//! is not counted in their time.

use std::fs;
use std::path::Path;
use std::process::Command;

use crate::atpg::Outcome;
use crate::measure::cost_of;
use crate::support::naive::{Function, Naive, Net};

/// A keyword, an output and inputs.
type Gate = (&'static str, String, Vec<String>);

fn keyword(net: &Net) -> &'static str {
    let pair = match (&net.function, net.operands.len()) {
        (Function::And, 1) => ["BUFF", "NOT"],
        (Function::And, _) => ["AND", "NAND"],
        (Function::Or, _) => ["OR", "NOR"],
        (Function::Xor, _) => ["XOR", "XNOR"],
        _ => panic!("the peers have no gate for {}", net.name),
    };
    pair[usize::from(net.inverts)]
}

/// The gates, and the names of the outputs. With `buffered`, each output has a buffer of its own.
fn gates(circuit: &Naive, buffered: bool) -> (Vec<Gate>, Vec<String>) {
    let name = |net: &usize| format!("n{net}");
    let gate = |net: &usize| {
        (
            keyword(&circuit.nets[*net]),
            name(net),
            circuit.nets[*net].operands.iter().map(name).collect(),
        )
    };
    let mut gates: Vec<_> = circuit.order.iter().map(gate).collect();
    let mut outputs: Vec<String> = circuit.outputs.iter().map(name).collect();
    for (column, output) in outputs.iter_mut().enumerate().filter(|_| buffered) {
        gates.push((
            "BUFF",
            format!("o{column}"),
            vec![std::mem::replace(output, format!("o{column}"))],
        ));
    }
    (gates, outputs)
}

pub fn atalanta(binary: &Path, circuit: &Naive) -> Outcome {
    let (gates, outputs) = gates(circuit, circuit.flops > 0);
    // Atalanta takes the first line for a title.
    let mut lines = vec!["# circuit".to_owned()];
    lines.extend(circuit.inputs.iter().map(|net| format!("INPUT(n{net})")));
    lines.extend(outputs.iter().map(|name| format!("OUTPUT({name})")));
    lines.extend(
        gates
            .iter()
            .map(|(keyword, name, inputs)| format!("{name} = {keyword}({})", inputs.join(", "))),
    );

    let folder = tempfile::tempdir().unwrap();
    fs::write(folder.path().join("c.bench"), lines.join("\n") + "\n").unwrap();
    let mut command = Command::new(binary.canonicalize().unwrap());
    let cost = cost_of(command.args(["-s", "1", "-t", "c.test", "c.bench"]).current_dir(&folder));
    Outcome::read(cost, &folder.path().join("c.test"))
}

/// The seconds that CP-SAT's own solve takes on one of the models of `cp_sat.py`.
pub fn cp_sat(python: &Path, model: &str, input: &Path) -> f64 {
    let script = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/benchmark/cp_sat.py");
    let output = Command::new(python).args([script, model]).arg(input).output().unwrap();
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    String::from_utf8_lossy(&output.stdout).trim().parse().unwrap()
}
