//! Who has a turn at a problem, and for how long.
//!
//! Most programs are placed in the first turn of repair, and most of the others fail the count. For
//! the rest, repair and the solver take turns of growing length. The solver first gets only the pieces
//! that repair has most trouble with: see [`Parts`].

use sixfold_solver::Outcome;

use super::count::{self, Crowd};
use super::fit::{Fitter, Plan, follow_claims};
use super::groups::GroupId;
use super::limits::Limits;
use super::parts::{MOST_WORDS_SEARCHED, Parts, WORK_TO_STATE};
use super::puzzle::Puzzle;
use super::rules::Rules;
use super::search::search;
use crate::program::{Address, Claim, WordId};

/// The work of repair's first turn, for each word and for a few more. It takes about as long as
/// reading the source.
const FIRST_TURN: u64 = 300;
const EXTRA_WORDS: u64 = 100;
/// Each turn is this many times as long as the last.
const GROWTH: u64 = 4;
/// Repair works this many times as long as each search of the solver's that follows it.
const REPAIR_SHARE: u64 = 32;
/// What a debug assertion may spend on a search. It is enough for a few dozen words.
const WORK_IN_DEBUG: u64 = 1 << 15;

/// Why no placement exists.
pub(super) enum Proof {
    Crowd(Crowd),
    /// The rules on these words, on the words that are linked to them, and on the pinned ones
    /// conflict. With no words, all rules may be needed.
    Conflict(Vec<WordId>),
}

pub(super) enum Failure {
    Impossible(Proof),
    Spent,
}

impl From<Crowd> for Failure {
    fn from(crowd: Crowd) -> Self {
        Self::Impossible(Proof::Crowd(crowd))
    }
}

/// The puzzle of `rules`, unless they plainly cannot hold.
pub(super) fn pose(rules: &Rules) -> Result<Puzzle<'_>, Failure> {
    count::fit_store(rules)?;
    Puzzle::new(rules).or_else(|found| {
        count::fit_one_page(rules)?;
        Err(Failure::Impossible(Proof::Conflict(found.iter().map(|found| found.0).collect())))
    })
}

/// Finds an address for each word. The first choice is the order of `claims`, if there are any.
pub(super) fn decide(
    rules: &Rules,
    claims: &[Claim],
    limits: Limits<'_>,
) -> Result<Vec<Address>, Failure> {
    let puzzle = pose(rules)?;
    let addresses = match follow_claims(&puzzle, claims, limits) {
        Some(addresses) => addresses,
        None => take_turns(&puzzle, &mut Fitter::new(&Plan::new(&puzzle), limits), limits)?,
    };
    debug_assert!(!is_refuted(&puzzle, limits), "a program that has a placement is refuted");
    Ok(rules.complete(&addresses))
}

/// The proofs are tried only where repair fails, so tests would seldom see a wrong one. With debug
/// assertions, every program that is placed is put to them too.
fn is_refuted(puzzle: &Puzzle<'_>, limits: Limits<'_>) -> bool {
    let all: Vec<GroupId> = puzzle.groups.ids().collect();
    count::fit_all(puzzle, &all, limits).is_err()
        || Parts::new(puzzle, WORK_IN_DEBUG, limits).refute(&all).is_err()
}

/// Goes on with `fitter` until there is a verdict, or a limit is reached.
pub(super) fn take_turns(
    puzzle: &Puzzle<'_>,
    fitter: &mut Fitter<'_>,
    limits: Limits<'_>,
) -> Result<Vec<Option<Address>>, Failure> {
    let words = puzzle.rules.words;
    let mut work = FIRST_TURN * (words as u64 + EXTRA_WORDS);
    if fitter.finish(work.min(limits.work()), limits) {
        return Ok(fitter.addresses());
    }
    count::fit_all(puzzle, &fitter.suspects(), limits)?;

    loop {
        let is_last = work >= limits.work();
        let turn = limits.worth(work / REPAIR_SHARE);
        let parts = Parts::new(puzzle, work / REPAIR_SHARE, limits);
        let suspects = fitter.suspects();
        parts.refute(&suspects).map_err(|words| Failure::Impossible(Proof::Conflict(words)))?;
        fitter.impose(&parts.untangle(&suspects));

        let is_affordable = words as u64 * WORK_TO_STATE <= work / GROWTH;
        if words <= MOST_WORDS_SEARCHED && (is_last || is_affordable) {
            match search(puzzle, if is_last { limits } else { turn }) {
                Ok(addresses) => return Ok(addresses),
                Err(Outcome::Impossible) => {
                    return Err(Failure::Impossible(Proof::Conflict(Vec::new())));
                }
                Err(_) => {}
            }
        }
        if is_last || limits.is_late() {
            return Err(Failure::Spent);
        }

        work = work.saturating_mul(GROWTH);
        if fitter.finish(work.min(limits.work()), limits) {
            return Ok(fitter.addresses());
        }
    }
}
