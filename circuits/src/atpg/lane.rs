//! A lane makes cubes for its share of a round's faults.
//!
//! Each lane keeps its own generator, and so its own nogoods, from round to round. What it finds
//! depends only on the shares that it was given, not on the thread that runs it.

use sixfold_solver::{Budget, Lit, Outcome};

use crate::demons::Generator;
use crate::faults::ClassId;
use crate::logic::{Graph, Target};
use crate::monitor::Monitor;

#[derive(Default)]
pub(super) struct Findings {
    pub(super) cubes: Vec<Vec<Lit>>,
    pub(super) redundant: Vec<ClassId>,
}

pub(super) struct Lane<'a> {
    graph: &'a Graph,
    /// Made on first use, by the thread that uses it.
    generator: Option<Generator<'a>>,
}

impl<'a> Lane<'a> {
    pub(super) fn new(graph: &'a Graph) -> Self {
        Self { graph, generator: None }
    }

    /// Finds a cube for each of `targets`, proves it redundant, or gives up after `backtracks`.
    pub(super) fn run(
        &mut self,
        targets: &[Target],
        backtracks: u64,
        monitor: &dyn Monitor,
    ) -> Findings {
        let generator = self.generator.get_or_insert_with(|| Generator::new(self.graph));
        let should_stop = || monitor.should_stop();
        let mut findings = Findings::default();
        for &target in targets.iter().take_while(|_| !should_stop()) {
            match generator.extend(target, Budget::conflicts(backtracks).or_until(&should_stop)) {
                Outcome::Found => findings.cubes.push(generator.take_cube()),
                Outcome::Impossible => findings.redundant.push(target.class),
                Outcome::Spent => {}
            }
        }
        findings
    }
}
