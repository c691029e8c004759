//! N-detect: adds patterns until each fault is detected by N different ones, or by all that can.
//!
//! Each round makes a new test set for the faults that are short. A fault that gains nothing from it
//! is searched for a test outside those that it has. If there is none, a test with an X is split.

use rustc_hash::FxHashSet;
use sixfold_solver::{Budget, Lit};

use super::campaign::Campaign;
use super::cube::Cube;
use super::ledger::{Ledger, Short};
use super::{Context, Effort, Fill, Relaxer};
use crate::demons::Generator;
use crate::logic::Graph;
use crate::patterns::{PatternId, Patterns};

/// Returns the patterns to write after the kept ones, and how many faults are short even so.
pub(super) fn repeat(context: &mut Context<'_>, mut ledger: Ledger) -> (Patterns, usize) {
    let mut seeker = Seeker::new(context.simulator.graph, &ledger);
    let effort =
        if context.options.effort == Effort::Fast { Effort::Fast } else { Effort::Default };
    let mut exhausted = 0;
    while !ledger.short.is_empty() && !context.monitor.should_stop() {
        let first_new = ledger.next_id();
        let campaign = Campaign::run(context, ledger.short.iter().map(|own| own.target).collect());
        // What is left of the grace is for grading the earlier rounds.
        if context.monitor.should_stop() {
            break;
        }
        let round = context.small_set(&campaign, effort);
        if context.monitor.should_stop() || ledger.add_patterns(context, &round.patterns).is_none()
        {
            break;
        }

        let others = seeker.seek(context, &mut ledger, first_new);
        if ledger.add(context, others).is_none() {
            break;
        }

        let short = ledger.short.len();
        ledger.short.retain(|short| has_gained(short, first_new));
        exhausted += short - ledger.short.len();
    }
    (ledger.needed(), exhausted + ledger.short.len())
}

fn has_gained(short: &Short, first_new: PatternId) -> bool {
    short.tests.last().is_some_and(|&last| last >= first_new)
}

/// Looks for tests that differ from those that a fault has.
struct Seeker<'a> {
    graph: &'a Graph,
    generator: Generator<'a>,
    relaxer: Relaxer<'a>,
    /// The columns that can make a difference.
    free: Vec<usize>,
}

/// The values of some columns.
type Choices = Vec<(usize, bool)>;

impl<'a> Seeker<'a> {
    fn new(graph: &'a Graph, ledger: &Ledger) -> Self {
        let free = ledger.free_columns().collect();
        Self { graph, generator: Generator::new(graph), relaxer: Relaxer::new(graph), free }
    }

    /// Patterns, with the fill asked for, for the faults that have gained nothing since `first_new`.
    fn seek(
        &mut self,
        context: &Context<'_>,
        ledger: &mut Ledger,
        first_new: PatternId,
    ) -> Vec<Cube> {
        let fill = context.options.fill;
        let should_stop = || context.monitor.should_stop();
        let budget = Budget::conflicts(context.options.backtrack_limit).or_until(&should_stop);
        let mut found = Vec::new();
        let mut halved = FxHashSet::default();
        for place in (0..ledger.short.len()).take_while(|_| !should_stop()) {
            let short = &ledger.short[place];
            // The new half of a test counts for every fault that the test counts for.
            let will_gain = short.tests.iter().any(|test| halved.contains(test));
            if has_gained(short, first_new) || will_gain {
                continue;
            }
            if let Some((choices, cube)) = self.other_test(ledger, short, budget, &should_stop) {
                let mut other = chosen(ledger, self.graph.row(&cube), &choices);
                if fill == Fill::Unknown {
                    let filled = Vec::from_iter(ledger.row(&other).map(|own| own == Some(true)));
                    other = chosen(ledger, self.relaxer.relax(&filled, &[short.target]), &choices);
                }
                found.push(other);
            } else if let Some((test, column)) =
                short.tests.iter().find_map(|&test| Some((test, self.unknown(ledger.cube(test))?)))
            {
                let halves = ledger.split(place, test, column);
                if halves.len() == 1 {
                    halved.insert(test);
                }
                found.extend(halves);
            }
        }
        self.fill(found, fill)
    }

    /// A test of `short`, and values of it that set it apart from each that is used. The columns are
    /// chosen one by one, until no used pattern agrees with the choices.
    fn other_test(
        &mut self,
        ledger: &Ledger,
        short: &Short,
        budget: Budget<'_>,
        should_stop: &dyn Fn() -> bool,
    ) -> Option<(Choices, Vec<Lit>)> {
        let used: Vec<&Cube> = short.tests.iter().map(|&test| ledger.cube(test)).collect();
        // A cube with an X agrees with both values there, so dead ends would multiply.
        let must_prune = used.iter().any(|cube| self.unknown(cube).is_some());
        let mut open = vec![(Choices::new(), 0, used)];
        while let Some((choices, next, used)) = open.pop().filter(|_| !should_stop()) {
            if used.is_empty() || must_prune {
                let wire = |&(column, value): &(usize, bool)| {
                    self.graph.inputs[column].map(|node| node.wire() ^ !value)
                };
                let given: Vec<Lit> = choices.iter().filter_map(wire).collect();
                match self.generator.solve(&[short.target], &given, budget) {
                    Ok(cube) if used.is_empty() => return Some((choices, cube)),
                    Ok(_) => {}
                    Err(_) => continue,
                }
            }

            // A used pattern with no value left agrees with all that can follow.
            let next_value = |cube: &&Cube| {
                (next..self.free.len()).find(|&place| cube.get(self.free[place]).is_some())
            };
            let Some(place) = used.iter().map(next_value).min().flatten() else { continue };
            let column = self.free[place];
            let half = |value: bool| {
                let mut choices = [&choices[..], &[(column, value)]].concat();
                if value && let Some(drive) = ledger.drive_of(column) {
                    choices.push((drive, true));
                }
                let agree = used.iter().copied().filter(|cube| cube.get(column) != Some(!value));
                (choices, place + 1, Vec::from_iter(agree))
            };
            let values =
                [false, true].into_iter().filter(|value| !choices.contains(&(column, !value)));
            let mut halves = Vec::from_iter(values.map(half));
            halves.sort_by_key(|(_, _, used)| std::cmp::Reverse(used.len()));
            open.extend(halves);
        }
        None
    }

    /// A column of `cube` that is X, and not fixed.
    fn unknown(&self, cube: &Cube) -> Option<usize> {
        self.free.iter().copied().find(|&column| cube.get(column).is_none())
    }

    /// Gives each X a constant; or, if they are to stay, unites the cubes that do not differ.
    fn fill(&self, mut cubes: Vec<Cube>, fill: Fill) -> Vec<Cube> {
        if fill == Fill::Unknown {
            return unite(cubes);
        }
        for cube in &mut cubes {
            for &column in &self.free {
                cube.set(column, cube.get(column).or(Some(fill == Fill::Constant(true))));
            }
        }
        cubes
    }
}

/// `row`, with `choices` too.
fn chosen(ledger: &Ledger, mut row: Vec<Option<bool>>, choices: &[(usize, bool)]) -> Cube {
    for &(column, value) in choices {
        row[column] = Some(value);
    }
    ledger.cube_of(row.into_iter())
}

fn unite(cubes: Vec<Cube>) -> Vec<Cube> {
    let mut united: Vec<Cube> = Vec::new();
    for cube in cubes {
        match united.iter_mut().find(|other| !other.differs_from(&cube)) {
            Some(other) => other.absorb(&cube),
            None => united.push(cube),
        }
    }
    united
}
