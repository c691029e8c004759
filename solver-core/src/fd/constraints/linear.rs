//! Linear inequality, on bounds.

use crate::fd::{Constraint, Error, Event, IntVar, Model, Setup, State};
use crate::{Lit, Propagation};

impl Model {
    /// The sum of `terms`, each a coefficient and a variable, is at most `bound`.
    pub fn linear_at_most(&mut self, terms: &[(i64, IntVar)], bound: i64) {
        let size = |state: &mut State<'_>| {
            let term = |&(a, x): &(i64, IntVar)| {
                a.saturating_abs().saturating_mul(state.max(x).max(state.max(-x)).max(1))
            };
            terms.iter().map(term).fold(bound.saturating_abs(), i64::saturating_add)
        };
        match self.inspect(size) {
            Some(..=IntVar::LIMIT) => {}
            Some(_) => return self.refuse(Error::Overflow),
            None => return,
        }
        let terms = terms
            .iter()
            .filter(|&&(a, _)| a != 0)
            .map(|&(a, x)| (a.abs(), if a < 0 { -x } else { x }))
            .collect();
        self.post(AtMost { terms, bound, reason: Vec::new() });
    }
}

struct AtMost {
    /// Every coefficient is positive.
    terms: Vec<(i64, IntVar)>,
    bound: i64,
    reason: Vec<Lit>,
}

impl Constraint for AtMost {
    fn attach(&mut self, setup: &mut Setup<'_, '_>) {
        self.terms.iter().for_each(|&(_, x)| setup.watch(x, Event::Min));
    }

    fn propagate(&mut self, state: &mut State<'_>, _: &[u32]) -> Propagation {
        let slack = self.bound - self.terms.iter().map(|&(a, x)| a * state.min(x)).sum::<i64>();
        let is_tight =
            |&(a, x): &(i64, IntVar), state: &State<'_>| a * (state.max(x) - state.min(x)) > slack;
        if slack >= 0 && !self.terms.iter().any(|term| is_tight(term, state)) {
            return Ok(());
        }
        self.reason.clear();
        self.reason.extend(self.terms.iter().map(|&(_, x)| state.why_min(x)));
        let mins: Vec<i64> = self.terms.iter().map(|&(_, x)| state.min(x)).collect();
        let all = state.why(&self.reason);
        if slack < 0 {
            return state.fail(all);
        }
        for (place, &(a, x)) in self.terms.iter().enumerate() {
            if state.max(x) > mins[place] + slack / a {
                // A term's own least value is no part of its reason.
                let own = std::mem::replace(&mut self.reason[place], Lit::TRUE);
                let why = if own == Lit::TRUE { all } else { state.why(&self.reason) };
                self.reason[place] = own;
                state.set_max(x, mins[place] + slack / a, why)?;
            }
        }
        Ok(())
    }
}

#[test]
fn agrees_with_brute_force() {
    for bound in [-20, -3, 0, 4] {
        let post = |model: &mut Model, x: &[IntVar]| {
            model.linear_at_most(&[(2, x[0]), (-3, x[1] + 1), (1, x[2]), (-1, x[0])], bound)
        };
        crate::fd::harness::check(&[-2..=3, -1..=2, 0..=4], post, |v| {
            v[0] - 3 * (v[1] + 1) + v[2] <= bound
        });
    }
}
