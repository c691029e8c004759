//! Answers questions about nets and storage, each once.
//!
//! Each [`Query`] has one equation, which reads the answers to others. They are followed depth first,
//! on a stack of our own. Where they form a loop, they are worked out in rounds, and each round is one
//! more copy of the loop's logic.

use rustc_hash::FxHashMap;
use sixfold_solver::Lit;

use super::rails::{Level, Motion};
use super::unroll::Unroller;
use super::view::{Step, View};
use crate::netlist::NetId;

/// The equations that the rounds of one loop may work out. The search has to get through them all.
const LOOP_WORK: usize = 600;
/// A loop gets at least and at most this many rounds. With two, storage can gate its own clock;
/// with three, two clocks can race with each other.
const ROUNDS: [usize; 2] = [2, 6];
/// A larger loop through latches gets one round. It is a data path, and more copies of that are beyond the search.
const LARGEST_LATCH_LOOP: usize = 100;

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

/// The motion of a storage element, where that is on a loop.
#[derive(Clone, Copy)]
struct Mover {
    place: usize,
    step: Step,
    view: View,
}

struct Frame {
    query: Query,
    /// Once it is begun: its number, and how many queries were waiting for their loops to close.
    begun: Option<(usize, usize)>,
    lowest: usize,
}

#[derive(Default)]
pub(super) struct Memo {
    entries: FxHashMap<Query, Entry>,
    /// The queries by their numbers.
    begun: Vec<Query>,
    /// What the last equation found missing, and the lowest number of an open query that it read.
    missing: Vec<Query>,
    lowest: usize,
}

