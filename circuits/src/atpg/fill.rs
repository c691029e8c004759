//! Fills the free inputs of cubes. A SIMD word simulates many patterns for the price of one, so
//! each cube gets several random fills, and its maker keeps the one that does most.

use rand::RngCore;
use sixfold_solver::Lit;

use super::Context;
use crate::demons::Packed;
use crate::logic::{Graph, NodeId, Target};
use crate::patterns::{GROUP, PatternId, Patterns};
use crate::sim::{Matrix, set_bits};

/// Patterns that are simulated together: one AVX2 word. It is fixed, so that the choice of fills is
/// the same on every processor.
pub(super) const BATCH: usize = 256;

pub(super) fn random_patterns(width: usize, len: usize, random: &mut impl RngCore) -> Patterns {
    Patterns::from_words(width, len, random_words(width, len, random), Vec::new())
}

pub(super) fn random_words(width: usize, len: usize, random: &mut impl RngCore) -> Vec<u64> {
    (0..len.div_ceil(GROUP) * width).map(|_| random.next_u64()).collect()
}

/// A cube to fill, and perhaps a fill of it to stay close to.
#[derive(Clone, Copy)]
pub(super) struct Draft<'a> {
    pub(super) cube: &'a [Lit],
    pub(super) near: Option<&'a [bool]>,
}

impl<'a> From<&'a Packed> for Draft<'a> {
    fn from(packed: &'a Packed) -> Self {
        Self { cube: &packed.cube, near: Some(&packed.pattern) }
    }
}

/// The fills of at most [`BATCH`] cubes, and what each detects.
pub(super) struct Fills {
    pub(super) patterns: Patterns,
    matrix: Matrix,
    /// Fills of a cube: a power of two, so that they lie in one word.
    each: usize,
}

impl Fills {
    /// Fills `drafts` and simulates them on `targets`; or `None` if the run is stopped.
    pub(super) fn unless_stopped(
        context: &mut Context<'_>,
        drafts: &[Draft<'_>],
        targets: &[Target],
    ) -> Option<Self> {
        if context.monitor.should_stop() {
            return None;
        }
        let (patterns, each) = Self::draw(context.simulator.graph, drafts, &mut context.random);
        let matrix = context.simulator.matrix_until(&patterns, targets, context.monitor)?;
        Some(Self { patterns, matrix, each })
    }

    /// The fills, and how many each draft has.
    fn draw(graph: &Graph, drafts: &[Draft<'_>], random: &mut impl RngCore) -> (Patterns, usize) {
        let each = (BATCH / drafts.len().next_power_of_two()).min(GROUP);
        let width = graph.inputs.len();
        let len = drafts.len() * each;
        let mut words = random_words(width, len, random);
        for (index, draft) in drafts.iter().enumerate() {
            let words = &mut words[index * each / GROUP * width..][..width];
            let shift = index * each % GROUP;
            let own = u64::MAX >> (GROUP - each) << shift;
            let set = |word: &mut u64, bits: u64, value: bool| {
                *word = *word & !bits | if value { bits } else { 0 }
            };
            // The first fill is the given one, and half of the others change one value in eight.
            let near = own & 0x5555_5555_5555_5555;
            for (word, &value) in words.iter_mut().zip(draft.near.unwrap_or(&[])) {
                set(word, near & (random.next_u64() | random.next_u64() | 1 << shift), value);
            }
            for &lit in draft.cube {
                set(&mut words[graph.column(NodeId::of(lit))], own, !lit.is_negated());
            }
        }
        (Patterns::from_words(width, len, words, Vec::new()), each)
    }

    /// Which of the fills of `cube` detect `target`, as bits.
    #[inline]
    pub(super) fn detecting(&self, cube: usize, target: usize) -> u64 {
        self.matrix.row(target)[cube * self.each / GROUP] >> (cube * self.each % GROUP)
            & (u64::MAX >> (GROUP - self.each))
    }

    /// The fill of `cube` that detects the greatest weight of `targets`, the first of equals.
    pub(super) fn best(&self, cube: usize, targets: impl Iterator<Item = (usize, u64)>) -> usize {
        let mut scores = [0; GROUP];
        let all = u64::MAX >> (GROUP - self.each);
        for (target, weight) in targets {
            let fills = self.detecting(cube, target);
            if fills != all {
                set_bits(&[fills]).for_each(|fill| scores[fill] += weight);
            }
        }
        (0..self.each).rev().max_by_key(|&fill| scores[fill]).unwrap_or(0)
    }

    pub(super) fn pattern(&self, cube: usize, fill: usize) -> PatternId {
        PatternId::new(cube * self.each + fill)
    }

    /// Appends the best fill of each cube to `patterns`, unless it detects nothing that those before
    /// it do not. Returns the first new pattern that detects each target.
    pub(super) fn append_best(
        &self,
        targets: usize,
        weight: impl Fn(usize) -> u64,
        patterns: &mut Patterns,
    ) -> Vec<Option<PatternId>> {
        let mut firsts = vec![None; targets];
        let mut within_reach: Vec<usize> =
            (0..targets).filter(|&at| self.matrix.row(at).iter().any(|&word| word != 0)).collect();
        for cube in 0..self.patterns.len() / self.each {
            let best = self.best(cube, within_reach.iter().map(|&target| (target, weight(target))));
            let before = within_reach.len();
            let id = PatternId::new(patterns.len());
            within_reach.retain(|&target| {
                firsts[target] = (self.detecting(cube, target) >> best & 1 == 1).then_some(id);
                firsts[target].is_none()
            });
            if within_reach.len() < before {
                patterns.push_from(&self.patterns, self.pattern(cube, best));
            }
        }
        firsts
    }
}
