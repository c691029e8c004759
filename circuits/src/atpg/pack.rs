//! Makes a test set anew by dynamic compaction: each pattern takes the hardest fault that is left,
//! and then as many others as it can, in the order of hardness.

use rand::Rng;
use sixfold_solver::Budget;

use super::fill::{Draft, Fills};
use super::lane::most_lanes;
use super::{Context, cover, rank};
use crate::demons::{Packed, Packer};
use crate::logic::Target;
use crate::monitor::Stage;
use crate::patterns::{PatternId, Patterns};

/// The backtracks for fitting a further fault into a pattern. One that needs more waits for another.
const FURTHER_BUDGET: Budget<'_> = Budget::conflicts(8);
/// A pattern is closed when its failures have cost this much work for each node of the circuit.
/// Four times as much saves one pattern in two hundred.
const WASTE_A_NODE: u64 = 2;
/// Patterns that are made side by side cannot learn from each other, so there is one lane for about
/// this many patterns still to come.
const PATTERNS_A_LANE: usize = 16;

/// A fault that is left, and what is known of it.
#[derive(Clone, Copy)]
struct Entry {
    target: Target,
    /// How many patterns of a sample detect it.
    count: u32,
    /// A pattern of the old set that does.
    test: PatternId,
}

/// Returns a set that detects all of `targets`, as `old` does; or `None` if the run is stopped.
pub(super) fn repack(
    context: &mut Context<'_>,
    targets: &[Target],
    old: &Patterns,
) -> Option<Patterns> {
    let counts = rank::detection_counts(&context.simulator, targets, old, &mut context.random);
    let tests = context.simulator.first_detections(old, targets);
    let entry = |((&target, count), test): ((&Target, u32), Option<PatternId>)| {
        Some(Entry { target, count, test: test? })
    };
    let mut live: Vec<Entry> = targets.iter().zip(counts).zip(tests).filter_map(entry).collect();
    let mut queue = live.clone();
    queue.sort_by_cached_key(|entry| (entry.count, context.random.random::<u32>()));

    let mut patterns = Patterns::new(old.width());
    let mut detected = Vec::new();
    let mut is_detected = vec![false; context.circuit.faults().classes().len()];
    let mut last_yield = live.len();
    let allowance = WASTE_A_NODE * context.simulator.graph.nodes.len() as u64;
    while !live.is_empty() {
        if context.monitor.should_stop() {
            return None;
        }
        // The first patterns yield most, so at first the old set's size is the better guess.
        let to_come = (live.len() / last_yield)
            .max((old.len() / 8).saturating_sub(patterns.len() / 8))
            .min(live.len());
        let lanes =
            1 << (to_come / PATTERNS_A_LANE).clamp(1, most_lanes(context.simulator.graph)).ilog2();
        let results = context.packers.run((0..lanes).collect(), |packer, lane| {
            pack_one(packer, &queue, (lane, lanes), old, allowance)
        });

        let drafts: Vec<Draft<'_>> = results.iter().map(Draft::from).collect();
        let targets: Vec<Target> = live.iter().map(|entry| entry.target).collect();
        let fills = Fills::new(&context.simulator, &drafts, &targets, &mut context.random);
        let weight = |at: usize| 1 + 1024 / (4 + u64::from(live[at].count));
        let mut firsts = fills.append_best(live.len(), weight, &mut patterns).into_iter();
        live.retain(|entry| {
            let Some(first) = firsts.next().flatten() else { return true };
            is_detected[entry.target.class] = true;
            detected.push((entry.target, first));
            false
        });
        last_yield = Some((queue.len() - live.len()).div_ceil(lanes)).filter(|&count| count > 0)?;
        queue.retain(|entry| !is_detected[entry.target.class]);
        context.monitor.progress(Stage::Packing, detected.len(), detected.len() + live.len());
    }
    detected.sort_unstable();
    Some(cover::compact(&context.simulator, &patterns, detected, None))
}

/// Packs the faults of `queue` whose places fall to this lane, then any others that still fit.
fn pack_one(
    packer: &mut Packer<'_>,
    queue: &[Entry],
    (lane, lanes): (usize, usize),
    old: &Patterns,
    allowance: u64,
) -> Packed {
    // The first fault's old test is the start, so that fault needs no search, however hard it is.
    packer.pack(&old.bits(queue[lane].test), |packer| {
        packer.add(queue[lane].target, FURTHER_BUDGET);
        let own = queue[lane..].iter().step_by(lanes).skip(1);
        let others = (1..lanes)
            .flat_map(|shift| queue[(lane + shift) % lanes..].iter().step_by(lanes).skip(1));
        let mut wasted = 0;
        for entry in own.chain(others) {
            if packer.is_promising(entry.target) {
                let before = packer.work();
                if !packer.add(entry.target, FURTHER_BUDGET) {
                    wasted += packer.work() - before;
                }
                if wasted > allowance {
                    break;
                }
            }
        }
    })
}
