//! Fixed bits: `x & mask = value`, in two's complement.

use crate::fd::{Cell, Constraint, Event, IntVar, Model, Setup, State};
use crate::{Lit, Propagation};

impl Model {
    /// `x & mask = value`.
    pub fn fixed_bits(&mut self, x: IntVar, mask: i64, value: i64) {
        if value & !mask != 0 {
            return self.forbid(&[]);
        }
        self.post(FixedBits { x, pattern: Pattern { mask, value }, is_sieved: None });
    }
}

/// Some bits of a number. `value` has no bit outside `mask`.
#[derive(Clone, Copy)]
pub(super) struct Pattern {
    pub(super) mask: i64,
    pub(super) value: i64,
}

impl Pattern {
    /// The least number from `start` on that fits, if there is one.
    fn next(self, start: i64) -> Option<i64> {
        // With the sign bit flipped, numbers are in the order of their bits.
        let (mask, value, start) = (
            self.mask as u64,
            (self.value ^ self.mask & i64::MIN) as u64,
            (start ^ i64::MIN) as u64,
        );
        let Some(top) = ((start ^ value) & mask).checked_ilog2() else {
            return Some(start as i64 ^ i64::MIN);
        };
        let below = (1 << top) - 1 + (1 << top);
        // If the highest wrong bit must be cleared, the free bits above it count up by one.
        let high = if value >> top & 1 == 1 {
            start & !below
        } else {
            (start | mask | below).checked_add(1)?
        };
        Some((high & !mask | value) as i64 ^ i64::MIN)
    }

    /// Moves the bounds of `x` to values that fit, since `why`. When `x` is narrow it also removes
    /// the others, and notes that in `is_sieved`.
    pub(super) fn enforce(
        self,
        x: IntVar,
        why: Lit,
        is_sieved: Cell,
        state: &mut State<'_>,
    ) -> Propagation {
        if state.get(is_sieved) == 1 {
            return Ok(());
        }
        if state.is_narrow(x) {
            state.set(is_sieved, 1);
            let mut misfits =
                (state.min(x)..=state.max(x)).filter(|value| value & self.mask != self.value);
            return misfits.try_for_each(|value| state.remove(x, value, why));
        }
        // `!x` is `-x - 1`, so the greatest value is the least one of the complement.
        for (x, pattern) in [(x, self), (-x - 1, Self { value: !self.value & self.mask, ..self })] {
            let reason = [why, state.why_min(x)];
            state.set_min(x, pattern.next(state.min(x)).unwrap_or(i64::MAX), reason)?;
        }
        Ok(())
    }
}

struct FixedBits {
    x: IntVar,
    pattern: Pattern,
    is_sieved: Option<Cell>,
}

impl Constraint for FixedBits {
    fn attach(&mut self, setup: &mut Setup<'_, '_>) {
        setup.watch(self.x, Event::Bounds);
        self.is_sieved = Some(setup.cell());
    }

    fn propagate(&mut self, state: &mut State<'_>, _: &[u32]) -> Propagation {
        self.is_sieved.map_or(Ok(()), |cell| self.pattern.enforce(self.x, Lit::TRUE, cell, state))
    }
}

#[test]
fn agrees_with_brute_force() {
    for (mask, value) in
        [(1, 1), (6, 4), (10, 2), (5, 0), (-4, 8), (-8, -8), (16, 16), (3, 4), (0, 0)]
    {
        let post = |model: &mut Model, x: &[IntVar]| model.fixed_bits(x[0] + 3, mask, value);
        crate::fd::harness::check(&[-12..=12], post, |v| (v[0] + 3) & mask == value);
    }
}
