//! Decides how each flop and latch is loaded.
//!
//! A simulator may make one net of a pin and its wire, so that a force on one pin reaches every pin of
//! that net. During a load a net is therefore a clock, or an idle reset, or data. Clock nets whose cells
//! want different values on one data net take turns, in *rounds*. A cell that fits nowhere gets a twin.

use std::collections::hash_map::Entry;
use std::rc::Rc;
use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::columns::{Columns, Pair};
use super::recipe::{Drive, Level, Recipe, Role, copied_state};
use crate::cells::Trigger;
use crate::diagnostic::quote;
use crate::netlist::NetId;
use crate::netlist::fixture::{Body, Fixture, Holder, Place, Wire};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Way {
    /// By force on its own pins.
    Pins,
    /// A second instance of its model takes its place, with pins that the testbench can switch.
    Twin,
    /// By an assignment to its variable.
    Variable,
}

pub(super) struct Element<'a> {
    pub(super) holder: &'a Holder,
    /// For each state.
    pub(super) columns: Vec<Option<Pair>>,
    pub(super) recipe: Rc<Recipe<'a>>,
    pub(super) way: Way,
}

/// What a load puts on a pin.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Value {
    Fixed(bool),
    Column { column: usize, is_inverted: bool },
}

/// What a load does with a net.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Duty {
    Clock,
    Idle(bool),
    /// Nothing: it powers the cells.
    Supply,
}

/// A clock or a reset, which is forced all through a load.
pub(super) struct Control {
    pub(super) place: Place,
    pub(super) duty: Duty,
}

#[derive(Default)]
pub(super) struct Round {
    pub(super) data: Vec<(Place, Value)>,
    /// Places among the controls.
    pub(super) clocks: Vec<usize>,
    taken: Demands,
}

type Demands = FxHashMap<NetId, Value>;

pub(super) struct Plan<'a> {
    pub(super) elements: Vec<Element<'a>>,
    pub(super) controls: Vec<Control>,
    pub(super) rounds: Vec<Round>,
}

impl Element<'_> {
    pub(super) fn value(&self, level: Level) -> Value {
        match level {
            Level::Fixed(value) => Value::Fixed(value),
            Level::Wanted { state, is_inverted } => match self.columns[state] {
                Some(columns) => Value::Column { column: columns.pattern, is_inverted },
                None => Value::Fixed(false),
            },
        }
    }

    /// The drives in this role, but for those whose pins are tied to their levels.
    fn drives(&self, role: Role) -> impl Iterator<Item = &Drive<'_>> {
        let is_tied = |drive: &Drive<'_>| match self.holder.wire(drive.pin) {
            Wire::Constant(value) => [drive.rest, drive.pulse] == [Level::Fixed(*value); 2],
            _ => false,
        };
        self.recipe.drives.iter().filter(move |drive| drive.role == role && !is_tied(drive))
    }

    fn clock(&self) -> Option<NetId> {
        self.holder.wire(self.drives(Role::Clock).next()?.pin).net()
    }

    /// The nets at its pins of this role, with their values.
    fn demands(&self, role: Role) -> impl Iterator<Item = (NetId, Value)> {
        self.drives(role)
            .filter_map(|drive| Some((self.holder.wire(drive.pin).net()?, self.value(drive.rest))))
    }

    /// Whether its pins would do, if no other cell shared their nets.
    fn is_plain(&self) -> bool {
        let Holder { cell, .. } = self.holder;
        let drives = [Role::Data, Role::Reset].into_iter().flat_map(|role| self.drives(role));
        self.recipe.has_one_clock()
            && self.clock().is_some()
            && cell.outputs.iter().all(|output| copied_state(cell, &output.pin).is_some())
            && { drives }.all(|drive| self.holder.place(drive.pin).is_some())
    }
}

impl<'a> Plan<'a> {
    /// The error says which cell cannot be loaded or read.
    pub(super) fn new(fixture: &'a Fixture, columns: &Columns) -> Result<Self, String> {
        let mut plan =
            Self { elements: elements(fixture, columns)?, controls: vec![], rounds: vec![] };
        let duties = plan.share_nets(fixture);

        let mut domains: Vec<(NetId, Vec<usize>)> = Vec::new();
        let mut by_clock = FxHashMap::default();
        for (at, element) in plan.elements.iter().enumerate() {
            if let Some(clock) = element.clock().filter(|_| element.way == Way::Pins) {
                let domain = *by_clock.entry(clock).or_insert(domains.len());
                if domain == domains.len() {
                    domains.push((clock, Vec::new()));
                }
                domains[domain].1.push(at);
            }
        }

        let mut known = FxHashSet::default();
        for (_, members) in domains {
            plan.add_domain(members, &mut known);
        }
        plan.add_clock_gates(fixture, &duties, &mut known);
        Ok(plan)
    }

    pub(super) fn by(&self, way: Way) -> impl Iterator<Item = (usize, &Element<'a>)> {
        self.elements.iter().enumerate().filter(move |(_, element)| element.way == way)
    }

