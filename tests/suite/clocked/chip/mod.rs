//! A chip on a tester: two values, real clock pulses, and a new draw of every delay and every
//! unknown for each capture. It knows nothing of roots, races or X.

mod delays;
mod events;
mod tests;

use rand::Rng;

use super::design::{Column, Design, Fault, Site};
use super::tester::{Drive, Tester};
use delays::Bounds;
use events::Simulation;

pub struct Chip<'a> {
    design: &'a Design,
    tester: &'a Tester,
    bounds: Bounds,
    /// By net: instances and their pins.
    readers: Vec<Vec<(usize, usize)>>,
    drivers: Vec<Vec<(usize, usize)>>,
}

pub struct Capture {
    pub response: Vec<bool>,
    /// Whether two drivers differed when a step had settled.
    pub has_fight: bool,
}

impl<'a> Chip<'a> {
    pub fn new(design: &'a Design, tester: &'a Tester) -> Self {
        let mut readers = vec![Vec::new(); design.wires.len()];
        let mut drivers = readers.clone();
        for (place, instance) in design.instances.iter().enumerate() {
            for (pin, net) in instance.inputs.iter().enumerate() {
                readers[net.0].push((place, pin));
            }
            for (pin, net) in instance.outputs.iter().enumerate() {
                drivers[net.0].push((place, pin));
            }
        }
        Self { design, tester, bounds: Bounds::new(design), readers, drivers }
    }

    pub fn capture(
        &self,
        pattern: &[Option<bool>],
        fault: Option<Fault>,
        random: &mut impl Rng,
    ) -> Capture {
        let mut simulation = Simulation::new(self, fault, random);
        for (&(column, drive), &value) in self.tester.drives.iter().zip(pattern) {
            let value = match drive {
                Drive::Free => value.or_else(|| Some(simulation.random.random())),
                Drive::Inout => value,
                Drive::Fixed(value) | Drive::Clock { idle: value } => Some(value),
            };
            simulation.load(column, value);
        }
        simulation.power_up();

        simulation.end_load();
        simulation.settle();
        let mut has_fight = simulation.has_fight();
        let outputs: Vec<bool> =
            self.design.ports.iter().map(|port| simulation.value(port.net)).collect();

        for is_back in [false, true] {
            for &(column, drive) in &self.tester.drives {
                if let (Column::Port(port), Drive::Clock { idle }) = (column, drive) {
                    simulation.move_clock(port, idle == is_back);
                }
            }
            simulation.settle();
            has_fight |= simulation.has_fight();
        }

        let read = |&(column, _): &(Column, bool)| match column {
            Column::Port(port) => simulation.through(Site::Seen(port), outputs[port]),
            Column::State { instance, bit } => simulation.state(instance, bit),
        };
        Capture { response: self.tester.probes.iter().map(read).collect(), has_fight }
    }
}
