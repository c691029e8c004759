//! Prints a design as a Verilog netlist of cells, whose module is `top`.

use super::design::{Design, Direction, Instance, Net, Wire};

pub fn netlist(design: &Design) -> String {
    let instances = design.instances.iter().map(|own| instance(design, own));
    module("top", design, instances.collect())
}

/// The design as a module, with `items` for its instances.
pub fn module(name: &str, design: &Design, items: Vec<String>) -> String {
    let ports: Vec<String> = design
        .ports
        .iter()
        .map(|port| format!("{} {}", keyword(port.direction), port.name))
        .collect();
    let mut lines = vec![format!("module {name} ({});", ports.join(", "))];

    let pins = design.instances.iter().flat_map(|own| own.inputs.iter().chain(&own.outputs));
    let used: Vec<Net> = pins.copied().chain(design.ports.iter().map(|port| port.net)).collect();
    let mut wires = Vec::new();
    for net in (0..design.wires.len()).map(Net).filter(|net| used.contains(net)) {
        match &design.wires[net.0] {
            Wire::Named(name) if design.ports.iter().all(|port| port.name != *name) => {
                wires.push(name.as_str());
            }
            Wire::Rail(level) => {
                lines.push(format!("supply{} {};", u8::from(*level), expression(design, net)));
            }
            _ => {}
        }
    }
    if !wires.is_empty() {
        lines.push(format!("wire {};", wires.join(", ")));
    }

    for port in &design.ports {
        let source = expression(design, port.net);
        if source != port.name {
            lines.push(format!("assign {} = {source};", port.name));
        }
    }
    lines.extend(items);
    lines.join("\n  ") + "\nendmodule\n"
}

pub fn instance(design: &Design, instance: &Instance) -> String {
    let cell = instance.cell;
    let pins = cell.inputs.iter().copied().chain(cell.outputs.iter().map(|output| output.pin));
    let nets = instance.inputs.iter().chain(&instance.outputs);
    let mut connections: Vec<String> =
        pins.zip(nets).map(|(pin, &net)| format!(".{pin}({})", expression(design, net))).collect();
    for port in design.ports.iter().filter(|port| matches!(port.direction, Direction::Supply(_))) {
        connections.push(format!(".{0}({0})", port.name));
    }
    format!("{} {} ({});", cell.name, instance.name, connections.join(", "))
}

pub fn expression(design: &Design, net: Net) -> String {
    match &design.wires[net.0] {
        Wire::Named(name) => name.clone(),
        Wire::Constant(value) => format!("1'b{}", u8::from(*value)),
        Wire::Rail(_) => format!("rail{}", net.0),
        Wire::Unknown => "1'bx".to_owned(),
        Wire::Open => String::new(),
    }
}

fn keyword(direction: Direction) -> &'static str {
    match direction {
        Direction::Input | Direction::Supply(_) => "input",
        Direction::Output => "output",
        Direction::Inout => "inout",
    }
}
