//! Reconciles what the search has proved with what simulation shows.

use super::campaign::Campaign;
use super::{Context, Options};
use crate::circuit::Circuit;
use crate::coverage::{Coverage, Verdict};
use crate::monitor::Monitor;

/// Gives the faults that the written patterns miss their verdicts from `campaign`.
pub(super) fn reconcile(campaign: &Campaign, coverage: &mut Coverage) {
    for (class, searched) in campaign.verdicts() {
        let graded = &mut coverage.verdicts[class];
        debug_assert!(
            searched == Verdict::Aborted
                || (*graded == Verdict::Undetected) == (searched == Verdict::Redundant),
            "the search says {searched:?}, but simulation says {graded:?}"
        );
        if *graded == Verdict::Undetected {
            *graded = if searched == Verdict::Redundant { searched } else { Verdict::Aborted };
        }
    }
}

/// A fault that has no test under the constraints is redundant only if it is proved to have none
/// without them.
pub(super) fn find_blocked(
    circuit: &Circuit,
    coverage: &mut Coverage,
    options: &Options,
    monitor: &dyn Monitor,
) {
    if circuit.constraints().is_empty() {
        return;
    }
    let mut free = circuit.unconstrained();
    free.retain(|class| coverage.verdicts[class] == Verdict::Redundant);
    let campaign = Campaign::run(&mut Context::new(&free, options, monitor), free.targets.clone());
    for (class, _) in campaign.verdicts().filter(|&(_, verdict)| verdict != Verdict::Redundant) {
        coverage.verdicts[class] = Verdict::Blocked;
    }
}
