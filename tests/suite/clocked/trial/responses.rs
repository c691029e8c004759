//! Checks the expected responses: each 0 and 1 against the chip, and each X against the rules.

use super::{Failure, Graded, Trial, check, text};
use crate::clocked::design::Row;
use crate::clocked::rules::values::WIDTH;

/// Whether `actual` has a value that `expected` forbids.
pub(super) fn fails(expected: &Row, actual: &[bool]) -> bool {
    expected.iter().zip(actual).any(|(&expected, &actual)| expected == Some(!actual))
}

impl Trial<'_> {
    /// Returns whether each pattern made drivers fight.
    pub(super) fn check_responses(&self, graded: &Graded) -> Result<Vec<bool>, Failure> {
        let batches = self.rules.batches(&graded.patterns);
        let mut fights = Vec::new();
        for (place, (pattern, expected)) in
            graded.patterns.iter().zip(&graded.responses).enumerate()
        {
            let batch = &batches[place / WIDTH];
            let ruled: Row = batch.response.iter().map(|own| own.lane(place % WIDTH)).collect();
            let detail = || {
                let [pattern, expected, ruled] = [pattern, expected, &ruled].map(|row| text(row));
                format!("pattern {pattern}: expected {expected}, by the rules {ruled}")
            };
            check(expected.len() == ruled.len(), "the response has its columns", detail)?;

            let mut has_fight = false;
            for _ in 0..3 * self.draws {
                let capture = self.chip.capture(pattern, None, &mut *self.random.borrow_mut());
                let actual = || {
                    let actual: Row = capture.response.iter().copied().map(Some).collect();
                    format!("{}, on the chip {}", detail(), text(&actual))
                };
                check(!fails(expected, &capture.response), "no expected value is wrong", actual)?;
                check(!fails(&ruled, &capture.response), "the rules are true", actual)?;
                has_fight |= capture.has_fight;
            }
            fights.push(has_fight);

            let is_filled = self.tester.is_filled(pattern);
            for ((&expected, &ruled), &(_, is_seen)) in
                expected.iter().zip(&ruled).zip(&self.tester.probes)
            {
                check(is_seen || expected.is_none(), "a masked value is X", detail)?;
                check(
                    ruled.is_none() || expected == ruled || !(is_filled && self.is_complete()),
                    "what the rules know is expected",
                    detail,
                )?;
                if is_seen && is_filled {
                    self.count("values", 1);
                    self.count("known values", usize::from(expected.is_some()));
                    self.count("values known by the rules", usize::from(ruled.is_some()));
                }
            }
        }
        Ok(fights)
    }
}
