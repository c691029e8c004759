//! The ATPG flow. Every effort begins by deciding each fault; the deeper ones then make a smaller
//! set for the testable faults. So there is a complete set to write from early on. A last simulation
//! of the patterns to be written alone calls a fault detected.

mod bound;
mod campaign;
mod cover;
mod fill;
mod lane;
mod merge;
mod options;
mod pack;
mod rank;
mod relax;
mod repeat;
mod shrink;

use rand::SeedableRng;
use rand_xoshiro::Xoshiro256PlusPlus;

use crate::circuit::Circuit;
use crate::coverage::{Coverage, Verdict};
use crate::demons::Packer;
use crate::faults::ClassId;
use crate::grade::Grader;
use crate::logic::Target;
use crate::monitor::Monitor;
use crate::patterns::Patterns;
use crate::sim::Simulator;
use campaign::Campaign;
use lane::Lanes;
pub use options::{Effort, Fill, Options};
pub(crate) use relax::Relaxer;

/// The default effort spends this fraction of packing's work again on local search. The first few
/// patterns go almost for nothing.
const DEFAULT_SHRINKING: u64 = 3;
/// The work of the best effort for each fault, and at most. A unit is about one propagated literal,
/// and a core does some five million a second.
const BEST_WORK_A_FAULT: u64 = 30_000;
const MOST_BEST_WORK: u64 = 300_000_000;

/// Patterns, and what they detect.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct TestSet {
    /// The patterns.
    pub patterns: Patterns,
    /// Each fault is detected, redundant, blocked or aborted.
    pub coverage: Coverage,
    /// With [`Effort::Best`], classes of which no two share a test. That is proved, so a set that
    /// detects them has at least as many patterns.
    pub independent: Option<Vec<ClassId>>,
    /// How many detected classes have fewer detections than [`Options::detections`]: they have no
    /// more tests, or a limit ended the search for one.
    pub short_of_detections: usize,
}

/// Generates tests for every fault of `circuit`, on the current rayon thread pool.
///
/// The result depends on the circuit and the options alone, unless `monitor` stops the run. The
/// faults that are undecided then are aborted; if none is, the set is the best complete one so far.
pub fn generate(circuit: &Circuit, options: &Options, monitor: &dyn Monitor) -> TestSet {
    top_up(circuit, Patterns::new(circuit.netlist().inputs().len()), options, monitor)
}

/// As [`generate`], but `patterns` stay as they are, and tests for what they miss follow them.
///
/// # Panics
/// If the patterns are not as wide as the circuit's inputs.
pub fn top_up(
    circuit: &Circuit,
    patterns: Patterns,
    options: &Options,
    monitor: &dyn Monitor,
) -> TestSet {
    let mut grader = Grader::new(circuit, options.simd);
    grader.grade(&patterns);
    let context = &mut Context::new(circuit, options, monitor);
    let campaign = Campaign::run(context, grader.coverage().undetected(circuit));
    let mut tests = context.conclude(&campaign, patterns, grader);
    find_blocked(circuit, &mut tests.coverage, options, monitor);
    tests
}

/// Makes one small set of the `patterns` of several runs, without deciding any fault anew. A class
/// that the patterns miss gets its verdict from `proved`, or else is aborted.
///
/// # Panics
/// If the patterns are not as wide as the circuit's inputs.
pub fn merge(
    circuit: &Circuit,
    patterns: &Patterns,
    proved: &[(ClassId, Verdict)],
    options: &Options,
    monitor: &dyn Monitor,
) -> TestSet {
    let mut filled = Patterns::new(circuit.netlist().inputs().len());
    patterns.ids().for_each(|id| filled.push(patterns.bits(id).into_iter().map(Some)));
    let (context, none) =
        (&mut Context::new(circuit, options, monitor), Patterns::new(filled.width()));
    let campaign = Campaign::simulate(context, filled, circuit.targets.clone());
    let mut tests = context.conclude(&campaign, none, Grader::new(circuit, options.simd));
    for &(class, verdict) in proved {
        let own = &mut tests.coverage.verdicts[class];
        if *own == Verdict::Aborted && matches!(verdict, Verdict::Redundant | Verdict::Blocked) {
            *own = verdict;
        }
    }
    tests
}

/// Searches for a test of each fault that `coverage` has undetected. The fault stays undetected if
/// it has one, and is redundant or aborted if not.
pub fn classify(
    circuit: &Circuit,
    coverage: &mut Coverage,
    options: &Options,
    monitor: &dyn Monitor,
) {
    let campaign =
        Campaign::run(&mut Context::new(circuit, options, monitor), coverage.undetected(circuit));
    for (class, verdict) in
        campaign.verdicts().filter(|(_, verdict)| !matches!(verdict, Verdict::Detected(_)))
    {
        coverage.verdicts[class] = verdict;
    }
    find_blocked(circuit, coverage, options, monitor);
}

