//! Seeded random designs. Most have one or two features, so that most of their values are known.

mod controls;
mod logic;

use std::collections::BTreeSet;

use rand::seq::{IndexedRandom, SliceRandom};
use rand::{Rng, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

use super::cell::{Cell, Role};
use super::cell_sets::CellSet;
use super::design::{Design, Direction, Instance, Net, Port, Wire};
use super::feature::Feature;

/// A design on the cells of `set`, and the features that it has. They are among `allowed`.
pub fn design(
    seed: u64,
    set: &'static CellSet,
    allowed: &[Feature],
) -> (Design, BTreeSet<Feature>) {
    let mut random = Xoshiro256PlusPlus::seed_from_u64(seed);
    let suitable: Vec<Feature> = allowed.iter().copied().filter(|own| own.suits(set)).collect();
    let count = *[1, 1, 1, 2, 2, 2, 3, 3, 4, 6].choose(&mut random).unwrap();
    let wanted = suitable.choose_multiple(&mut random, count).copied().collect();

    let mut builder = Builder {
        random,
        set,
        wanted,
        used: BTreeSet::new(),
        design: Design::default(),
        inputs: Vec::new(),
        clocks: Vec::new(),
        branches: Vec::new(),
        stored: Vec::new(),
        signals: Vec::new(),
        reset: None,
    };
    builder.build();
    (builder.design, builder.used)
}

struct Builder {
    random: Xoshiro256PlusPlus,
    set: &'static CellSet,
    wanted: Vec<Feature>,
    used: BTreeSet<Feature>,
    design: Design,
    /// The data inputs.
    inputs: Vec<Net>,
    /// The clock inputs.
    clocks: Vec<Net>,
    /// The nets at clock pins so far.
    branches: Vec<Net>,
    /// The outputs of the storage that has its pins connected.
    stored: Vec<Net>,
    /// The nets that logic may read.
    signals: Vec<Net>,
    /// The input that only resets, while it is 0.
    reset: Option<Net>,
}

impl Builder {
    fn build(&mut self) {
        for place in 0..self.random.random_range(1..=3) {
            let net = self.port(format!("a{place}"), Direction::Input);
            self.inputs.push(net);
            self.signals.push(net);
        }
        self.add_clock();

        let mut storage = Vec::new();
        let mut bits = self.random.random_range(2..=4);
        while bits > 0 {
            let cell = self.storage_cell();
            let outputs = self.wires(cell);
            self.signals.extend(&outputs);
            storage.push((cell, outputs));
            bits -= cell.states.len() as i32;
        }

        self.add_logic();
        for (cell, outputs) in storage {
            self.connect_storage(cell, outputs);
        }
        self.add_outputs();

        self.design.instances.shuffle(&mut self.random);
        self.design.ports.shuffle(&mut self.random);
    }

    fn add_outputs(&mut self) {
        let last = *self.signals.last().unwrap();
        for (place, net) in self.signals.clone().into_iter().enumerate() {
            let chance = if self.is_read(net) { 0.1 } else { 0.7 };
            if net != last && !self.random.random_bool(chance) {
                continue;
            }
            let name = format!("y{place}");
            let is_port = self.design.ports.iter().any(|port| port.net == net);
            match &mut self.design.wires[net.0] {
                Wire::Named(own) if !is_port && self.random.random() => own.clone_from(&name),
                _ => {}
            }
            self.design.ports.push(Port { name, direction: Direction::Output, net });
        }
    }

    /// Whether to use `feature` here: at its first chance nearly always, and then at `chance`.
    fn uses(&mut self, feature: Feature, chance: f64) -> bool {
        let chance = if self.used.contains(&feature) { chance } else { 0.8 };
        let is_used = self.wanted.contains(&feature) && self.random.random_bool(chance);
        if is_used {
            self.used.insert(feature);
        }
        is_used
    }

    fn pick<T: Copy>(&mut self, choices: &[T]) -> T {
        *choices.choose(&mut self.random).unwrap()
    }

    /// A cell that has one of `roles`.
    fn cell(&mut self, roles: &[Role]) -> &'static Cell {
        let cells: Vec<_> = self.set.cells.iter().filter(|own| roles.contains(&own.role)).collect();
        self.pick(&cells)
    }

    fn is_read(&self, net: Net) -> bool {
        self.design.instances.iter().any(|instance| instance.inputs.contains(&net))
    }

    /// A net for logic to read. One that nothing reads yet is the likeliest.
    fn signal(&mut self) -> Net {
        let unread: Vec<Net> =
            self.signals.iter().copied().filter(|&net| !self.is_read(net)).collect();
        if !unread.is_empty() && self.random.random_bool(0.6) {
            return self.pick(&unread);
        }
        self.pick(&self.signals.clone())
    }

    fn input(&mut self) -> Net {
        self.pick(&self.inputs.clone())
    }

    fn wire(&mut self) -> Net {
        self.design.add_net(Wire::Named(format!("n{}", self.design.wires.len())))
    }

    fn wires(&mut self, cell: &Cell) -> Vec<Net> {
        cell.outputs.iter().map(|_| self.wire()).collect()
    }

    fn port(&mut self, name: String, direction: Direction) -> Net {
        let net = self.design.add_net(Wire::Named(name.clone()));
        self.design.ports.push(Port { name, direction, net });
        net
    }

    fn place(&mut self, cell: &'static Cell, inputs: Vec<Net>, outputs: Vec<Net>) {
        let name = format!("u{}", self.design.instances.len());
        self.design.instances.push(Instance { name, cell, inputs, outputs });
    }

    /// Places a cell whose first pins read `first`, and the others any signal. Returns its outputs.
    fn add(&mut self, cell: &'static Cell, first: &[Net]) -> Vec<Net> {
        let mut inputs = first.to_vec();
        inputs.resize_with(cell.inputs.len(), || self.signal());
        let outputs = self.wires(cell);
        self.place(cell, inputs, outputs.clone());
        outputs
    }

    /// The same for a cell of one of `roles`. Returns its first output.
    fn gate(&mut self, roles: &[Role], first: &[Net]) -> Net {
        let cell = self.cell(roles);
        self.add(cell, first)[0]
    }
}
