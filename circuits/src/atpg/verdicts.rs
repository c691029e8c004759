//! Tells the redundant faults from the blocked ones, and reconciles that with what simulation shows.
//!
//! A fault with no test is redundant only if it has none in the free model either. The causes are then
//! put back one by one, and a blocked fault is laid to the one that takes its last test.

use std::collections::BTreeMap;

use super::Options;
use super::campaign::Campaign;
use crate::circuit::Circuit;
use crate::coverage::{Coverage, Verdict};
use crate::faults::ClassId;
use crate::monitor::Monitor;
use crate::protocol::{Cause, Rigour};

/// What is known of the faults that have no test.
pub(crate) struct Proofs {
    pub(crate) verdicts: BTreeMap<ClassId, Verdict>,
    pub(crate) causes: BTreeMap<ClassId, Cause>,
}

impl Proofs {
    /// `untestable` have no test in `circuit`. Those that a stop leaves in doubt are aborted.
    pub(crate) fn new(
        circuit: &Circuit,
        untestable: Vec<ClassId>,
        options: &Options,
        monitor: &dyn Monitor,
    ) -> Self {
        if circuit.causes().is_empty() {
            let verdicts =
                untestable.into_iter().map(|class| (class, Verdict::Redundant)).collect();
            return Self { verdicts, causes: BTreeMap::new() };
        }
        let mut verdicts = Campaign::relaxed(circuit, Rigour::FREE, &untestable, options, monitor);
        let is_stopped = monitor.should_stop();
        for (_, verdict) in &mut verdicts {
            if matches!(verdict, Verdict::Detected(_))
                || *verdict == Verdict::Aborted && !is_stopped
            {
                *verdict = Verdict::Blocked;
            }
        }
        Self::given(circuit, &verdicts, options, monitor)
    }

    /// Takes the proofs among `verdicts` on trust, and finds the causes.
    pub(super) fn given(
        circuit: &Circuit,
        verdicts: &[(ClassId, Verdict)],
        options: &Options,
        monitor: &dyn Monitor,
    ) -> Self {
        let mut verdicts: BTreeMap<ClassId, Verdict> = verdicts.iter().copied().collect();
        verdicts.retain(|_, own| {
            matches!(own, Verdict::Redundant | Verdict::Blocked | Verdict::Aborted)
        });
        let blocked = verdicts.iter().filter(|(_, verdict)| **verdict == Verdict::Blocked);
        let mut open: Vec<ClassId> = blocked.map(|(&class, _)| class).collect();

        let mut causes = BTreeMap::new();
        let suspects = circuit.causes();
        for pair in suspects.windows(2) {
            let found =
                Campaign::relaxed(circuit, Rigour::Before(pair[1]), &open, options, monitor);
            let is_stopped = monitor.should_stop();
            open.clear();
            for (class, verdict) in found {
                match verdict {
                    Verdict::Redundant => _ = causes.insert(class, pair[0]),
                    Verdict::Aborted if is_stopped => {}
                    _ => open.push(class),
                }
            }
        }
        if let Some(&last) = suspects.last() {
            causes.extend(open.into_iter().map(|class| (class, last)));
        }
        Self { verdicts, causes }
    }

    /// Gives the classes that `coverage` has neither detected nor excluded these verdicts.
    pub(super) fn apply(&self, coverage: &mut Coverage) {
        for (&class, &verdict) in &self.verdicts {
            if !matches!(coverage.verdicts[class], Verdict::Detected(_) | Verdict::Excluded) {
                coverage.verdicts[class] = verdict;
                coverage.causes.extend(self.causes.get(&class).map(|&cause| (class, cause)));
            }
        }
    }
}

/// Gives the faults of `campaign` that the written patterns miss their verdicts.
pub(super) fn reconcile(campaign: &Campaign, proofs: &Proofs, coverage: &mut Coverage) {
    for (class, searched) in campaign.verdicts() {
        let graded = &mut coverage.verdicts[class];
        debug_assert!(
            searched == Verdict::Aborted
                || (*graded == Verdict::Undetected) == (searched == Verdict::Redundant),
            "the search says {searched:?}, but simulation says {graded:?}"
        );
        if *graded == Verdict::Undetected {
            *graded = Verdict::Aborted;
        }
    }
    proofs.apply(coverage);
}
