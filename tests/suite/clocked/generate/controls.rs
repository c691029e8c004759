//! The storage of a random design, with its clocks and its resets.

use rand::Rng;

use super::Builder;
use super::logic::JOINS;
use crate::clocked::cell::{Cell, Role};
use crate::clocked::design::{Direction, Net, Wire};
use crate::clocked::feature::Feature;

impl Builder {
    pub(super) fn storage_cell(&mut self) -> &'static Cell {
        let has_resets = Feature::RESETS.iter().any(|own| self.wanted.contains(own));
        let is_reset = has_resets && self.random.random_bool(0.6);
        let roles: &[Role] = if self.uses(Feature::Latch, 0.5) {
            if is_reset { &[Role::Latch, Role::ResetLatch] } else { &[Role::Latch] }
        } else if self.uses(Feature::MultiBit, 0.2) {
            &[Role::MultiBit]
        } else if self.uses(Feature::GatedInFlop, 0.4) {
            &[Role::GatedFlop]
        } else if is_reset {
            &[Role::ResetFlop]
        } else if self.uses(Feature::BothEdges, 0.3) {
            &[Role::FallingFlop]
        } else {
            &[Role::Flop]
        };
        self.cell(roles)
    }

    pub(super) fn connect_storage(&mut self, cell: &'static Cell, outputs: Vec<Net>) {
        let mut inputs = vec![self.clock()];
        for pin in 1..cell.inputs.len() {
            let reset = cell.states[0].resets().find(|reset| reset.pins().any(|own| own == pin));
            inputs.push(match reset {
                Some(reset) => self.reset(reset.is_active_low()),
                None => self.signal(),
            });
        }
        self.stored.extend(&outputs);
        self.place(cell, inputs, outputs);
    }

    pub(super) fn add_clock(&mut self) -> Net {
        let name = ["clk", "clk_b", "clk_c"][self.clocks.len()];
        let clock = self.port(name.to_owned(), Direction::Input);
        self.clocks.push(clock);
        clock
    }

    pub(super) fn clock_input(&mut self) -> Net {
        self.pick(&self.clocks.clone())
    }

    /// A net for a clock pin.
    fn clock(&mut self) -> Net {
        let is_first = self.branches.is_empty();
        if !is_first && self.random.random_bool(0.2) {
            let branch = self.pick(&self.branches.clone());
            if matches!(self.design.wires[branch.0], Wire::Named(_)) {
                return self.buffered(branch);
            }
        }

        let is_plain = is_first && self.random.random();
        let clock = if is_plain { self.clocks[0] } else { self.source() };
        let clock = if is_plain { clock } else { self.gated(clock) };
        self.branches.push(clock);
        self.buffered(clock)
    }

    fn source(&mut self) -> Net {
        if !self.stored.is_empty() && self.uses(Feature::RippleClock, 0.6) {
            self.pick(&self.stored.clone())
        } else if self.uses(Feature::DerivedClock, 0.3) {
            self.gate(&JOINS, &[])
        } else if self.uses(Feature::DeadClock, 0.2) {
            self.dead_clock()
        } else if self.uses(Feature::ClockMux, 0.3) {
            let first = self.clock_input();
            let first = self.buffered(first);
            let other = match self.random.random_range(0..4) {
                0 if !self.stored.is_empty() => self.pick(&self.stored.clone()),
                1 => self.gate(&[Role::Inverter], &[first]),
                _ => self.other_clock(),
            };
            if self.random.random_bool(0.2) {
                return self.gate(&JOINS, &[first, other]);
            }
            let select = self.enable();
            self.gate(&[Role::Mux], &[first, other, select])
        } else if self.uses(Feature::SeveralClocks, 0.5) {
            self.other_clock()
        } else {
            self.clocks[0]
        }
    }

    fn other_clock(&mut self) -> Net {
        match self.clocks.len() {
            1 => self.add_clock(),
            2 if self.random.random_bool(0.2) => self.add_clock(),
            _ => self.clocks[1],
        }
    }

    fn dead_clock(&mut self) -> Net {
        let constant = self.design.add_net(Wire::Constant(self.random.random()));
        match self.random.random_range(0..3) {
            0 => constant,
            1 => self.undriven(),
            _ => self.gate(&[Role::And, Role::Or], &[self.clocks[0], constant]),
        }
    }

    fn gated(&mut self, mut clock: Net) -> Net {
        if !matches!(self.design.wires[clock.0], Wire::Named(_)) {
            return clock;
        }
        if self.uses(Feature::GatedByCell, 0.5) {
            clock = self.gate(&[Role::ClockGate], &[clock]);
        }
        if self.uses(Feature::GatedByLatch, 0.2) {
            clock = self.gated_by_latch(clock);
        }
        if self.uses(Feature::GatedByGate, 0.5) {
            let enable = self.enable();
            let roles: &[Role] = if self.random.random_bool(0.8) { &JOINS[..2] } else { &JOINS };
            clock = self.gate(roles, &[clock, enable]);
        }
        clock
    }

    /// The latch is open while the gate hides it. Now and then, by a slip, it has another clock.
    fn gated_by_latch(&mut self, clock: Net) -> Net {
        let role = self.pick(&[Role::And, Role::And, Role::Or]);
        let latch = self.cell(&[Role::Latch]);
        let mut enable = if self.random.random_bool(0.2) { self.clock_input() } else { clock };
        if latch.states[0].clock.is_active_low() != (role == Role::And) {
            enable = self.gate(&[Role::Inverter], &[enable]);
        }
        let held = self.add(latch, &[enable])[0];
        self.gate(&[role], &[clock, held])
    }

    fn enable(&mut self) -> Net {
        if self.random.random_bool(0.4) { self.input() } else { self.signal() }
    }

    fn buffered(&mut self, mut clock: Net) -> Net {
        while self.random.random_bool(0.25) {
            let is_inverted = self.uses(Feature::BothEdges, 0.5);
            clock = self.gate(&[if is_inverted { Role::Inverter } else { Role::Buffer }], &[clock]);
        }
        clock
    }

    /// A net for a clear or a preset.
    fn reset(&mut self, is_active_low: bool) -> Net {
        if self.uses(Feature::ResetFromLogic, 0.5) {
            self.gate(&JOINS, &[])
        } else if !self.stored.is_empty() && self.uses(Feature::ResetFromFlop, 0.6) {
            self.pick(&self.stored.clone())
        } else if self.uses(Feature::ResetSharedWithData, 0.6) {
            self.input()
        } else if self.uses(Feature::ResetFromInput, 0.7) {
            let reset = match self.reset {
                Some(reset) => reset,
                None => self.port("rst_n".to_owned(), Direction::Input),
            };
            self.reset = Some(reset);
            if is_active_low { reset } else { self.gate(&[Role::Inverter], &[reset]) }
        } else {
            self.design.add_net(Wire::Constant(is_active_low))
        }
    }
}
