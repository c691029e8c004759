//! Offset: `y = x + k`, between two variables that exist already. Where `y` is new, the view `x + k`
//! says the same at no cost.

use crate::fd::{Constraint, Event, IntVar, Model, Setup, State};
use crate::{Lit, Propagation};

impl Model {
    /// `y = x + k`.
    pub fn offset(&mut self, y: IntVar, x: IntVar, k: i64) {
        let x = x + k;
        if self.admits(&[x, y])
            && self.differences.admit(x, -y, 0)
            && self.differences.admit(y, -x, 0)
        {
            self.post(Equal([y, x]));
        } else {
            self.forbid(&[]);
        }
    }
}

struct Equal([IntVar; 2]);

impl Constraint for Equal {
    fn attach(&mut self, setup: &mut Setup<'_, '_>) {
        self.0.iter().for_each(|&x| setup.watch(x, Event::Domain));
    }

    fn propagate(&mut self, state: &mut State<'_>, _: &[u32]) -> Propagation {
        equate(self.0, Lit::TRUE, state)
    }
}

/// Narrows two variables to the values that they share, since `why`.
pub(super) fn equate([x, y]: [IntVar; 2], why: Lit, state: &mut State<'_>) -> Propagation {
    for (from, to) in [(x, y), (y, x), (-x, -y), (-y, -x)] {
        state.set_min(to, state.min(from), [why, state.why_min(from)])?;
    }
    for (from, to) in [(x, y), (y, x)] {
        if state.is_small(to) {
            let lacking: Vec<i64> =
                state.values(to).filter(|&v| !state.contains(from, v)).collect();
            for value in lacking {
                state.remove(to, value, [why, state.why_not(from, value)])?;
            }
        }
    }
    Ok(())
}

#[test]
fn agrees_with_brute_force() {
    for k in [-9, -2, 0, 3] {
        crate::fd::harness::check_consistent(
            &[0..=6, 1..=8],
            |model, x| model.offset(x[0], x[1], k),
            |v| v[0] == v[1] + k,
        );
    }
}
