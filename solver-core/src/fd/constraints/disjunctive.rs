//! A resource that serves one task at a time.
//!
//! Each pair of tasks has a literal for which goes first, so the search can decide on orders and
//! learn about them. This file ties the literals to the bounds; [`edge_finding`](super::edge_finding)
//! reasons on sets of tasks.

use std::rc::Rc;

use super::edge_finding::EdgeFinding;
use crate::fd::{Constraint, Error, Event, IntVar, Model, Setup, State};
use crate::{Lit, Propagation};

/// Something that starts, and lasts for a known time.
#[derive(Clone, Copy, Debug)]
pub struct Task {
    /// When it starts.
    pub start: IntVar,
    /// How long it lasts.
    pub duration: i64,
}

impl Task {
    /// A task.
    pub fn new(start: IntVar, duration: i64) -> Self {
        Self { start, duration }
    }

    /// The first moment after the task.
    #[inline]
    pub fn end(self) -> IntVar {
        self.start + self.duration
    }
}

impl Model {
    /// No two of `tasks` overlap. One that lasts no time is in nobody's way.
    pub fn disjunctive(&mut self, tasks: &[Task]) {
        if tasks.iter().any(|task| task.duration < 0) {
            return self.refuse(Error::NegativeDuration);
        }
        if tasks.iter().map(|task| task.duration).fold(0, i64::saturating_add) > IntVar::LIMIT {
            return self.refuse(Error::Overflow);
        }
        let tasks: Vec<Task> = tasks.iter().copied().filter(|task| task.duration > 0).collect();
        let count = tasks.len();
        let mut orders = vec![Lit::FALSE; count * count];
        for (i, j) in pairs(count) {
            orders[i * count + j] = self.boolean();
            orders[j * count + i] = !orders[i * count + j];
        }
        let mirror = Timeline {
            spans: tasks.iter().map(|task| Span::new(-task.end(), task.duration)).collect(),
            orders: (0..count * count).map(|at| orders[at % count * count + at / count]).collect(),
        };
        let spans = tasks.iter().map(|task| Span::new(task.start, task.duration)).collect();
        let timelines = Rc::new([Timeline { spans, orders }, mirror]);
        self.post(Pairs { timelines: timelines.clone(), pairs: pairs(count).collect() });
        if count > 2 {
            self.post(EdgeFinding::new(timelines));
        }
    }
}

fn pairs(count: usize) -> impl Iterator<Item = (usize, usize)> {
    (0..count).flat_map(|j| (0..j).map(move |i| (i, j)))
}

/// A task, with the view of its end at hand.
#[derive(Clone, Copy)]
pub(super) struct Span {
    pub(super) start: IntVar,
    pub(super) end: IntVar,
    pub(super) duration: i64,
}

impl Span {
    fn new(start: IntVar, duration: i64) -> Self {
        Self { start, end: start + duration, duration }
    }
}

/// A resource's tasks in one direction of time. Rules only push starts later; the mirror image, in
/// which time runs backwards, lets the same rules pull ends earlier.
pub(super) struct Timeline {
    pub(super) spans: Vec<Span>,
    orders: Vec<Lit>,
}

impl Timeline {
    /// For each task, whether the one at `first` goes before it.
    #[inline]
    pub(super) fn orders(&self, first: usize) -> &[Lit] {
        &self.orders[first * self.spans.len()..][..self.spans.len()]
    }

    pub(super) fn watch(&self, setup: &mut Setup<'_, '_>) {
        self.spans.iter().for_each(|span| setup.watch(span.start, Event::Min));
    }

    /// Pushes `second` behind `first` if that is their order, and refutes the order if it cannot be.
    #[inline]
    fn push(&self, first: usize, second: usize, state: &mut State<'_>) -> Propagation {
        let (order, end, start) =
            (self.orders(first)[second], self.spans[first].end, self.spans[second].start);
        match state.trail().value(order) {
            Some(true) => state.set_min(start, state.min(end), [order, state.why_min(end)]),
            None if state.min(end) > state.max(start) => state.imply(
                !order,
                [state.why_at_least(end, state.max(start) + 1), state.why_max(start)],
            ),
            _ => Ok(()),
        }
    }
}

struct Pairs {
    timelines: Rc<[Timeline; 2]>,
    pairs: Vec<(usize, usize)>,
}

impl Constraint for Pairs {
    fn attach(&mut self, setup: &mut Setup<'_, '_>) {
        self.timelines.iter().for_each(|timeline| timeline.watch(setup));
        for &(i, j) in &self.pairs {
            setup.watch_literal(self.timelines[0].orders(i)[j]);
            setup.watch_literal(self.timelines[0].orders(j)[i]);
        }
    }

    fn propagate(&mut self, state: &mut State<'_>, changed: &[u32]) -> Propagation {
        let count = self.timelines[0].spans.len();
        for watch in changed.iter().map(|&watch| watch as usize) {
            if let Some(place) = watch.checked_sub(2 * count) {
                let (i, j) = self.pairs[place / 2];
                let (first, second) = if place % 2 == 0 { (i, j) } else { (j, i) };
                self.timelines[0].push(first, second, state)?;
                self.timelines[1].push(second, first, state)?;
            } else {
                let (timeline, first) = (&self.timelines[watch / count], watch % count);
                (0..count).try_for_each(|second| timeline.push(first, second, state))?;
            }
        }
        Ok(())
    }
}

#[test]
fn agrees_with_brute_force() {
    let cases: [(&[_], &[i64]); 5] = [
        (&[0..=4, 1..=3], &[2, 3]),
        (&[0..=7, 0..=5, 1..=6], &[2, 3, 2]),
        (&[0..=6, 1..=4, 0..=4, 2..=6], &[2, 1, 3, 2]),
        (&[0..=3, 0..=3, 0..=4, 0..=3], &[2, 2, 0, 1]),
        (&[0..=3, 0..=3, 0..=3], &[2, 2, 2]),
    ];
    for (domains, durations) in cases {
        let post = |model: &mut Model, x: &[IntVar]| {
            model.disjunctive(
                &x.iter().zip(durations).map(|(&x, &d)| Task::new(x, d)).collect::<Vec<_>>(),
            );
        };
        crate::fd::harness::check(domains, post, |v| {
            pairs(v.len())
                .all(|(i, j)| v[i].max(v[j]) >= (v[i] + durations[i]).min(v[j] + durations[j]))
        });
    }
}
