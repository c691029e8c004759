//! A cell's states and outputs. In its formulas, a bus stands for one of its bits, a supply for its
//! level, and an output or an internal pin for its function.

use rustc_hash::FxHashMap;

use super::pins::{Pin, Pins, Place};
use super::syntax::Group;
use super::{clock_gate, statetable};
use crate::cells::{Cell, Direction, Flaw, Formula, Output, State, Trigger};
use crate::diagnostic::quote;

/// Real banks have up to 32 bits.
const WIDEST_BANK: usize = 256;
/// How many pins' functions may stand one inside the other.
const DEEPEST: usize = 64;

pub(super) fn add(group: &Group<'_>, pins: &Pins<'_>, cell: &mut Cell) -> Result<(), Flaw> {
    let mut scope = Scope {
        pins,
        meanings: FxHashMap::default(),
        vectors: pins.vectors.iter().map(|own| (own.name, own.members.clone())).collect(),
        depth: 0,
    };
    let mut states = Vec::new();
    for storage in group.groups_among(&["ff", "latch", "ff_bank", "latch_bank"]) {
        scope.declare(storage, &mut states)?;
    }
    if states.is_empty() {
        let tables = statetable::read(group, pins)?;
        scope.meanings.extend(tables.nodes);
        states.extend(tables.states);
    }
    if states.is_empty()
        && let Some((latch, output)) = clock_gate::from_attributes(group, pins)?
    {
        scope.meanings.insert(output.pin, output.function);
        states.push((latch, None));
    }

    for name in states.iter().flat_map(|(state, _)| &state.names) {
        scope.meanings.insert(name.clone(), Formula::variable(name));
    }
    for (state, place) in &states {
        cell.states.push(state.map(|formula| scope.resolve(formula, *place))?);
    }
    for pin in &pins.all {
        cell.outputs.extend(scope.output(pin)?);
    }

    if clock_gate::is_declared(group, pins) {
        for state in &mut cell.states {
            state.is_hidden |= matches!(state.trigger, Trigger::Level(_));
        }
    }
    cell.hide_gating_latches();
    match cell.pins.iter().find(|(_, direction)| *direction == Direction::Inout) {
        Some((pin, _)) if cell.outputs.is_empty() => {
            Err(Flaw::Opaque(format!("has no function for its inout pin {}", quote(pin))))
        }
        _ => Ok(()),
    }
}

/// The state of an `ff` or a `latch` group, or of one bit of a bank.
fn storage(group: &Group<'_>, names: [String; 2]) -> Result<State, Flaw> {
    let formula = |name: &str| group.attribute(name).map(Formula::parse).transpose();
    let is_flop = group.kind.starts_with("ff");
    let [clock, data] = if is_flop { ["clocked_on", "next_state"] } else { ["enable", "data_in"] };
    let clear = formula("clear")?;
    let preset = formula("preset")?;
    let lacks =
        |attribute| Flaw::Opaque(format!("has no `{attribute}` in its `{}` group", group.kind));

    let (trigger, data) = match (formula(clock)?, formula(data)?) {
        (Some(clock), Some(data)) if is_flop => (Trigger::Edge(clock), data),
        (Some(enable), Some(data)) => (Trigger::Level(enable), data),
        (None, Some(data)) if is_flop => (Trigger::Implicit, data),
        (None, Some(_)) => return Err(lacks(clock)),
        (None, None) if clear.is_some() || preset.is_some() => {
            (Trigger::Level(Formula::constant(false)), Formula::constant(false))
        }
        (_, None) => return Err(lacks(data)),
    };
    Ok(State { names, trigger, data, clear, preset, is_hidden: false })
}

/// Splits a master-slave flop. The state becomes the slave, and the master, which no pattern loads,
/// is returned.
fn master(group: &Group<'_>, state: &mut State) -> Result<Option<State>, Flaw> {
    let second = group.attribute("clocked_on_also").or(group.attribute("enable_also"));
    let Some(second) = second.map(Formula::parse).transpose()? else { return Ok(None) };
    if state.clock().is_some_and(|first| first.is_same(&second)) {
        return Ok(None);
    }
    if !matches!(state.trigger, Trigger::Edge(_)) {
        return Err(Flaw::Opaque("is a latch with two enables".into()));
    }

    let names = state.names.clone().map(|name| name + "$master");
    let master = State { names, is_hidden: true, ..state.clone() };
    state.trigger = Trigger::Edge(second);
    state.data = Formula::variable(&master.names[0]);
    Ok(Some(master))
}

/// What the names in a cell's formulas stand for.
struct Scope<'s> {
    pins: &'s Pins<'s>,
    /// Of the states, and of the pins whose functions have been worked out.
    meanings: FxHashMap<String, Formula>,
    /// The members of each bus, bundle and bank.
    vectors: FxHashMap<&'s str, Vec<String>>,
    depth: usize,
}

