//! Finds by counting that some words cannot fit. A search would have to try every way to seat them.
//!
//! Each bound looks at one side of the problem and forgets the rest, so what it refutes has no
//! placement. None proves that there is one.

mod alignment;
mod bins;
mod crowd;
mod prices;
mod ranges;
mod routines;
mod zones;

use super::groups::GroupId;
use super::limits::Limits;
use super::puzzle::Puzzle;
use super::rules::Rules;
pub(super) use crowd::Crowd;
pub(super) use routines::fit_one_page;

pub(super) fn fit_store(rules: &Rules) -> Result<(), Crowd> {
    let room = rules.open.count(0..rules.store) as usize;
    if rules.words <= room {
        return Ok(());
    }
    let sentence =
        format!("the program has {} words, but the store has room for {room}", rules.words);
    Err(Crowd { sentence, words: Vec::new(), is_whole_store: true })
}

/// Tries every bound, those that are most easily told first. `suspects` are the pieces that are
/// hardest to place.
pub(super) fn fit_all(
    puzzle: &Puzzle<'_>,
    suspects: &[GroupId],
    limits: Limits<'_>,
) -> Result<(), Crowd> {
    let bounds: [&dyn Fn() -> Result<(), Crowd>; 6] = [
        &|| ranges::fit_ranges(puzzle),
        &|| ranges::fit_regions(puzzle.rules),
        &|| routines::fit_pages_and_gaps(puzzle, limits),
        &|| alignment::fit_bits(puzzle, limits),
        &|| alignment::fit_blocks(puzzle),
        &|| alignment::fit_slots(puzzle, suspects, limits),
    ];
    bounds.iter().take_while(|_| !limits.is_late()).try_for_each(|bound| bound())
}
