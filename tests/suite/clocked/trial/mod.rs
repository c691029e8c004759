//! One case, through the product and against the models.

mod responses;
mod setup;
mod verdicts;

use std::cell::{OnceCell, RefCell};
use std::collections::BTreeMap;

use rand::{Rng, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;
use sixfold_circuits::{Coverage, FaultId, Fill, Grader, Options, Verdict, classify, generate};

use super::case::Case;
use super::chip::Chip;
use super::design::{Fault, Row};
use super::product::{Impatient, Product};
use super::rules::free::FreeView;
use super::rules::network::Network;
use super::rules::{Batch, Rules};
use super::tester::{Drive, Tester};

/// How many random patterns are graded.
const GIVEN: usize = 24;

/// A proof through a loop of storage may take minutes, so every run has a limit. Few reach the first.
/// The second is for a design that has a loop too large for the product to follow.
const PATIENCE: usize = 30_000;
const PATIENCE_WITH_TANGLES: usize = 12;

pub struct Failure {
    /// The promise that is broken.
    pub claim: &'static str,
    pub detail: String,
}

type Checked = Result<(), Failure>;

/// How often each kind of thing was checked.
pub type Counts = BTreeMap<&'static str, usize>;

fn check(holds: bool, claim: &'static str, detail: impl FnOnce() -> String) -> Checked {
    if holds { Ok(()) } else { Err(Failure { claim, detail: detail() }) }
}

fn text(row: &[Option<bool>]) -> String {
    row.iter().map(|value| value.map_or('X', |value| if value { '1' } else { '0' })).collect()
}

/// A fault of the product's list.
struct Listed {
    id: FaultId,
    name: String,
    fault: Fault,
    /// A test under the rules, if it has one.
    test: OnceCell<Option<Row>>,
}

/// Patterns, with what the product says of them.
struct Graded {
    patterns: Vec<Row>,
    responses: Vec<Row>,
    coverage: Coverage,
}

struct Trial<'a> {
    case: &'a Case,
    product: &'a Product,
    tester: &'a Tester,
    chip: Chip<'a>,
    rules: &'a Rules<'a>,
    free_view: FreeView,
    all_patterns: Vec<Batch>,
    faults: Vec<Listed>,
    /// How often each capture is simulated.
    draws: usize,
    random: RefCell<Xoshiro256PlusPlus>,
    counts: RefCell<Counts>,
}

pub fn run(case: &Case, draws: usize) -> Result<Counts, Failure> {
    let design = &case.design;
    let product =
        Product::new(case).map_err(|detail| Failure { claim: "the design is read", detail })?;
    let network = Network::new(design);
    let tester = setup::tester(case, &product, &network)?;
    let rules = Rules::new(&network, &tester);
    let mut all_patterns = rules.all_patterns();
    for (place, idle) in product.idle_inputs() {
        let is_free = tester.drives[place].1 == Drive::Free;
        all_patterns.retain(|pattern| !is_free || pattern[place] == Some(idle));
    }
    let trial = Trial {
        case,
        product: &product,
        tester: &tester,
        chip: Chip::new(design, &tester),
        rules: &rules,
        free_view: FreeView::new(design),
        all_patterns: rules.batches(&all_patterns),
        faults: setup::faults(case, &product, &network)?,
        draws,
        random: RefCell::new(Xoshiro256PlusPlus::seed_from_u64(case.seed)),
        counts: RefCell::default(),
    };

    trial.count("designs", 1);
    trial.count("complete designs", usize::from(trial.is_complete()));
    trial.check_generated()?;
    trial.check_given()?;
    Ok(trial.counts.into_inner())
}