impl<'s> Scope<'s> {
    fn declare(
        &mut self,
        group: &Group<'s>,
        states: &mut Vec<(State, Option<Place>)>,
    ) -> Result<(), Flaw> {
        let name = |place: usize| group.names.get(place).copied().unwrap_or_default();
        let mut add = |names: [String; 2], place| {
            let mut state = storage(group, names)?;
            let master = master(group, &mut state)?;
            states.push((state, place));
            states.extend(master.map(|master| (master, place)));
            Ok(())
        };
        if !group.kind.ends_with("_bank") {
            return add([0, 1].map(|place| name(place).to_owned()), None);
        }

        let width = name(2).parse().ok().filter(|width| (1..=WIDEST_BANK).contains(width));
        let width = width.ok_or_else(|| {
            Flaw::Opaque(format!("has a bank whose width is not from 1 to {WIDEST_BANK}"))
        })?;
        // The bits are numbered as the cell's buses are.
        let mut buses = self.pins.vectors.iter().filter_map(|own| own.indices.as_ref());
        let indices = buses.find(|indices| indices.len() == width).cloned();
        let indices = indices.unwrap_or_else(|| (0..).take(width).collect());
        let bit = |place: usize, at: usize| format!("{}[{}]", name(place), indices[at]);
        for place in [0, 1] {
            self.vectors.insert(name(place), (0..width).map(|at| bit(place, at)).collect());
        }

        let mut rising: Vec<usize> = (0..width).collect();
        rising.sort_by_key(|&at| indices[at]);
        rising
            .into_iter()
            .try_for_each(|at| add([bit(0, at), bit(1, at)], Some(Place { at, width })))
    }

    fn output(&mut self, pin: &Pin<'_>) -> Result<Option<Output>, Flaw> {
        let function = match (pin.direction(), self.meanings.get(&pin.name)) {
            (Some(Direction::Output), Some(known)) if pin.function().is_none() => known.clone(),
            // A state may be called as a pin is that shows something else.
            (Some(Direction::Output), Some(known)) if !known.reads(&pin.name) => known.clone(),
            (Some(Direction::Output | Direction::Inout), _) => match self.function(pin)? {
                Some(function) => function,
                None if pin.direction() == Some(Direction::Inout) => return Ok(None),
                None if pin.is("clock_gate_obs_pin") => return Ok(None),
                None => {
                    let cause = format!("has no function for its output {}", quote(&pin.name));
                    return Err(Flaw::Opaque(cause));
                }
            },
            _ => return Ok(None),
        };

        let three_state = match (pin.attribute("three_state"), pin.attribute("driver_type")) {
            (Some(off), _) => self.resolve(&Formula::parse(off)?, pin.place)?.if_ever(),
            // Tie cells are marked with these types, to say which transistor they lack.
            (None, _) if function.variables.is_empty() => None,
            (None, Some("open_drain")) => function.clone().if_ever(),
            (None, Some("open_source")) => (!function.clone()).if_ever(),
            (None, _) => None,
        };
        Ok(Some(Output { pin: pin.name.clone(), function, three_state }))
    }

    fn function(&mut self, pin: &Pin<'_>) -> Result<Option<Formula>, Flaw> {
        let Some(text) = pin.function() else { return Ok(None) };
        if self.depth == DEEPEST {
            return Err(Flaw::Opaque(format!("has a loop through its pin {}", quote(&pin.name))));
        }
        self.depth += 1;
        let function = self.resolve(&Formula::parse(text)?, pin.place)?;
        self.depth -= 1;
        Ok(Some(function))
    }

    fn resolve(&mut self, formula: &Formula, place: Option<Place>) -> Result<Formula, Flaw> {
        formula.substitute(|name| match (self.vectors.get(name), place) {
            (None, _) => self.meaning(name),
            (Some(members), _) if members.len() == 1 => self.meaning(&members[0].clone()),
            (Some(members), Some(Place { at, width })) if members.len() == width => {
                self.meaning(&members[at].clone())
            }
            _ => Err(Flaw::Opaque(format!("has a function of {}, of another width", quote(name)))),
        })
    }

    fn meaning(&mut self, name: &str) -> Result<Formula, Flaw> {
        if let Some(meaning) = self.meanings.get(name) {
            return Ok(meaning.clone());
        }
        let stranger = |why: &str| format!("has a function of {}, which {why}", quote(name));
        let pin = self.pins.get(name).ok_or_else(|| Flaw::Refused(stranger("is not an input")))?;

        let meaning = match pin.direction() {
            Some(Direction::Input | Direction::Inout) => Some(Formula::variable(name)),
            Some(Direction::Power(level)) => level.map(Formula::constant),
            _ if pin.attribute("three_state").is_some() => None,
            Some(Direction::Output) | None => self.function(pin)?,
        };
        let meaning = meaning.ok_or_else(|| Flaw::Opaque(stranger("has no known value")))?;
        self.meanings.insert(name.to_owned(), meaning.clone());
        Ok(meaning)
    }
}
