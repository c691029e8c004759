//! Limits on the work and the memory that a text may ask for beyond its own length.

use super::Parser;
use crate::diagnostic::Diagnostic;
use crate::netlist::Name;

/// The widest vector or expression. The standard asks for at least 65,536.
const WIDEST: usize = 1 << 20;
/// The bits of all vectors and expressions together.
const MOST_BITS: usize = 1 << 27;
/// A token that is read is a step, and so is a pin of an operator's logic.
const MOST_STEPS: usize = 1 << 24;
/// The steps for an instance or a signal that has no text of its own.
pub(super) const COST_OF_PART: usize = 12;
/// After so many modules that have passed a limit, the others are refused with them.
const MOST_RENEWALS: usize = 8;
/// The turns of one loop, and the members of one array.
const MOST_REPEATS: usize = 1 << 16;

pub(super) struct Budget {
    bits: usize,
    steps: usize,
    text_length: usize,
    renewals: usize,
}

impl Budget {
    pub(super) fn for_text(text: &str) -> Self {
        let mut budget = Self { bits: 0, steps: 0, text_length: text.len(), renewals: 0 };
        budget.fill(1);
        budget
    }

    /// Tops it up to a share of the limits, and to what a plain netlist of the text's length can need.
    /// Returns whether anything was missing.
    fn fill(&mut self, divisor: usize) -> bool {
        let bits = MOST_BITS / divisor + 32 * self.text_length;
        let steps = MOST_STEPS / divisor + 4 * self.text_length;
        let was_short = self.bits < bits || self.steps < steps;
        self.bits = self.bits.max(bits);
        self.steps = self.steps.max(steps);
        was_short
    }

    /// A refused module may be a black box, and must leave enough for the others.
    pub(super) fn renew(&mut self) {
        if self.renewals < MOST_RENEWALS {
            self.renewals += usize::from(self.fill(MOST_RENEWALS));
        }
    }

    pub(super) fn count_token(&mut self) {
        self.steps = self.steps.saturating_sub(1);
    }

    pub(super) fn is_spent(&self) -> bool {
        self.steps == 0
    }
}

impl<'a> Parser<'a> {
    pub(super) fn check_width(&mut self, place: Name<'a>, width: usize) -> Result<(), Diagnostic> {
        self.check_growth(place, 0, width)
    }

    /// Pays for `more` bits of a vector that has `so_far`.
    pub(super) fn check_growth(
        &mut self,
        place: Name<'a>,
        so_far: usize,
        more: usize,
    ) -> Result<(), Diagnostic> {
        let message = match self.budget.bits.checked_sub(more) {
            _ if so_far.saturating_add(more) > WIDEST => {
                format!("this is wider than the limit of {WIDEST} bits")
            }
            None => format!("the vectors so far pass the limit of {MOST_BITS} bits"),
            Some(left) => {
                self.budget.bits = left;
                return Ok(());
            }
        };
        Err(self.lexer.error(place, message))
    }

    /// Pays for `steps` that are about to be taken, and for the logic that was made since the last time.
    pub(super) fn spend(&mut self, place: Name<'a>, steps: usize) -> Result<(), Diagnostic> {
        self.budget.steps = self.budget.steps.saturating_sub(self.draft.logic.take_cost());
        if steps >= self.budget.steps {
            let message =
                format!("loops, parameters and operators pass the limit of {MOST_STEPS} steps");
            return Err(self.lexer.error(place, message).help("synthesise the design first"));
        }
        self.budget.steps -= steps;
        Ok(())
    }

    pub(super) fn check_repeats(&self, place: Name<'a>, count: usize) -> Result<(), Diagnostic> {
        if count > MOST_REPEATS {
            let message = format!("this repeats more often than the limit of {MOST_REPEATS} times");
            return Err(self.lexer.error(place, message));
        }
        Ok(())
    }
}
