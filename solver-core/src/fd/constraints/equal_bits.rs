//! Equal bits under a mask: `x & mask = y & mask`.
//!
//! Where the mask has all bits from some place up, the two lie in one page, and that is passed
//! between their bounds. The other bits are checked forward, as in CHIP: once one is fixed.

use super::fixed_bits::Pattern;
use crate::Propagation;
use crate::fd::{Cell, Constraint, Event, IntVar, Model, Setup, State};

impl Model {
    /// `x & mask = y & mask`.
    pub fn equal_bits(&mut self, x: IntVar, y: IntVar, mask: i64) {
        // Bits that neither can have are equal anyway, and may complete a run up to the top.
        let unused = self.inspect(|state| {
            let greatest = state.max(x).max(state.max(y));
            if state.min(x).min(state.min(y)) < 0 {
                0
            } else {
                !0 << (i64::BITS - greatest.leading_zeros())
            }
        });
        let mask = mask | unused.unwrap_or(0);
        let page = if mask < 0 { !0 << (i64::BITS - mask.leading_ones()) } else { 0 };
        self.post(EqualBits { vars: [x, y], mask, page, is_sieved: Vec::new() });
    }
}

struct EqualBits {
    vars: [IntVar; 2],
    mask: i64,
    /// The mask's run of bits up to the top, or 0.
    page: i64,
    is_sieved: Vec<Cell>,
}

impl Constraint for EqualBits {
    fn attach(&mut self, setup: &mut Setup<'_, '_>) {
        self.vars.iter().for_each(|&x| setup.watch(x, Event::Bounds));
        self.is_sieved = vec![setup.cell(), setup.cell()];
    }

    fn propagate(&mut self, state: &mut State<'_>, _: &[u32]) -> Propagation {
        for (side, &is_sieved) in self.is_sieved.iter().enumerate() {
            let (x, y) = (self.vars[side], self.vars[1 - side]);
            if self.page != 0 {
                let (first, last) = (state.min(x) & self.page, state.max(x) | !self.page);
                if state.min(y) < first {
                    state.set_min(y, first, state.why_at_least(x, first))?;
                }
                if state.max(y) > last {
                    state.set_max(y, last, state.why_at_most(x, last))?;
                }
            }
            if let Some(value) = state.value(x).filter(|_| self.mask != self.page) {
                Pattern { mask: self.mask, value: value & self.mask }.enforce(
                    y,
                    state.why_fixed(x),
                    is_sieved,
                    state,
                )?;
            }
        }
        Ok(())
    }
}

#[test]
fn agrees_with_brute_force() {
    for mask in [0, 1, 6, 12, 13, 15, -4, -7] {
        for domains in [[0..=10, 1..=13], [-5..=5, -6..=3]] {
            let post = |model: &mut Model, x: &[IntVar]| model.equal_bits(x[0] + 2, x[1], mask);
            crate::fd::harness::check(&domains, post, |v| (v[0] + 2) & mask == v[1] & mask);
        }
        let post = |model: &mut Model, x: &[IntVar]| model.equal_bits(x[0], x[0] + 3, mask);
        crate::fd::harness::check(&[0..=12], post, |v| v[0] & mask == (v[0] + 3) & mask);
    }
}