/// A fault that has no test under the constraints is redundant only if it is proved to have none
/// without them.
fn find_blocked(
    circuit: &Circuit,
    coverage: &mut Coverage,
    options: &Options,
    monitor: &dyn Monitor,
) {
    if circuit.constraints().is_empty() {
        return;
    }
    let mut free = circuit.unconstrained();
    free.retain(|class| coverage.verdicts[class] == Verdict::Redundant);
    let campaign = Campaign::run(&mut Context::new(&free, options, monitor), free.targets.clone());
    for (class, _) in campaign.verdicts().filter(|&(_, verdict)| verdict != Verdict::Redundant) {
        coverage.verdicts[class] = Verdict::Blocked;
    }
}

/// What the steps of a run share.
struct Context<'a> {
    circuit: &'a Circuit,
    options: &'a Options,
    monitor: &'a dyn Monitor,
    simulator: Simulator<'a>,
    packers: Lanes<'a, Packer<'a>>,
    random: Xoshiro256PlusPlus,
}

impl<'a> Context<'a> {
    fn new(circuit: &'a Circuit, options: &'a Options, monitor: &'a dyn Monitor) -> Self {
        let (simulator, packers) =
            (Simulator::new(&circuit.graph, options.simd), Lanes::new(&circuit.graph, Packer::new));
        Self {
            circuit,
            options,
            monitor,
            simulator,
            packers,
            random: Xoshiro256PlusPlus::seed_from_u64(options.seed),
        }
    }

    /// Adds a small set for what `campaign` detects to `patterns`, which `grader` has seen.
    fn conclude(
        &mut self,
        campaign: &Campaign,
        mut patterns: Patterns,
        mut grader: Grader<'_>,
    ) -> TestSet {
        let (circuit, options) = (self.circuit, self.options);
        let fixed = circuit.constraints().fixed_columns(circuit.netlist());
        let append = |mut added: Patterns, patterns: &mut Patterns, grader: &mut Grader<'_>| {
            fixed.iter().for_each(|&(column, value)| added.set_column(column, Some(value)));
            grader.grade(&added);
            patterns.append(&added);
        };
        let (added, independent) = self.small_set(campaign, options.effort);
        append(added, &mut patterns, &mut grader);

        let mut short_of_detections = 0;
        if options.detections.get() > 1 {
            let is_detected = |target: &Target| {
                matches!(grader.coverage().verdict(target.class), Verdict::Detected(_))
            };
            let more;
            (more, short_of_detections) = repeat::repeat(
                self,
                circuit.targets.iter().copied().filter(is_detected).collect(),
                &patterns,
            );
            append(more, &mut patterns, &mut grader);
        }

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
        let independent =
            independent.map(|targets| targets.iter().map(|target| target.class).collect());
        TestSet { patterns, coverage, independent, short_of_detections }
    }

    /// Few patterns, with the fill asked for, that detect what the campaign's do; and at the best
    /// effort, faults of which no two share a test.
    fn small_set(
        &mut self,
        campaign: &Campaign,
        effort: Effort,
    ) -> (Patterns, Option<Vec<Target>>) {
        let (mut patterns, mut independent) = (campaign.compact(self), None);
        let testable: Vec<Target> = campaign.detected().map(|(target, _)| target).collect();
        if effort != Effort::Fast && !self.monitor.should_stop() {
            let (targets, before) = (
                rank::undominating(&self.circuit.graph, &testable),
                self.packers.total(Packer::work),
            );
            patterns = pack::repack(self, &targets, &patterns)
                .filter(|packed| packed.len() < patterns.len())
                .unwrap_or(patterns);
            let work = (self.packers.total(Packer::work) - before) / DEFAULT_SHRINKING;
            shrink::shrink(self, &targets, &mut patterns, 1, work);
            if effort == Effort::Best {
                // The bound is found best in a set that is nearly as small, and then ends the search.
                let work = MOST_BEST_WORK.min(BEST_WORK_A_FAULT * targets.len() as u64);
                let scarcity = shrink::shrink(self, &targets, &mut patterns, 1, work / 8);
                let faults =
                    bound::independent_faults(self, &targets, &scarcity, &patterns, work / 8);
                shrink::shrink(self, &targets, &mut patterns, faults.len(), work);
                independent = Some(faults);
            }
        }
        (relax::refill(self, &testable, patterns), independent)
    }
}
