//! Finds by counting that some words cannot fit. A search would have to try every way to seat them.

use std::collections::{BTreeMap, BTreeSet};

use petgraph::unionfind::UnionFind;

use super::problem::Rules;
use crate::program::{Address, Demand, Program};

/// Below this many addresses, the lines that conflict say more than the counts would.
const SMALLEST_ROOM: usize = 8;
/// Counting takes a pass for each mask, so only this many are tried, those with the fewest bits.
const MOST_MASKS: usize = 64;

/// More words than there are addresses for them.
#[derive(Clone, Copy)]
pub(super) struct Crowd {
    words: usize,
    room: usize,
    /// The bits that the words share, and their value if that is known.
    mask: u32,
    value: Option<u32>,
}

impl Crowd {
    pub(super) fn describe(self, program: &Program) -> String {
        let Self { words, room, mask, value } = self;
        let rest = program.address_mask() & !mask;
        let is_page = (rest + 1).is_power_of_two();
        match value {
            _ if mask == 0 => {
                format!("the program has {words} words, but the store has room for {room}")
            }
            Some(first) if is_page => {
                format!(
                    "{words} words must lie in the page {} to {}, which has room for {room}",
                    Address(first),
                    Address(first + rest)
                )
            }
            Some(value) => format!(
                "{words} words must have ${value:02X} in the bits ${mask:02X}, which leaves room for {room}"
            ),
            None if is_page => {
                format!("{words} words must share a page, which has room for {room}")
            }
            None => format!(
                "{words} words must agree in the bits ${mask:02X}, which leaves room for {room}"
            ),
        }
    }
}

pub(super) fn crowd(program: &Program, demands: &[&Demand]) -> Option<Crowd> {
    let (rules, words) = (Rules::new(program, demands), program.words.len());
    let known = known_bits(program, &rules);
    let masks = known.iter().map(|&(mask, _)| mask).chain(rules.ties.iter().map(|&(_, mask)| mask));
    let masks: BTreeSet<(u32, u32)> =
        masks.chain([0]).map(|mask| (mask.count_ones(), mask)).collect();
    masks.into_iter().take(MOST_MASKS).find_map(|(free_bits, mask)| {
        if mask != 0 && (program.address_mask() as usize + 1) >> free_bits < SMALLEST_ROOM {
            return None;
        }
        let mut rooms = vec![0; program.address_mask() as usize + 1];
        (0..program.store)
            .filter(|&address| !rules.reserved[address as usize])
            .for_each(|address| rooms[(address & mask) as usize] += 1);
        let (classes, largest_room) =
            (classes(words, &rules, mask), rooms.iter().copied().max().unwrap_or(0));

        // Words are counted by the value of the bits where that is known, and else by their class.
        let mut counts: BTreeMap<Result<u32, usize>, usize> = BTreeMap::new();
        for (&(known_mask, value), class) in known.iter().zip(classes) {
            *counts
                .entry(if known_mask & mask == mask { Ok(value & mask) } else { Err(class) })
                .or_default() += 1;
        }
        counts.into_iter().find_map(|(key, words)| {
            let room = key.map_or(largest_room, |value| rooms[value as usize]);
            (words > room && (mask == 0 || words >= SMALLEST_ROOM)).then_some(Crowd {
                words,
                room,
                mask,
                value: key.ok(),
            })
        })
    })
}

/// For each word, a representative of the words that must agree with it in all of `mask`.
fn classes(words: usize, rules: &Rules, mask: u32) -> Vec<usize> {
    let mut classes = UnionFind::new(words);
    for ([a, b], _) in rules.ties.iter().filter(|&&(_, shared)| shared & mask == mask) {
        classes.union(a.index(), b.index());
    }
    classes.into_labeling()
}

/// For each word, the mask and the value of the address bits that are given for it or passed to it.
fn known_bits(program: &Program, rules: &Rules) -> Vec<(u32, u32)> {
    let mut known = vec![(0, 0); program.words.len()];
    for bit in (0..program.address_mask().count_ones()).map(|place| 1 << place) {
        let (classes, mut values) = (classes(known.len(), rules, bit), vec![None; known.len()]);
        for &(word, _, value) in rules.bits.iter().filter(|&&(_, mask, _)| mask & bit != 0) {
            values[classes[word.index()]] = Some(value & bit);
        }
        for ((mask, bits), class) in known.iter_mut().zip(classes) {
            if let Some(value) = values[class] {
                (*mask, *bits) = (*mask | bit, *bits | value);
            }
        }
    }
    known
}
