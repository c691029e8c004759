//! The ATPG flow: random patterns, cubes for the faults that they miss, compaction, and a last
//! simulation of the patterns to be written, which alone calls a fault detected.

mod campaign;
mod cover;
mod fill;
mod lane;
mod merge;

use crate::circuit::Circuit;
use crate::coverage::{Coverage, Verdict};
use crate::grade::Grader;
use crate::monitor::Monitor;
use crate::patterns::Patterns;
use crate::sim::Simd;
use campaign::Campaign;

/// How much time to spend on making the test set small. Every effort decides every fault.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Effort {
    /// Random patterns first, then a cube for each fault that is left, merged where they agree.
    #[default]
    Fast,
}

/// The settings of [`generate`].
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Options {
    /// How hard to compact.
    pub effort: Effort,
    /// The seed of the random patterns and fills.
    pub seed: u64,
    /// The backtracks that one search for a fault's test may take before the fault is aborted.
    pub backtrack_limit: u64,
    /// The simulator's word.
    pub simd: Simd,
}

impl Default for Options {
    fn default() -> Self {
        Self {
            effort: Effort::default(),
            seed: 1,
            backtrack_limit: 1_000_000,
            simd: Simd::default(),
        }
    }
}

/// Patterns, and what they detect.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct TestSet {
    /// The patterns.
    pub patterns: Patterns,
    /// Each fault is detected, redundant or aborted.
    pub coverage: Coverage,
}

/// Generates tests for every fault of `circuit`, on the current rayon thread pool.
///
/// The result depends on the circuit, the effort, the seed and the limit alone, unless `monitor`
/// stops the run. The faults that are undecided then are aborted.
pub fn generate(circuit: &Circuit, options: &Options, monitor: &dyn Monitor) -> TestSet {
    top_up(circuit, Patterns::new(circuit.netlist().inputs().len()), options, monitor)
}

/// As [`generate`], but `patterns` stay as they are, and tests for what they miss follow them.
///
/// # Panics
/// If the patterns are not as wide as the circuit's inputs.
pub fn top_up(
    circuit: &Circuit,
    mut patterns: Patterns,
    options: &Options,
    monitor: &dyn Monitor,
) -> TestSet {
    let mut grader = Grader::new(circuit, options.simd);
    grader.grade(&patterns);
    let mut campaign =
        Campaign::new(circuit, grader.coverage().undetected(circuit), options, monitor);
    campaign.decide_all();
    let added = campaign.compact();
    grader.grade(&added);
    patterns.append(&added);

    let mut coverage = grader.finish();
    for (class, searched) in campaign.verdicts() {
        let graded = &mut coverage.verdicts[class];
        debug_assert!(
            searched == Verdict::Aborted
                || (*graded == Verdict::Undetected) == (searched == Verdict::Redundant),
            "the search says {searched:?}, but simulation says {graded:?}"
        );
        if *graded == Verdict::Undetected {
            *graded = if searched == Verdict::Redundant { searched } else { Verdict::Aborted };
        }
    }
    TestSet { patterns, coverage }
}

/// Searches for a test of each fault that `coverage` has undetected. The fault stays undetected if
/// it has one, and is redundant or aborted if not.
pub fn classify(
    circuit: &Circuit,
    coverage: &mut Coverage,
    options: &Options,
    monitor: &dyn Monitor,
) {
    let mut campaign = Campaign::new(circuit, coverage.undetected(circuit), options, monitor);
    campaign.decide_all();
    for (class, verdict) in
        campaign.verdicts().filter(|(_, verdict)| !matches!(verdict, Verdict::Detected(_)))
    {
        coverage.verdicts[class] = verdict;
    }
}
