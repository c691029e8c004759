//! The engine's client: the domains, and the constraints that wait to run.

use std::collections::VecDeque;
use std::ops::RangeInclusive;

use super::Error;
use super::constraint::{Constraint, Event};
use super::domain::{Bound, Domain};
use super::int::{DomainId, IntVar};
use super::state::{Cell, State};
use crate::{Cause, Demon, Level, Lit, Propagation, Trail};

/// A domain of at most this many values is *narrow*: worth taking single values out of. A wider one
/// is left to its bounds, and so needs few literals.
const NARROW: i64 = 128;
/// A domain of at most this many values is *small*: a constraint may try each of them.
const SMALL: u64 = 4096;

#[derive(Clone, Copy)]
pub(super) struct ConstraintId(u32);

#[derive(Clone, Copy)]
pub(super) struct Subscription {
    pub(super) constraint: ConstraintId,
    pub(super) watch: u32,
}

/// What a solver variable says.
#[derive(Clone, Copy)]
pub(super) enum Meaning {
    AtLeast(DomainId, i64),
    Equals(DomainId, i64),
}

impl Meaning {
    /// Whether it is so when the domains have `values`, if they include its own.
    pub(super) fn holds(self, values: &[i64]) -> Option<bool> {
        match self {
            Self::AtLeast(id, value) => Some(*values.get(id.index())? >= value),
            Self::Equals(id, value) => Some(*values.get(id.index())? == value),
        }
    }
}

/// A change to the underlying variable, whatever the view.
#[derive(Clone, Copy)]
pub(super) enum Change {
    Min,
    Max,
    Hole,
    Fixed,
}

/// What to put back on a backjump.
pub(super) enum Undo {
    Min(DomainId, Bound),
    Max(DomainId, Bound),
    Hole(DomainId),
    Cell(Cell, i64),
    /// The length of the list of reasons.
    Reasons(usize),
}

#[derive(Default)]
struct Inbox {
    changed: Vec<u32>,
    is_costly: bool,
}

#[derive(Default)]
pub(super) struct Domains {
    pub(super) all: Vec<Domain>,
    /// By solver variable, from 1.
    pub(super) meanings: Vec<Meaning>,
    pub(super) cells: Vec<i64>,
    /// The literals of the reasons that have more than two.
    pub(super) reasons: Vec<Lit>,
    pub(super) log: Vec<(Level, Undo)>,
    pub(super) narrow: i64,
    pub(super) small: u64,
    /// The first thing that could not be stated.
    pub(super) error: Option<Error>,
    /// By domain and [`Change`].
    subscriptions: Vec<[Vec<Subscription>; 4]>,
    inboxes: Vec<Inbox>,
    /// The cheap constraints that have something in their inboxes, and the costly ones.
    queues: [VecDeque<ConstraintId>; 2],
}

impl Domains {
    pub(super) fn add(&mut self, values: RangeInclusive<i64>) -> IntVar {
        self.all.push(Domain::new(values));
        self.subscriptions.push(Default::default());
        DomainId(self.all.len() as u32 - 1).var()
    }

    /// What `lit` says, unless it is a constant.
    pub(super) fn meaning(&self, lit: Lit) -> Option<Meaning> {
        Some(self.meanings[lit.var().index().checked_sub(1)?])
    }

    /// Notes an error if the view's offset is past the limit.
    pub(super) fn admit(&mut self, x: IntVar) {
        if x.offset.abs() > IntVar::LIMIT {
            self.error.get_or_insert(Error::Overflow);
        }
    }

    pub(super) fn new_cell(&mut self) -> Cell {
        self.cells.push(0);
        Cell(self.cells.len() as u32 - 1)
    }

    pub(super) fn subscribe(&mut self, x: IntVar, event: Event, subscription: Subscription) {
        let changes: &[Change] = match event {
            Event::Domain => &[Change::Min, Change::Max, Change::Hole],
            Event::Bounds => &[Change::Min, Change::Max],
            Event::Min if x.negated => &[Change::Max],
            Event::Min => &[Change::Min],
            Event::Fixed => &[Change::Fixed],
        };
        self.all[x.id.index()].degree += 1;
        for &change in changes {
            self.subscriptions[x.id.index()][change as usize].push(subscription);
        }
    }

