//! Two problems of bin packing that are hidden in a placement.
//!
//! A *routine* is some words that must share a page; the bins are the pages. A *run* is some words
//! at consecutive addresses; the bins are the gaps between the reserved and the pinned addresses.

use std::collections::BTreeSet;
use std::ops::Range;

use petgraph::unionfind::UnionFind;

use super::crowd::Crowd;
use super::zones::{Bin, Item, Packing, fit_zones, too_large};
use crate::place::bitmap::{BLOCK, overlap};
use crate::place::groups::Groups;
use crate::place::limits::Limits;
use crate::place::lists::Lists;
use crate::place::puzzle::{Puzzle, page_of};
use crate::place::rules::{Rules, Tie, page_bits};
use crate::place::shape::residues_in_one_page;
use crate::program::WordId;

fn page_sizes(rules: &Rules) -> BTreeSet<u32> {
    let sizes = rules.ties.iter().map(|tie| page_bits(tie.mask, rules.address_mask()));
    sizes.filter(|&bits| 1 << bits < rules.store).collect()
}

/// For each word, one that stands for its routine. `is_whole` tells whether a word and the next one
/// of its group are sure to share a page.
fn routines(
    rules: &Rules,
    groups: &Groups,
    bits: u32,
    is_whole: impl Fn(WordId, WordId) -> bool,
) -> Vec<usize> {
    let mut sets = UnionFind::new(rules.words);
    for &Tie { words: [a, b], mask } in &rules.ties {
        if page_bits(mask, rules.address_mask()) <= bits {
            sets.union(a.index(), b.index());
        }
    }

    // A page that has two words of a group has those between them.
    let mut last_places = vec![0; rules.words];
    let mut roots = Vec::new();
    for members in groups.ids().map(|group| groups.members(group)) {
        roots.clear();
        roots.extend(members.iter().map(|word| sets.find_mut(word.index())));
        for (place, &root) in roots.iter().enumerate() {
            last_places[root] = place;
        }

        let mut joined_to = 0;
        for (place, pair) in members.windows(2).enumerate() {
            joined_to = joined_to.max(last_places[roots[place]]);
            if place < joined_to || is_whole(pair[0], pair[1]) {
                sets.union(pair[0].index(), pair[1].index());
            }
        }
    }
    sets.into_labeling()
}

fn by_routine(routines: &[usize], is_counted: impl Fn(WordId) -> bool + Copy) -> Lists<WordId> {
    let words = routines.iter().enumerate().map(|(word, &routine)| (routine, WordId::new(word)));
    Lists::gather(routines.len(), words.filter(move |&(_, word)| is_counted(word)))
}

/// No routine is larger than a page. This much can be counted of rules that make no puzzle.
pub(in crate::place) fn fit_one_page(rules: &Rules) -> Result<(), Crowd> {
    let Ok(groups) = Groups::new(rules) else { return Ok(()) };
    for bits in page_sizes(rules) {
        let all = by_routine(&routines(rules, &groups, bits, |_, _| false), |_| true);
        if let Some(words) = all.iter().find(|words| words.len() > 1 << bits) {
            return Err(too_large(words, 1 << bits));
        }
    }
    Ok(())
}

pub(super) fn fit_pages_and_gaps(puzzle: &Puzzle<'_>, limits: Limits<'_>) -> Result<(), Crowd> {
    let store = puzzle.rules.store;
    let gap = |addresses: Range<u32>| Bin { room: addresses.len() as u32, addresses };
    for bits in page_sizes(puzzle.rules).into_iter().take_while(|_| !limits.is_late()) {
        let routines = routines(puzzle.rules, &puzzle.groups, bits, |word, next| {
            let [first, last] = [word, next].map(|word| puzzle.groups.home(word));
            let whole =
                residues_in_one_page(first.distance, last.distance, bits.min(BLOCK.ilog2()));
            puzzle.shape(first.group).residues & !whole == 0
        });
        let lists = by_routine(&routines, |word| !puzzle.is_pinned(puzzle.groups.home(word).group));
        let items = lists.iter().filter(|words| !words.is_empty()).map(|words| {
            let reaches = words.iter().map(|&word| puzzle.reach(puzzle.groups.home(word)));
            let pages =
                reaches.map(|it| page_of(it.start, bits).start..page_of(it.end - 1, bits).end);
            Item { words, reach: pages.fold(0..store, |common, own| overlap(&common, &own)) }
        });
        let pages =
            (0..store).step_by(1 << bits).map(|start| overlap(&page_of(start, bits), &(0..store)));
        let pages =
            pages.map(|addresses| Bin { room: puzzle.vacant.count(addresses.clone()), addresses });
        fit_zones(Packing::RoutinesInPages, items.collect(), pages.collect(), limits)?;

        let parts = puzzle.vacant.runs().flat_map(|run| {
            let pages = run.start >> bits..=(run.end - 1) >> bits;
            pages.map(move |page| gap(overlap(&page_of(page << bits, bits), &run)))
        });
        let runs = runs(puzzle, |word, next| routines[word.index()] == routines[next.index()]);
        fit_zones(Packing::RunsInPartsOfPages, runs, parts.collect(), limits)?;
    }
    let gaps = puzzle.vacant.runs().map(gap).collect();
    fit_zones(Packing::RunsInGaps, runs(puzzle, |_, _| true), gaps, limits)
}

fn runs<'a>(
    puzzle: &'a Puzzle<'_>,
    belong_together: impl Fn(WordId, WordId) -> bool,
) -> Vec<Item<'a>> {
    let home = |word: WordId| puzzle.groups.home(word);
    let continues = |&a: &WordId, &b: &WordId| {
        home(a).distance + 1 == home(b).distance && belong_together(a, b)
    };
    let groups = puzzle.groups.ids().filter(|&group| !puzzle.is_pinned(group));
    let runs = groups.flat_map(|group| puzzle.groups.members(group).chunk_by(&continues));
    let item = |words: &'a [WordId]| {
        let [first, last] = [words[0], words[words.len() - 1]].map(|word| puzzle.reach(home(word)));
        Item { words, reach: first.start..last.end }
    };
    runs.map(item).collect()
}
