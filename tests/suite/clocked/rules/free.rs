//! The free view, in which a redundant fault has no test: every input and unknown value is free,
//! and all that storage, black boxes and three-state drivers read is seen.

use super::network::{Function, Network, NodeId, Source};
use super::values::{Lanes, Value, WIDTH, Wave};
use crate::clocked::design::{Design, Direction, Fault, Site};

/// Loops are not cut here, but left X. So a test is one wherever they are cut.
pub struct FreeView {
    network: Network,
    seen: Vec<NodeId>,
    /// Each three-state driver's data, and whether it is off.
    drivers: Vec<NodeId>,
}

impl FreeView {
    pub fn new(design: &Design) -> Self {
        let mut network = Network::new(design);
        let mut seen = network.boxed.clone();
        for element in &network.elements {
            seen.extend([element.clock, element.data, element.clear, element.preset]);
        }
        for (place, port) in design.ports.iter().enumerate() {
            match port.direction {
                Direction::Output | Direction::Inout => seen.push(network.node(Site::Seen(place))),
                Direction::Supply(level) => {
                    let source = network.nodes[network.node(Site::Driven(place)).0].operands[0];
                    network.nodes[source.0].function = Function::Constant(level);
                }
                Direction::Input => {}
            }
        }
        let mut drivers = Vec::new();
        for node in network.nodes.iter_mut().filter(|node| matches!(node.function, Function::Bus)) {
            node.function = Function::Source(Source::Undriven);
            drivers.append(&mut node.operands);
        }
        seen.extend(&drivers);
        Self { network, seen, drivers }
    }

    pub fn has_loop(&self) -> bool {
        self.network.has_loop
    }

    pub fn has_test(&self, fault: Fault) -> bool {
        let network = &self.network;
        let site = network.node(fault.site);
        let mut seen = self.seen.clone();
        seen.retain(|&end| network.cone(&[end], None).contains(&site));
        let stuck_on = self.drivers.chunks(2).find(|driver| driver[0] == site).map(|own| own[1]);
        seen.extend(stuck_on);
        let mut free = network.cone(&seen, None);
        free.retain(|&node| network.source(node).is_some());

        let is_clocked = vec![false; network.nodes.len()];
        (0..1usize << free.len()).step_by(WIDTH).any(|first| {
            let ones = |bit: usize| -> Lanes {
                (0..WIDTH).map(|lane| (((first + lane) >> bit & 1) as Lanes) << lane).sum()
            };
            let source = |node, _| {
                let bit = free.iter().position(|&own| own == node);
                Wave::still(bit.map_or(Value::X, |bit| Value::from_ones(ones(bit))))
            };
            let good = network.evaluate(None, &is_clocked, source);
            let bad = network.evaluate(Some((site, fault.value)), &is_clocked, source);
            stuck_on.is_some_and(|off| good[off.0].value.is(true) != 0)
                || seen.iter().any(|end| good[end.0].value.differs(bad[end.0].value) != 0)
        })
    }
}
