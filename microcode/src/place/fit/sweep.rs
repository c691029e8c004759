//! Another start, for stores with too few small pieces to stop the gaps that first fit leaves.
//!
//! The sweep fills the store from the bottom, in [passes](Pass) that take the dearest pieces first.
//! The kinds that one pass leaves over are dearer in the next.

use std::cmp::Reverse;

use rand::{Rng, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;
use rustc_hash::FxHashMap;

use super::floor::Floor;
use super::pass::{Pass, Stock};
use crate::place::bitmap::BLOCK;
use crate::place::groups::GroupId;
use crate::place::limits::Limits;
use crate::place::puzzle::Puzzle;
use crate::place::shape::Test;

/// A kind's first price: so much for each given bit, for each gap in it, and for each word. Pieces
/// that fit anywhere are saved for where nothing else does.
const BIT_PRICE: u64 = 64;
const GAP_PRICE: u64 = 32;
const WORD_PRICE: u64 = 2;
/// A kind that is left over gains this much, and each sweep but the first blurs prices by as much.
const RISE: u64 = 32;
const PRICE_BLUR: u64 = 16;
/// Pieces that are interchangeable.
struct Kind {
    pieces: Vec<GroupId>,
    price: u64,
}

pub(super) struct Sweep {
    kinds: Vec<Kind>,
    random: Xoshiro256PlusPlus,
    blur: u64,
}

impl Sweep {
    /// Whether `group` is one for the sweep: it can start in any block of most of the store.
    pub(super) fn takes(puzzle: &Puzzle<'_>, group: GroupId) -> bool {
        let shape = puzzle.shape(group);
        puzzle.links(group).is_empty()
            && 2 * puzzle.range(group).len() > puzzle.rules.store as usize
            && shape.tests.iter().all(|test| matches!(test, Test::OnePage { .. }))
    }

    pub(super) fn new(puzzle: &Puzzle<'_>, pieces: impl Iterator<Item = GroupId>) -> Self {
        let mut kinds = Vec::new();
        let mut places = FxHashMap::default();
        for group in pieces {
            let place = *places.entry(&puzzle.pieces[group.index()]).or_insert_with(|| {
                let shape = puzzle.shape(group);
                let given_bits = (BLOCK / shape.residues.count_ones()).ilog2();
                let gaps = shape.runs().count() as u64 - 1;
                let price = BIT_PRICE * u64::from(given_bits)
                    + GAP_PRICE * gaps
                    + WORD_PRICE * u64::from(shape.words());
                kinds.push(Kind { pieces: Vec::new(), price });
                kinds.len() - 1
            });
            kinds[place].pieces.push(group);
        }
        Self { kinds, random: Xoshiro256PlusPlus::seed_from_u64(1), blur: 0 }
    }

    /// Places what it can of the pieces that are not on `floor` yet. Returns the work that it took.
    pub(super) fn run(&mut self, floor: &mut Floor<'_>, limits: Limits<'_>) -> u64 {
        let puzzle = floor.puzzle;
        let stock = self.kinds.iter().enumerate().map(|(place, kind)| {
            let shape = puzzle.shape(kind.pieces[0]);
            let near = shape.distances.iter().take_while(|&&distance| distance < BLOCK);
            Stock {
                kind: place,
                sample: kind.pieces[0],
                left: kind.pieces.iter().filter(|&&group| floor.base(group).is_none()).count(),
                price: kind.price + self.random.random_range(0..=self.blur),
                outline: near.fold(0, |outline, distance| outline | 1 << distance),
                residues: shape.residues,
            }
        });
        let mut stock: Vec<Stock> = stock.collect();
        stock.sort_by_key(|stock| Reverse(stock.price));
        self.blur = PRICE_BLUR;

        let mut pass = Pass::new(puzzle, stock, floor.free.clone());
        pass.run(limits);

        let mut next = vec![0; self.kinds.len()];
        for (kind, base) in pass.placed() {
            let pieces = &self.kinds[kind].pieces;
            while floor.base(pieces[next[kind]]).is_some() {
                next[kind] += 1;
            }
            floor.put(pieces[next[kind]], base);
        }
        for stock in pass.stock.iter().filter(|stock| stock.left > 0) {
            self.kinds[stock.kind].price += RISE;
        }
        pass.work
    }
}
