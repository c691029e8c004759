//! Patterns that are likelier than random ones to detect a hard fault.
//!
//! Arithmetic has faults that need long carries, small operands or equal ones: so some patterns are
//! runs of zeros and ones. And a hard fault's test is often like that of the fault beside it: so
//! others are mutations of the newest tests, and of patterns that nearly detect a fault.

use rand::{Rng, RngCore};

use crate::patterns::{GROUP, PatternId, Patterns, all};

/// The mean length of a run is two to the power of one of these.
const RUN_LENGTHS: std::ops::RangeInclusive<u32> = 2..=7;

/// A group of mutations of `tests`, which is not empty, or of the `near` misses.
pub(super) fn mutations(tests: &Patterns, near: &[&[bool]], random: &mut impl RngCore) -> Vec<u64> {
    mutated(&[(); 2].map(|()| parent(tests, near, random)), random)
}

/// A block of patterns like `pattern`, each group further from it than the one before.
pub(super) fn around(pattern: &[bool], random: &mut impl RngCore) -> Patterns {
    let mut words = Vec::new();
    for power in (2..10).rev() {
        words.extend(pattern.iter().map(|&bit| all(bit) ^ sparse(power, random)));
    }
    Patterns::from_words(pattern.len(), 8 * GROUP, words, Vec::new())
}

/// A word in which one bit in two to the `power` is set.
fn sparse(power: u32, random: &mut impl RngCore) -> u64 {
    (0..power).fold(u64::MAX, |word, _| word & random.next_u64())
}

fn runs(width: usize, random: &mut impl RngCore) -> Vec<u64> {
    let power = random.random_range(RUN_LENGTHS);
    let mut word = random.next_u64();
    let next = |_| {
        word ^= sparse(power, random);
        word
    };
    (0..width).map(next).collect()
}

/// A group of runs: as they are, with a few exceptions, or with random stretches among them.
pub(super) fn biased(width: usize, random: &mut impl RngCore) -> Vec<u64> {
    let mut words = runs(width, random);
    match random.random_range(0..3) {
        0 => {}
        1 => {
            let power = random.random_range(2..=5);
            words.iter_mut().for_each(|word| *word ^= sparse(power, random));
        }
        _ => {
            for (word, is_random) in words.iter_mut().zip(runs(width, random)) {
                *word ^= is_random & random.next_u64();
            }
        }
    }
    words
}

/// A test, likely a new one, or a near miss.
fn parent(tests: &Patterns, near: &[&[bool]], random: &mut impl RngCore) -> Vec<bool> {
    if !near.is_empty() && random.random_ratio(1, 3) {
        return near[random.random_range(0..near.len())].to_vec();
    }
    let age = any_scale(tests.len(), random) - 1;
    tests.bits(PatternId::new(tests.len() - 1 - age))
}

/// A number from 1 to `most`, with each order of magnitude as likely.
fn any_scale(most: usize, random: &mut impl RngCore) -> usize {
    let scale = random.random_range(0..=most.ilog2() + 1);
    random.random_range(1..=most.min(1 << scale))
}

/// 64 children of the first parent. In each, one or two stretches are shifted, cleared, set, made
/// random, inverted or taken from the second parent.
fn mutated([own, other]: &[Vec<bool>; 2], random: &mut impl RngCore) -> Vec<u64> {
    let width = own.len();
    let mut words: Vec<u64> = own.iter().map(|&bit| all(bit)).collect();
    for _ in 0..random.random_range(1..=3) {
        let source: Vec<u64> = match random.random_range(0..8) {
            0..4 => {
                let mut shifted = words.clone();
                let distance = any_scale(width, random);
                if random.random() {
                    shifted.rotate_left(distance)
                } else {
                    shifted.rotate_right(distance)
                }
                shifted
            }
            4 => vec![random.next_u64(); width],
            5 => (0..width).map(|_| random.next_u64()).collect(),
            6 => words.iter().map(|word| !word).collect(),
            _ => other.iter().map(|&bit| all(bit)).collect(),
        };
        for ((word, new), inside) in words.iter_mut().zip(source).zip(stretches(width, random)) {
            *word = *word & !inside | new & inside;
        }
    }
    words
}

/// A stretch of columns for each pattern of a group.
fn stretches(width: usize, random: &mut impl RngCore) -> Vec<u64> {
    let mut edges = vec![0u64; width + 1];
    for pattern in 0..GROUP {
        let length = any_scale(width, random);
        let end = random.random_range(1..width + length);
        edges[end.saturating_sub(length)] ^= 1 << pattern;
        edges[end.min(width)] ^= 1 << pattern;
    }
    (1..=width).for_each(|column| edges[column] ^= edges[column - 1]);
    edges
}