impl Unroller<'_> {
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
        let Some(entry) = self.memo.entries.get_mut(&query) else {
            self.memo.missing.push(query);
            return Err(Pending);
        };
        entry.is_feedback |= !entry.is_answered;
        self.memo.lowest = self.memo.lowest.min(entry.open.unwrap_or(usize::MAX));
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
    pub(super) fn answer<T>(&mut self, ask: impl Fn(&mut Self) -> Asked<T>) -> T {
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
            stack.extend(self.memo.missing.drain(..).rev().map(frame));
            let Some(top) = stack.last_mut() else { return };
            if top.begun.is_none() && self.memo.entries.contains_key(&top.query) {
                stack.pop();
                continue;
            }
            let query = top.query;
            let (number, first) =
                *top.begun.get_or_insert_with(|| (self.begin(query), waiting.len()));

            self.memo.lowest = top.lowest;
            let answer = self.equation(query);
            top.lowest = self.memo.lowest;
            let Ok(answer) = answer else { continue };
            stack.pop();
            self.memo.entries.entry(query).and_modify(|entry| {
                entry.answer = answer;
                entry.is_answered = true;
                entry.open = Some(number.min(self.memo.lowest));
            });
            waiting.push(query);
            if self.memo.lowest >= number {
                self.close(&waiting[first..]);
                waiting.truncate(first);
            }
        }
    }

    /// Makes `query` unknown for now, and returns its number.
    fn begin(&mut self, query: Query) -> usize {
        let answer = [if query.0 == Aspect::Level { Lit::FALSE } else { Lit::TRUE }; 2];
        let number = self.memo.begun.len();
        self.memo.begun.push(query);
        let entry = Entry { answer, open: Some(number), is_answered: false, is_feedback: false };
        self.memo.entries.insert(query, entry);
        number
    }

    fn close(&mut self, members: &[Query]) {
        let mut feedback = 0;
        for query in members {
            self.memo.entries.entry(*query).and_modify(|entry| {
                entry.open = None;
                feedback +=
                    usize::from(entry.is_feedback) * if query.0 == Aspect::Level { 1 } else { 2 };
            });
        }
        if feedback == 0 {
            return;
        }

        for query in members {
            if let Query(_, Subject::State(place), View::Rest(step)) = *query {
                self.looped.insert((place, step));
            }
        }

        let is_latch = |query: &Query| matches!(query.1, Subject::State(place) if self.netlist.storage()[place].is_latch());
        let rounds = match members.len() {
            count if count > LARGEST_LATCH_LOOP && members.iter().any(is_latch) => 1,
            count => (LOOP_WORK / count).clamp(ROUNDS[0], ROUNDS[1]),
        };
        let mover = |query: &Query| match *query {
            Query(
                Aspect::Motion,
                Subject::State(place),
                view @ (View::Ripple(step) | View::Before(step, _)),
            ) => Some(Mover { place, step, view }),
            _ => None,
        };
        let mut movers: Vec<Mover> = members.iter().filter_map(mover).collect();
        // Motion before an edge follows from the ripples, and needs no round of its own between them.
        let is_ripple = |own: &Mover| matches!(own.view, View::Ripple(_));
        if movers.iter().any(is_ripple) {
            movers.retain(is_ripple);
        }
        let is_cut_short = if movers.is_empty() {
            // A round that matters makes a feedback level known, or rules out a feedback edge.
            let is_changing = (0..feedback.min(rounds)).all(|_| self.narrow(members));
            Lit::TRUE ^ !(is_changing && rounds < feedback)
        } else {
            members.iter().for_each(|query| _ = self.memo.entries.remove(query));
            self.spread(&movers, rounds.min(movers.len() + 2))
        };
        let net = match movers.first().map_or(members[0].1, |own| Subject::State(own.place)) {
            Subject::Net(net) => net,
            Subject::State(place) => self.netlist.storage()[place].net,
        };
        self.cut_loops.push((net, is_cut_short));
    }

    /// One more round for a loop that has begun as unknown. Each can only know more, and every one is
    /// true, so it is safe to stop early. Returns whether a feedback answer has changed.
    fn narrow(&mut self, members: &[Query]) -> bool {
        let mut has_changed = false;
        for &query in members {
            // To know more is to read less, so nothing is missing now. If it were, the old answer is true.
            let Ok(answer) = self.equation(query) else { continue };
            self.memo.entries.entry(query).and_modify(|entry| {
                has_changed |=
                    std::mem::replace(&mut entry.answer, answer) != answer && entry.is_feedback;
            });
        }
        self.memo.missing.clear();
        has_changed
    }

    /// Works out the motions of storage elements that can set each other going. Nothing moves without a
    /// cause, so they begin as still, and each round adds what the last one causes. Once a round adds
    /// nothing, the motions are true. Returns where the last one does add; all may move there.
    fn spread(&mut self, movers: &[Mover], rounds: usize) -> Lit {
        // What is unknown at the start may be oscillating still.
        let mut motions = Vec::new();
        for &Mover { place, step, .. } in movers {
            let known = self.answer(|this| this.level(Subject::State(place), step.start())).known;
            motions.push(Motion::either_way(!known));
        }

        let first = motions.clone();
        let mut is_spreading = Lit::FALSE;
        for round in 1..=rounds {
            self.assume(movers, &motions);
            let marks = [self.memo.begun.len(), self.cut_loops.len()];
            let mut next = Vec::new();
            for (&Mover { place, view, .. }, &first) in movers.iter().zip(&first) {
                let caused = self.answer(|this| this.state_motion(place, view));
                next.push(self.rails.join(first, caused));
            }
            self.memo
                .begun
                .drain(marks[0]..)
                .for_each(|query| _ = self.memo.entries.remove(&query));
            if next == motions {
                break;
            } else if round < rounds {
                self.cut_loops.truncate(marks[1]);
                motions = next;
                continue;
            }
            let edges = next
                .iter()
                .zip(&motions)
                .flat_map(|(new, old)| [[new.rises, !old.rises], [new.falls, !old.falls]]);
            let added: Vec<Lit> = edges.map(|edge| self.rails.all(edge)).collect();
            is_spreading = self.rails.any(added);
        }

        for motion in &mut motions {
            *motion = self.rails.join(*motion, Motion::either_way(is_spreading));
        }
        self.assume(movers, &motions);
        is_spreading
    }

    fn assume(&mut self, movers: &[Mover], motions: &[Motion]) {
        for (&Mover { place, view, .. }, motion) in movers.iter().zip(motions) {
            let answer = [motion.rises, motion.falls];
            let entry = Entry { answer, open: None, is_answered: true, is_feedback: false };
            self.memo.entries.insert(Query(Aspect::Motion, Subject::State(place), view), entry);
        }
    }
}
