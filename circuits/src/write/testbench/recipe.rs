//! How a cell's states are set and seen from its pins, which is all of a model that we know.
//!
//! The cell's formulas only choose levels for the pins. If they are wrong, the model does not load, and
//! the testbench fails.

use crate::cells::{Cell, Formula, State};

/// Real cells have two or three ways to give a function a value.
const MOST_CUBES: usize = 12;
/// How many choices the search for a recipe may try.
const PATIENCE: usize = 10_000;

/// A pin's level during a load.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Level {
    Fixed(bool),
    /// The value wanted in one of the cell's states.
    Wanted {
        state: usize,
        is_inverted: bool,
    },
}

/// In the order in which the pins of a twin go back to the design.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Role {
    Clock,
    Data,
    /// A clear or a preset, kept idle.
    Reset,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) struct Drive<'a> {
    pub(super) pin: &'a str,
    pub(super) role: Role,
    /// Before and after the pulse.
    pub(super) rest: Level,
    pub(super) pulse: Level,
}

/// An output that shows a state, while some inputs have these levels.
pub(super) struct Reading<'a> {
    pub(super) pin: &'a str,
    pub(super) is_inverted: bool,
    pub(super) enables: Cube<'a>,
}

#[derive(Default)]
pub(super) struct Recipe<'a> {
    pub(super) drives: Vec<Drive<'a>>,
    /// By state. A hidden one has none.
    pub(super) readings: Vec<Option<Reading<'a>>>,
}

/// Pins with their levels.
pub(super) type Cube<'a> = Vec<(&'a str, bool)>;
/// Sets of drives, any one of which does a job.
type Choices<'a> = Vec<Vec<Drive<'a>>>;

impl<'a> Recipe<'a> {
    /// None if some state cannot be set in one pulse, or shows at no output.
    pub(super) fn of(cell: &'a Cell) -> Option<Self> {
        let mut jobs = Vec::new();
        let mut readings = Vec::new();
        for (place, state) in cell.states.iter().enumerate() {
            if state.is_hidden {
                readings.push(None);
            } else {
                jobs.extend(by_clock(cell, place).or_else(|| by_resets(state, place))?);
                readings.push(Some(reading(cell, state)?));
            }
        }

        let drives = combine(&jobs, Vec::new(), &mut { PATIENCE })?;
        Some(Self { drives, readings })
    }

    /// Whether one pin clocks it, with a pulse that is the same for all values.
    pub(super) fn has_one_clock(&self) -> bool {
        let clocks = Vec::from_iter(self.drives.iter().filter(|drive| drive.role == Role::Clock));
        matches!(clocks[..], [Drive { pulse: Level::Fixed(_), .. }])
    }
}

/// The state that an output copies at all times, and whether it inverts it.
pub(super) fn copied_state(cell: &Cell, pin: &str) -> Option<(usize, bool)> {
    let output = cell.outputs.iter().find(|own| own.pin == pin && own.three_state.is_none())?;
    let (name, is_inverted) = output.function.literal()?;
    cell.states.iter().enumerate().find_map(|(place, state)| {
        let side = state.names.iter().position(|own| own == name)?;
        (!state.is_hidden).then_some((place, is_inverted ^ (side == 1)))
    })
}

fn steady(pin: &str, role: Role, level: Level) -> Drive<'_> {
    Drive { pin, role, rest: level, pulse: level }
}

/// The jobs of loading a state through its data pins.
fn by_clock(cell: &Cell, place: usize) -> Option<Vec<Choices<'_>>> {
    let state = &cell.states[place];
    let clock = match state.clock() {
        Some(clock) => switches(cell, clock, |pin, off, on| Drive {
            pin,
            role: Role::Clock,
            rest: Level::Fixed(off),
            pulse: Level::Fixed(on),
        }),
        None => Vec::new(),
    };
    let mut data = switches(cell, &state.data, |pin, zero, one| {
        let wanted = Level::Wanted { state: place, is_inverted: zero };
        steady(pin, Role::Data, if zero == one { Level::Fixed(one) } else { wanted })
    });
    // A synchronous reset could carry the value too, but many flops share its net.
    data.sort_by_key(|drives| {
        let mut carriers = drives.iter().filter(|drive| !matches!(drive.rest, Level::Fixed(_)));
        (drives.len(), !carriers.all(|drive| drive.pin.starts_with(['D', 'd'])))
    });

    let mut jobs = vec![clock, data];
    for reset in state.clear.iter().chain(&state.preset) {
        let mut choices = Vec::new();
        for cube in cubes(cell, reset, &[], false) {
            let drives =
                cube.iter().map(|&(pin, idle)| steady(pin, Role::Reset, Level::Fixed(idle)));
            choices.push(drives.collect());
        }
        jobs.push(choices);
    }
    jobs.iter().all(|choices| !choices.is_empty()).then_some(jobs)
}

/// The job of loading a state with a pulse on its clear or on its preset.
fn by_resets(state: &State, place: usize) -> Option<Vec<Choices<'_>>> {
    let mut drives = Vec::new();
    for (reset, value) in [(&state.clear, false), (&state.preset, true)] {
        let (pin, idle) = reset.as_ref()?.literal()?;
        let pulse = Level::Wanted { state: place, is_inverted: value == idle };
        drives.push(Drive { pin, role: Role::Clock, rest: Level::Fixed(idle), pulse });
    }
    Some(vec![vec![drives]])
}

