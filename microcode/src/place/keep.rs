//! Placement near an old map.
//!
//! Every piece that can stay does, and the others are placed in the free space. Only if that is too
//! little are old pieces evicted. A small program then goes to the solver, to move still fewer words.

use super::decide::{Failure, decide, pose, take_turns};
use super::fit::{Fitter, Haunt, Plan};
use super::groups::GroupId;
use super::limits::Limits;
use super::puzzle::Puzzle;
use super::rules::{Fate, Rules};
use super::search::{lessen_moves, moves};
use crate::program::Address;

/// The backtracks for finding room in the free space. Past that, there is most likely none.
const FREE_SPACE_BACKTRACKS: u64 = 20_000;
/// In a program of more words, branch and bound gets nowhere in the time that it has.
const MOST_WORDS_BOUNDED: usize = 4096;

pub(super) struct Kept {
    pub(super) addresses: Vec<Address>,
    pub(super) moves_fewest: bool,
}

pub(super) fn keep(
    rules: &Rules,
    old: &[Option<Address>],
    limits: Limits<'_>,
) -> Result<Kept, Failure> {
    let puzzle = pose(rules)?;
    let haunts: Vec<_> = puzzle.groups.ids().map(|group| haunt(&puzzle, group, old)).collect();
    let most_staying: usize = haunts.iter().flatten().map(|haunt| haunt.words as usize).sum();
    let least = old.iter().flatten().count() - most_staying;

    let plan = Plan::with_fillers(&puzzle);
    let mut fitter = Fitter::near(&plan, &haunts);
    let mut addresses = match fill_free_space(rules, &fitter.addresses(), limits) {
        Some(addresses) => addresses,
        None => rules.complete(&take_turns(&puzzle, &mut fitter, limits)?),
    };

    let moves_fewest = moves(old, &addresses) == least
        || rules.words <= MOST_WORDS_BOUNDED
            && lessen_moves(&puzzle, old, &mut addresses, least, limits);
    Ok(Kept { addresses, moves_fewest })
}

/// The base at which most words of `group` have their old addresses, of those that its own rules
/// allow.
fn haunt(puzzle: &Puzzle<'_>, group: GroupId, old: &[Option<Address>]) -> Option<Haunt> {
    let members = puzzle.groups.members(group).iter();
    let bases = members
        .filter_map(|&word| old[word.index()]?.0.checked_sub(puzzle.groups.home(word).distance));
    let mut bases: Vec<u32> = bases.filter(|base| puzzle.range(group).contains(base)).collect();
    bases.sort_unstable();

    let haunts =
        bases.chunk_by(|a, b| a == b).map(|same| Haunt { base: same[0], words: same.len() as u32 });
    let mut haunts: Vec<Haunt> = haunts.collect();
    haunts.sort_by_key(|haunt| haunt.words);

    let shape = puzzle.shape(group);
    let is_vacant =
        |base| shape.distances.iter().all(|distance| puzzle.vacant.contains(base + distance));
    haunts
        .into_iter()
        .rfind(|haunt| puzzle.is_pinned(group) || shape.allows(haunt.base) && is_vacant(haunt.base))
}

/// Places the words that `staying` gives no address, around those that it does.
fn fill_free_space(
    rules: &Rules,
    staying: &[Option<Address>],
    limits: Limits<'_>,
) -> Option<Vec<Address>> {
    let fates: Vec<Fate> =
        staying.iter().map(|address| address.map_or(Fate::Open, Fate::Settled)).collect();
    let found = decide(&rules.narrowed(&fates), &[], limits.at_most(FREE_SPACE_BACKTRACKS)).ok()?;

    let mut found = found.into_iter();
    staying.iter().map(|address| address.or_else(|| found.next())).collect()
}
