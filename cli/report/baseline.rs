//! Compares a run with an earlier JSON report, fault by fault and by name. An edit may change the
//! classes, so they are not compared.

use std::collections::HashMap;
use std::path::Path;

use anyhow::Result;
use sixfold_circuits::Verdict;

use super::findings::Changes;
use super::model::Report;
use super::saved::{Class, Saved, Was};
use crate::diagnostics;

pub struct Baseline(HashMap<String, Was>);

impl Baseline {
    pub fn read(path: &Path) -> Result<Self> {
        let Saved { classes, .. } = Saved::read(path)?;
        let faults = |Class { fault, verdict, equivalent }| {
            equivalent.into_iter().chain([fault]).map(move |name| (name, verdict))
        };
        Ok(Self(classes.into_iter().flat_map(faults).collect()))
    }

    pub fn compare(&self, report: &Report<'_>) -> Changes {
        let mut changes = Changes::default();
        let mut known = 0;
        for fault in report.run.circuit.faults().all() {
            let was = self.0.get(&report.name(fault)).copied();
            known += usize::from(was.is_some());
            let was = was.filter(|&was| was != Was::Excluded);
            let now = report.verdict(fault);
            let list = match (was, now) {
                (Some(Was::Detected), Verdict::Detected(_)) => continue,
                (_, Verdict::Detected(_)) => &mut changes.newly_covered,
                (None | Some(Was::Detected), _) if report.is_missed(fault) => {
                    &mut changes.newly_missed
                }
                (None | Some(Was::Detected), Verdict::Redundant) => &mut changes.newly_redundant,
                // It has a test now. Without a search, it may as well be redundant still.
                (Some(Was::Redundant), Verdict::Undetected) if report.run.is_classified => {
                    &mut changes.newly_missed
                }
                _ => continue,
            };
            list.push(fault);
        }
        if 2 * known < self.0.len() {
            diagnostics::warn(
                "most of the baseline's faults are not in this netlist; is it of another circuit?",
            );
        }
        changes
    }
}
