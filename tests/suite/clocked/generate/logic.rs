//! The logic between the storage: gates, buses, loops, and the sources of constants and unknowns.

use rand::Rng;

use super::Builder;
use crate::clocked::cell::Role;
use crate::clocked::design::{Direction, Net, Wire};
use crate::clocked::feature::Feature;

const GATES: [Role; 6] =
    [Role::Buffer, Role::Inverter, Role::And, Role::Or, Role::Mux, Role::Logic];
pub(super) const JOINS: [Role; 4] = [Role::And, Role::Or, Role::Mux, Role::Logic];

impl Builder {
    pub(super) fn add_logic(&mut self) {
        for _ in 0..self.random.random_range(2..=7) {
            self.add_oddities();
            let cell = self.cell(&GATES);
            let outputs = self.add(cell, &[]);
            self.signals.extend(outputs);
        }
    }

    fn add_oddities(&mut self) {
        if self.uses(Feature::ClockAsData, 0.1) {
            let clock = self.clock_input();
            self.offer(clock);
        }
        if self.uses(Feature::Supply, 0.2) {
            let supply = self.supply();
            self.offer(supply);
        }
        if self.uses(Feature::Undriven, 0.05) {
            let undriven = self.undriven();
            self.offer(undriven);
        }
        if self.uses(Feature::BlackBox, 0.0) {
            let cell = self.cell(&[Role::BlackBox]);
            for output in self.add(cell, &[]) {
                self.offer(output);
            }
        }
        if self.uses(Feature::Bus, 0.05) {
            let bus = self.wire();
            let drivers = self.pick(&[1, 2, 2, 2, 3]);
            self.add_drivers(bus, drivers);
        }
        if self.uses(Feature::Inout, 0.0) {
            let pad = self.port("pad".to_owned(), Direction::Inout);
            let drivers = self.pick(&[1, 1, 1, 2]);
            self.add_drivers(pad, drivers);
        }
        if self.uses(Feature::Loop, 0.05) {
            self.add_loop();
        }
    }

    /// Lets logic read `net`, mostly through a gate that can hide it.
    fn offer(&mut self, mut net: Net) {
        let has_name = matches!(self.design.wires[net.0], Wire::Named(_));
        if !has_name || self.random.random_bool(0.7) {
            net = self.gate(&JOINS, &[net]);
        }
        self.signals.push(net);
    }

    fn supply(&mut self) -> Net {
        let level = self.random.random();
        if self.set.has_supply_pins && self.random.random() {
            let direction = Direction::Supply(level);
            return match self.design.ports.iter().find(|port| port.direction == direction) {
                Some(port) => port.net,
                None => self.port(if level { "VDD" } else { "VSS" }.to_owned(), direction),
            };
        }
        let wire = if self.random.random() { Wire::Rail(level) } else { Wire::Constant(level) };
        self.design.add_net(wire)
    }

    pub(super) fn undriven(&mut self) -> Net {
        match self.random.random_range(0..4) {
            0 => self.design.add_net(Wire::Open),
            1 => self.design.add_net(Wire::Unknown),
            _ => self.wire(),
        }
    }

    fn add_drivers(&mut self, bus: Net, count: usize) {
        let mut enable = self.signal();
        let mut cell = self.cell(&[Role::ThreeState]);
        for place in 0..count {
            if place == 1 && self.random.random() {
                enable = self.gate(&[Role::Inverter], &[enable]);
            } else if place > 0 {
                enable = self.signal();
                cell = self.cell(&[Role::ThreeState]);
            }
            let data = self.signal();
            self.place(cell, vec![data, enable], vec![bus]);
        }
        self.signals.push(bus);
    }

    fn add_loop(&mut self) {
        let start = self.wire();
        let mut ring = vec![start];
        for _ in 0..self.random.random_range(0..=2) {
            let next = self.gate(&GATES, &ring[ring.len() - 1..]);
            ring.push(next);
        }

        let cell = self.cell(&[Role::And, Role::Or, Role::Mux]);
        let mut inputs = vec![ring[ring.len() - 1]];
        if cell.inputs.len() == 3 && self.random.random() {
            inputs.push(self.pick(&ring));
        }
        inputs.resize_with(cell.inputs.len(), || self.signal());
        self.place(cell, inputs, vec![start]);

        let tap = self.pick(&ring);
        self.signals.push(tap);
    }
}
