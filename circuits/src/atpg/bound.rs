//! A lower bound on the size of a test set: faults of which no two share a test.
//!
//! That is a clique in the graph of incompatible pairs, found by adding and swapping faults. An edge
//! counts only once it is proved: by one fault's implications ruling out the other, which is cheap
//! for all pairs, or else by a search for a common test, which is run only when it matters.

use std::cmp::Reverse;

use rand::Rng;
use sixfold_solver::{Budget, Outcome};

use super::{Context, rank};
use crate::demons::Generator;
use crate::logic::Target;
use crate::monitor::{Monitor, Stage};
use crate::patterns::Patterns;

/// The faults considered: those that the local search could least often cover twice. The table of pairs has a byte for
/// each two of them.
const MOST_CANDIDATES: usize = 4000;
/// The backtracks for a pair. If they run out, it counts as compatible.
const PAIR_BACKTRACKS: u64 = 200;
/// After this many sweeps with no larger clique, a part of it is dropped to get elsewhere.
const PATIENCE: u64 = 30;

#[derive(Clone, Copy, PartialEq, Eq)]
enum Pair {
    Unknown,
    Compatible,
    Incompatible,
}

struct Pairs<'a> {
    faults: Vec<Target>,
    table: Vec<Vec<Pair>>,
    generator: Generator<'a>,
    monitor: &'a dyn Monitor,
}

impl Pairs<'_> {
    fn set(&mut self, a: usize, b: usize, pair: Pair) {
        (self.table[a][b], self.table[b][a]) = (pair, pair);
    }

    fn prove_incompatible(&mut self, a: usize, b: usize) -> bool {
        if self.table[a][b] == Pair::Unknown {
            let should_stop = || self.monitor.should_stop();
            if should_stop() {
                return false;
            }
            let budget = Budget::conflicts(PAIR_BACKTRACKS).or_until(&should_stop);
            let result = self.generator.solve(&[self.faults[a], self.faults[b]], &[], budget);
            self.set(
                a,
                b,
                if result == Err(Outcome::Impossible) {
                    Pair::Incompatible
                } else {
                    Pair::Compatible
                },
            );
        }
        self.table[a][b] == Pair::Incompatible
    }
}

/// `patterns` detects all of `targets`, so the result has no more faults than it has patterns. Where
/// the two are as many, each member is detected just once in every such set; so the faults with the
/// most `scarcity` in the local search are tried first. Returns `None` if the run is stopped.
pub(super) fn independent_faults(
    context: &mut Context<'_>,
    targets: &[Target],
    scarcity: &[u32],
    patterns: &Patterns,
    work: u64,
) -> Option<Vec<Target>> {
    let faults = candidates(context, targets, scarcity, patterns)?;
    let mut in_order = faults.clone();
    in_order.sort_unstable();
    let matrix = context.simulator.matrix(patterns, &in_order);
    let places: Vec<usize> =
        faults.iter().map(|fault| in_order.partition_point(|other| other < fault)).collect();
    let count = faults.len();
    let mut pairs = Pairs {
        faults: faults.clone(),
        table: vec![vec![Pair::Unknown; count]; count],
        generator: Generator::new(context.simulator.graph),
        monitor: context.monitor,
    };
    for a in (0..count).take_while(|_| !context.monitor.should_stop()) {
        for (b, is_ruled_out) in
            pairs.generator.rules_out(faults[a], &faults).into_iter().enumerate()
        {
            if matrix.row(places[a]).iter().zip(matrix.row(places[b])).any(|(a, b)| a & b != 0) {
                debug_assert!(!is_ruled_out, "a pattern detects both");
                pairs.table[a][b] = Pair::Compatible;
            } else if is_ruled_out {
                pairs.set(a, b, Pair::Incompatible);
            }
        }
    }

    let degrees: Vec<usize> = pairs
        .table
        .iter()
        .map(|row| 1 + row.iter().filter(|&&pair| pair == Pair::Incompatible).count())
        .collect();
    let mut clique: Vec<usize> = Vec::new();
    let mut best: Vec<usize> = Vec::new();
    let mut order: Vec<usize> = (0..count).collect();
    let mut stale = 0;
    let start = pairs.generator.work();
    for sweep in 0.. {
        let done = pairs.generator.work() - start + sweep * 2 * count as u64;
        if best.len() == patterns.len()
            || sweep > 0 && (done >= work || context.monitor.should_stop())
        {
            break;
        }
        context.monitor.progress(Stage::Bounding, (100 * done / work.max(1)) as usize, 100);
        // Scarcity and the number of proved edges take turns to say who is a likely member.
        let mut blur = || context.random.random_range(64..=64 + sweep.min(64) as usize);
        match sweep / PATIENCE % 2 {
            0 => order.sort_by_cached_key(|&fault| (fault + 1) * blur()),
            _ => order.sort_by_cached_key(|&fault| Reverse(degrees[fault] * blur())),
        }
        for &fault in order.iter().take_while(|_| !context.monitor.should_stop()) {
            let mut friends = (0..clique.len())
                .filter(|&place| pairs.table[fault][clique[place]] == Pair::Compatible);
            let friend = friends.next();
            let second = friends.next();
            // With one friend in the clique, the fault may take its place.
            if second.is_none()
                && friend
                    .is_none_or(|place| clique[place] != fault && context.random.random_ratio(1, 4))
                && (0..clique.len()).all(|place| {
                    Some(place) == friend || pairs.prove_incompatible(fault, clique[place])
                })
            {
                if let Some(place) = friend {
                    clique.swap_remove(place);
                }
                clique.push(fault);
            }
        }
        stale += 1;
        if clique.len() > best.len() {
            (best, stale) = (clique.clone(), 0);
        } else if stale % PATIENCE == 0 {
            clique.retain(|_| context.random.random_ratio(2, 3));
        }
    }
    best.sort_unstable_by_key(|&fault| faults[fault].class);
    (!context.monitor.should_stop()).then(|| best.into_iter().map(|fault| faults[fault]).collect())
}

/// The faults that are likeliest to be in a large clique, the likeliest first.
fn candidates(
    context: &mut Context<'_>,
    targets: &[Target],
    scarcity: &[u32],
    patterns: &Patterns,
) -> Option<Vec<Target>> {
    let counts = rank::counts(context, targets, patterns)?;
    let mut places: Vec<usize> = (0..targets.len()).collect();
    places.sort_by_cached_key(|&place| {
        (
            Reverse(scarcity[targets[place].class.index()]),
            counts[place],
            context.random.random::<u32>(),
        )
    });
    Some(places.into_iter().take(MOST_CANDIDATES).map(|place| targets[place]).collect())
}
