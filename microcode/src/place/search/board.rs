//! A brancher's picture of the store: which groups are placed, and which addresses they take.
//!
//! The solver removes no single values from a wide domain, so this is where a brancher looks for an
//! address that is worth trying.

use sixfold_solver::fd::State;
use sixfold_solver::{Level, Lit};

use super::problem::{GroupId, Problem};

pub(super) struct Board<'a> {
    pub(super) problem: &'a Problem,
    /// The groups with no address yet, in no order.
    pub(super) open: Vec<GroupId>,
    /// The others, each with its base and the level at which it was seen to have it.
    placed: Vec<(GroupId, i64, Level)>,
    is_taken: Vec<bool>,
}

impl<'a> Board<'a> {
    pub(super) fn new(problem: &'a Problem) -> Self {
        let count = problem.groups.len();
        let (open, is_taken) = ((0..count).map(GroupId).collect(), problem.reserved.clone());
        Self { problem, open, placed: Vec::new(), is_taken }
    }

    /// Notes the groups that have been placed since the last call.
    pub(super) fn update(&mut self, state: &State<'_>) {
        let mut place = 0;
        while let Some(&group) = self.open.get(place) {
            let Some(base) = state.value(self.problem.groups[group.0].base) else {
                place += 1;
                continue;
            };
            self.open.swap_remove(place);
            self.placed.push((group, base, state.trail().level()));
            self.mark(group, base, true);
        }
    }

    pub(super) fn undo(&mut self, level: Level) {
        while let Some((group, base, _)) = self.placed.pop_if(|(.., seen_at)| *seen_at > level) {
            self.open.push(group);
            self.mark(group, base, false);
        }
    }

    fn mark(&mut self, group: GroupId, base: i64, is_taken: bool) {
        for &(_, distance) in &self.problem.groups[group.0].members {
            self.is_taken[(base + distance) as usize] = is_taken;
        }
    }

    /// Whether `group` could go to `base`, given the groups that are placed.
    pub(super) fn fits(&self, id: GroupId, base: i64, state: &State<'_>) -> bool {
        let group = &self.problem.groups[id.0];
        let agrees = |&(distance, other, mask): &(i64, crate::WordId, i64)| {
            let address = match self.problem.homes[other.index()] {
                Some((home, other_distance)) if home == id => Some(base + other_distance),
                _ => self.problem.address(other).and_then(|x| state.value(x)),
            };
            address.is_none_or(|address| (address ^ (base + distance)) & mask == 0)
        };
        (state.min(group.base)..=state.max(group.base)).contains(&base)
            && group.members.iter().all(|&(_, distance)| !self.is_taken[(base + distance) as usize])
            && group.bits.iter().all(|&(distance, mask, value)| (base + distance) & mask == value)
            && group.ties.iter().all(agrees)
            && state.contains(group.base, base)
    }

    /// The bases that `group` [fits](Self::fits) at, rising.
    pub(super) fn bases(&self, group: GroupId, state: &State<'_>) -> impl Iterator<Item = i64> {
        let x = self.problem.groups[group.0].base;
        (state.min(x)..=state.max(x)).filter(move |&base| self.fits(group, base, state))
    }

    /// The decision that puts `group` at `base`. Where nothing fits, the decision halves the domain:
    /// once that is narrow, the demons find out why, and the solver learns it.
    pub(super) fn put(&self, group: GroupId, base: Option<i64>, state: &mut State<'_>) -> Lit {
        let x = self.problem.groups[group.0].base;
        match base {
            Some(base) => state.equals(x, base),
            None => state.at_most(x, state.min(x).midpoint(state.max(x))),
        }
    }
}
