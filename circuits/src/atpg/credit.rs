//! Shares out the work that packing may waste on faults that do not fit.
//!
//! Faults that reach about the same outputs form a *cluster*, and compete for the same lines. Once
//! a few have failed in a pattern, the rest will too; but other clusters may have room left. So each
//! has a credit of its own, in proportion to its hard faults that are left. One that overdraws it
//! sits out the next patterns.

use rustc_hash::FxHashMap;

use crate::id::id;
use crate::logic::{Graph, Target};

id!(pub(super) ClusterId);

/// The work that each cluster may still waste in one pattern.
#[derive(Clone)]
pub(super) struct Credit(Vec<i64>);

/// The cluster of each of `targets`, and no credit for any.
pub(super) fn clusters(graph: &Graph, targets: &[Target]) -> (Vec<ClusterId>, Credit) {
    let mut ids = FxHashMap::default();
    let cluster = |target: &Target| {
        let next = ClusterId::new(ids.len());
        *ids.entry(graph.feeds[target.node].with_neighbours()).or_insert(next)
    };
    let clusters = targets.iter().map(cluster).collect();
    (clusters, Credit(vec![0; ids.len()]))
}

impl Credit {
    /// Deals out `work` in proportion to the weights of `faults`.
    pub(super) fn grant(&mut self, work: u64, faults: impl Iterator<Item = (ClusterId, u64)>) {
        let mut weights = vec![0; self.0.len()];
        for (cluster, weight) in faults {
            weights[cluster] += weight;
        }

        let total = weights.iter().sum::<u64>().max(1);
        for (credit, weight) in self.0.iter_mut().zip(weights) {
            *credit += (u128::from(work) * u128::from(weight) / u128::from(total)) as i64;
        }
    }

    #[inline]
    pub(super) fn allows(&self, cluster: ClusterId) -> bool {
        self.0[cluster] >= 0
    }

    pub(super) fn charge(&mut self, cluster: ClusterId, work: u64) {
        self.0[cluster] -= work as i64;
    }

    /// Carries over the mean debt of the patterns that were made side by side. What they left
    /// unspent lapses.
    pub(super) fn settle(&mut self, left: &[Self]) {
        for (cluster, credit) in self.0.iter_mut().enumerate() {
            let sum: i64 = left.iter().map(|own| own.0[cluster]).sum();
            *credit = (sum / left.len() as i64).min(0);
        }
    }
}
