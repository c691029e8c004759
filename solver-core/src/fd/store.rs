//! The engine's client: the domains, and the constraints that wait to run.

use std::collections::VecDeque;
use std::ops::RangeInclusive;

use super::constraint::{Constraint, Event};
use super::domain::{Bound, Domain};
use super::int::{DomainId, IntVar};
use super::state::{Cell, State};
use crate::{Cause, Demon, Level, Lit, Propagation, Trail};

/// A domain of at most this many values is *narrow*: worth taking single values out of. A wider one
/// is left to its bounds, and so needs few literals.
const NARROW: i64 = 128;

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

pub(super) struct Domains {
    pub(super) all: Vec<Domain>,
    /// By solver variable, from 1.
    pub(super) meanings: Vec<Meaning>,
    pub(super) cells: Vec<i64>,
    /// The literals of the reasons that have more than two.
    pub(super) reasons: Vec<Lit>,
    pub(super) log: Vec<(Level, Undo)>,
    pub(super) narrow: i64,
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
        IntVar { id: DomainId(self.all.len() as u32 - 1), negated: false, offset: 0 }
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
        let (all, meanings, cells, reasons, log, subscriptions, inboxes, queues) =
            Default::default();
        let domains = Domains {
            all,
            meanings,
            cells,
            reasons,
            log,
            narrow: NARROW,
            subscriptions,
            inboxes,
            queues,
        };
        Self { domains, constraints: Vec::new(), changed: Vec::new() }
    }

    /// Attaches `constraint` and runs it once. Returns `None` if one of its views overflows.
    pub(super) fn add(
        &mut self,
        mut constraint: Box<dyn Constraint>,
        trail: &mut Trail,
    ) -> Option<Propagation> {
        let id = ConstraintId(self.constraints.len() as u32);
        self.domains.inboxes.push(Inbox { changed: Vec::new(), is_costly: constraint.is_costly() });
        let state = &mut State { domains: &mut self.domains, trail };
        let mut setup = super::Setup { state, constraint: id, watches: 0, has_overflow: false };
        constraint.attach(&mut setup);
        let (all, has_overflow) = ((0..setup.watches).collect::<Vec<_>>(), setup.has_overflow);
        let result = (!has_overflow).then(|| constraint.propagate(state, &all));
        self.constraints.push(constraint);
        result
    }
}

impl Demon for Store {
    #[inline]
    fn wake(&mut self, lit: Lit, trail: &mut Trail) -> Propagation {
        let Some(place) = lit.var().index().checked_sub(1) else { return Ok(()) };
        let meaning = self.domains.meanings[place];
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
