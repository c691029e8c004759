//! The conditions that make a run exit with 1.

use std::str::FromStr;

use sixfold_circuits::{FaultId, Share, Tally};

use super::model::Report;

#[derive(Clone, Copy, PartialEq, Eq, clap::ValueEnum)]
pub enum Metric {
    /// Detected faults out of those that are not redundant
    Test,
    /// Detected faults out of all
    Fault,
}

impl Metric {
    pub fn of(self, tally: &Tally) -> Share {
        if self == Self::Test { tally.test_coverage() } else { tally.fault_coverage() }
    }

    fn name(self) -> &'static str {
        if self == Self::Test { "test coverage" } else { "fault coverage" }
    }
}

/// A percentage as it was written: `digits / scale`. It is compared in integers, so nothing is rounded.
#[derive(Clone)]
pub struct Threshold {
    text: String,
    digits: u128,
    scale: u128,
}

impl FromStr for Threshold {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        /// With more, the products could overflow.
        const MOST_DECIMALS: usize = 24;
        let text = text.trim_end_matches('%');
        let (whole, decimals) = text.split_once('.').unwrap_or((text, ""));
        let digits =
            format!("{whole}{decimals}").parse().ok().filter(|_| decimals.len() <= MOST_DECIMALS);
        let threshold = digits.map(|digits| Self {
            text: text.to_owned(),
            digits,
            scale: 10u128.pow(decimals.len() as u32),
        });
        threshold
            .filter(|own| own.digits <= 100 * own.scale)
            .ok_or("expected a percentage from 0 to 100, such as 99.5")
    }
}

impl Threshold {
    pub fn is_met_by(&self, share: Share) -> bool {
        100 * self.scale * share.part as u128 >= self.digits * share.whole as u128
    }
}

pub struct Gate {
    pub name: &'static str,
    pub passed: bool,
    /// What was found, as a sentence.
    pub finding: String,
    /// The faults that made it fail.
    pub lost: Vec<FaultId>,
}

impl Gate {
    pub const FAIL_UNDER: &str = "fail-under";

    /// The gates that the run has.
    pub fn all(report: &Report<'_>) -> Vec<Self> {
        let fail_under = report.threshold.as_ref().map(|threshold| {
            let share = report.metric.of(&report.collapsed);
            let passed = threshold.is_met_by(share);
            let metric = report.metric.name();
            let verb = if passed { "meets" } else { "is under" };
            let finding = format!(
                "{metric} of {share} ({} of {}) {verb} {}%",
                share.part, share.whole, threshold.text
            );
            let lost = report
                .representatives()
                .filter(|&fault| !passed && report.is_missed(fault))
                .collect();
            Self { name: Self::FAIL_UNDER, passed, finding, lost }
        });
        let baseline = report.changes.as_ref().map(|changes| {
            let missed = changes.newly_missed.len();
            let covered = changes.newly_covered.len();
            let finding = format!(
                "faults against the baseline: {missed} newly missed, {covered} newly covered"
            );
            Self {
                name: "baseline",
                passed: missed == 0,
                finding,
                lost: changes.newly_missed.clone(),
            }
        });
        let responses = report.run.given.wrong_responses.map(|wrong| {
            let finding =
                format!("patterns with a wrong response: {wrong} of {}", report.run.given.patterns);
            Self { name: "responses", passed: wrong == 0, finding, lost: Vec::new() }
        });
        [fail_under, baseline, responses].into_iter().flatten().collect()
    }
}
