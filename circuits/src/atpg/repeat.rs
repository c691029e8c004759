//! N-detect: adds patterns until each fault is detected by N different ones, or by all that can.
//!
//! Each round makes a new test set for the faults that are short. A fault that got only patterns
//! that were there already is then searched for a test outside them.

use rustc_hash::FxHashSet;
use sixfold_solver::{Budget, Lit};

use super::campaign::Campaign;
use super::{Context, Effort, Fill};
use crate::demons::Generator;
use crate::logic::{Graph, Target};
use crate::patterns::{PatternId, Patterns};
use crate::sim::set_bits;

/// The different patterns so far, and the faults that they detect too seldom.
struct Ledger {
    seen: FxHashSet<Vec<Option<bool>>>,
    patterns: Patterns,
    /// Each with the patterns that detect it.
    short: Vec<(Target, Vec<PatternId>)>,
}

impl Ledger {
    /// Takes those of `patterns` that are new.
    fn add(&mut self, context: &Context<'_>, patterns: &Patterns) {
        let mut fresh = Patterns::new(patterns.width());
        let first = self.patterns.len();
        patterns
            .ids()
            .filter(|&id| self.seen.insert(patterns.row(id).collect()))
            .for_each(|id| fresh.push_from(patterns, id));
        let matrix = context.simulator.matrix(&fresh, &self.targets());
        let wanted = usize::from(context.options.detections.get());
        for (place, (_, tests)) in self.short.iter_mut().enumerate() {
            tests.extend(
                set_bits(matrix.row(place)).take(wanted).map(|bit| PatternId::new(first + bit)),
            );
        }
        self.short.retain(|(_, tests)| tests.len() < wanted);
        self.patterns.append(&fresh);
    }

    fn targets(&self) -> Vec<Target> {
        self.short.iter().map(|&(target, _)| target).collect()
    }
}

/// Returns the patterns to add to `patterns`, and how many of `targets` are short even so.
pub(super) fn repeat(
    context: &mut Context<'_>,
    targets: Vec<Target>,
    patterns: &Patterns,
) -> (Patterns, usize) {
    let short = targets.into_iter().map(|target| (target, Vec::new())).collect();
    let mut ledger =
        Ledger { seen: FxHashSet::default(), patterns: Patterns::new(patterns.width()), short };
    ledger.add(context, patterns);
    let given = ledger.patterns.len();
    let mut exhausted = 0;
    let mut generator = Generator::new(context.simulator.graph);
    let effort =
        if context.options.effort == Effort::Fast { Effort::Fast } else { Effort::Default };
    while !ledger.short.is_empty() && !context.monitor.should_stop() {
        let before = ledger.patterns.len();
        let campaign = Campaign::run(context, ledger.targets());
        let (round, _) = context.small_set(&campaign, effort);
        ledger.add(context, &round);

        let should_stop = || context.monitor.should_stop();
        let budget = Budget::conflicts(context.options.backtrack_limit).or_until(&should_stop);
        let mut others = Patterns::new(patterns.width());
        ledger.short.retain(|(target, tests)| {
            if tests.last().is_some_and(|last| last.index() >= before) || should_stop() {
                return true;
            }
            let used = tests.iter().map(|&test| ledger.patterns.bits(test)).collect();
            let other = other_test(&mut generator, context.simulator.graph, *target, used, budget);
            let fill = context.options.fill == Fill::Constant(true);
            other.iter().for_each(|row| others.push(row.iter().map(|value| value.or(Some(fill)))));
            exhausted += usize::from(other.is_none());
            other.is_some()
        });
        ledger.add(context, &others);
    }
    let mut added = Patterns::new(patterns.width());
    ledger.patterns.ids().skip(given).for_each(|id| added.push_from(&ledger.patterns, id));
    (added, exhausted + ledger.short.len())
}

/// A cube for `target` that none of `used` is a fill of. The columns are fixed one by one, until the
/// values so far are those of no used pattern.
fn other_test(
    generator: &mut Generator<'_>,
    graph: &Graph,
    target: Target,
    used: Vec<Vec<bool>>,
    budget: Budget<'_>,
) -> Option<Vec<Option<bool>>> {
    let mut open = vec![(Vec::<bool>::new(), used)];
    while let Some((prefix, used)) = open.pop() {
        if used.is_empty() {
            let given: Vec<Lit> = graph
                .inputs
                .iter()
                .zip(&prefix)
                .filter_map(|(&node, &value)| Some(node?.wire() ^ !value))
                .collect();
            if let Ok(cube) = generator.solve(&[target], &given, budget) {
                return Some(
                    prefix
                        .iter()
                        .copied()
                        .map(Some)
                        .chain(graph.row(&cube).into_iter().skip(prefix.len()))
                        .collect(),
                );
            }
        } else if prefix.len() < graph.inputs.len() {
            let (ones, zeros): (Vec<_>, Vec<_>) =
                used.into_iter().partition(|pattern| pattern[prefix.len()]);
            let mut halves = [(false, zeros), (true, ones)];
            halves.sort_by_key(|(_, used)| std::cmp::Reverse(used.len()));
            open.extend(halves.map(|(value, used)| ([&prefix[..], &[value]].concat(), used)));
        }
    }
    None
}
