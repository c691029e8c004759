//! Counts what alignment asks for: addresses with certain bits, whole aligned blocks, and places for
//! one shape.

use std::collections::BTreeSet;

use rustc_hash::FxHashSet;

use super::crowd::{Crowd, counted};
use crate::place::bitmap::{BLOCK, ones};
use crate::place::bonds::{Bonds, Sharing};
use crate::place::groups::{GroupId, Home};
use crate::place::limits::Limits;
use crate::place::puzzle::Puzzle;
use crate::place::shape::{Shape, Test, residues_with};
use crate::program::WordId;

/// Counting takes a pass for each mask, so only this many are tried, those with the fewest bits.
const MOST_MASKS: usize = 32;
/// It takes a pass for each shape too.
const MOST_SHAPES: usize = 16;

/// Some bits of an address.
#[derive(Clone, Copy, Default)]
struct Known {
    mask: u32,
    value: u32,
}

impl Known {
    fn learn(&mut self, mask: u32, value: u32) {
        self.value |= value & mask & !self.mask;
        self.mask |= mask;
    }

    fn under(self, mask: u32) -> Option<u32> {
        (self.mask & mask == mask).then_some(self.value & mask)
    }

    /// What all of the places in a block that `residues` has have in common.
    fn of_residues(residues: u64) -> Self {
        let mut known = Self::default();
        for bit in (0..BLOCK.ilog2()).map(|place| 1 << place) {
            if let Some(value) =
                [0, bit].into_iter().find(|&it| residues & !residues_with(bit, it) == 0)
            {
                known.learn(bit, value);
            }
        }
        known
    }

    /// The lowest bits of the base of `shape`, as far up as they are all known.
    fn of_base(shape: &Shape) -> Self {
        let low = Self::of_residues(shape.residues);
        let mut best = Self { mask: (1 << low.mask.trailing_ones()) - 1, value: low.value };
        for test in shape.tests.iter().filter(|_| low.mask == BLOCK - 1) {
            if let Test::Bits { distance, mask, value } = *test {
                let mask = (1 << (mask | low.mask).trailing_ones()) - 1;
                let member = value | ((low.value + distance) % BLOCK);
                if mask > best.mask {
                    best = Self { mask, value: member.wrapping_sub(distance) };
                }
            }
        }
        Self { value: best.value & best.mask, ..best }
    }
}

fn unpinned(puzzle: &Puzzle<'_>) -> impl Iterator<Item = GroupId> + Clone {
    puzzle.groups.ids().filter(|&group| !puzzle.is_pinned(group))
}

fn words_of(puzzle: &Puzzle<'_>, is_wanted: impl Fn(&GroupId) -> bool) -> Vec<WordId> {
    unpinned(puzzle)
        .filter(is_wanted)
        .flat_map(|group| puzzle.groups.members(group))
        .copied()
        .collect()
}

/// For each word, the bits of its address that are given, or that its group or a bond passes on.
fn known_bits(puzzle: &Puzzle<'_>, bases: &[Known], bonds: &Bonds) -> Vec<Known> {
    let of_word = |&home: &Home| {
        let base = bases[puzzle.pieces[home.group.index()].shape.index()];
        let reach = puzzle.reach(home);
        let varying = u32::BITS - (reach.start ^ (reach.end - 1)).leading_zeros();
        let mut known =
            Known::of_residues(puzzle.shape(home.group).residues.rotate_left(home.distance));
        known.learn(base.mask, base.value + home.distance);
        known.learn(!0 << varying, reach.start);
        known
    };
    let mut known: Vec<Known> = puzzle.groups.homes.iter().map(of_word).collect();
    for bits in &puzzle.rules.bits {
        known[bits.word.index()].learn(bits.mask, bits.value);
    }

    for (sharing, members) in bonds.iter() {
        let words = members.iter().map(|&member| puzzle.groups.word(member).index());
        let mut common = Known::default();
        for own in words.clone().map(|word| known[word]) {
            common.learn(own.mask & sharing.mask(), own.value);
        }
        for word in words {
            known[word].learn(common.mask, common.value);
        }
    }
    known
}

/// No value of some address bits is wanted by more words than there are addresses with it.
pub(super) fn fit_bits(puzzle: &Puzzle<'_>, limits: Limits<'_>) -> Result<(), Crowd> {
    let rules = puzzle.rules;
    let bases: Vec<Known> = puzzle.shapes.iter().map(Known::of_base).collect();
    let bonds = Bonds::new(rules, &puzzle.groups);
    let known = known_bits(puzzle, &bases, &bonds);

    let given =
        rules.bits.iter().map(|bits| bits.mask).chain(bonds.sharings.iter().map(|it| it.mask()));
    let low = bases.iter().flat_map(|base| ones(base.mask.into()).map(|place| (2 << place) - 1));
    let masks = given.chain(low).map(|mask| mask & rules.address_mask()).filter(|&mask| mask != 0);
    let masks: BTreeSet<(u32, u32)> = masks.map(|mask| (mask.count_ones(), mask)).collect();

    for (_, mask) in masks.into_iter().take(MOST_MASKS).take_while(|_| !limits.is_late()) {
        let mut rooms = vec![0; mask as usize + 1];
        for address in puzzle.vacant.runs().flatten() {
            rooms[(address & mask) as usize] += 1;
        }
        fit_values(puzzle, &known, mask, &rooms)?;

        let room = rooms.iter().copied().max().unwrap_or(0);
        for (_, members) in bonds.iter().filter(|(sharing, _)| *sharing == Sharing::Bits(mask)) {
            let members = members.iter().filter(|member| !puzzle.is_pinned(member.group));
            let words: Vec<WordId> = members.map(|&member| puzzle.groups.word(member)).collect();
            let count = words.len();
            if count > room {
                let sentence = format!(
                    "{count} words must agree in the bits ${mask:02X}, which leaves room for {room}"
                );
                return Err(Crowd::new(words, sentence));
            }
        }
    }
    Ok(())
}