/// The ways to give `formula` either value. `drive` gets each pin with its levels for 0 and for 1.
fn switches<'a>(
    cell: &Cell,
    formula: &'a Formula,
    drive: impl Fn(&'a str, bool, bool) -> Drive<'a>,
) -> Choices<'a> {
    let ones = cubes(cell, formula, &[], true);
    let mut choices: Choices<'a> = Vec::new();
    for zero in cubes(cell, formula, &[], false) {
        for one in &ones {
            let drives = formula.variables.iter().filter_map(|pin| {
                let low = level_in(&zero, pin);
                let high = level_in(one, pin);
                Some(drive(pin, low.or(high)?, high.or(low)?))
            });
            choices.push(drives.collect());
        }
    }
    choices.sort_by_key(Vec::len);
    choices
}

fn level_in(cube: &[(&str, bool)], pin: &str) -> Option<bool> {
    cube.iter().find(|(own, _)| *own == pin).map(|&(_, level)| level)
}

/// Levels of a few pins that give `formula` this `value`, whatever the other pins and the states are,
/// but for the `given` states.
pub(super) fn cubes<'a>(
    cell: &Cell,
    formula: &'a Formula,
    given: &[(&str, bool)],
    value: bool,
) -> Vec<Cube<'a>> {
    let names = &formula.variables;
    let rows = 0..1usize << names.len();
    let mask = |test: &dyn Fn(&str) -> bool| -> usize {
        (0..names.len()).filter(|&at| test(&names[at])).map(|at| 1 << at).sum()
    };
    let pins = mask(&|name| cell.states.iter().all(|own| !own.names.iter().any(|own| own == name)));
    let known = mask(&|name| level_in(given, name).is_some());
    let ones = mask(&|name| level_in(given, name) == Some(true));
    let pairs =
        cell.states.iter().map(|state| mask(&|name| state.names.iter().any(|own| own == name)));
    let pairs = Vec::from_iter(pairs.filter(|pair| pair.count_ones() == 2));
    // A state and its complement are never equal.
    let holds = |row: usize| {
        formula.table.get(row) == value || pairs.iter().any(|pair| (row & pair).count_ones() != 1)
    };
    let decides = |fixed: usize, row: usize| {
        let free = (rows.end - 1) & !(fixed | known);
        let mut subsets =
            std::iter::successors(Some(free), |&set| (set > 0).then(|| (set - 1) & free));
        subsets.all(|set| holds(row & fixed | ones | set))
    };

    let mut found: Vec<(usize, usize)> = Vec::new();
    for row in rows.clone().filter(|row| row & !pins == 0) {
        let is_covered = found.iter().any(|&(fixed, own)| (own ^ row) & fixed == 0);
        if found.len() < MOST_CUBES && !is_covered && decides(pins, row) {
            let fewer = |fixed: usize, at: usize| {
                if decides(fixed & !(1 << at), row) { fixed & !(1 << at) } else { fixed }
            };
            found.push(((0..names.len()).rev().fold(pins, fewer), row));
        }
    }

    let cube = |(fixed, row): (usize, usize)| {
        let places = (0..names.len()).filter(|at| fixed >> at & 1 == 1);
        places.map(|at| (&*names[at], row >> at & 1 == 1)).collect()
    };
    found.into_iter().map(cube).collect()
}

/// Adds a choice for each job to `drives`, so that no pin is wanted at two levels.
fn combine<'a>(
    jobs: &[Choices<'a>],
    drives: Vec<Drive<'a>>,
    patience: &mut usize,
) -> Option<Vec<Drive<'a>>> {
    let Some((choices, rest)) = jobs.split_first() else { return Some(drives) };
    choices.iter().find_map(|choice| {
        *patience = patience.checked_sub(1)?;
        let mut drives = drives.clone();
        for drive in choice {
            match drives.iter_mut().find(|own| own.pin == drive.pin) {
                None => drives.push(drive.clone()),
                Some(own) if own.rest != drive.rest || own.pulse != drive.pulse => return None,
                Some(own) if own.role == Role::Data => own.role = drive.role,
                Some(_) => {}
            }
        }
        combine(rest, drives, patience)
    })
}

/// The output that shows `state` with the fewest enables.
fn reading<'a>(cell: &'a Cell, state: &State) -> Option<Reading<'a>> {
    let mut readings = Vec::new();
    for output in &cell.outputs {
        for is_inverted in [false, true] {
            let showing = |value: bool| {
                let given = [(&*state.names[0], value), (&*state.names[1], !value)];
                cubes(cell, &output.function, &given, value ^ is_inverted)
            };
            let on = output.three_state.iter().map(|off| cubes(cell, off, &[], false));
            let drives = |cube: Cube<'a>| {
                Vec::from_iter(
                    cube.iter().map(|own| steady(own.0, Role::Data, Level::Fixed(own.1))),
                )
            };
            let jobs = [showing(false), showing(true)].into_iter().chain(on);
            let jobs = Vec::from_iter(jobs.map(|cubes| cubes.into_iter().map(drives).collect()));

            if let Some(drives) = combine(&jobs, Vec::new(), &mut { PATIENCE }) {
                let enables = drives.iter().map(|own| (own.pin, own.rest == Level::Fixed(true)));
                readings.push(Reading {
                    pin: &output.pin,
                    is_inverted,
                    enables: enables.collect(),
                });
            }
        }
    }
    readings.into_iter().min_by_key(|reading| reading.enables.len())
}
