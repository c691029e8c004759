//! Faults that wait for their turn. Those that are decided meanwhile are passed over.

use rand::RngCore;
use rand::seq::SliceRandom;

use super::campaign::Campaign;
use crate::logic::Target;

#[derive(Default)]
pub(super) struct Queue(Vec<Target>);

impl Queue {
    /// The campaign's live faults, in a random order.
    pub(super) fn new(campaign: &Campaign, random: &mut impl RngCore) -> Self {
        let mut targets = campaign.live().to_vec();
        targets.shuffle(random);
        Self(targets)
    }

    pub(super) fn in_order(mut targets: Vec<Target>) -> Self {
        targets.reverse();
        Self(targets)
    }

    pub(super) fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    /// Up to `count` live faults.
    pub(super) fn take(&mut self, count: usize, campaign: &Campaign) -> Vec<Target> {
        let waiting = std::iter::from_fn(|| self.0.pop());
        waiting.filter(|&target| campaign.is_live(target)).take(count).collect()
    }

    pub(super) fn put_back(&mut self, targets: Vec<Target>) {
        self.0.extend(targets);
    }
}
