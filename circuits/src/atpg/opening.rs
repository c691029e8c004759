//! The random patterns that open a campaign, and which faults each of them detects.
//!
//! They are the first page of the [cover](super::cover) as well. Where they detect nearly every fault,
//! simulating them once more would be a quarter of a fast run.

use crate::logic::Target;
use crate::monitor::Monitor;
use crate::patterns::{PatternId, Patterns};
use crate::sim::{Matrix, Simulator, set_bits};

/// With more faults, the matrix is not worth its memory: the cover then needs few of its rows.
const MOST_TARGETS: usize = 1 << 16;

pub(super) struct Opening {
    targets: Vec<Target>,
    matrix: Matrix,
}

impl Opening {
    /// Whether the matrix of `targets` is worth keeping.
    pub(super) fn suits(targets: &[Target]) -> bool {
        targets.len() <= MOST_TARGETS
    }

    /// Simulates `patterns` on all of `targets`, unless `monitor` cuts that short.
    pub(super) fn new(
        simulator: &Simulator<'_>,
        patterns: &Patterns,
        targets: &[Target],
        monitor: &dyn Monitor,
    ) -> Option<Self> {
        let matrix = simulator.matrix_until(patterns, targets, monitor)?;
        Some(Self { targets: targets.to_vec(), matrix })
    }

    /// The first pattern that detects each target.
    pub(super) fn first_detections(&self) -> Vec<Option<PatternId>> {
        let first = |place| set_bits(self.matrix.row(place)).next().map(PatternId::new);
        (0..self.targets.len()).map(first).collect()
    }

    /// The rows of `some` of the targets, which keep their order.
    pub(super) fn rows(&self, some: &[Target]) -> Vec<&[u64]> {
        let mut wanted = some.iter().peekable();
        let places = (0..self.targets.len())
            .filter(|&place| wanted.next_if_eq(&&self.targets[place]).is_some());
        let mut rows = Vec::with_capacity(some.len());
        rows.extend(places.map(|place| self.matrix.row(place)));
        rows
    }
}
