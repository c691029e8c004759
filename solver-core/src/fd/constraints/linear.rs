//! Linear =, ≠ and ≤. An inequality works on bounds, and a disequality once one term is left. An
//! equality is two inequalities; between two variables alone, it passes on their holes as well.

use super::sum::{Equality, Sum};
use crate::fd::expression::Comparison;
use crate::fd::{Condition, Constraint, Event, Linear, Model, Relation, Setup, State};
use crate::{Lit, Propagation};

impl Condition for Relation {
    fn reify(self, model: &mut Model) -> Lit {
        let Some(sum) = model.normalise(self.difference) else { return Lit::FALSE };
        match self.comparison {
            Comparison::AtMost => model.reify_inequality(sum),
            Comparison::Equal => model.reify_equality(sum),
            Comparison::Unequal => !model.reify_equality(sum),
        }
    }

    fn impose(self, model: &mut Model) {
        let Some(sum) = model.normalise(self.difference) else { return };
        match (self.comparison, &sum.terms[..]) {
            (Comparison::AtMost, _) => model.impose_inequality(sum),
            (Comparison::Equal, _) if !sum.is_exact => model.forbid(&[]),
            (Comparison::Equal, &[(1, x), (1, y)]) => model.offset(x, -y, sum.bound),
            (Comparison::Equal, _) => {
                model.impose_inequality(sum.reversed(0));
                model.impose_inequality(sum);
            }
            (Comparison::Unequal, [_, _, ..]) if sum.is_exact => {
                model.post(LastTerm { sum, is_equal: Lit::FALSE, reason: Vec::new() });
            }
            (Comparison::Unequal, _) => {
                let is_equal = model.reify_equality(sum);
                model.forbid(&[is_equal]);
            }
        }
    }
}

impl Model {
    fn normalise(&mut self, linear: Linear) -> Option<Sum> {
        self.inspect(|state| Sum::new(linear, state))?.map_err(|error| self.refuse(error)).ok()
    }

    fn impose_inequality(&mut self, sum: Sum) {
        match sum.terms[..] {
            [(_, x)] => self.tell(|state| state.set_max(x, sum.bound, Lit::TRUE)),
            [(1, x), (1, y)] if !self.differences.admit(x, y, sum.bound) => self.forbid(&[]),
            _ => self.guard(Lit::TRUE, sum),
        }
    }

    fn reify_inequality(&mut self, sum: Sum) -> Lit {
        match sum.terms[..] {
            [] => Lit::FALSE ^ (sum.bound >= 0),
            [(_, x)] => self.at_most(x, sum.bound),
            _ => {
                let holds = self.boolean();
                self.guard(!holds, sum.reversed(1));
                self.guard(holds, sum);
                holds
            }
        }
    }

    fn reify_equality(&mut self, sum: Sum) -> Lit {
        match sum.terms[..] {
            _ if !sum.is_exact => Lit::FALSE,
            [] => Lit::FALSE ^ (sum.bound == 0),
            [(_, x)] => self.equals(x, sum.bound),
            _ => {
                let is_equal = self.boolean();
                self.guard(is_equal, sum.reversed(0));
                self.guard(is_equal, sum.clone());
                self.post(LastTerm { sum, is_equal, reason: Vec::new() });
                is_equal
            }
        }
    }

    /// `guard → sum ≤ bound`.
    fn guard(&mut self, guard: Lit, sum: Sum) {
        if self.inspect(|state| sum.reversed(1).slack(state) >= 0) == Some(true) {
            self.post(AtMost { guard, sum, reason: Vec::new() });
        }
    }
}

struct AtMost {
    guard: Lit,
    sum: Sum,
    reason: Vec<Lit>,
}

impl Constraint for AtMost {
    fn attach(&mut self, setup: &mut Setup<'_, '_>) {
        self.sum.terms.iter().for_each(|&(_, x)| setup.watch(x, Event::Min));
        setup.watch_literal(self.guard);
    }

    fn propagate(&mut self, state: &mut State<'_>, _: &[u32]) -> Propagation {
        self.reason.clear();
        match state.trail().value(self.guard) {
            Some(true) => {
                self.reason.extend(Some(self.guard).filter(|&guard| guard != Lit::TRUE));
                self.sum.enforce(state, &mut self.reason)
            }
            None if self.sum.slack(state) < 0 => {
                self.sum.why_exceeded(state, &mut self.reason);
                let why = state.why(&self.reason);
                state.imply(!self.guard, why)
            }
            _ => Ok(()),
        }
    }
}

/// `is_equal ↔ sum = bound`, as far as it can be told when at most one term is open.
struct LastTerm {
    sum: Sum,
    is_equal: Lit,
    reason: Vec<Lit>,
}

impl Constraint for LastTerm {
    fn attach(&mut self, setup: &mut Setup<'_, '_>) {
        let event = if self.is_equal == Lit::FALSE { Event::Fixed } else { Event::Domain };
        self.sum.terms.iter().for_each(|&(_, x)| setup.watch(x, event));
        setup.watch_literal(!self.is_equal);
    }

    fn propagate(&mut self, state: &mut State<'_>, _: &[u32]) -> Propagation {
        let is_refuted = state.trail().is_false(self.is_equal);
        let (deduced, premise) = match self.sum.equality(state) {
            Equality::Settled(is_equal) if is_equal || !is_refuted => {
                (self.is_equal ^ !is_equal, Lit::TRUE)
            }
            Equality::Needs(x, value) if is_refuted == state.contains(x, value) => match is_refuted
            {
                true => (!state.equals(x, value), !self.is_equal),
                false => (!self.is_equal, state.why_not(x, value)),
            },
            _ => return Ok(()),
        };
        self.reason.clear();
        self.reason.push(premise);
        self.sum.why_fixed(state, &mut self.reason);
        let why = state.why(&self.reason);
        state.imply(deduced, why)
    }
}

#[test]
fn agrees_with_brute_force() {
    use crate::fd::harness::check_condition;
    use crate::fd::{Compare, IntVar};
    let rows = [[2, -3, 1], [1, -1, 0], [1, 1, 0], [2, 4, -6], [0, 3, 0], [0, 0, 0], [2, 0, 3]];
    for ([a, b, c], bound) in rows.into_iter().flat_map(|row| [-20, -3, 0, 4].map(|k| (row, k))) {
        let domains = [-2..=2, -1..=2, 0..=2];
        let linear = |x: &[IntVar]| (a + 1) * x[0] + b * (x[1] + 1) + -x[2] * -c - x[0];
        let value = |v: &[i64]| a * v[0] + b * (v[1] + 1) + c * v[2];
        check_condition(&domains, |x| linear(x).at_most(bound), |v| value(v) <= bound);
        check_condition(&domains, |x| linear(x).equals(bound), |v| value(v) == bound);
        check_condition(&domains, |x| linear(x).differs(bound), |v| value(v) != bound);
    }
}
