//! When to restart: after runs of conflicts whose lengths follow Luby's sequence 1, 1, 2, 1, 1, 2,
//! 4, …, which is within a logarithmic factor of the best fixed length for any problem.

/// Conflicts in the shortest run. Short runs suit clients whose first choices are guesses.
const UNIT: u64 = 64;

pub(crate) struct Restarts {
    /// Knuth's "reluctant doubling" pair; `length` runs through the sequence.
    count: u64,
    length: u64,
    conflicts: u64,
}

impl Restarts {
    pub(crate) fn new() -> Self {
        Self { count: 1, length: 1, conflicts: 0 }
    }

    /// Counts a conflict, and says whether it ends the run.
    pub(crate) fn is_due(&mut self) -> bool {
        self.conflicts += 1;
        if self.conflicts < self.length * UNIT {
            return false;
        }
        self.conflicts = 0;
        if 1 << self.count.trailing_zeros() == self.length {
            (self.count, self.length) = (self.count + 1, 1);
        } else {
            self.length *= 2;
        }
        true
    }
}
