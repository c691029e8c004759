//! Puts each live fault to a [`Prover`], and then those that are left on a larger budget.

use std::collections::BTreeMap;

use rand::Rng;

use super::Context;
use super::campaign::Campaign;
use super::conditions::Conditions;
use super::fill::Draft;
use super::lane::{Lanes, deal, most_lanes};
use super::queue::Queue;
use crate::faults::ClassId;
use crate::logic::Target;
use crate::patterns::PatternId;
use crate::proof::{Finding, Knowledge, Limit, Prover};

const FIRST_BUDGET: u64 = 32;
const BUDGET_GROWTH: u64 = 4;
/// A batch is as large as takes this many times the work of simulating its tests. So batches shrink
/// as budgets grow, and a dear search is not made for a fault that the last test has detected.
const BATCH_WORK: u64 = 4;
const LARGEST_SHARE: u64 = 64;
/// There is a lane for this many faults. With fewer, each lane would prove the same lemmas again.
const FAULTS_A_LANE: usize = 64;
/// A scout has this many times the rung's budget.
const SCOUT_BUDGET: u64 = 16;
/// The batches that fail before the first scout.
const FIRST_PATIENCE: u64 = 2;

pub(super) type Provers<'k> = Lanes<'k, Prover<'k>, Knowledge<'k>>;

#[derive(Default)]
pub(super) struct Rungs {
    /// The backtracks for a fault on this rung; none before the first.
    budget: u64,
    /// Each lane has a run of neighbours, since what it learns from one serves the next.
    queues: Vec<Queue>,
    scouting: Scouting,
    /// The mean work for a fault in the last batch.
    price: u64,
    /// For each fault that a prover has failed on, the pattern that took it furthest.
    near: BTreeMap<ClassId, Vec<bool>>,
}

/// Where batch after batch fails, one goes ahead on a far larger budget. Its nogoods may make its
/// neighbours easy, and so save their turns on the rungs between.
#[derive(Default)]
struct Scouting {
    /// The batches that have failed since the last success or scout, and the scouts that have failed.
    failures: u64,
    failed_scouts: u32,
}

impl Scouting {
    fn is_due(&self) -> bool {
        self.failures >= FIRST_PATIENCE.saturating_mul(4u64.saturating_pow(self.failed_scouts))
    }

    fn note(&mut self, has_decided: bool) {
        let was_scout = self.is_due();
        self.failed_scouts += u32::from(was_scout && !has_decided);
        self.failures = if was_scout || has_decided { 0 } else { self.failures + 1 };
    }
}

impl Rungs {
    /// Whether each fault has had its turn on the largest budget.
    pub(super) fn is_over(&self, context: &Context<'_>) -> bool {
        self.queues.iter().all(Queue::is_empty) && self.budget == context.options.backtrack_limit
    }

    pub(super) fn near_misses(&self, campaign: &Campaign) -> Vec<&[bool]> {
        let near = campaign.live().iter().filter_map(|target| self.near.get(&target.class));
        near.map(Vec::as_slice).collect()
    }

    /// One batch. Returns its work.
    pub(super) fn step(
        &mut self,
        provers: &mut Provers<'_>,
        conditions: &Conditions,
        campaign: &mut Campaign,
        context: &mut Context<'_>,
    ) -> u64 {
        if self.queues.iter().all(Queue::is_empty) {
            self.climb(campaign, context);
        }
        let simulation = campaign.price(context);
        let share = (BATCH_WORK * simulation).checked_div(self.price * self.queues.len() as u64);
        let boost = if self.scouting.is_due() { SCOUT_BUDGET } else { 1 };
        let share = (share.unwrap_or(1) / boost).clamp(1, LARGEST_SHARE);
        let jobs = self.jobs(share as usize, campaign, context);

        let monitor = context.monitor;
        let conflicts = self.budget.saturating_mul(boost).min(context.options.backtrack_limit);
        let limit = Limit { conflicts, should_stop: &|| monitor.should_stop() };
        let before = provers.total(Prover::work);
        let findings = provers.run(jobs, |prover, share| {
            let decide = |(target, near): (Target, _)| {
                let premises = conditions.of(&[target.node]);
                (target.class, prover.decide(target, &premises, near, limit))
            };
            Vec::from_iter(share.into_iter().map(decide))
        });
        let findings: Vec<(ClassId, Finding)> = findings.into_iter().flatten().collect();
        let work = provers.total(Prover::work) - before;
        self.price = work / boost / findings.len().max(1) as u64;

        let mut tests = Vec::new();
        let mut redundant = Vec::new();
        for (class, finding) in findings {
            match finding {
                Finding::Test(test) => tests.push(test),
                Finding::Redundant => redundant.push(class),
                Finding::Near(near) => _ = self.near.insert(class, near),
            }
        }
        self.scouting.note(tests.len() + redundant.len() > 0);
        campaign.set_redundant(context, redundant);
        let drafts = tests.iter().map(|test| Draft { cube: &[], near: Some(test) });
        campaign.try_drafts(context, &Vec::from_iter(drafts));
        work + if tests.is_empty() { 0 } else { simulation }
    }

    /// The next faults of each lane, each with a pattern to start from: its own near miss, or any test.
    fn jobs(
        &mut self,
        share: usize,
        campaign: &Campaign,
        context: &mut Context<'_>,
    ) -> Vec<Vec<(Target, Vec<bool>)>> {
        let tests = campaign.patterns();
        let mut job = |target: Target| {
            let any = || tests.bits(PatternId::new(context.random.random_range(0..tests.len())));
            (target, self.near.remove(&target.class).unwrap_or_else(any))
        };
        let shares = self.queues.iter_mut().map(|queue| queue.take(share, campaign));
        shares.map(|share| share.into_iter().map(&mut job).collect()).collect()
    }

    /// Goes up a rung.
    fn climb(&mut self, campaign: &Campaign, context: &Context<'_>) {
        let graph = context.simulator.graph;
        let budget = self.budget.saturating_mul(BUDGET_GROWTH).max(FIRST_BUDGET);
        self.budget = budget.min(context.options.backtrack_limit);
        self.price *= BUDGET_GROWTH;
        self.scouting = Scouting::default();

        let lane_count = (campaign.live().len() / FAULTS_A_LANE).clamp(2, most_lanes(graph) / 2);
        let runs = deal(campaign.live().to_vec(), lane_count);
        self.queues = runs.into_iter().map(Queue::in_order).collect();
    }
}
