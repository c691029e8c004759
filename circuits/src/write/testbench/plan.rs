//! Decides how each flop and latch is loaded.
//!
//! A simulator may make one net of a pin and its wire, so that a force on one pin reaches every pin of
//! that net. Clock nets whose cells want different values on one data net therefore take turns, in
//! *rounds*. A clock net can be data too, as in a ripple counter, but only before its own round. Resets
//! stay idle throughout. A cell that fits nowhere gets a twin.

use petgraph::algo::kosaraju_scc;
use petgraph::graph::DiGraph;
use rustc_hash::{FxHashMap, FxHashSet};

use super::columns::Columns;
use super::element::{Element, Value, Way, elements};
use super::recipe::{Level, Role};
use crate::netlist::NetId;
use crate::netlist::fixture::{Fixture, Place};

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

impl<'a> Plan<'a> {
    /// The error says which cell cannot be loaded or read.
    pub(super) fn new(fixture: &'a Fixture, columns: &Columns) -> Result<Self, String> {
        let mut plan =
            Self { elements: elements(fixture, columns)?, controls: vec![], rounds: vec![] };
        let duties = plan.share_nets(fixture);

        let mut pulsed = FxHashSet::default();
        let mut known = FxHashSet::default();
        for (clock, members) in plan.domains() {
            pulsed.insert(clock);
            plan.add_domain(clock, members, &pulsed, &mut known);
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
                        _ => return duties.get(&net).is_none_or(|&own| own == Duty::Clock),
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

    /// Each clock net with its cells. As far as loops allow, it follows those that have it as data.
    fn domains(&self) -> Vec<(NetId, Vec<usize>)> {
        let mut graph = DiGraph::<(NetId, Vec<usize>), ()>::new();
        let mut nodes = FxHashMap::default();
        for (at, element) in self.by(Way::Pins) {
            if let Some(clock) = element.clock() {
                let node = *nodes.entry(clock).or_insert_with(|| graph.add_node((clock, vec![])));
                graph[node].1.push(at);
            }
        }
        for (_, element) in self.by(Way::Pins) {
            let Some(own) = element.clock().map(|clock| nodes[&clock]) else { continue };
            for &later in element.demands(Role::Data).filter_map(|(net, _)| nodes.get(&net)) {
                graph.add_edge(later, own, ());
            }
        }
        let order = kosaraju_scc(&graph).into_iter().flatten();
        order.map(|node| graph[node].clone()).collect()
    }

    /// Puts the cells of one clock net in the first round that has room for their data, after those
    /// that have this net as data. No `pulsed` net can be data any more.
    fn add_domain(
        &mut self,
        clock: NetId,
        mut members: Vec<usize>,
        pulsed: &FxHashSet<NetId>,
        known: &mut FxHashSet<Place>,
    ) {
        let mut demands = Demands::default();
        members.retain(|&at| {
            let element = &mut self.elements[at];
            let mut own = Demands::default();
            let fits = element.demands(Role::Data).all(|(net, value)| {
                !pulsed.contains(&net)
                    && *own.entry(net).or_insert(value) == value
                    && allows(&demands, net, value)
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
        let as_data = self.rounds.iter().rposition(|round| round.taken.contains_key(&clock));
        let mut turns = as_data.map_or(0, |last| last + 1)..self.rounds.len();
        let turn = turns.find(|&turn| has_room(&self.rounds[turn])).unwrap_or(self.rounds.len());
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
