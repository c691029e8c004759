//! Checks the verdicts: `detected` against the chip, and the others against the rules.

use sixfold_circuits::{Coverage, Verdict};

use super::responses::fails;
use super::{Checked, Graded, Listed, Trial, check, text};
use crate::clocked::design::Row;
use crate::clocked::rules::values::WIDTH;

impl Trial<'_> {
    /// Whether a pattern fails on a chip with the fault, in one draw.
    fn shows(&self, graded: &Graded, place: usize, listed: &Listed) -> bool {
        let random = &mut *self.random.borrow_mut();
        let capture = self.chip.capture(&graded.patterns[place], Some(listed.fault), random);
        fails(&graded.responses[place], &capture.response)
    }

    pub(super) fn check_detected(&self, graded: &Graded) -> Checked {
        for (listed, verdict) in self.verdicts(&graded.coverage) {
            let Verdict::Detected(id) = verdict else { continue };
            let place = id.index();
            check(
                (0..self.draws).all(|_| self.shows(graded, place, listed)),
                "a detected fault fails its pattern",
                || {
                    let [pattern, response] = [&graded.patterns[place], &graded.responses[place]];
                    format!("{} passes {} -> {}", listed.name, text(pattern), text(response))
                },
            )?;
            self.count("detected", 1);
        }
        Ok(())
    }

    /// All classes but `short` of them fail as many different patterns as were asked for. With spare
    /// inputs, patterns may differ in those alone.
    pub(super) fn check_repeats(&self, graded: &Graded, short: usize) -> Checked {
        let wanted = usize::from(self.case.options.detections.get());
        if wanted == 1 || self.case.spares > 0 {
            return Ok(());
        }

        let patterns = &graded.patterns;
        let is_new = |&place: &usize| !patterns[..place].contains(&patterns[place]);
        let faults = self.product.circuit.faults();
        let mut lacking = Vec::new();
        for (listed, verdict) in self.verdicts(&graded.coverage) {
            let is_representative = faults.representative(faults.class_of(listed.id)) == listed.id;
            if is_representative && matches!(verdict, Verdict::Detected(_)) {
                let places = (0..patterns.len()).filter(is_new);
                if places
                    .filter(|&place| self.shows(graded, place, listed))
                    .nth(wanted - 1)
                    .is_some()
                {
                    self.count("detected again", 1);
                } else {
                    lacking.push(&listed.name);
                }
            }
        }
        check(lacking.len() <= short, "faults are detected as often as asked", || {
            format!("{short} are said to be short, but these are: {lacking:?}")
        })
    }

    pub(super) fn check_untestable(&self, coverage: &Coverage, is_cut_short: bool) -> Checked {
        for (listed, verdict) in self.verdicts(coverage) {
            if !matches!(verdict, Verdict::Redundant | Verdict::Blocked) {
                continue;
            }
            let test = listed.test.get_or_init(|| self.find_test(listed));
            check(
                test.is_none() || verdict == Verdict::Blocked && !self.is_complete(),
                "an untestable fault has no test",
                || {
                    format!(
                        "{} is {verdict:?}, but {} is one",
                        listed.name,
                        text(test.as_ref().unwrap())
                    )
                },
            )?;

            let is_free = self.free_view.has_test(listed.fault);
            let name = || listed.name.clone();
            if verdict == Verdict::Redundant {
                check(!is_free, "a redundant fault has no test in the free view", name)?;
            } else if self.is_complete() && !self.free_view.has_loop() && !is_cut_short {
                check(is_free, "a blocked fault has a test in the free view", name)?;
            }
            self.count(verdict.name(), 1);
        }
        Ok(())
    }

    fn find_test(&self, listed: &Listed) -> Option<Row> {
        let place = self.rules.first_test(&self.all_patterns, listed.fault)?;
        Some(self.all_patterns[place / WIDTH].patterns[place % WIDTH].clone())
    }

    /// Grading credits each fault to its first test that has no X, or to an earlier pattern.
    pub(super) fn check_none_missed(&self, graded: &Graded) -> Checked {
        if !self.is_complete() {
            return Ok(());
        }

        let is_filled = |&place: &usize| self.tester.is_filled(&graded.patterns[place]);
        let places: Vec<usize> = (0..graded.patterns.len()).filter(is_filled).collect();
        let filled: Vec<Row> = places.iter().map(|&place| graded.patterns[place].clone()).collect();
        let batches = self.rules.batches(&filled);
        for (listed, verdict) in self.verdicts(&graded.coverage) {
            let Some(first) = self.rules.first_test(&batches, listed.fault) else { continue };
            let first = places[first];
            check(
                matches!(verdict, Verdict::Detected(id) if id.index() <= first),
                "grading misses no test",
                || {
                    format!(
                        "{} is {verdict:?}, but {} is one",
                        listed.name,
                        text(&graded.patterns[first])
                    )
                },
            )?;
        }
        Ok(())
    }
}
