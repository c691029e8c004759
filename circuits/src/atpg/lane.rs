//! Lanes: the fixed number of solvers that work is dealt to.
//!
//! Each lane keeps its own solver, and so its own nogoods, from round to round. What it finds
//! depends only on the jobs that it was given, not on the thread that runs it.

use rayon::prelude::*;

use crate::logic::Graph;

/// The most lanes, and so threads of use. Each solver has some forty bytes for every node, so past
/// half a million nodes there are fewer.
pub(super) fn most_lanes(graph: &Graph) -> usize {
    ((1 << 22) / graph.nodes.len()).next_power_of_two().clamp(4, 16)
}

pub(super) struct Lanes<'a, S, G = Graph> {
    /// What every solver reads.
    shared: &'a G,
    new: fn(&'a G) -> S,
    /// Each is made on first use, by the thread that uses it.
    solvers: Vec<Option<S>>,
}

impl<'a, S: Send, G: Sync> Lanes<'a, S, G> {
    pub(super) fn new(shared: &'a G, new: fn(&'a G) -> S) -> Self {
        Self { shared, new, solvers: Vec::new() }
    }

    /// Runs the i-th job on the i-th lane, side by side, and returns the results in order.
    pub(super) fn run<J: Send, R: Send>(
        &mut self,
        jobs: Vec<J>,
        work: impl Fn(&mut S, J) -> R + Sync,
    ) -> Vec<R> {
        if self.solvers.len() < jobs.len() {
            self.solvers.resize_with(jobs.len(), || None);
        }
        let shared = self.shared;
        let new = self.new;
        let lanes = self.solvers.par_iter_mut().zip(jobs).with_max_len(1);
        lanes.map(|(solver, job)| work(solver.get_or_insert_with(|| new(shared)), job)).collect()
    }

    /// The sum of `figure` over the solvers.
    pub(super) fn total(&self, figure: impl Fn(&S) -> u64) -> u64 {
        self.solvers.iter().flatten().map(figure).sum()
    }
}

/// Cuts `jobs` into a share for each of at most `lanes` lanes.
pub(super) fn deal<J>(jobs: Vec<J>, lanes: usize) -> Vec<Vec<J>> {
    let share = jobs.len().div_ceil(lanes);
    let mut jobs = jobs.into_iter().peekable();
    let next = || jobs.peek().is_some().then(|| jobs.by_ref().take(share).collect());
    std::iter::from_fn(next).collect()
}
