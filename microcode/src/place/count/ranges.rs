//! Counts the words that are confined to a range of addresses, or to a region of several.

use std::cmp::Reverse;
use std::ops::Range;

use super::crowd::{Crowd, from_to};
use crate::place::puzzle::Puzzle;
use crate::place::rules::Rules;
use crate::program::WordId;

/// Each region is compared with each other one, so only those with most words are counted.
const MOST_REGIONS: usize = 32;

/// Seats the words, those whose range ends first before the others, each at its lowest free address.
/// If that fails, some range has more words than room: that is Hall's theorem.
pub(super) fn fit_ranges(puzzle: &Puzzle<'_>) -> Result<(), Crowd> {
    let reach = |word: WordId| puzzle.reach(puzzle.groups.home(word));
    let all = (0..puzzle.rules.words).map(WordId::new);
    let mut words: Vec<WordId> = all.filter(|&word| reach(word).len() > 1).collect();
    words.sort_by_cached_key(|&word| reach(word).end);

    let mut free = puzzle.vacant.clone();
    for (place, &word) in words.iter().enumerate() {
        let Range { start, end } = reach(word);
        match free.next(start).filter(|&address| address < end) {
            Some(address) => free.remove(address),
            None => {
                words.truncate(place + words[place..].partition_point(|&it| reach(it).end == end));
                return overfull_range(puzzle, words, end);
            }
        }
    }
    Ok(())
}

/// Finds the shortest range before `end` that has too little room for those of `words` that it holds.
fn overfull_range(puzzle: &Puzzle<'_>, mut words: Vec<WordId>, end: u32) -> Result<(), Crowd> {
    let start = |word: &WordId| puzzle.reach(puzzle.groups.home(*word)).start;
    words.sort_by_key(|word| Reverse(start(word)));

    let mut range = end..end;
    let mut room = 0;
    let mut count = 0;
    for alike in words.chunk_by(|a, b| start(a) == start(b)) {
        room += puzzle.vacant.count(start(&alike[0])..range.start) as usize;
        range.start = start(&alike[0]);
        count += alike.len();
        if count > room {
            let is_page =
                range.len().is_power_of_two() && (range.start as usize).is_multiple_of(range.len());
            let place = format!("{}{}", if is_page { "the page " } else { "" }, from_to(&range));
            let sentence = format!("{count} words must lie in {place}, which has room for {room}");
            return Err(Crowd::new(words[..count].to_vec(), sentence));
        }
    }
    Ok(())
}

pub(super) fn fit_regions(rules: &Rules) -> Result<(), Crowd> {
    let mut regions = rules.words_by_region();
    regions.sort_by_key(|(_, words)| Reverse(words.len()));
    regions.truncate(MOST_REGIONS);

    for (ranges, _) in regions.iter().filter(|(ranges, _)| ranges.len() > 1) {
        let is_inside = |range: &Range<u32>| {
            let outer = ranges.get(ranges.partition_point(|outer| outer.end < range.end));
            outer.is_some_and(|outer| outer.start <= range.start)
        };
        let inner = regions.iter().filter(|(own, _)| own.iter().all(is_inside));
        let mut words: Vec<WordId> = inner.flat_map(|(_, words)| words.iter().copied()).collect();
        words.sort_unstable();
        words.dedup();

        let room: u32 = ranges.iter().map(|range| rules.open.count(range.clone())).sum();
        if words.len() > room as usize {
            let sentence = format!(
                "{} words must lie in a region of {} ranges within {}, which has room for {room}",
                words.len(),
                ranges.len(),
                from_to(&(ranges[0].start..ranges[ranges.len() - 1].end))
            );
            return Err(Crowd::new(words, sentence));
        }
    }
    Ok(())
}
