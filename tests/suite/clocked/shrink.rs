//! Makes a failing case small enough to read.

use sixfold_circuits::Options;

use super::case::Case;
use super::design::{Design, Direction, Net, Wire};
use super::form::Form;

/// A case from which nothing more can be taken while `fails` holds.
pub fn shrink(mut case: Case, fails: impl Fn(&Case) -> bool) -> Case {
    while let Some(smaller) = simpler_cases(&case).into_iter().find(&fails) {
        case = smaller;
    }
    case
}

fn simpler_cases(case: &Case) -> Vec<Case> {
    let designs = simpler_designs(&case.design).into_iter().filter(is_sound);
    let mut cases: Vec<Case> = designs.map(|design| Case { design, ..case.clone() }).collect();
    let changes: [fn(&mut Case); 11] = [
        |case| case.spares = 0,
        |case| case.form = Form::Flat,
        |case| case.clocks.clear(),
        |case| case.holds.clear(),
        |case| case.masks.clear(),
        |case| case.holds.truncate(1),
        |case| case.patience = None,
        |case| case.options.effort = Options::default().effort,
        |case| case.options.fill = Options::default().fill,
        |case| case.options.detections = Options::default().detections,
        |case| case.options.backtrack_limit = Options::default().backtrack_limit,
    ];
    for change in changes {
        let mut simpler = case.clone();
        change(&mut simpler);
        if simpler.to_string() != case.to_string() {
            cases.push(simpler);
        }
    }
    cases
}

fn simpler_designs(design: &Design) -> Vec<Design> {
    let mut designs = Vec::new();
    for (place, instance) in design.instances.iter().enumerate() {
        let mut without = design.clone();
        without.instances.remove(place);
        let constants = [false, true].map(|value| without.add_net(Wire::Constant(value)));
        let inputs = design.ports.iter().filter(|port| port.direction == Direction::Input);
        let others = instance.inputs.iter().copied().chain(inputs.map(|port| port.net));
        for other in others.chain(constants) {
            designs.push(rewired(&without, &instance.outputs, other));
        }
    }

    for (place, port) in design.ports.iter().enumerate() {
        let mut without = design.clone();
        without.ports.remove(place);
        if matches!(port.direction, Direction::Output | Direction::Inout) {
            designs.push(without);
            continue;
        }
        for value in [false, true] {
            let constant = without.add_net(Wire::Constant(value));
            designs.push(rewired(&without, &[port.net], constant));
        }
    }
    designs
}

/// The readers of those of `nets` that have no driver read `other` instead.
fn rewired(design: &Design, nets: &[Net], other: Net) -> Design {
    let mut new = design.clone();
    for &net in nets.iter().filter(|&&net| !is_driven(design, net)) {
        let pins = new.instances.iter_mut().flat_map(|instance| &mut instance.inputs);
        let outputs = new.ports.iter_mut().filter(|port| port.direction == Direction::Output);
        for read in pins.chain(outputs.map(|port| &mut port.net)).filter(|read| **read == net) {
            *read = other;
        }
    }
    new
}

fn is_driven(design: &Design, net: Net) -> bool {
    design.instances.iter().any(|instance| instance.outputs.contains(&net))
}

/// Whether the generator might have made it.
fn is_sound(design: &Design) -> bool {
    let pins = || design.instances.iter().flat_map(|instance| &instance.inputs);
    let is_nameless = |net: &&Net| matches!(design.wires[net.0], Wire::Open | Wire::Unknown);
    let has_shared_gap =
        pins().filter(is_nameless).any(|net| pins().filter(|own| *own == net).count() > 1);
    let are_ports_sound = design.ports.iter().all(|port| match port.direction {
        Direction::Inout => is_driven(design, port.net),
        Direction::Supply(_) => !design.instances.is_empty(),
        _ => !is_nameless(&&port.net),
    });
    are_ports_sound && !has_shared_gap && !design.response_columns().is_empty()
}