    #[inline]
    pub(super) fn notify(&mut self, id: DomainId, change: Change) {
        self.all[id.index()].size.set(None);
        for &Subscription { constraint, watch } in &self.subscriptions[id.index()][change as usize]
        {
            let inbox = &mut self.inboxes[constraint.0 as usize];
            if inbox.changed.is_empty() {
                self.queues[usize::from(inbox.is_costly)].push_back(constraint);
            }
            inbox.changed.push(watch);
        }
    }
}

pub(super) struct Store {
    pub(super) domains: Domains,
    constraints: Vec<Box<dyn Constraint>>,
    /// The inbox of the constraint that is running.
    changed: Vec<u32>,
}

impl Store {
    pub(super) fn new() -> Self {
        let domains = Domains { narrow: NARROW, small: SMALL, ..Domains::default() };
        Self { domains, constraints: Vec::new(), changed: Vec::new() }
    }

    /// Attaches `constraint` and runs it once.
    pub(super) fn add(
        &mut self,
        constraint: Box<dyn Constraint>,
        trail: &mut Trail,
    ) -> Propagation {
        let place = self.constraints.len();
        self.domains.inboxes.push(Inbox { changed: Vec::new(), is_costly: constraint.is_costly() });
        self.constraints.push(constraint);
        let state = &mut State { domains: &mut self.domains, trail };
        let mut setup = super::Setup { state, constraint: ConstraintId(place as u32), watches: 0 };
        self.constraints[place].attach(&mut setup);
        let all: Vec<u32> = (0..setup.watches).collect();
        match state.domains.error {
            Some(error) => state.refuse(error),
            None => self.constraints[place].propagate(state, &all),
        }
    }
}

impl Demon for Store {
    #[inline]
    fn wake(&mut self, lit: Lit, trail: &mut Trail) -> Propagation {
        let Some(meaning) = self.domains.meaning(lit) else { return Ok(()) };
        State { domains: &mut self.domains, trail }.channel(meaning, lit)
    }

    /// Runs constraints until one deduces something, so that nogoods, which are cheaper, go first.
    fn settle(&mut self, trail: &mut Trail) -> Propagation {
        let before = trail.len();
        while trail.len() == before {
            let [cheap, costly] = &mut self.domains.queues;
            let Some(id) = cheap.pop_front().or_else(|| costly.pop_front()) else { break };
            self.changed.clear();
            std::mem::swap(&mut self.changed, &mut self.domains.inboxes[id.0 as usize].changed);
            self.constraints[id.0 as usize]
                .propagate(&mut State { domains: &mut self.domains, trail }, &self.changed)?;
        }
        Ok(())
    }

    fn explain(&mut self, _: Lit, cause: Cause, _: &Trail, because: &mut Vec<Lit>) {
        because.extend_from_slice(&self.domains.reasons[cause.key as usize..cause.detail as usize]);
    }

    fn undo(&mut self, level: Level) {
        let domains = &mut self.domains;
        for id in domains.queues.iter_mut().flat_map(|queue| queue.drain(..)) {
            domains.inboxes[id.0 as usize].changed.clear();
        }
        while let Some((_, undo)) = domains.log.pop_if(|(made_at, _)| *made_at > level) {
            match undo {
                Undo::Min(id, bound) => domains.all[id.index()].min = bound,
                Undo::Max(id, bound) => domains.all[id.index()].max = bound,
                Undo::Hole(_) => {}
                Undo::Cell(cell, value) => domains.cells[cell.0 as usize] = value,
                Undo::Reasons(length) => domains.reasons.truncate(length),
            }
            if let Undo::Min(id, _) | Undo::Max(id, _) | Undo::Hole(id) = undo {
                domains.all[id.index()].size.set(None);
            }
        }
    }
}
