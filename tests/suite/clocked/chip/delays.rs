//! Random delays. They meet one assumption: an edge reaches all the storage on its tree before any
//! of that storage's outputs changes.

use rand::Rng;

use crate::clocked::cell::Storage;
use crate::clocked::design::{Design, Instance, Net};

pub type Ticks = u32;

/// The longest delay of a wire in a clock tree, and of any gate.
const QUICK: Ticks = 2;

/// What the assumption says of a design.
pub struct Bounds {
    /// Longer than any way through a clock tree.
    pub tree: Ticks,
    /// By instance and input pin.
    is_in_tree: Vec<Vec<bool>>,
    /// By instance: whether what clocks it can also reset it, or pass through it.
    is_own_data: Vec<bool>,
}

/// The delays of an instance.
pub struct Delays {
    pub inputs: Vec<Ticks>,
    pub outputs: Vec<Ticks>,
    /// From the clock pin to the state as the outputs see it.
    pub after_clock: Ticks,
    /// The same from a clear, a preset, or an open latch's data.
    pub through: Ticks,
}

impl Bounds {
    pub fn new(design: &Design) -> Self {
        let mut is_in_tree: Vec<Vec<bool>> =
            design.instances.iter().map(|own| vec![false; own.inputs.len()]).collect();
        let mut is_own_data = Vec::new();
        for (place, instance) in design.instances.iter().enumerate() {
            let states = &instance.cell.states;
            let clocks = states.iter().flat_map(|state| state.clock.pins());
            let tree = cone(design, clocks.map(|pin| (place, pin)).collect());
            for &(instance, pin) in &tree {
                is_in_tree[instance][pin] = true;
            }

            let latches = states.iter().filter(|state| state.storage != Storage::Flop);
            let resets = states.iter().flat_map(|state| state.resets());
            let others = resets.chain(latches.map(|state| &state.data)).flat_map(|own| own.pins());
            let others = cone(design, others.map(|pin| (place, pin)).collect());
            let net = |&(instance, pin): &(usize, usize)| design.instances[instance].inputs[pin];
            is_own_data.push(others.iter().any(|pin| tree.iter().any(|own| net(own) == net(pin))));
        }

        let is_tree_gate = |(instance, pins): &(&Instance, &Vec<bool>)| {
            instance.cell.states.iter().all(|state| state.storage == Storage::Hidden)
                && pins.contains(&true)
        };
        let gates = design.instances.iter().zip(&is_in_tree).filter(is_tree_gate).count();
        Self { tree: 2 * QUICK * (gates as Ticks + 1), is_in_tree, is_own_data }
    }

    pub fn draw(&self, design: &Design, random: &mut impl Rng) -> Vec<Delays> {
        let mut delays = Vec::new();
        for (place, instance) in design.instances.iter().enumerate() {
            let wire = |&is_in_tree: &bool| {
                let is_slow = !is_in_tree && random.random_ratio(1, 8);
                random.random_range(0..=if is_slow { 4 * self.tree } else { QUICK })
            };
            let inputs = self.is_in_tree[place].iter().map(wire).collect();
            let outputs = instance.outputs.iter().map(|_| random.random_range(1..=QUICK)).collect();

            let has_state = !instance.cell.states.is_empty();
            let after_clock =
                if has_state { random.random_range(self.tree..=3 * self.tree) } else { 0 };
            let through = if self.is_own_data[place] || random.random() { after_clock } else { 1 };
            delays.push(Delays { inputs, outputs, after_clock, through });
        }
        delays
    }
}

impl Delays {
    pub fn longest(&self) -> Ticks {
        self.inputs.iter().max().unwrap_or(&0) + self.after_clock + QUICK
    }
}

/// `pins`, and the input pins that reach them through gates. A pin is an instance and a place.
fn cone(design: &Design, mut pins: Vec<(usize, usize)>) -> Vec<(usize, usize)> {
    let mut done = 0;
    while let Some(&(instance, pin)) = pins.get(done) {
        let net = design.instances[instance].inputs[pin];
        for (place, driver) in design.instances.iter().enumerate() {
            for pin in pins_behind(driver, net) {
                if !pins.contains(&(place, pin)) {
                    pins.push((place, pin));
                }
            }
        }
        done += 1;
    }
    pins
}

fn pins_behind(instance: &Instance, net: Net) -> impl Iterator<Item = usize> {
    let outputs = instance.cell.outputs.iter().zip(&instance.outputs);
    outputs
        .filter(move |&(_, &own)| own == net)
        .flat_map(|(output, _)| output.function.iter().chain(&output.off))
        .flat_map(|formula| formula.pins())
}
