//! Builds the logic of a capture on demand, from the responses back.
//!
//! Each [`Query`] has one equation, which reads the answers to others. They are followed depth first,
//! on a stack of our own. Where they form a loop, they start as unknown and are worked out again and
//! again. Each round can only know more, and every round is true, so it is safe to stop early.

use std::collections::BTreeMap;

use rustc_hash::{FxHashMap, FxHashSet};
use sixfold_solver::Lit;

use super::rails::{Level, Motion, Rails};
use super::storage::Trouble;
use super::view::{Roots, Step, View};
use crate::logic::NodeId;
use crate::netlist::{Driver, Inout, Line, NetId, Netlist, PinId, Table, TableId};
use crate::protocol::{Cause, Protocol};

/// The equations that the further rounds of one loop may work out. Each round is one more copy of the
/// loop for the search to get through.
const LOOP_WORK: usize = 4096;
/// A loop gets this many further rounds however large it is.
const FEWEST_ROUNDS: usize = 2;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Subject {
    /// A net, with its stem's faults.
    Net(NetId),
    /// What a storage element holds. This is its place in the netlist's list.
    State(usize),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
enum Aspect {
    Level,
    Motion,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
struct Query(Aspect, Subject, View);

/// A level's rails, or a motion's.
type Answer = [Lit; 2];

struct Entry {
    answer: Answer,
    /// Its number in the search, until its loop is closed.
    open: Option<usize>,
    is_answered: bool,
    /// Whether it was read before it had an answer.
    is_feedback: bool,
}

/// An equation has read a query that has no answer yet. It is tried again when that has one.
pub(super) struct Pending;

pub(super) type Asked<T> = Result<T, Pending>;

struct Frame {
    query: Query,
    /// Once it is begun: its number, and how many queries were waiting for their loops to close.
    begun: Option<(usize, usize)>,
    lowest: usize,
}

/// The logic of a capture, before the faults are put in.
pub(super) struct Unrolled {
    pub(super) rails: Rails,
    pub(super) inputs: Vec<Option<NodeId>>,
    pub(super) outputs: Vec<Level>,
    /// What each bus asks of a pattern, so that its drivers do not fight.
    pub(super) calm: Vec<(NetId, Lit)>,
    /// What every pattern must meet.
    pub(super) required: Lit,
    pub(super) signs: Signs,
    pub(super) cut_loops: Vec<NetId>,
}

/// The wires that tell of a storage element's troubles in a step.
pub(super) type Signs = BTreeMap<(usize, Trouble, Step), Lit>;

pub(super) struct Unroller<'a> {
    pub(super) netlist: &'a Netlist,
    pub(super) protocol: &'a Protocol,
    pub(super) rails: Rails,
    pub(super) roots: Roots,
    /// The lines that need taps.
    pub(super) faulty: FxHashSet<Line>,
    pub(super) storage_at: FxHashMap<NetId, usize>,
    /// The pins at which loops are cut, if they are.
    pub(super) cut_pins: FxHashSet<PinId>,
    /// For each input of a table, where its rise raises the output, and where it lowers it.
    pub(super) slopes: FxHashMap<TableId, Vec<[Table; 2]>>,
    pub(super) signs: Signs,
    stimuli: FxHashMap<NetId, Level>,
    inputs: Vec<Option<NodeId>>,
    entries: FxHashMap<Query, Entry>,
    /// What the last equation found missing, and the lowest number of an open query that it read.
    missing: Vec<Query>,
    lowest: usize,
    cut_loops: Vec<NetId>,
}

impl<'a> Unroller<'a> {
    pub(super) fn new(
        netlist: &'a Netlist,
        protocol: &'a Protocol,
        faulty: impl Iterator<Item = Line>,
    ) -> Self {
        let cut_pins = netlist.feedback().iter().filter(|_| !protocol.rigour.has(Cause::Loop));
        let mut unroller = Self {
            netlist,
            protocol,
            rails: Rails::new(),
            roots: Roots::new(netlist, &protocol.clocks),
            faulty: faulty.collect(),
            storage_at: netlist.storage().iter().map(|own| own.net).zip(0..).collect(),
            cut_pins: cut_pins.copied().collect(),
            slopes: FxHashMap::default(),
            signs: Signs::new(),
            stimuli: FxHashMap::default(),
            inputs: Vec::new(),
            entries: FxHashMap::default(),
            missing: Vec::new(),
            lowest: usize::MAX,
            cut_loops: Vec::new(),
        };
        let fixed: FxHashMap<NetId, bool> =
            protocol.clocks.iter().chain(&protocol.fixed).copied().collect();
        let drives = netlist.inouts().iter().map(|inout| inout.drive);
        for net in netlist.inputs().iter().copied().chain(drives) {
            if let Some(&value) = fixed.get(&net) {
                unroller.inputs.push(None);
                unroller.stimuli.insert(net, Level::constant(value));
            }
            unroller.stimulus(net);
        }
        unroller
    }

    /// The value that a pattern gives `net`. If it is no column, it becomes one.
    pub(super) fn stimulus(&mut self, net: NetId) -> Level {
        *self.stimuli.entry(net).or_insert_with(|| {
            let input = self.rails.input();
            self.inputs.push(Some(input));
            Level::of(input.wire())
        })
    }

    pub(super) fn run(mut self) -> Unrolled {
        let netlist = self.netlist;
        let mut outputs = self.responses();
        for &column in &self.protocol.masks {
            outputs[column] = Level::X;
        }
        outputs.extend(self.lifted_outputs());

        let mut calm = Vec::new();
        if self.protocol.rigour.has(Cause::Bus) {
            let steps = if self.protocol.rigour.has(Cause::Clock) { 3 } else { 1 };
            for bus in netlist.nets().filter(|&net| netlist.driver(net) == Driver::Bus) {
                let fight = |&step: &Step| self.answer(|this| this.fight(bus, View::Rest(step)));
                let fights: Vec<Lit> = Step::ALL[..steps].iter().map(fight).collect();
                calm.push((bus, !self.rails.any(fights)));
            }
        }
        // An inout that the tester leaves alone has the value 0, so that no pattern has two stimuli.
        let is_proper = |inout: &Inout| {
            let [drive, value] = [inout.drive, inout.value].map(|net| self.stimulus(net).value);
            self.rails.either(drive, !value)
        };
        let proper: Vec<Lit> = netlist.inouts().iter().map(is_proper).collect();
        let required = self.rails.all(proper);

        let Self { rails, inputs, signs, cut_loops, .. } = self;
        Unrolled { rails, inputs, outputs, calm, required, signs, cut_loops }
    }

    fn responses(&mut self) -> Vec<Level> {
        let netlist = self.netlist;
        let response = |&pin: &PinId| {
            let owner = netlist.pin(pin).owner;
            match owner.and_then(|flop| self.storage_at.get(&flop).copied()) {
                Some(place) if self.protocol.rigour.has(Cause::Clock) => {
                    self.answer(|this| this.level(Subject::State(place), View::Rest(Step::Trail)))
                }
                _ => self.answer(|this| this.pin_level(pin, View::Rest(Step::Release))),
            }
        };
        netlist.output_pins().iter().map(response).collect()
    }

    /// The pins that the causes outside the protocol's rigour would hide.
    fn lifted_outputs(&mut self) -> Vec<Level> {
        let netlist = self.netlist;
        let is_lifted = |cause| !self.protocol.rigour.has(cause);
        let masked = self.protocol.masks.iter().map(|&column| netlist.output_pins()[column]);
        let masked: FxHashSet<PinId> = masked.collect();
        let mut nets: Vec<NetId> = Vec::new();
        let mut pins: Vec<PinId> = Vec::new();
        for storage in netlist.storage().iter().filter(|own| !masked.contains(&own.data)) {
            if is_lifted(Cause::Clock) {
                nets.extend(storage.clock().map(|clock| clock.net));
                pins.extend(
                    (netlist.driver(storage.net) == Driver::Hidden).then_some(storage.data),
                );
            }
            if is_lifted(Cause::Reset) {
                nets.extend(storage.resets().map(|reset| reset.net));
            }
        }
        if is_lifted(Cause::BlackBox) {
            pins.extend(netlist.black_boxes().iter().flat_map(|own| &own.inputs));
        }
        if is_lifted(Cause::Loop) {
            nets.extend(netlist.feedback().iter().map(|&pin| netlist.pin(pin).net));
        }

        let view = View::Rest(Step::Release);
        let mut outputs = Vec::new();
        if is_lifted(Cause::Bus) {
            for bus in netlist.nets().filter(|&net| netlist.driver(net) == Driver::Bus) {
                outputs.extend(self.answer(|this| this.drivers(bus, view)).concat());
            }
        }
        for net in nets {
            outputs.push(self.answer(|this| this.level(Subject::Net(net), view)));
        }
        for pin in pins {
            outputs.push(self.answer(|this| this.pin_level(pin, view)));
        }
        let mut seen = FxHashSet::default();
        outputs.retain(|&level| seen.insert(level));
        outputs
    }

    pub(super) fn level(&mut self, subject: Subject, view: View) -> Asked<Level> {
        let [value, known] = self.read(Query(Aspect::Level, subject, view))?;
        Ok(Level { value, known })
    }

    pub(super) fn motion(&mut self, subject: Subject, view: View) -> Asked<Motion> {
        let [rises, falls] = self.read(Query(Aspect::Motion, subject, view))?;
        Ok(Motion { rises, falls })
    }

    /// Asks about all of `items`, so that a wide gate need not be tried once for each pin.
    pub(super) fn each<T, R>(
        &mut self,
        items: impl Iterator<Item = T>,
        mut ask: impl FnMut(&mut Self, T) -> Asked<R>,
    ) -> Asked<Vec<R>> {
        let answers: Vec<Asked<R>> = items.map(|item| ask(self, item)).collect();
        answers.into_iter().collect()
    }

    fn read(&mut self, query: Query) -> Asked<Answer> {
        let Some(entry) = self.entries.get_mut(&query) else {
            self.missing.push(query);
            return Err(Pending);
        };
        entry.is_feedback |= !entry.is_answered;
        self.lowest = self.lowest.min(entry.open.unwrap_or(usize::MAX));
        Ok(entry.answer)
    }

    fn equation(&mut self, Query(aspect, subject, view): Query) -> Asked<Answer> {
        let of_level = |Level { value, known }| [value, known];
        let of_motion = |Motion { rises, falls }| [rises, falls];
        match (aspect, subject) {
            (Aspect::Level, Subject::Net(net)) => self.net_level(net, view).map(of_level),
            (Aspect::Motion, Subject::Net(net)) => self.net_motion(net, view).map(of_motion),
            (Aspect::Level, Subject::State(place)) => self.state_level(place, view).map(of_level),
            (Aspect::Motion, Subject::State(place)) => {
                self.state_motion(place, view).map(of_motion)
            }
        }
    }

    /// The result of `ask`, once all that it reads is worked out.
    fn answer<T>(&mut self, ask: impl Fn(&mut Self) -> Asked<T>) -> T {
        loop {
            match ask(self) {
                Ok(result) => return result,
                Err(Pending) => self.search(),
            }
        }
    }

    /// Answers the missing queries. The loops among them are found as in Tarjan's algorithm.
    fn search(&mut self) {
        let mut stack: Vec<Frame> = Vec::new();
        let mut waiting: Vec<Query> = Vec::new();
        loop {
            let frame = |query| Frame { query, begun: None, lowest: usize::MAX };
            stack.extend(self.missing.drain(..).rev().map(frame));
            let Some(top) = stack.last_mut() else { return };
            if top.begun.is_none() && self.entries.contains_key(&top.query) {
                stack.pop();
                continue;
            }
            let query = top.query;
            let (number, first) =
                *top.begun.get_or_insert_with(|| (self.begin(query), waiting.len()));

            self.lowest = top.lowest;
            let answer = self.equation(query);
            top.lowest = self.lowest;
            let Ok(answer) = answer else { continue };
            stack.pop();
            self.entries.entry(query).and_modify(|entry| {
                entry.answer = answer;
                entry.is_answered = true;
                entry.open = Some(number.min(self.lowest));
            });
            waiting.push(query);
            if self.lowest >= number {
                self.close(&waiting[first..]);
                waiting.truncate(first);
            }
        }
    }

    /// Makes `query` unknown for now, and returns its number.
    fn begin(&mut self, query: Query) -> usize {
        let answer = [if query.0 == Aspect::Level { Lit::FALSE } else { Lit::TRUE }; 2];
        let number = self.entries.len();
        let entry = Entry { answer, open: Some(number), is_answered: false, is_feedback: false };
        self.entries.insert(query, entry);
        number
    }

    /// Works out a loop's equations until they stand. A round that matters makes a feedback level known,
    /// or rules out a feedback edge, so there are no more such rounds than those.
    fn close(&mut self, members: &[Query]) {
        let mut needed = 0;
        for query in members {
            self.entries.entry(*query).and_modify(|entry| {
                entry.open = None;
                needed +=
                    usize::from(entry.is_feedback) * if query.0 == Aspect::Level { 1 } else { 2 };
            });
        }

        let allowed = FEWEST_ROUNDS.max(LOOP_WORK / members.len());
        let is_still_changing = (0..needed.min(allowed)).all(|_| self.round(members));
        if is_still_changing && allowed < needed {
            self.cut_loops.push(match members[0].1 {
                Subject::Net(net) => net,
                Subject::State(place) => self.netlist.storage()[place].net,
            });
        }
    }

    /// Returns whether a feedback answer has changed.
    fn round(&mut self, members: &[Query]) -> bool {
        let mut has_changed = false;
        for &query in members {
            // To know more is to read less, so nothing is missing now. If it were, the old answer is true.
            let Ok(answer) = self.equation(query) else { continue };
            self.entries.entry(query).and_modify(|entry| {
                has_changed |=
                    std::mem::replace(&mut entry.answer, answer) != answer && entry.is_feedback;
            });
        }
        self.missing.clear();
        has_changed
    }
}
