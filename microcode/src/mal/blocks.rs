//! The addresses that amic-0's assembler would choose.
//!
//! It keeps each block, a run of words that fall through, at consecutive addresses. The machine does
//! not need that, so these addresses are only the search's first choice.

use std::ops::Range;

use super::datapath::{HIGH_HALF, STORE};
use super::parse::{Draft, Pair};
use super::statement::Control;
use crate::program::WordId;

/// That assembler has its blocks in a Java hash table, keyed by the place of the first word, and
/// takes them slot by slot. The table starts with this many, and doubles when over three quarters full.
const FEWEST_SLOTS: usize = 16;

/// By word; `None` where that assembler would find no room.
pub(super) fn addresses(draft: &Draft<WordId>) -> Vec<Option<u32>> {
    let mut plan = Plan { addresses: vec![None; draft.words.len()], is_taken: [false; _] };
    let mut pairs = vec![None; draft.words.len()];
    for pin in &draft.pins {
        plan.put(pin.word.index(), pin.address);
    }
    for (pair, _) in draft.pairs() {
        plan.complete(pair);
        pairs[pair.taken.index()] = Some(pair);
        pairs[pair.otherwise.index()] = Some(pair);
    }

    let falls_into = |word: usize| {
        word > 0
            && matches!(draft.words[word - 1].control, Control::Onward)
            && pairs[word].is_none()
    };
    for word in (0..draft.words.len()).filter(|&word| falls_into(word)) {
        if let (Some(before), None) = (plan.addresses[word - 1], plan.addresses[word]) {
            plan.put(word, before + 1);
        }
    }

    let mut blocks: Vec<Range<usize>> = Vec::new();
    for word in (0..draft.words.len()).filter(|&word| plan.addresses[word].is_none()) {
        match blocks.last_mut() {
            Some(block) if block.end == word && falls_into(word) => block.end += 1,
            _ => blocks.push(word..word + 1),
        }
    }
    let block_of = |word: WordId| {
        let place = blocks.binary_search_by_key(&word.index(), |block| block.start).ok()?;
        Some(&blocks[place])
    };

    // A pair is placed when either of its blocks has its turn, so twice. The second place counts, and
    // the first stays empty.
    for block in in_table_order(&blocks) {
        let pair = pairs[block.start];
        match pair.and_then(|pair| block_of(pair.otherwise).zip(block_of(pair.taken))) {
            Some((low, high)) => plan.first_fit(&[(low, 0), (high, HIGH_HALF)]),
            None => plan.first_fit(&[(block, 0)]),
        }
    }
    plan.addresses
}

fn in_table_order(blocks: &[Range<usize>]) -> Vec<&Range<usize>> {
    let slots = (4 * blocks.len()).div_ceil(3).next_power_of_two().max(FEWEST_SLOTS);
    let mut order: Vec<_> = blocks.iter().collect();
    order.sort_by_key(|block| block.start % slots);
    order
}

struct Plan {
    addresses: Vec<Option<u32>>,
    is_taken: [bool; STORE as usize],
}

impl Plan {
    fn is_free(&self, address: u32) -> bool {
        self.is_taken.get(address as usize) == Some(&false)
    }

    /// Does nothing unless the address is free.
    fn put(&mut self, word: usize, address: u32) {
        if self.is_free(address) {
            self.is_taken[address as usize] = true;
            self.addresses[word] = Some(address);
        }
    }

    /// One target of a pair that is pinned decides the other.
    fn complete(&mut self, Pair { taken, otherwise }: Pair) {
        match (self.addresses[taken.index()], self.addresses[otherwise.index()]) {
            (Some(high), None) => self.put(otherwise.index(), high ^ HIGH_HALF),
            (None, Some(low)) => self.put(taken.index(), low ^ HIGH_HALF),
            _ => {}
        }
    }

    /// Finds the lowest base that has room for each block at its distance. That assembler tries only the
    /// bases that are nearer to the start of a free stretch than the first block is long.
    fn first_fit(&mut self, blocks: &[(&Range<usize>, u32)]) {
        let words = || blocks.iter().flat_map(|&(block, distance)| block.clone().zip(distance..));
        let fits = |base: &u32| words().all(|(_, distance)| self.is_free(base + distance));
        let is_tried = |&base: &u32| {
            let below = (0..base).rev().take_while(|&address| self.is_free(address));
            below.take(blocks[0].0.len()).count() < blocks[0].0.len()
        };
        if let Some(base) = (0..STORE).filter(fits).find(is_tried) {
            for (word, distance) in words() {
                self.put(word, base + distance);
            }
        }
    }
}