    /// Gives the nets of clocks and resets their duties, and twins to the cells that need others.
    fn share_nets(&mut self, fixture: &Fixture) -> FxHashMap<NetId, Duty> {
        let mut duties: FxHashMap<NetId, Duty> =
            fixture.powered.iter().map(|&net| (net, Duty::Supply)).collect();
        for role in [Role::Clock, Role::Reset, Role::Data] {
            for element in self.elements.iter_mut().filter(|element| element.way == Way::Pins) {
                let fits = element.demands(role).all(|(net, value)| {
                    let duty = match (role, value) {
                        (Role::Clock, _) => Duty::Clock,
                        (Role::Reset, Value::Fixed(idle)) => Duty::Idle(idle),
                        _ => return !duties.contains_key(&net),
                    };
                    *duties.entry(net).or_insert(duty) == duty
                });
                if !fits {
                    element.way = Way::Twin;
                }
            }
        }
        duties
    }

    /// Puts the cells of one clock net in the first round that has room for their data.
    fn add_domain(&mut self, mut members: Vec<usize>, known: &mut FxHashSet<Place>) {
        let mut demands = Demands::default();
        members.retain(|&at| {
            let element = &mut self.elements[at];
            let mut own = Demands::default();
            let fits = element.demands(Role::Data).all(|(net, value)| {
                *own.entry(net).or_insert(value) == value && allows(&demands, net, value)
            });
            if fits {
                demands.extend(own);
            } else {
                element.way = Way::Twin;
            }
            fits
        });

        let has_room =
            |round: &Round| demands.iter().all(|(&net, &own)| allows(&round.taken, net, own));
        let turn = self.rounds.iter().position(has_room).unwrap_or(self.rounds.len());
        if turn == self.rounds.len() {
            self.rounds.push(Round::default());
        }
        let round = &mut self.rounds[turn];
        round.taken.extend(demands);

        for element in members.iter().map(|&at| &self.elements[at]) {
            for drive in element.drives(Role::Data) {
                let place = element.holder.place(drive.pin);
                round.data.extend(place.map(|place| (place, element.value(drive.rest))));
            }
            for drive in element.drives(Role::Clock).chain(element.drives(Role::Reset)) {
                let place = element.holder.shared_place(drive.pin);
                let Some(place) = place.filter(|own| known.insert(own.clone())) else {
                    continue;
                };
                let duty = if drive.role == Role::Clock {
                    round.clocks.push(self.controls.len());
                    Duty::Clock
                } else {
                    Duty::Idle(drive.rest == Level::Fixed(true))
                };
                self.controls.push(Control { place, duty });
            }
        }
    }

    /// A clock gate's latch is X until it has been open, and some flops' models lose their state while
    /// their clock is X. So its clock is pulsed too, where no cell's load has a use for that net.
    fn add_clock_gates(
        &mut self,
        fixture: &Fixture,
        duties: &FxHashMap<NetId, Duty>,
        known: &mut FxHashSet<Place>,
    ) {
        for holder in &fixture.holders {
            let hidden = holder.cell.states.iter().filter(|state| state.is_hidden);
            for (pin, _) in hidden.filter_map(|state| state.clock()?.literal()) {
                let is_free = holder.wire(pin).net().is_some_and(|net| {
                    let is_data = self.rounds.iter().any(|own| own.taken.contains_key(&net));
                    !is_data && !duties.contains_key(&net)
                });
                let place = holder.shared_place(pin).filter(|_| is_free);
                if let (Some(place), Some(round)) = (place, self.rounds.first_mut())
                    && known.insert(place.clone())
                {
                    round.clocks.push(self.controls.len());
                    self.controls.push(Control { place, duty: Duty::Clock });
                }
            }
        }
    }
}

fn allows(demands: &Demands, net: NetId, value: Value) -> bool {
    demands.get(&net).is_none_or(|&own| own == value)
}

/// The instances that have columns, each with the way that suits it alone.
fn elements<'a>(fixture: &'a Fixture, columns: &Columns) -> Result<Vec<Element<'a>>, String> {
    let mut recipes = FxHashMap::default();
    let mut elements = Vec::new();
    for holder in &fixture.holders {
        let columns = Vec::from_iter(holder.states.iter().map(|&net| columns.of_state(net)));
        if columns.iter().all(Option::is_none) {
            continue;
        }
        let recipe = match recipes.entry(Arc::as_ptr(&holder.cell)) {
            Entry::Occupied(entry) => Rc::clone(entry.get()),
            Entry::Vacant(entry) => Rc::clone(entry.insert(Rc::new(recipe(holder)?))),
        };

        let mut element = Element { holder, columns, recipe, way: Way::Pins };
        if matches!(holder.body, Body::Variable) {
            element.way = Way::Variable;
        } else if !element.is_plain() {
            element.way = Way::Twin;
        }
        elements.push(element);
    }
    Ok(elements)
}

fn recipe(holder: &Holder) -> Result<Recipe<'_>, String> {
    let (Body::Module(name) | Body::Primitive(name)) = &holder.body else {
        return Ok(Recipe::default());
    };
    if holder.cell.states.iter().any(|state| matches!(state.trigger, Trigger::Implicit)) {
        return Err(format!("the flop {} names no clock to pulse", quote(name)));
    }
    Recipe::of(&holder.cell).ok_or_else(|| {
        format!("the state of {} cannot be set in one pulse and seen at its pins", quote(name))
    })
}
