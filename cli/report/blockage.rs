//! What costs coverage: each cause of `blocked`, with its count and its instances.

use std::collections::BTreeMap;

use sixfold_circuits::{Cause, Circuit, Coverage, Obstacle, Verdict};

/// Stands for the cause of a class that was found blocked just before the run was stopped.
const UNKNOWN: &str = "unknown";

pub struct Blockage {
    pub cause: &'static str,
    pub collapsed: usize,
    pub uncollapsed: usize,
    /// The instances and nets of this kind. Not each of them need block a fault.
    pub instances: Vec<Obstacle>,
}

pub fn cause_name(cause: Option<Cause>) -> &'static str {
    cause.map_or(UNKNOWN, Cause::name)
}

impl Blockage {
    /// The causes that block some fault, in their order. Their counts add up to that of `blocked`.
    pub fn all(circuit: &Circuit, coverage: &Coverage) -> Vec<Self> {
        let faults = circuit.faults();
        let mut by_cause = BTreeMap::new();
        for class in faults.classes().filter(|&class| coverage.verdict(class) == Verdict::Blocked) {
            let cause = coverage.cause(class);
            let blockage = by_cause.entry(cause).or_insert_with(|| Self {
                cause: cause_name(cause),
                collapsed: 0,
                uncollapsed: 0,
                instances: Vec::new(),
            });
            blockage.collapsed += 1;
            blockage.uncollapsed += faults.members(class).len();
        }
        if by_cause.is_empty() {
            return Vec::new();
        }

        for obstacle in circuit.obstacles() {
            if let Some(blockage) = by_cause.get_mut(&Some(obstacle.cause)) {
                blockage.instances.push(obstacle);
            }
        }
        let unknown = by_cause.remove(&None);
        by_cause.into_values().chain(unknown).collect()
    }

    /// A line of text for each of the first `listed` instances, and one that counts the rest.
    pub fn lines(&self, listed: usize) -> Vec<String> {
        let line = |own: &Obstacle| format!("{} {}  (line {})", own.name, own.note, own.line);
        let mut lines: Vec<String> = self.instances.iter().take(listed).map(line).collect();
        if self.instances.len() > listed {
            lines.push(format!("and {} more", self.instances.len() - listed));
        }
        lines
    }
}
