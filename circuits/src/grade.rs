//! Grading: fault simulation of given patterns, and the check of their responses.

use crate::circuit::Circuit;
use crate::coverage::{Coverage, Verdict};
use crate::logic::Target;
use crate::patterns::{GROUP, PatternId, Patterns};
use crate::sim::{Simd, Simulator};

/// Grades a list of patterns, which may come in batches.
///
/// X is simulated in three-valued logic: a fault is credited only where an output is 0 with the
/// fault and 1 without it, or the reverse.
pub struct Grader<'a> {
    simulator: Simulator<'a>,
    width: usize,
    masks: &'a [usize],
    undetected: Vec<Target>,
    coverage: Coverage,
    graded: usize,
}

/// A response that is not the circuit's.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Mismatch {
    /// The pattern's place in its batch.
    pub pattern: PatternId,
    /// The first column of the response that is wrong.
    pub column: usize,
    /// The circuit's value there.
    pub actual: bool,
}

impl<'a> Grader<'a> {
    /// A grader that has seen no pattern.
    pub fn new(circuit: &'a Circuit, simd: Simd) -> Self {
        Self {
            simulator: Simulator::new(&circuit.graph, simd),
            width: circuit.netlist().inputs().len(),
            masks: &circuit.constraints().masks,
            undetected: circuit.targets.clone(),
            coverage: Coverage::new(circuit),
            graded: 0,
        }
    }

    /// Simulates the next batch on the faults that are still undetected.
    ///
    /// # Panics
    /// If the patterns are not as wide as the circuit's inputs. The other methods do the same.
    pub fn grade(&mut self, patterns: &Patterns) {
        self.check_width(patterns);
        let mut firsts = self.simulator.first_detections(patterns, &self.undetected).into_iter();
        self.undetected.retain(|target| {
            let Some(first) = firsts.next().flatten() else { return true };
            self.coverage.verdicts[target.class] =
                Verdict::Detected(PatternId::new(self.graded + first.index()));
            false
        });
        self.graded += patterns.len();
    }

    /// The good circuit's response to each pattern.
    pub fn responses(&self, patterns: &Patterns) -> Patterns {
        self.check_width(patterns);
        let mut responses = self.simulator.responses(patterns);
        self.masks.iter().for_each(|&column| responses.set_column(column, None));
        responses
    }

    /// The patterns whose `expected` response is wrong. An X on either side matches anything.
    pub fn mismatches(&self, patterns: &Patterns, expected: &Patterns) -> Vec<Mismatch> {
        let actual = self.responses(patterns);
        let mut mismatches = Vec::new();
        for group in 0..actual.groups() {
            let (ones, unknowns) = actual.group(group);
            let (expected_ones, expected_unknowns) = expected.group(group);
            let mut unblamed = expected.mask(group);
            for (column, (ones, expected_ones)) in ones.iter().zip(expected_ones).enumerate() {
                let unknown = unknowns.get(column).unwrap_or(&0)
                    | expected_unknowns.get(column).unwrap_or(&0);
                let wrong = (ones ^ expected_ones) & !unknown & unblamed;
                unblamed &= !wrong;
                mismatches.extend(crate::sim::set_bits(&[wrong]).map(|bit| Mismatch {
                    pattern: PatternId::new(group * GROUP + bit),
                    column,
                    actual: ones >> bit & 1 == 1,
                }));
            }
        }
        mismatches.sort_by_key(|mismatch| mismatch.pattern);
        mismatches
    }

    /// The verdicts so far.
    pub(crate) fn coverage(&self) -> &Coverage {
        &self.coverage
    }

    /// The verdicts on all batches together. Patterns are numbered through.
    pub fn finish(self) -> Coverage {
        self.coverage
    }

    fn check_width(&self, patterns: &Patterns) {
        assert_eq!(patterns.width(), self.width, "a pattern has a value for each input");
    }
}
