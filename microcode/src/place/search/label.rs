//! The order of the search, which makes a large store into many small problems.
//!
//! 1. Clusters are dealt to pages, the largest first, each to the page with most room.
//! 2. Page by page, the groups are labelled first-fail, each at its lowest base.
//! 3. Pairs and single words, which fit almost anywhere, go to the first gap.
//!
//! Learning settles the conflicts within a page. But to learn that a page was dealt too much is as
//! hard as a pigeonhole proof, so the search runs in rounds. After each, the page with most conflicts
//! is dealt anew, and a cluster that found no gap is dealt a page like the large ones and has the first
//! pick of the gaps. Everything else goes back to where it was.

use std::cell::Cell;
use std::cmp::Reverse;

use rand::{Rng, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;
use sixfold_solver::fd::{Brancher, State};
use sixfold_solver::{Activity, Budget, Level, Lit, Outcome};

use super::board::Board;
use super::problem::{GroupId, Problem, Scope};
use super::room::rooms;
use crate::place::limits::Limits;
use crate::place::puzzle::Puzzle;
use crate::program::Address;

/// The conflicts of the first round. A page that can be filled at all seldom takes more. Each round
/// gets one more than the last, so that in the end one is long enough for any proof.
const FIRST_ROUND: u64 = 12;
/// Clusters of this many words are dealt a page at the start. The smallest two-way branch is one.
const SMALLEST_DEALT: usize = 3;
/// When pages are dealt anew, their rooms are blurred by up to this many words, or the deal would
/// come out the same.
const BLUR: i64 = 16;
/// A step of the labeller may look at every word. So the steps that a backtrack of the limit allows
/// are this many, divided by the words.
const WORK_A_BACKTRACK: u64 = 1 << 14;

/// Finds addresses for the words that are not fillers, or proves that there are none.
pub(in crate::place) fn search(
    puzzle: &Puzzle<'_>,
    limits: Limits<'_>,
) -> Result<Vec<Option<Address>>, Outcome> {
    let (problem, mut model) = Problem::new(puzzle, Scope::Constrained, limits)?;
    let mut labeller = Labeller::new(&problem);
    let words = puzzle.rules.words as u64 + 1;
    let most_steps = 4 * words + limits.backtracks.saturating_mul(WORK_A_BACKTRACK) / words;
    let steps = Cell::new(0);
    let should_stop = || steps.replace(steps.get() + 1) > most_steps || limits.is_late();

    let mut round = FIRST_ROUND;
    loop {
        let left = limits.backtracks.saturating_sub(model.statistics().conflicts);
        let budget = Budget::conflicts(left.min(round)).or_until(&should_stop).promptly();
        match model.search(&mut labeller, &[], budget).unwrap_or(Outcome::Spent) {
            Outcome::Spent if round < left && !should_stop() => labeller.reconsider(),
            Outcome::Found => {
                return model.solution().map(|found| problem.solved(&found)).ok_or(Outcome::Spent);
            }
            outcome => return Err(outcome),
        }
        round += 1;
    }
}

/// What the labeller knows of a cluster.
#[derive(Clone, Copy)]
struct Standing {
    /// Whether it is dealt a page before any group is labelled.
    is_dealt: bool,
    page: Option<usize>,
}

#[derive(Clone, Copy, Default)]
struct Trouble {
    this_round: u64,
    /// The rounds in which this page was the worst.
    rounds: u64,
}

struct Labeller<'a> {
    board: Board<'a>,
    rooms: Vec<i64>,
    random: Xoshiro256PlusPlus,
    standings: Vec<Standing>,
    troubles: Vec<Trouble>,
    /// For each group, the base that it was given last, and one more than the conflicts that
    /// followed at once.
    bases: Vec<Option<i64>>,
    weights: Vec<u64>,
    /// The last group decided, and its page.
    last: Option<(GroupId, usize)>,
    /// The groups of the page that is being labelled.
    focus: Vec<GroupId>,
    /// The clusters in the order in which they pick gaps, and those that have found none this round.
    queue: Vec<usize>,
    crowded_out: Vec<usize>,
    /// The clusters before this one have been dealt, and those before this place in the queue placed.
    next_to_deal: usize,
    next_to_place: usize,
    has_failed: bool,
}

