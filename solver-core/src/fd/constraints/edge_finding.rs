//! Edge finding over task intervals (Caseau and Laburthe).
//!
//! A *task interval* is the set of tasks that must run between one task's earliest start and
//! another's latest end. If its work does not fit there, the resource is overloaded. If it does not
//! fit together with one more task, that task is the last of them all. And a task starts no earlier
//! than the tasks known to be before it can all be done. A pass over all intervals takes O(n²).

use std::rc::Rc;

use super::disjunctive::Timeline;
use crate::fd::{Constraint, Setup, State};
use crate::{Lit, Propagation};

/// A task's bounds at the start of a pass.
#[derive(Clone, Copy, Default)]
struct Window {
    task: usize,
    release: i64,
    deadline: i64,
    duration: i64,
    /// The work of the interval from this task's release to the deadline in hand.
    work: i64,
}

pub(super) struct EdgeFinding {
    timelines: Rc<[Timeline; 2]>,
    /// For each timeline, by rising release. They stay nearly sorted from pass to pass.
    windows: [Vec<Window>; 2],
    reason: Vec<Lit>,
}

impl EdgeFinding {
    pub(super) fn new(timelines: Rc<[Timeline; 2]>) -> Self {
        let tasks = 0..timelines[0].spans.len();
        let windows: Vec<Window> = tasks.map(|task| Window { task, ..Window::default() }).collect();
        Self { timelines, windows: [windows.clone(), windows], reason: Vec::new() }
    }
}

impl Constraint for EdgeFinding {
    fn attach(&mut self, setup: &mut Setup<'_, '_>) {
        self.timelines.iter().for_each(|timeline| timeline.watch(setup));
    }

    fn propagate(&mut self, state: &mut State<'_>, _: &[u32]) -> Propagation {
        for (timeline, windows) in self.timelines.iter().zip(&mut self.windows) {
            for window in windows.iter_mut() {
                let span = timeline.spans[window.task];
                (window.release, window.deadline) = (state.min(span.start), state.max(span.end));
                window.duration = span.duration;
            }
            windows.sort_by_key(|window| window.release);
            let mut pass = Pass { timeline, windows, state, reason: &mut self.reason };
            for place in 0..pass.windows.len() {
                pass.find_edges(pass.windows[place].deadline)?;
            }
            (0..pass.windows.len()).try_for_each(|place| pass.wait_for_earlier(place))?;
        }
        Ok(())
    }

    fn is_costly(&self) -> bool {
        true
    }
}

struct Pass<'a, 's> {
    timeline: &'a Timeline,
    windows: &'a mut [Window],
    state: &'a mut State<'s>,
    reason: &'a mut Vec<Lit>,
}

impl Pass<'_, '_> {
    /// Checks the intervals that end at `deadline`, alone and with each task that may end later.
    fn find_edges(&mut self, deadline: i64) -> Propagation {
        let mut work = 0;
        for place in (0..self.windows.len()).rev() {
            let window = &mut self.windows[place];
            work += if window.deadline <= deadline { window.duration } else { 0 };
            window.work = work;
            if work > 0 && window.release + work > deadline && window.deadline <= deadline {
                let end = window.release + work;
                self.explain_interval(place, deadline, end);
                let why = self.state.why(self.reason);
                return self.state.fail(why);
            }
        }
        // The interval so far that can be done last, and when.
        let (mut fullest, mut done) = (0, i64::MIN);
        for place in 0..self.windows.len() {
            let window = self.windows[place];
            if window.work > 0 && window.release + window.work > done {
                (fullest, done) = (place, window.release + window.work);
            }
            if window.deadline > deadline && done + window.duration > deadline {
                self.put_last(window, fullest, deadline, done + window.duration)?;
            }
        }
        Ok(())
    }

    /// Puts `last` after the interval from `first` to `deadline`: together they reach `end`.
    fn put_last(&mut self, last: Window, first: usize, deadline: i64, end: i64) -> Propagation {
        let mut why = None;
        for place in first..self.windows.len() {
            let order = !self.timeline.orders(last.task)[self.windows[place].task];
            if self.windows[place].deadline <= deadline && !self.state.trail().is_true(order) {
                let why = *why.get_or_insert_with(|| {
                    self.explain_interval(first, deadline, end);
                    let start = self.timeline.spans[last.task].start;
                    self.reason.push(self.state.why_at_least(start, self.windows[first].release));
                    self.state.why(self.reason)
                });
                self.state.imply(order, why)?;
            }
        }
        Ok(())
    }

    /// Why the tasks of the interval from `first` to `deadline` are in it, and are over before `end`.
    fn explain_interval(&mut self, first: usize, deadline: i64, end: i64) {
        self.reason.clear();
        for window in self.windows[first..].iter().filter(|window| window.deadline <= deadline) {
            let span = self.timeline.spans[window.task];
            self.reason.push(self.state.why_at_least(span.start, self.windows[first].release));
            self.reason.push(self.state.why_at_most(span.end, end - 1));
        }
    }

    /// Delays a task until those before it can be done.
    fn wait_for_earlier(&mut self, place: usize) -> Propagation {
        let task = self.windows[place].task;
        let (start, orders) = (self.timeline.spans[task].start, self.timeline.orders(task));
        let trail = self.state.trail();
        let is_earlier = |other: &&Window| other.task != task && trail.is_false(orders[other.task]);
        let (mut release, mut done) = (i64::MIN, i64::MIN);
        for other in self.windows.iter().filter(is_earlier) {
            if other.release >= done {
                (release, done) = (other.release, other.release);
            }
            done += other.duration;
        }
        if done <= self.state.min(start) {
            return Ok(());
        }
        self.reason.clear();
        for other in self.windows.iter().filter(is_earlier).filter(|other| other.release >= release)
        {
            let has_waited =
                self.state.why_at_least(self.timeline.spans[other.task].start, release);
            self.reason.extend([!orders[other.task], has_waited]);
        }
        let why = self.state.why(self.reason);
        self.state.set_min(start, done, why)
    }
}

#[test]
fn finds_an_edge_that_no_pair_shows() {
    use crate::fd::{Model, Task};
    let mut model = Model::new();
    let tasks = [(0..=20, 4), (1..=6, 3), (1..=6, 3)]
        .map(|(starts, length)| Task::new(model.int(starts), length));
    model.disjunctive(&tasks);
    assert_eq!(model.inspect(|state| state.min(tasks[0].start)), Some(7));
}
