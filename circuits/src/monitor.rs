//! How a long job reports its progress, and learns that it should stop.

/// A part of a job.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Stage {
    /// Deciding faults; the unit is a fault class.
    Generating,
    /// Packing the testable faults into new patterns; the unit is a fault class.
    Packing,
    /// Removing patterns; the unit is a hundredth of the work allowed.
    Shrinking,
    /// Looking for a lower bound; the unit is the same.
    Bounding,
}

/// Watches a job from any of its threads. `()` watches nothing and never stops it.
pub trait Monitor: Sync {
    /// `done` of `total` units of `stage` are done.
    fn progress(&self, _stage: Stage, _done: usize, _total: usize) {}

    /// Whether the job should end now with what it has. Once true, it must stay true.
    fn should_stop(&self) -> bool {
        false
    }
}

impl Monitor for () {}
