//! Which inputs are clocks.

use super::network::{Network, NodeId, Source};
use super::roots::behind_buffers;
use crate::clocked::design::{Design, Direction};

/// The ports that the first three rules make clocks, and those that the fourth may.
pub struct Clocks {
    pub certain: Vec<usize>,
    pub possible: Vec<usize>,
}

impl Clocks {
    /// `named` are the ports that `--clock` names.
    pub fn new(design: &Design, network: &Network, named: &[usize]) -> Self {
        let input = |node: NodeId| match network.source(node) {
            Some(Source::Port(port)) if design.ports[port].direction == Direction::Input => {
                Some(port)
            }
            _ => None,
        };
        let pins = network.elements.iter().map(|element| element.clock);
        let reaching: Vec<Vec<usize>> = pins
            .clone()
            .map(|pin| network.cone(&[pin], None).into_iter().filter_map(input).collect())
            .collect();
        let at_unclocked_pins = |clocks: &[usize]| -> Vec<usize> {
            let is_unclocked = |ports: &&Vec<usize>| !ports.iter().any(|own| clocks.contains(own));
            reaching.iter().filter(is_unclocked).flatten().copied().collect()
        };

        let mut certain = named.to_vec();
        certain.extend(pins.filter_map(|pin| input(behind_buffers(network, pin))));
        let by_name = at_unclocked_pins(&certain);
        certain.extend(by_name.iter().filter(|&&port| design.ports[port].name.starts_with("clk")));
        Self { possible: at_unclocked_pins(&certain), certain }
    }
}
