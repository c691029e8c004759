//! What the checks of a run have found.

use sixfold_circuits::FaultId;

/// A condition that makes a run exit with 1 if it fails.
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
}

/// How a run differs from its baseline.
#[derive(Default)]
pub struct Changes {
    pub newly_missed: Vec<FaultId>,
    pub newly_covered: Vec<FaultId>,
    /// Under test coverage these are no loss, but an edit that makes them may be a slip.
    pub newly_redundant: Vec<FaultId>,
}

impl Changes {
    pub fn lists(&self) -> [(&'static str, &[FaultId]); 3] {
        [
            ("newly missed", &self.newly_missed),
            ("newly covered", &self.newly_covered),
            ("newly redundant", &self.newly_redundant),
        ]
    }
}
