//! Placement that moves as few words as possible from an old map: branch and bound on their count.
//!
//! The groups that cannot stay choose first, each where it disturbs least. Only when none of those
//! is left do the others settle at their old addresses.

use sixfold_solver::fd::{Brancher, Compare, Linear, State};
use sixfold_solver::{Activity, Budget, Level, Lit, Outcome};

use super::board::Board;
use super::problem::{GroupId, Problem, Scope};
use crate::place::limits::Limits;
use crate::place::puzzle::Puzzle;
use crate::program::{Address, WordId};

/// The work that the search may take for each backtrack of the user's limit. A propagated literal
/// counts as one. At the default limit, that is a second or two.
const WORK_A_BACKTRACK: u64 = 10;
/// A decision looks at every group, and at this many in the time of one propagation.
const GROUPS_A_PROPAGATION: u64 = 16;
/// Backtracks between two looks at the work done.
const SLICE: u64 = 100;

/// The words that have an old address, and another one now.
pub(in crate::place) fn moves(old: &[Option<Address>], new: &[Address]) -> usize {
    old.iter().zip(new).filter(|&(old, new)| old.is_some_and(|old| old != *new)).count()
}

/// Replaces `best` by placements that move ever fewer words, down to `least`. Returns whether the
/// last is proved to move the fewest.
pub(in crate::place) fn lessen_moves(
    puzzle: &Puzzle<'_>,
    old: &[Option<Address>],
    best: &mut Vec<Address>,
    least: usize,
    limits: Limits<'_>,
) -> bool {
    let Ok((problem, mut model)) = Problem::new(puzzle, Scope::All, limits) else { return false };
    let mut moved = Linear::default();
    for (word, old) in (0..).map(WordId::new).zip(old) {
        if let (Some(x), Some(Address(address))) = (problem.address(word), *old) {
            let stays = model.equals(x, address.into());
            moved = moved + model.indicator(!stays);
        }
    }

    let mut mover = Mover::new(&problem, old);
    let should_stop = || limits.is_late();
    let budget = Budget::conflicts(SLICE.min(limits.backtracks)).or_until(&should_stop).promptly();
    let decision = problem.groups.len() as u64 / GROUPS_A_PROPAGATION;
    model.require(moved.clone().below(moves(old, best) as i64));
    while moves(old, best) > least {
        let outcome = model.search(&mut mover, &[], budget).unwrap_or(Outcome::Spent);
        mover.undo(Level::ROOT);
        if outcome == Outcome::Impossible {
            break;
        }
        if let Some(solution) = model.solution().filter(|_| outcome == Outcome::Found) {
            *best = puzzle.rules.complete(&problem.solved(&solution));
            model.require(moved.clone().below(moves(old, best) as i64));
        }

        let done = model.statistics();
        let work = done.propagations + done.decisions * decision;
        if work >= limits.backtracks.saturating_mul(WORK_A_BACKTRACK) || limits.is_late() {
            return moves(old, best) <= least;
        }
    }
    true
}

struct Mover<'a> {
    board: Board<'a>,
    old: &'a [Option<Address>],
    /// The word that each address had.
    tenants: Vec<Option<WordId>>,
    /// For each group, the base that keeps all of its words where they were, if there is one and
    /// its ties hold there.
    old_bases: Vec<Option<i64>>,
}

impl<'a> Mover<'a> {
    fn new(problem: &'a Problem, old: &'a [Option<Address>]) -> Self {
        let mut tenants = vec![None; problem.reserved.len()];
        for (word, address) in old.iter().enumerate() {
            if let Some(tenant) =
                address.and_then(|Address(address)| tenants.get_mut(address as usize))
            {
                *tenant = Some(WordId::new(word));
            }
        }
        let was_at = |word: WordId| old[word.index()].map(|Address(address)| i64::from(address));
        let old_bases = problem.groups.iter().map(|group| {
            let base = was_at(group.members[0].0)?;
            let is_whole =
                group.members.iter().all(|&(word, distance)| was_at(word) == Some(base + distance));
            let is_tied = group.ties.iter().all(|&(distance, other, mask)| {
                was_at(other).is_none_or(|address| (address ^ (base + distance)) & mask == 0)
            });
            (is_whole && is_tied).then_some(base)
        });
        Self { board: Board::new(problem), old, tenants, old_bases: old_bases.collect() }
    }

    /// Roughly how many words move if `group` goes to `base`: its own, those of the groups that it
    /// evicts, and those that its ties drag along.
    fn disturbance(&self, id: GroupId, base: i64, state: &State<'_>) -> usize {
        let problem = self.board.problem;
        let group = &problem.groups[id.0];
        let cost_of_moving = |word: WordId| match problem.homes[word.index()] {
            Some((home, _)) if home != id && self.staying_base(home, state).is_some() => {
                let other = &problem.groups[home.0];
                other.members.len() + usize::from(!other.ties.is_empty() || !other.bits.is_empty())
            }
            _ => 0,
        };
        let is_elsewhere = |word: WordId, address: i64, mask: i64| {
            self.old[word.index()].is_some_and(|old| (i64::from(old.0) ^ address) & mask != 0)
        };
        let own = group.members.iter().map(|&(word, distance)| {
            usize::from(is_elsewhere(word, base + distance, !0))
                + self.tenants[(base + distance) as usize].map_or(0, cost_of_moving)
        });
        let dragged = group
            .ties
            .iter()
            .filter(|&&(distance, other, mask)| is_elsewhere(other, base + distance, mask));
        own.sum::<usize>() + dragged.map(|&(_, other, _)| 1 + cost_of_moving(other)).sum::<usize>()
    }

    fn staying_base(&self, group: GroupId, state: &State<'_>) -> Option<i64> {
        self.old_bases[group.0].filter(|&base| self.board.fits(group, base, state))
    }
}

impl Brancher for Mover<'_> {
    fn decide(&mut self, state: &mut State<'_>, _: &mut Activity) -> Option<Lit> {
        self.board.update(state);
        let (groups, open) = (&self.board.problem.groups, self.board.open.iter().copied());
        let difficulty = |id: &GroupId| {
            let group = &groups[id.0];
            (
                group.members.len(),
                group.ties.len() + group.bits.len(),
                std::cmp::Reverse((state.size(group.base), *id)),
            )
        };
        let (group, base) = match open
            .filter(|&group| self.staying_base(group, state).is_none())
            .max_by_key(difficulty)
        {
            Some(group) => (
                group,
                self.board
                    .bases(group, state)
                    .min_by_key(|&base| self.disturbance(group, base, state)),
            ),
            None => self.board.open.last().map(|&group| (group, self.old_bases[group.0]))?,
        };
        Some(self.board.put(group, base, state))
    }

    fn undo(&mut self, level: Level) {
        self.board.undo(level);
    }
}
