//! Short searches, in rounds: the lanes make cubes for a batch of faults side by side, then the filled
//! cubes are simulated and the faults that they detect are dropped.

use sixfold_solver::{Budget, Lit, Outcome};

use super::Context;
use super::campaign::Campaign;
use super::fill::Draft;
use super::lane::{Lanes, deal, most_lanes};
use super::neighbours::neighbours;
use super::queue::Queue;
use super::unite::unite;
use crate::demons::Generator;
use crate::faults::ClassId;
use crate::logic::Target;
use crate::monitor::Monitor;

/// A round takes a fault for every so many nodes, within these bounds. Fewer would be dropped more
/// often before their turn, at the price of more simulation, and fewer of their cubes would merge.
const NODES_A_FAULT_AT_FIRST: usize = 32;
const SMALLEST_ROUND: usize = 32;
const LARGEST_ROUND: usize = 256;
/// Each round simulates the whole circuit. So it takes a fault for every so many nodes, if that is
/// more: the rounds are then as few on a large circuit as on a small one, and their cubes merge.
const NODES_A_FAULT: usize = 125;
/// There is a lane for about this many nodes: each must set up a solver, and learn the same nogoods anew.
const NODES_A_LANE: usize = 4000;
/// Every fault is tried on this many backtracks first, so that a few hard ones cannot use up a time
/// limit. Those that remain are tried again on larger budgets.
const FIRST_BUDGET: u64 = 256;
const BUDGET_GROWTH: u64 = 4;
/// The budget where guards make a backtrack several times dearer, or other ways take the hard faults.
const SMALL_BUDGET: u64 = 16;
/// Failed searches may cost this much for each node before other ways are worth setting up.
const WASTE_A_NODE: u64 = 8;
/// While fewer than one in this many fail, the first pass goes on even so. Its cubes merge, and the
/// other ways take a pattern for each test.
const SEARCHES_A_FAILURE: u64 = 8;

pub(super) struct Searches<'a> {
    lanes: Lanes<'a, Generator<'a>>,
    lane_count: usize,
    queue: Queue,
    pass: Pass,
    record: Record,
    /// The work that failures may cost.
    allowance: u64,
}

/// How each fault is searched on its turn.
#[derive(Clone, Copy)]
struct Pass {
    backtracks: u64,
    /// A sketch may miss its fault, which then needs a further pass.
    is_sketch: bool,
}

/// What a lane has made of its share of a round.
#[derive(Default)]
struct Harvest {
    cubes: Vec<Vec<Lit>>,
    redundant: Vec<ClassId>,
    untried: Vec<Target>,
    record: Record,
}

/// How some searches have fared.
#[derive(Clone, Copy, Default)]
struct Record {
    searches: u64,
    failures: u64,
    /// The work of those that failed.
    wasted: u64,
}

impl Record {
    fn add(&mut self, other: Self) {
        self.searches += other.searches;
        self.failures += other.failures;
        self.wasted += other.wasted;
    }

    /// Whether failures are both common and dearer than `allowance`.
    fn is_poor(self, allowance: u64) -> bool {
        self.wasted > allowance && self.failures * SEARCHES_A_FAILURE > self.searches
    }
}

impl<'a> Searches<'a> {
    pub(super) fn new(campaign: &Campaign, context: &mut Context<'a>) -> Self {
        let graph = context.simulator.graph;
        let nodes = graph.nodes.len();
        let limit = context.options.backtrack_limit;
        let first = if graph.has_blind_nodes() { SMALL_BUDGET } else { FIRST_BUDGET };
        Self {
            lanes: Lanes::new(graph, Generator::new),
            lane_count: (nodes / NODES_A_LANE).next_power_of_two().min(most_lanes(graph)),
            queue: Queue::new(campaign, &mut context.random),
            pass: Pass { backtracks: first.min(limit), is_sketch: first < limit },
            record: Record::default(),
            allowance: WASTE_A_NODE * nodes as u64,
        }
    }