/// `rooms` has the vacant addresses with each value of the bits of `mask`.
fn fit_values(
    puzzle: &Puzzle<'_>,
    known: &[Known],
    mask: u32,
    rooms: &[usize],
) -> Result<(), Crowd> {
    let values = |group| {
        puzzle.groups.members(group).iter().filter_map(|word| known[word.index()].under(mask))
    };
    // A run that is as long as a period of low bits has a word with each value, wherever it lies.
    let periods = |group| match values(group).next() {
        None if (mask + 1).is_power_of_two() => {
            puzzle.shape(group).runs().map(|run| run.len() / rooms.len()).sum()
        }
        _ => 0,
    };
    let mut counts = vec![unpinned(puzzle).map(periods).sum::<usize>(); rooms.len()];
    for value in unpinned(puzzle).flat_map(values) {
        counts[value as usize] += 1;
    }

    let Some(value) = (0..rooms.len()).find(|&value| counts[value] > rooms[value]) else {
        return Ok(());
    };
    let words = words_of(puzzle, |&group| {
        periods(group) > 0 || values(group).any(|it| it as usize == value)
    });
    let sentence = format!(
        "{} words must have ${value:02X} in the bits ${mask:02X}, which leaves room for {}",
        counts[value], rooms[value]
    );
    Err(Crowd::new(words, sentence))
}

/// For each power of two, the pieces cover no more aligned blocks of that size whole than are free.
pub(super) fn fit_blocks(puzzle: &Puzzle<'_>) -> Result<(), Crowd> {
    let bases: Vec<Known> = puzzle.shapes.iter().map(Known::of_base).collect();
    let longest = puzzle.shapes.iter().map(Shape::words).max().unwrap_or(1);
    for size in (1..=longest.ilog2()).map(|bits| 1u32 << bits) {
        let covered = puzzle.shapes.iter().zip(&bases).map(|(shape, base)| {
            // The most words that a run can have before its first whole block.
            let step = size.min(base.mask + 1);
            let lead = |start: u32| size - step + (base.value + start).wrapping_neg() % step;
            shape.runs().map(|run| (run.len() as u32).saturating_sub(lead(run[0])) / size).sum()
        });
        let covered: Vec<u32> = covered.collect();
        let covered = |group: GroupId| covered[puzzle.pieces[group.index()].shape.index()];

        let count: u32 = unpinned(puzzle).map(covered).sum();
        let gaps = puzzle.vacant.runs();
        let room: u32 =
            gaps.map(|gap| (gap.end / size).saturating_sub(gap.start.div_ceil(size))).sum();
        if count > room {
            let blocks = counted(count as usize, "aligned block");
            let sentence = format!(
                "branch targets and runs fill {blocks} of {size} addresses, but the store has room for {room}"
            );
            return Err(Crowd::new(words_of(puzzle, |&group| covered(group) > 0), sentence));
        }
    }
    Ok(())
}

/// The pieces that have all that a suspect has are no more than the places for it.
pub(super) fn fit_slots(
    puzzle: &Puzzle<'_>,
    suspects: &[GroupId],
    limits: Limits<'_>,
) -> Result<(), Crowd> {
    let mut seen = FxHashSet::default();
    let suspects = suspects.iter().filter(|&&group| !puzzle.is_pinned(group));
    let distinct = suspects.filter(|group| seen.insert(&puzzle.pieces[group.index()]));
    for &suspect in distinct.take(MOST_SHAPES).take_while(|_| !limits.is_late()) {
        let shape = puzzle.shape(suspect);
        let range = puzzle.range(suspect);
        let includes = |other: &Shape| {
            other.residues & !shape.residues == 0
                && (shape.tests.is_empty() || other.tests == shape.tests)
                && shape
                    .distances
                    .iter()
                    .all(|distance| other.distances.binary_search(distance).is_ok())
        };
        let includes: Vec<bool> = puzzle.shapes.iter().map(includes).collect();
        let is_rival = |group: &GroupId| {
            let own = &puzzle.pieces[group.index()];
            includes[own.shape.index()]
                && range.start <= own.range.start
                && own.range.end <= range.end
        };

        // No two bases are closer than the pitch, and the lowest leaves most room.
        let pitch = shape.pitch();
        let lowest = |start: u32| shape.all_fits(start..range.end, &puzzle.vacant).next();
        let places = std::iter::successors(lowest(range.start), |base| lowest(base + pitch));
        let count = unpinned(puzzle).filter(is_rival).count();
        let room = places.take(count).count();
        if count > room {
            let groups = counted(count, "group");
            let words = counted(shape.words() as usize, "word");
            let sentence = format!(
                "{groups} of {words} or more must lie as these lines say, but the store has room for {room}"
            );
            return Err(Crowd::new(words_of(puzzle, is_rival), sentence));
        }
    }
    Ok(())
}
