//! Patterns that are a value or two away from known cubes.
//!
//! The faults of a comparator or a decoder need nearly the same values, yet no two of them share a
//! test. One cube's neighbours detect many of them, for less than the search for one.

use rand::Rng;
use rand::seq::IndexedRandom;
use sixfold_solver::Lit;

use super::fill::random_words;
use crate::logic::{Graph, NodeId};
use crate::patterns::{GROUP, Patterns};

/// One word of the widest simulator.
const COUNT: usize = 512;

/// Random fills of `cubes`, which are at least one, each with one or two of the cube's values flipped.
pub(super) fn neighbours(graph: &Graph, cubes: &[Vec<Lit>], random: &mut impl Rng) -> Patterns {
    let width = graph.inputs.len();
    let column = |lit: Lit| graph.column(NodeId::of(lit));
    // A power of two, so that the neighbours of a cube lie in one word.
    let each = (COUNT / cubes.len().next_power_of_two()).clamp(1, GROUP);

    let mut words = random_words(width, COUNT, random);
    for (first, cube) in (0..COUNT).step_by(each).zip(cubes.iter().cycle()) {
        let words = &mut words[first / GROUP * width..][..width];
        let own = u64::MAX >> (GROUP - each) << (first % GROUP);
        for &lit in cube {
            let word = &mut words[column(lit)];
            *word = if lit.is_negated() { *word & !own } else { *word | own };
        }

        for pattern in first..first + each {
            let flips = 1 + pattern % 2;
            for &lit in (0..flips).filter_map(|_| cube.choose(random)) {
                words[column(lit)] ^= 1 << (pattern % GROUP);
            }
        }
    }
    Patterns::from_words(width, COUNT, words, Vec::new())
}