    /// Whether each fault has had its turn on the largest budget.
    pub(super) fn is_over(&self, context: &Context<'_>) -> bool {
        self.queue.is_empty() && self.pass.backtracks == context.options.backtrack_limit
    }

    /// Searches on growing budgets until the failures are too dear, and returns what those have cost.
    /// Returns `None` if there is nothing more to do within the limits.
    pub(super) fn run_while_cheap(
        &mut self,
        campaign: &mut Campaign,
        context: &mut Context<'_>,
    ) -> Option<u64> {
        while !campaign.is_over(context) && !self.is_over(context) {
            let is_first_pass = self.pass.is_sketch && !self.queue.is_empty();
            let is_dear = if is_first_pass {
                self.record.is_poor(self.allowance)
            } else {
                self.record.wasted > self.allowance
            };
            if is_dear && context.options.backtrack_limit > SMALL_BUDGET {
                self.pass.backtracks = SMALL_BUDGET;
                return Some(self.record.wasted);
            }
            self.step(campaign, context);
        }
        None
    }

    /// One round. Returns the work of its searches.
    pub(super) fn step(&mut self, campaign: &mut Campaign, context: &mut Context<'_>) -> u64 {
        if self.queue.is_empty() {
            let backtracks = self.pass.backtracks.saturating_mul(BUDGET_GROWTH);
            self.pass = Pass {
                backtracks: backtracks.min(context.options.backtrack_limit),
                is_sketch: false,
            };
            self.queue = Queue::new(campaign, &mut context.random);
        }
        let graph = context.simulator.graph;
        let size =
            (graph.nodes.len() / NODES_A_FAULT_AT_FIRST).clamp(SMALLEST_ROUND, LARGEST_ROUND);
        let size = size.max(graph.nodes.len() / NODES_A_FAULT);
        let shares = deal(self.queue.take(size, campaign), self.lane_count);
        let allowance = self.allowance / self.lane_count as u64;
        let before = self.lanes.total(Generator::work);
        let harvests = self.lanes.run(shares, |generator, share| {
            self.pass.harvest(generator, &share, allowance, context.monitor)
        });

        let mut cubes = Vec::new();
        let mut redundant = Vec::new();
        for own in harvests {
            cubes.extend(own.cubes);
            redundant.extend(own.redundant);
            self.queue.put_back(own.untried);
            self.record.add(own.record);
        }
        campaign.set_redundant(context, redundant);

        let found = cubes.len();
        let united = unite(graph, cubes);
        campaign.try_drafts(
            context,
            &Vec::from_iter(united.iter().map(|cube| Draft { cube, near: None })),
        );
        // A neighbour takes a pattern of its own, so they are tried only where cubes hardly merge.
        if 2 * united.len() > found && !campaign.is_over(context) {
            let patterns = neighbours(graph, &united, &mut context.random);
            campaign.try_patterns(context, &patterns, &Vec::from(campaign.live()));
        }
        if self.queue.is_empty() && self.pass.is_sketch {
            campaign.drop_freely_redundant(context);
        }
        self.lanes.total(Generator::work) - before
    }
}

impl Pass {
    /// Searches for each fault of `share`, until the record is poor.
    fn harvest(
        self,
        generator: &mut Generator<'_>,
        share: &[Target],
        allowance: u64,
        monitor: &dyn Monitor,
    ) -> Harvest {
        let should_stop = || monitor.should_stop();
        let budget = Budget::conflicts(self.backtracks).or_until(&should_stop);
        let mut harvest = Harvest::default();
        for &target in share {
            if harvest.record.is_poor(allowance) || should_stop() {
                harvest.untried.push(target);
                continue;
            }
            harvest.record.searches += 1;
            let before = generator.work();
            let result = if self.is_sketch {
                generator.sketch(target, budget)
            } else {
                generator.solve(&[target], &[], budget)
            };
            match result {
                Ok(cube) => harvest.cubes.push(cube),
                Err(Outcome::Impossible) => harvest.redundant.push(target.class),
                Err(_) => {
                    harvest.record.failures += 1;
                    harvest.record.wasted += generator.work() - before;
                }
            }
        }
        harvest
    }
}
