//! Activities: a variable's share in the recent conflicts.
//!
//! Only variables that have met a conflict are ranked, so a search costs nothing for the rest of a
//! large problem. Each such variable is in the heap, or was taken from it and waits for a backjump.

use crate::literal::Var;
use crate::trail::{Level, Trail};

/// Each conflict counts this much more than the one before: a memory of some twenty conflicts.
const GROWTH: f32 = 1.0 / 0.95;
/// Scores are scaled down when the increment passes this, well before an `f32` overflows.
const CEILING: f32 = 1e20;
const NOT_IN_HEAP: u32 = u32::MAX;

#[derive(Clone, Copy)]
struct Rank {
    score: f32,
    place: u32,
}

const UNRANKED: Rank = Rank { score: 0.0, place: NOT_IN_HEAP };

/// The variables, ranked by their share in recent conflicts.
pub struct Activity {
    ranks: Vec<Rank>,
    heap: Vec<Var>,
    /// Variables taken from the heap, with the level at which they were found to have a value.
    taken: Vec<(Var, Level)>,
    ranked: Vec<Var>,
    increment: f32,
}

impl Activity {
    pub(crate) fn new() -> Self {
        let (ranks, heap, taken, ranked) = Default::default();
        Self { ranks, heap, taken, ranked, increment: 1.0 }
    }

    /// The most active open variable, or `None` if all that have met a conflict have values.
    pub fn most_active(&mut self, trail: &Trail) -> Option<Var> {
        loop {
            let var = *self.heap.first()?;
            if trail.value(var.lit()).is_none() {
                return Some(var);
            }
            self.pop();
            self.taken.push((var, trail.level()));
        }
    }

    pub(crate) fn bump(&mut self, var: Var) {
        if self.ranks.len() <= var.index() {
            self.ranks.resize(var.index() + 1, UNRANKED);
        }
        let rank = &mut self.ranks[var.index()];
        let (is_new, place) = (rank.score == 0.0, rank.place);
        rank.score += self.increment;
        if is_new {
            self.ranked.push(var);
            self.insert(var);
        } else if place != NOT_IN_HEAP {
            self.sift_up(var, place as usize);
        }
    }

    pub(crate) fn decay(&mut self) {
        self.increment *= GROWTH;
        if self.increment > CEILING {
            self.increment /= CEILING;
            for var in &self.ranked {
                let score = &mut self.ranks[var.index()].score;
                *score = (*score / CEILING).max(f32::MIN_POSITIVE);
            }
        }
    }

    pub(crate) fn undo(&mut self, level: Level) {
        while let Some((var, _)) = self.taken.pop_if(|(_, taken_at)| *taken_at > level) {
            self.insert(var);
        }
    }

    pub(crate) fn clear(&mut self) {
        for var in self.ranked.drain(..) {
            self.ranks[var.index()] = UNRANKED;
        }
        self.heap.clear();
        self.taken.clear();
        self.increment = 1.0;
    }

    fn insert(&mut self, var: Var) {
        self.heap.push(var);
        self.sift_up(var, self.heap.len() - 1);
    }

    fn pop(&mut self) {
        let top = self.heap.swap_remove(0);
        self.ranks[top.index()].place = NOT_IN_HEAP;
        let Some(&var) = self.heap.first() else { return };
        let mut place = 0;
        while let Some(&left) = self.heap.get(2 * place + 1) {
            let right = self.heap.get(2 * place + 2);
            let child =
                2 * place + 1 + usize::from(right.is_some_and(|&right| self.outranks(right, left)));
            if !self.outranks(self.heap[child], var) {
                break;
            }
            self.put(self.heap[child], place);
            place = child;
        }
        self.put(var, place);
    }

    fn sift_up(&mut self, var: Var, mut place: usize) {
        while place > 0 && self.outranks(var, self.heap[(place - 1) / 2]) {
            self.put(self.heap[(place - 1) / 2], place);
            place = (place - 1) / 2;
        }
        self.put(var, place);
    }

    fn outranks(&self, var: Var, other: Var) -> bool {
        self.ranks[var.index()].score > self.ranks[other.index()].score
    }

    fn put(&mut self, var: Var, place: usize) {
        self.heap[place] = var;
        self.ranks[var.index()].place = place as u32;
    }
}
