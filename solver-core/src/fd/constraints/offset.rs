//! Offset: `y = x + k`, between two variables that exist already. Where `y` is new, the view `x + k`
//! says the same at no cost.

use crate::Propagation;
use crate::fd::{Constraint, Event, IntVar, Model, Setup, State};

impl Model {
    /// `y = x + k`.
    pub fn offset(&mut self, y: IntVar, x: IntVar, k: i64) {
        self.post(Equal([y, x + k]));
    }
}

struct Equal([IntVar; 2]);

impl Constraint for Equal {
    fn attach(&mut self, setup: &mut Setup<'_, '_>) {
        self.0.iter().for_each(|&x| setup.watch(x, Event::Domain));
    }

    fn propagate(&mut self, state: &mut State<'_>, _: &[u32]) -> Propagation {
        let [x, y] = self.0;
        for (from, to) in [(x, y), (y, x), (-x, -y), (-y, -x)] {
            state.set_min(to, state.min(from), state.why_min(from))?;
        }
        for (from, to) in [(x, y), (y, x)] {
            for value in (state.min(to)..=state.max(to)).take(if state.is_narrow(to) {
                usize::MAX
            } else {
                0
            }) {
                if !state.contains(from, value) && state.contains(to, value) {
                    state.remove(to, value, state.why_not(from, value))?;
                }
            }
        }
        Ok(())
    }
}

#[test]
fn agrees_with_brute_force() {
    for k in [-9, -2, 0, 3] {
        crate::fd::harness::check(
            &[0..=6, 1..=8],
            |model, x| model.offset(x[0], x[1], k),
            |v| v[0] == v[1] + k,
        );
    }
}
