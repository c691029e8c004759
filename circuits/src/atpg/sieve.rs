//! Sifts many random patterns cheaply, so that few are simulated on all the live faults.
//!
//! Hard faults often share what makes them hard, such as a long carry between them and the outputs. An
//! easier node on that way is then a *sentinel*: its flip shows in many of the newest tests, and in few
//! other patterns. Only the patterns that show a sentinel pass.

use rand::seq::IteratorRandom;
use sixfold_solver::Lit;

use super::Context;
use super::campaign::{BLOCK, Campaign};
use super::fill::random_patterns;
use super::silence::flips;
use crate::logic::{NodeId, Target};
use crate::patterns::{GROUP, PatternId, Patterns};
use crate::sim::{Matrix, set_bits};

/// So many nodes are tried on a few random patterns, and the best of them on so many blocks.
const CANDIDATES: usize = 1024;
const FINALISTS: usize = 96;
const TRIAL_BLOCKS: usize = 8;
const NEWEST_TESTS: usize = 128;
/// A sieve is of use if it should find this many times the tests for the work.
const LEAST_GAIN: f64 = 2.0;
/// The blocks that are sifted at a time.
const SIFTED_BLOCKS: usize = 64;

pub(super) struct Sieve {
    sentinels: Vec<Target>,
    /// The work of sifting a block.
    price: u64,
    /// What has passed, until it fills a block.
    passed: Patterns,
}

/// The work of a block, as a share of simulating it on all the live faults.
#[derive(Clone, Copy)]
struct Costs {
    bare: f64,
    a_sentinel: f64,
}

/// Which of some patterns show each candidate, and which show one that is chosen.
struct Showings {
    matrix: Matrix,
    chosen: Vec<u64>,
    patterns: usize,
}

impl Showings {
    fn new(patterns: &Patterns, candidates: &[Target], context: &Context<'_>) -> Self {
        let matrix = context.simulator.matrix(patterns, candidates);
        Self { matrix, chosen: vec![0; patterns.groups()], patterns: patterns.len() }
    }

    /// The share of the patterns that would pass if `candidate` were chosen too.
    fn share_with(&self, candidate: usize) -> f64 {
        let words = self.chosen.iter().zip(self.matrix.row(candidate));
        f64::from(words.map(|(old, new)| (old | new).count_ones()).sum::<u32>())
            / self.patterns as f64
    }

    fn choose(&mut self, candidate: usize) {
        self.chosen.iter_mut().zip(self.matrix.row(candidate)).for_each(|(old, new)| *old |= new);
    }
}

/// How many times the tests a sieve should find for the work, with `candidate` as its last sentinel.
fn gain([tests, trial]: &[Showings; 2], candidate: usize, sentinels: usize, costs: Costs) -> f64 {
    let sifting = costs.bare + sentinels as f64 * costs.a_sentinel;
    tests.share_with(candidate) / (sifting + trial.share_with(candidate))
}

impl Sieve {
    /// A sieve, if one is of use, and the work of looking for it.
    pub(super) fn find(campaign: &mut Campaign, context: &mut Context<'_>) -> (Option<Self>, u64) {
        let tests = campaign.patterns();
        let trial = &random_patterns(tests.width(), TRIAL_BLOCKS * BLOCK, &mut context.random);
        let mut newest = Patterns::new(tests.width());
        tests.copy_to(&mut newest, tests.ids().rev().take(NEWEST_TESTS));
        let candidates = candidates(campaign, context);
        let [bare, all] =
            [&[][..], &candidates].map(|flips| Campaign::price_of(context, trial, flips));
        let full = campaign.price(context) as f64;
        let a_sentinel = (all - bare) / candidates.len().max(1) as u64;
        let costs = Costs { bare: bare as f64 / full, a_sentinel: a_sentinel as f64 / full };
        let show = |trial, flips: &[Target]| {
            [&newest, trial].map(|patterns| Showings::new(patterns, flips, context))
        };

        let few = trial.slice(0..BLOCK / 2);
        let heat = show(&few, &candidates);
        let mut ranked = Vec::from_iter(
            (0..candidates.len()).map(|place| (gain(&heat, place, 1, costs), candidates[place])),
        );
        ranked.sort_by(|first, second| second.0.total_cmp(&first.0));
        let mut finalists =
            Vec::from_iter(ranked.into_iter().take(FINALISTS).map(|(_, flip)| flip));
        finalists.sort_unstable();
        let work = all + a_sentinel * (finalists.len() * trial.len() / BLOCK) as u64;

        let chosen = choose(show(trial, &finalists), finalists.len(), costs);
        let mut sentinels = Vec::from_iter(chosen.into_iter().map(|place| finalists[place]));
        if sentinels.is_empty() {
            return (None, work);
        }
        sentinels.sort_unstable();
        let price = Campaign::price_of(context, trial, &sentinels);
        (Some(Self { sentinels, price, passed: Patterns::new(trial.width()) }), work)
    }

    /// Sifts more patterns. Returns the whole blocks that have passed by now, and the work.
    pub(super) fn sift(&mut self, context: &mut Context<'_>) -> (Patterns, u64) {
        let patterns =
            random_patterns(self.passed.width(), SIFTED_BLOCKS * BLOCK, &mut context.random);
        let shown = context.simulator.matrix(&patterns, &self.sentinels).any();
        patterns.copy_to(&mut self.passed, set_bits(&shown).map(PatternId::new));
        let whole = self.passed.len() / BLOCK * BLOCK;
        let blocks = self.passed.slice(0..whole);
        self.passed = self.passed.slice(whole..self.passed.len());
        (blocks, SIFTED_BLOCKS as u64 * self.price)
    }
}

/// Flips of some nodes at which a fault was not detected at once.
fn candidates(campaign: &Campaign, context: &mut Context<'_>) -> Vec<Target> {
    let late = campaign.detected().filter(|(_, test)| test.index() >= GROUP);
    let mut nodes: Vec<NodeId> = late.map(|(target, _)| target.node).collect();
    nodes.dedup();
    flips(&nodes.into_iter().choose_multiple(&mut context.random, CANDIDATES), Lit::TRUE)
}

/// Takes the candidate that gains most, for as long as one gains more.
fn choose(mut showings: [Showings; 2], candidates: usize, costs: Costs) -> Vec<usize> {
    let mut chosen = Vec::new();
    let mut best = LEAST_GAIN;
    loop {
        let gains =
            (0..candidates).map(|place| (gain(&showings, place, chosen.len() + 1, costs), place));
        let next = gains.max_by(|first, second| first.0.total_cmp(&second.0));
        let Some((gain, place)) = next.filter(|&(gain, _)| gain > best) else { return chosen };
        best = gain;
        chosen.push(place);
        showings.iter_mut().for_each(|showings| showings.choose(place));
    }
}
