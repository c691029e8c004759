//! An explanation as a Graphviz drawing: its gates, and the nets that they read.

use std::collections::BTreeSet;
use std::io::{self, Write};

use sixfold_circuits::{Blockage, Circuit, Explanation, FaultId, NetId, Six};

use super::text::{output_name, tell_demand};

/// A gate, a note on it, whether to stress it, and the values at its pins.
type Drawn<'a> = (NetId, String, bool, &'a [Option<Six>]);

const STRESS: &str = "color=\"#c2410c\", fontcolor=\"#c2410c\", penwidth=2";

/// A label of these lines. Nodes have numbers for names, so users' text stands only in labels.
fn label(lines: &[&str]) -> String {
    let escape =
        |line: &&str| line.replace('\\', "\\\\").replace('"', "\\\"").replace('&', "&amp;");
    format!("label=\"{}\"", lines.iter().map(escape).collect::<Vec<_>>().join("\\n"))
}

pub fn write(
    out: &mut dyn Write,
    circuit: &Circuit,
    fault: FaultId,
    explanation: &Explanation,
) -> io::Result<()> {
    let netlist = circuit.netlist();
    let (verdict, gates): (_, Vec<Drawn<'_>>) = match explanation {
        Explanation::Testable(test) => (
            "testable",
            test.path
                .iter()
                .map(|step| (step.gate, step.output.to_string(), true, &step.inputs[..]))
                .collect(),
        ),
        Explanation::Redundant(clash) => (
            "redundant",
            clash
                .demands
                .iter()
                .map(|demand| (demand.gate, tell_demand(netlist, demand), demand.clashes, &[][..]))
                .collect(),
        ),
        Explanation::Aborted => ("undecided", Vec::new()),
    };
    let name = circuit.fault_name(fault).to_string();
    writeln!(
        out,
        "digraph fault {{\n  graph [rankdir=LR, labelloc=t, {}];",
        label(&[&format!("{name} is {verdict}")])
    )?;
    writeln!(out, "  fault [shape=plaintext, {STRESS}, {}];", label(&[&name]))?;
    writeln!(out, "  fault -> n{} [style=dashed, {STRESS}];", circuit.net(fault).index())?;

    let mut plain: BTreeSet<NetId> = gates
        .iter()
        .flat_map(|&(gate, ..)| netlist.operands(gate))
        .chain([circuit.net(fault)])
        .collect();
    for (gate, note, is_stressed, values) in &gates {
        plain.remove(gate);
        let heading = format!("{} = {}", netlist.name(*gate), netlist.kind_name(*gate));
        writeln!(
            out,
            "  n{} [shape=box, {}, {}];",
            gate.index(),
            label(&[&heading, note]),
            if *is_stressed { STRESS } else { "penwidth=1" }
        )?;
        for (pin, net) in netlist.operands(*gate).enumerate() {
            let value = values.get(pin).copied().flatten();
            let style = if matches!(value, Some(Six::Path(_))) { STRESS } else { "penwidth=1" };
            writeln!(
                out,
                "  n{} -> n{} [{}, {style}];",
                net.index(),
                gate.index(),
                label(&[&value.map_or(String::new(), |value| value.to_string())])
            )?;
        }
    }
    plain.into_iter().try_for_each(|net| {
        writeln!(out, "  n{} [shape=plaintext, {}];", net.index(), label(&[netlist.name(net)]))
    })?;
    if let Explanation::Testable(test) = explanation {
        let last = test.path.last().map_or(circuit.net(fault), |step| step.gate);
        writeln!(
            out,
            "  seen [shape=plaintext, {}];",
            label(&[&output_name(netlist, test.output.0)])
        )?;
        writeln!(
            out,
            "  n{} -> seen [{}, {STRESS}];",
            last.index(),
            label(&[&test.output.1.to_string()])
        )?;
    }
    writeln!(out, "}}")
}

/// The fault, and what blocks it.
pub fn write_blockage(
    out: &mut dyn Write,
    circuit: &Circuit,
    fault: FaultId,
    blockage: &Blockage,
) -> io::Result<()> {
    let name = circuit.fault_name(fault).to_string();
    let title = label(&[&format!("{name} is blocked")]);
    writeln!(out, "digraph fault {{\n  graph [rankdir=LR, labelloc=t, {title}];")?;
    writeln!(out, "  fault [shape=plaintext, {STRESS}, {}];", label(&[&name]))?;
    for (place, obstacle) in blockage.obstacles.iter().enumerate() {
        writeln!(out, "  o{place} [shape=box, {}];", label(&[&obstacle.name, &obstacle.note]))?;
        writeln!(out, "  o{place} -> fault [arrowhead=tee];")?;
    }
    writeln!(out, "}}")
}
