//! `.latch`, which is a flop or a latch, and the names in `.clock`.

use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};

use crate::cells::{Cell, Direction, Formula, Library, Output, State, Trigger, yosys};
use crate::design::{Bit, Instance, Kind, Module};
use crate::diagnostic::{Diagnostic, quote, span_of};

/// A cell for each type of `.latch`.
pub(super) struct Latches {
    by_type: [(&'static str, Arc<Cell>); 4],
    pub(super) unclocked: Arc<Cell>,
}

fn cell(trigger: Trigger) -> Arc<Cell> {
    let pins = [("Q", Direction::Output), ("D", Direction::Input), ("C", Direction::Input)];
    let function = Formula::variable("IQ");
    Arc::new(Cell {
        pins: pins.map(|(pin, direction)| (pin.to_owned(), direction)).into(),
        order: pins.map(|(pin, _)| pin.to_owned()).into(),
        outputs: vec![Output { pin: "Q".to_owned(), function, three_state: None }],
        states: vec![State::new("IQ", trigger, Formula::variable("D"))],
        ..Cell::default()
    })
}

impl Latches {
    pub(super) fn new() -> Self {
        let clock = || Formula::variable("C");
        let by_type = [
            ("re", cell(Trigger::Edge(clock()))),
            ("fe", cell(Trigger::Edge(!clock()))),
            ("ah", cell(Trigger::Level(clock()))),
            ("al", cell(Trigger::Level(!clock()))),
        ];
        Self { by_type, unclocked: cell(Trigger::Implicit) }
    }

    pub(super) fn of_type(&self, name: &str) -> Option<&Arc<Cell>> {
        self.by_type.iter().find(|(own, _)| *own == name).map(|(_, cell)| cell)
    }

    /// Makes each signal in `clocks`, a list for each model, an input, unless something drives it.
    /// But where such names only clock flops, and all the flops on one edge, they need no column:
    /// the flops take their data once in a capture.
    pub(super) fn add_clocks(
        &self,
        text: &str,
        modules: &mut [Module<'_>],
        clocks: &[Vec<usize>],
        library: &Library,
    ) -> Vec<Diagnostic> {
        let mut warnings = Vec::new();
        if clocks.iter().all(Vec::is_empty) {
            return warnings;
        }
        let context = Context::new(modules, library);
        for (module, clocks) in modules.iter_mut().zip(clocks) {
            let driven = context.driven(module);
            let mut free = clocks.clone();
            free.sort_unstable();
            free.dedup();
            free.retain(|&at| !driven.contains(&at) && module.signals[at].direction.is_none());
            let Some(&last) = free.last() else { continue };

            let is_connected = |&at: &usize| {
                context.connected.contains(&(module.name.text, module.signals[at].name.text))
            };
            if free.iter().any(is_connected) || !only_clock_flops(module, &free) {
                for &place in &free {
                    module.signals[place].direction = Some(Direction::Input);
                }
                module.ports.extend(free);
                continue;
            }

            for instance in module.instances.iter_mut().filter(|own| trigger(own).is_some()) {
                instance.kind = Kind::Cell(Arc::clone(&self.unclocked));
            }
            if free.len() > 1 {
                let name = module.signals[last].name.text;
                let message =
                    format!("{} is taken to have no skew against the other clocks", quote(name));
                let warning = Diagnostic::new(span_of(name, text), message);
                warnings.push(warning.help("list the clocks in `.inputs` to have races found"));
            }
        }
        warnings
    }
}

fn trigger<'i>(instance: &'i Instance<'_>) -> Option<&'i Trigger> {
    let Kind::Cell(cell) = &instance.kind else { return None };
    cell.states.first().map(|state| &state.trigger)
}

fn signals(bits: &[Bit]) -> impl Iterator<Item = usize> {
    bits.iter().filter_map(|&bit| if let Bit::Wire(at) = bit { Some(at as usize) } else { None })
}

/// Whether the sorted `clocks` feed the clock pins of all flops that have one, and nothing else.
fn only_clock_flops(module: &Module<'_>, clocks: &[usize]) -> bool {
    let is_clock = |bits: &[Bit]| signals(bits).any(|at| clocks.binary_search(&at).is_ok());
    let mut edges = FxHashSet::default();
    for instance in &module.instances {
        let mut others = &instance.connections[..];
        match trigger(instance) {
            Some(Trigger::Level(_)) => return false,
            Some(Trigger::Edge(edge)) => {
                edges.insert(&edge.table);
                if !others.split_off_last().is_some_and(|clock| is_clock(&clock.bits)) {
                    return false;
                }
            }
            Some(Trigger::Implicit) | None => {}
        }
        if others.iter().any(|connection| is_clock(&connection.bits)) {
            return false;
        }
    }
    edges.len() <= 1 && !module.joins.iter().any(|&(_, bit)| is_clock(&[bit]))
}

/// What the whole file says of its models' pins.
struct Context<'a, 'l> {
    library: &'l Library,
    /// Each model's outputs.
    outputs: FxHashMap<&'a str, FxHashSet<&'a str>>,
    /// The models' pins that some instance connects.
    connected: FxHashSet<(&'a str, &'a str)>,
}

impl<'a, 'l> Context<'a, 'l> {
    fn new(modules: &[Module<'a>], library: &'l Library) -> Self {
        let mut context =
            Self { library, outputs: FxHashMap::default(), connected: FxHashSet::default() };
        for module in modules {
            let outputs =
                module.signals.iter().filter(|own| own.direction == Some(Direction::Output));
            context.outputs.insert(module.name.text, outputs.map(|own| own.name.text).collect());
            for instance in &module.instances {
                if let Kind::Named(kind) = instance.kind {
                    let pins = instance.connections.iter().filter_map(|own| own.pin);
                    context.connected.extend(pins.map(|pin| (kind, pin)));
                }
            }
        }
        context
    }

    fn may_drive(&self, kind: &str, pin: &str) -> bool {
        let drives = |cell: &Cell| cell.direction(pin) != Some(Direction::Input);
        match (self.library.cells.get(kind), self.outputs.get(kind)) {
            (Some(cell), _) => drives(cell),
            (None, Some(outputs)) => outputs.contains(pin),
            (None, None) => yosys::cell(kind).is_none_or(|cell| drives(&cell)),
        }
    }

    fn driven(&self, module: &Module<'_>) -> FxHashSet<usize> {
        let mut driven: FxHashSet<usize> =
            module.joins.iter().map(|&(at, _)| at as usize).collect();
        for instance in &module.instances {
            for (place, connection) in instance.connections.iter().enumerate() {
                let drives = match (&instance.kind, connection.pin) {
                    (Kind::Named(kind), Some(pin)) => self.may_drive(kind, pin),
                    _ => place == 0,
                };
                driven.extend(signals(&connection.bits).filter(|_| drives));
            }
        }
        driven
    }
}
