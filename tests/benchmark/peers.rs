//! Runs the peers. Test generators get the circuit with its flops cut and its nets renamed, which
//! is not counted in their time.

use std::fs;
use std::path::Path;
use std::process::Command;

use crate::generation::Outcome;
use crate::measure::cost_of;
use crate::support::naive::Naive;

/// A keyword, an output and inputs.
type Gate = (&'static str, String, Vec<String>);

/// The gates, and the names of the outputs. With `buffered`, each output has a buffer of its own.
fn gates(circuit: &Naive, buffered: bool) -> (Vec<Gate>, Vec<String>) {
    let name = |net: &usize| format!("n{net}");
    let gate = |net: &usize| {
        (
            circuit.nets[*net].keyword(),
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

/// Without `-R` this Atalanta fills with 0, and writes five times the patterns.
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
    let cost =
        cost_of(command.args(["-R", "-s", "1", "-t", "c.test", "c.bench"]).current_dir(&folder));
    let is_pattern = |line: &&str| !line.starts_with('*') && line.contains(": ");
    Outcome { cost, patterns: count_lines(&folder.path().join("c.test"), is_pattern) }
}

/// FAN_ATPG reads Verilog on the cell library of its checkout, whose gates have up to four inputs.
pub fn fan(binary: &Path, circuit: &Naive) -> Outcome {
    let (mut gates, outputs) = gates(circuit, true);
    for place in 0..gates.len() {
        while gates[place].2.len() > 4 {
            let (name, kind) = (
                format!("w{}", gates.len()),
                if gates[place].0.ends_with("AND") { "AND" } else { "OR" },
            );
            let inputs = gates[place].2.drain(..4).collect();
            gates[place].2.push(name.clone());
            gates.push((kind, name, inputs));
        }
    }
    let inputs: Vec<String> = circuit.inputs.iter().map(|net| format!("n{net}")).collect();
    let mut text = format!("module top ({});\n", [&inputs[..], &outputs].concat().join(",\n"));
    text.extend(
        inputs
            .iter()
            .map(|name| format!("input {name};\n"))
            .chain(outputs.iter().map(|name| format!("output {name};\n"))),
    );
    text.extend(
        gates
            .iter()
            .filter(|(_, name, _)| !name.starts_with('o'))
            .map(|(_, name, _)| format!("wire {name};\n")),
    );
    for (keyword, name, inputs) in &gates {
        let (cell, pins) = match *keyword {
            "NOT" => ("INV".to_owned(), &["ZN", "A"][..]),
            "BUFF" => ("BUF".to_owned(), &["Z", "A"][..]),
            "XOR" => ("XOR2".to_owned(), &["Z", "A", "B"][..]),
            _ => (format!("{keyword}{}", inputs.len()), &["ZN", "A1", "A2", "A3", "A4"][..]),
        };
        let wiring: Vec<String> = pins
            .iter()
            .zip([name].into_iter().chain(inputs))
            .map(|(pin, net)| format!(".{pin}({net})"))
            .collect();
        text += &format!("{cell}_X1 U{name} ({});\n", wiring.join(", "));
    }

    let (binary, folder) = (binary.canonicalize().unwrap(), tempfile::tempdir().unwrap());
    let library = binary.ancestors().nth(3).unwrap().join("techlib/mod_nangate45.mdt");
    let steps = "read_netlist c.v; build_circuit --frame 1; set_fault_type saf; add_fault --all; set_static_compression on; \
                 set_dynamic_compression on; set_X-Fill on; run_atpg; write_pattern c.pat; exit";
    fs::write(
        folder.path().join("script"),
        format!("read_lib {}\n{}\n", library.display(), steps.replace("; ", "\n")),
    )
    .unwrap();
    fs::write(folder.path().join("c.v"), text + "endmodule\n").unwrap();
    let cost = cost_of(Command::new(binary).args(["-f", "script"]).current_dir(&folder));
    let is_pattern = |line: &&str| line.starts_with("_pattern_");
    Outcome { cost, patterns: count_lines(&folder.path().join("c.pat"), is_pattern) }
}

fn count_lines(file: &Path, counts: fn(&&str) -> bool) -> usize {
    fs::read_to_string(file).unwrap().lines().filter(counts).count()
}

/// The seconds that CP-SAT's own solve takes on one of the models of `cp_sat.py`.
pub fn cp_sat(python: &Path, model: &str, input: &Path) -> f64 {
    let script = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/benchmark/cp_sat.py");
    let output = Command::new(python).args([script, model]).arg(input).output().unwrap();
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    String::from_utf8_lossy(&output.stdout).trim().parse().unwrap()
}