impl<'a> Labeller<'a> {
    fn new(problem: &'a Problem) -> Self {
        let rooms = rooms(&problem.reserved, problem.page_bits);
        Self {
            board: Board::new(problem),
            random: Xoshiro256PlusPlus::seed_from_u64(1),
            standings: problem
                .clusters
                .iter()
                .map(|cluster| Standing { is_dealt: cluster.words >= SMALLEST_DEALT, page: None })
                .collect(),
            troubles: vec![Trouble::default(); rooms.len()],
            rooms,
            bases: vec![None; problem.groups.len()],
            weights: vec![1; problem.groups.len()],
            last: None,
            focus: Vec::new(),
            queue: (0..problem.clusters.len()).collect(),
            crowded_out: Vec::new(),
            next_to_deal: 0,
            next_to_place: 0,
            has_failed: false,
        }
    }

    /// Forgets the deal of the worst page, and of some other one to trade with.
    fn reconsider(&mut self) {
        let worst =
            (0..self.rooms.len()).max_by_key(|&page| self.troubles[page].this_round).unwrap_or(0);
        let other = self.random.random_range(0..self.rooms.len());
        self.troubles[worst].rounds += 1;
        self.troubles.iter_mut().for_each(|trouble| trouble.this_round = 0);
        for standing in &mut self.standings {
            standing.page.take_if(|page| [worst, other].contains(page));
        }
        self.queue.sort_by_key(|cluster| !self.crowded_out.contains(cluster));
        self.crowded_out.clear();
        self.has_failed = true;
    }

    /// The page that the middle of `group` is in, or is likely to be in.
    fn page_of(&self, group: GroupId, state: &State<'_>) -> usize {
        let group = &self.board.problem.groups[group.0];
        let middle = group.base + group.members[group.members.len() / 2].1;
        (state.min(middle).midpoint(state.max(middle)) >> self.board.problem.page_bits) as usize
    }

    /// Whether a pin or a decision has tied the cluster down to a page.
    fn is_settled(&self, cluster: usize, state: &State<'_>) -> bool {
        let problem = self.board.problem;
        let (cluster, bits) = (&problem.clusters[cluster], problem.page_bits);
        let mut bases = cluster.groups.iter().map(|group| problem.groups[group.0].base);
        state.min(cluster.anchor) >> bits == state.max(cluster.anchor) >> bits
            || bases.any(|x| state.value(x).is_some())
    }

    /// Finds a page for each cluster that is to be dealt one and has none that it can go to.
    fn plan(&mut self, state: &State<'_>) {
        let problem = self.board.problem;
        let (mut rooms, mut homeless) = (self.rooms.clone(), Vec::new());
        let pages = |index: usize| {
            let anchor = problem.clusters[index].anchor;
            (state.min(anchor) >> problem.page_bits) as usize
                ..=(state.max(anchor) >> problem.page_bits) as usize
        };
        for (index, cluster) in problem.clusters.iter().enumerate() {
            if self.is_settled(index, state) {
                for &group in &cluster.groups {
                    rooms[self.page_of(group, state)] -=
                        problem.groups[group.0].members.len() as i64;
                }
            } else if let Some(page) =
                self.standings[index].page.filter(|page| pages(index).contains(page))
            {
                rooms[page] -= cluster.words as i64;
            } else if self.standings[index].is_dealt {
                homeless.push(index);
            }
        }
        let blur = if self.has_failed { BLUR } else { 0 };
        for index in homeless {
            let page = pages(index)
                .max_by_key(|&page| {
                    (rooms[page] + self.random.random_range(0..=blur), Reverse(page))
                })
                .unwrap_or(0);
            rooms[page] -= problem.clusters[index].words as i64;
            self.standings[index].page = Some(page);
        }
    }

