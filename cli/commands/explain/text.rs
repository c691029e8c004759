//! An explanation in words.

use sixfold_circuits::{Circuit, Clash, Demand, Explanation, FaultId, NetId, Netlist, Six, Test};

/// A longer list of gates is cut short.
const MOST_GATES: usize = 25;

pub fn tell(circuit: &Circuit, fault: FaultId, explanation: &Explanation) -> String {
    let name = circuit.fault_name(fault);
    match explanation {
        Explanation::Testable(test) => {
            format!("{name} is testable.\n\n{}", tell_test(circuit, fault, test))
        }
        Explanation::Redundant(clash) => {
            format!("{name} is redundant.\n\n{}", tell_clash(circuit, fault, clash))
        }
        Explanation::Aborted => {
            format!("{name} is undecided: --backtrack-limit ended the search.\n")
        }
    }
}

/// The name of a response column.
pub fn output_name(netlist: &Netlist, column: usize) -> String {
    match (column + netlist.flop_count()).checked_sub(netlist.outputs().len()) {
        Some(flop) => format!(
            "the flop {}",
            netlist.name(netlist.inputs()[netlist.inputs().len() - netlist.flop_count() + flop])
        ),
        None => format!(
            "the output {}",
            netlist.outputs().nth(column).map_or("", |net| netlist.name(net))
        ),
    }
}

fn gate_line(netlist: &Netlist, gate: NetId, pins: impl Iterator<Item = String>) -> String {
    format!(
        "  line {}: {} = {}({})",
        netlist.source_line(gate),
        netlist.name(gate),
        netlist.kind_name(gate),
        pins.collect::<Vec<_>>().join(", ")
    )
}

fn assignments(netlist: &Netlist, values: impl IntoIterator<Item = (NetId, bool)>) -> String {
    values
        .into_iter()
        .map(|(net, value)| format!("{}={}", netlist.name(net), u8::from(value)))
        .collect::<Vec<_>>()
        .join(" ")
}

fn tell_test(circuit: &Circuit, fault: FaultId, test: &Test) -> String {
    let netlist = circuit.netlist();
    let row: String = test
        .cube
        .iter()
        .map(|value| value.map_or('X', |one| if one { '1' } else { '0' }))
        .collect();
    let given =
        netlist.inputs().iter().zip(&test.cube).filter_map(|(&net, &value)| Some((net, value?)));
    let mut text = format!("cube: {row}\n  {}\n\npath:\n", assignments(netlist, given));
    text += &format!("  {} is {}\n", circuit.site_name(fault), Six::Path(!fault.stuck_at()));
    for step in &test.path {
        let value = |value: &Option<Six>| value.map_or("X".to_owned(), |value| value.to_string());
        let pins = netlist
            .operands(step.gate)
            .zip(&step.inputs)
            .map(|(net, own)| format!("{}={}", netlist.name(net), value(own)));
        text += &format!("{} is {}\n", gate_line(netlist, step.gate, pins), step.output);
    }
    text += &format!("  {} shows {}\n", output_name(netlist, test.output.0), test.output.1);
    text + "\nd is 1 without the fault and 0 with it, and d̄ the reverse. e and ē are the same, off the path.\n"
}

/// What a gate asks, in a few words.
pub fn tell_demand(netlist: &Netlist, demand: &Demand) -> String {
    let forces = assignments(netlist, demand.forces.iter().copied());
    match (demand.clashes, demand.forces.is_empty(), demand.is_in_cone) {
        (true, _, true) => "cannot pass the fault on then".to_owned(),
        (true, _, false) => "cannot have these values".to_owned(),
        (false, false, _) => format!("forces {forces}"),
        (false, true, true) => "may pass the fault on".to_owned(),
        (false, true, false) => "ties the values that the fault needs".to_owned(),
    }
}

fn tell_clash(circuit: &Circuit, fault: FaultId, clash: &Clash) -> String {
    let netlist = circuit.netlist();
    let demands = &clash.demands;
    if demands.is_empty() {
        return "No output depends on this line.\n".to_owned();
    }
    let mut text = format!(
        "A test needs {}, and a path to an output. ",
        assignments(netlist, [(circuit.net(fault), !fault.stuck_at())])
    );
    text += &if demands.len() == 1 {
        "This gate rules that out:\n\n".to_owned()
    } else {
        format!("These {} gates rule that out:\n\n", demands.len())
    };
    for demand in demands.iter().take(MOST_GATES) {
        let pins = netlist.operands(demand.gate).map(|net| netlist.name(net).to_owned());
        text += &format!(
            "{}\n      {}\n",
            gate_line(netlist, demand.gate, pins),
            tell_demand(netlist, demand)
        );
    }
    if demands.len() > MOST_GATES {
        text += &format!("  and {} more, which --dot draws\n", demands.len() - MOST_GATES);
    }
    if !demands.iter().any(|demand| demand.clashes) {
        text += "\nWhatever the other lines are, they clash or block every path.\n";
    }
    if !clash.is_minimal {
        text += "The search for a shorter list was cut off, so some of them may be innocent.\n";
    }
    text
}