impl Trial<'_> {
    fn count(&self, what: &'static str, count: usize) {
        *self.counts.borrow_mut().entry(what).or_default() += count;
    }

    fn graded(&self, patterns: Vec<Row>, coverage: Coverage) -> Graded {
        let grader = Grader::new(&self.product.circuit, self.case.options.simd);
        let responses =
            grader.responses(&self.product.patterns(self.tester.drives.len(), &patterns));
        Graded { patterns, responses: self.product.rows(&responses), coverage }
    }

    /// Each fault with its verdict.
    fn verdicts(&self, coverage: &Coverage) -> Vec<(&Listed, Verdict)> {
        let faults = self.product.circuit.faults();
        self.faults.iter().map(|own| (own, coverage.verdict(faults.class_of(own.id)))).collect()
    }

    fn monitor(&self, patience: Option<usize>) -> Impatient {
        let most = if self.product.has_tangle() { PATIENCE_WITH_TANGLES } else { PATIENCE };
        Impatient::new(patience.unwrap_or(most).min(most))
    }

    fn is_cut_short(&self, monitor: &Impatient) -> bool {
        monitor.has_stopped()
            || self.case.options.backtrack_limit < Options::default().backtrack_limit
    }

    fn check_generated(&self) -> Checked {
        let case = self.case;
        let monitor = self.monitor(case.patience);
        let tests = generate(&self.product.circuit, &case.options, &monitor);
        let is_cut_short = self.is_cut_short(&monitor);
        self.count("whole runs", usize::from(!is_cut_short));
        let graded = self.graded(self.product.rows(&tests.patterns), tests.coverage);

        for pattern in &graded.patterns {
            let obeys = |(&(_, drive), &value): (&(_, Drive), &Option<bool>)| match drive {
                Drive::Free => value.is_some() || case.options.fill == Fill::Unknown,
                Drive::Inout => true,
                Drive::Fixed(own) | Drive::Clock { idle: own } => value == Some(own),
            };
            check(
                self.tester.drives.iter().zip(pattern).all(obeys),
                "a pattern has its holds, supplies, idle clocks and fill",
                || text(pattern),
            )?;
        }
        let tally = graded.coverage.collapsed();
        check(
            tally.undetected == 0 && (tally.aborted == 0 || is_cut_short),
            "only a limit leaves a fault undecided",
            || format!("{tally:?}"),
        )?;
        self.count("aborted", tally.aborted);

        let fights = self.check_responses(&graded)?;
        if let Some(place) = fights.iter().position(|&has_fight| has_fight) {
            check(self.may_fight(), "no generated pattern makes drivers fight", || {
                text(&graded.patterns[place])
            })?;
        }
        self.check_detected(&graded)?;
        self.check_repeats(&graded, tests.short_of_detections)?;
        self.check_untestable(&graded.coverage, is_cut_short)
    }

    fn check_given(&self) -> Checked {
        let circuit = &self.product.circuit;
        let patterns: Vec<Row> = (0..GIVEN).map(|_| self.random_pattern()).collect();
        let mut grader = Grader::new(circuit, self.case.options.simd);
        grader.grade(&self.product.patterns(self.tester.drives.len(), &patterns));
        let mut graded = self.graded(patterns, grader.finish());

        let fights = self.check_responses(&graded)?;
        self.count("given fights", fights.iter().filter(|&&has_fight| has_fight).count());
        for (listed, verdict) in self.verdicts(&graded.coverage) {
            if let Verdict::Detected(id) = verdict {
                check(!fights[id.index()] || self.may_fight(), "a fight detects nothing", || {
                    format!("{} by {}", listed.name, text(&graded.patterns[id.index()]))
                })?;
            }
        }
        self.check_detected(&graded)?;
        self.check_none_missed(&graded)?;

        if self.case.classifies {
            let monitor = self.monitor(None);
            classify(circuit, &mut graded.coverage, &self.case.options, &monitor);
            self.check_untestable(&graded.coverage, self.is_cut_short(&monitor))?;
        }
        Ok(())
    }

    /// It pays no heed to holds, supplies or clocks, whose columns have no effect.
    fn random_pattern(&self) -> Row {
        let random = &mut *self.random.borrow_mut();
        let unknowns = if random.random_bool(0.3) { 0.2 } else { 0.0 };
        let value = |&(_, drive): &(_, Drive)| {
            let is_known = !random.random_bool(if drive == Drive::Inout { 0.5 } else { unknowns });
            is_known.then(|| random.random())
        };
        self.tester.drives.iter().map(value).collect()
    }

    /// Whether the product must know all that the rules do.
    fn is_complete(&self) -> bool {
        self.case.form.keeps_cells() && !self.product.has_tangle()
    }

    /// Whether a fight cannot be avoided, and the product says so.
    fn may_fight(&self) -> bool {
        let is_certain = self.all_patterns.iter().all(|batch| batch.peaceful == 0);
        self.product.warns_of("fight") && (is_certain || !self.is_complete())
    }
}