    /// A decision that moves `cluster` toward its page.
    fn deal(&mut self, cluster: usize, state: &mut State<'_>) -> Lit {
        let (anchor, bits) =
            (self.board.problem.clusters[cluster].anchor, self.board.problem.page_bits);
        let is_open =
            |page: &i64| (state.min(anchor) >> bits..=state.max(anchor) >> bits).contains(page);
        let page = |labeller: &Self| {
            labeller.standings[cluster].page.map(|page| page as i64).filter(is_open)
        };
        if page(self).is_none() {
            self.standings[cluster].is_dealt = true;
            self.plan(state);
        }
        let first = page(self).map_or(state.min(anchor), |page| page << bits);
        self.last = None;
        if state.min(anchor) < first {
            state.at_least(anchor, first)
        } else {
            state.at_most(anchor, first | ((1 << bits) - 1))
        }
    }

    /// The narrow group with the fewest bases for its size and its conflicts: of the page in focus,
    /// or else of the most troubled page.
    fn first_fail(&mut self, state: &State<'_>) -> Option<GroupId> {
        let base = |group: GroupId| self.board.problem.groups[group.0].base;
        self.focus.retain(|&group| state.value(base(group)).is_none());
        if self.focus.is_empty() {
            self.board.update(state);
            let base = |group: GroupId| self.board.problem.groups[group.0].base;
            let narrow =
                self.board.open.iter().copied().filter(|&group| state.is_narrow(base(group)));
            let paged: Vec<_> = narrow.map(|group| (group, self.page_of(group, state))).collect();
            let last = self.last.map(|(_, page)| page);
            let page = paged.iter().map(|&(_, page)| page).max_by_key(|&page| {
                (Some(page) == last, self.troubles[page].rounds, Reverse(page))
            })?;
            self.focus
                .extend(paged.iter().filter(|&&(_, own)| own == page).map(|&(group, _)| group));
        }
        let urgency = |&group: &GroupId| {
            let own = &self.board.problem.groups[group.0];
            let weight = self.weights[group.0] * own.members.len() as u64;
            ((state.size(own.base) << 20) / weight, group)
        };
        self.focus.iter().copied().min_by_key(urgency)
    }

    fn place(&mut self, group: GroupId, state: &mut State<'_>) -> Lit {
        let saved = self.bases[group.0].filter(|&base| self.board.fits(group, base, state));
        let base = saved.or_else(|| self.board.bases(group, state).next());
        self.bases[group.0] = base;
        self.last = Some((group, self.page_of(group, state)));
        self.board.put(group, base, state)
    }
}

impl Brancher for Labeller<'_> {
    fn decide(&mut self, state: &mut State<'_>, _: &mut Activity) -> Option<Lit> {
        let problem = self.board.problem;
        while self.next_to_deal < problem.clusters.len() {
            if self.standings[self.next_to_deal].is_dealt
                && !self.is_settled(self.next_to_deal, state)
            {
                return Some(self.deal(self.next_to_deal, state));
            }
            self.next_to_deal += 1;
        }
        if let Some(group) = self.first_fail(state) {
            return Some(self.place(group, state));
        }
        loop {
            let cluster = *self.queue.get(self.next_to_place)?;
            let open = problem.clusters[cluster]
                .groups
                .iter()
                .copied()
                .filter(|group| state.value(problem.groups[group.0].base).is_none());
            if let Some(group) = open.min_by_key(|group| state.size(problem.groups[group.0].base)) {
                if self.board.bases(group, state).next().is_none() {
                    self.standings[cluster].is_dealt = true;
                    self.crowded_out.push(cluster);
                }
                return Some(self.place(group, state));
            }
            self.next_to_place += 1;
        }
    }

    fn undo(&mut self, level: Level) {
        self.board.undo(level);
        self.focus.clear();
        (self.next_to_deal, self.next_to_place) = (0, 0);
        if let Some((group, page)) = self.last {
            self.weights[group.0] += 1;
            self.troubles[page].this_round += 1;
        }
    }
}
