//! Fills the free inputs of cubes. A SIMD word simulates many patterns for the price of one, so
//! each cube gets several random fills, and keeps the one that detects the most faults.

use rand::RngCore;
use sixfold_solver::Lit;

use crate::logic::{Graph, NodeId, Target};
use crate::patterns::{GROUP, PatternId, Patterns};
use crate::sim::{Simulator, set_bits};

/// Patterns that are simulated together: one AVX2 word. It is fixed, so that the choice of fills is
/// the same on every processor.
pub(super) const BATCH: usize = 256;

pub(super) fn random_patterns(width: usize, len: usize, random: &mut impl RngCore) -> Patterns {
    Patterns::from_words(width, len, random_words(width, len, random), Vec::new())
}

fn random_words(width: usize, len: usize, random: &mut impl RngCore) -> Vec<u64> {
    (0..len.div_ceil(GROUP) * width).map(|_| random.next_u64()).collect()
}

pub(super) struct Filler<'a> {
    pub(super) graph: &'a Graph,
    pub(super) simulator: &'a Simulator<'a>,
}

impl Filler<'_> {
    /// Appends a fill of each of `cubes`, at most [`BATCH`] of them, to `patterns`. Returns the
    /// first new pattern that detects each of `targets`.
    pub(super) fn append_best(
        &self,
        cubes: &[Vec<Lit>],
        targets: &[Target],
        patterns: &mut Patterns,
        random: &mut impl RngCore,
    ) -> Vec<Option<PatternId>> {
        // A power of two, so that a cube's fills lie in one word.
        let fills = (BATCH / cubes.len().next_power_of_two()).min(GROUP);
        let place = |cube: usize| (cube * fills / GROUP, cube * fills % GROUP);
        let mask = u64::MAX >> (GROUP - fills);

        let (width, len) = (patterns.width(), cubes.len() * fills);
        let mut words = random_words(width, len, random);
        for (index, cube) in cubes.iter().enumerate() {
            let (group, shift) = place(index);
            for &lit in cube {
                let word = &mut words[group * width + self.graph.column(NodeId::of(lit))];
                *word =
                    if lit.is_negated() { *word & !(mask << shift) } else { *word | mask << shift };
            }
        }
        let candidates = Patterns::from_words(width, len, words, Vec::new());
        let matrix = self.simulator.matrix(&candidates, targets);

        let mut firsts = vec![None; targets.len()];
        let mut within_reach: Vec<usize> =
            (0..targets.len()).filter(|&at| matrix.row(at).iter().any(|&word| word != 0)).collect();
        for index in 0..cubes.len() {
            let (group, shift) = place(index);
            let detecting = |target: usize| matrix.row(target)[group] >> shift & mask;
            let mut scores = [0u32; GROUP];
            for fills in
                within_reach.iter().map(|&target| detecting(target)).filter(|&fills| fills != mask)
            {
                set_bits(&[fills]).for_each(|fill| scores[fill] += 1);
            }
            let best = (0..fills).max_by_key(|&fill| scores[fill]).unwrap_or(0);
            let (before, id) = (within_reach.len(), PatternId::new(patterns.len()));
            within_reach.retain(|&target| {
                firsts[target] = (detecting(target) >> best & 1 == 1).then_some(id);
                firsts[target].is_none()
            });
            if within_reach.len() < before {
                patterns.push_from(&candidates, PatternId::new(index * fills + best));
            }
        }
        firsts
    }
}
