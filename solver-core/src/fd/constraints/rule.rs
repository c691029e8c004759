//! Guarded rules, as in ECLiPSe and the glass-box paper. Whatever a rule has read is the explanation
//! of what it tells.

use super::sum::{Equality, Sum};
use crate::fd::expression::Comparison;
use crate::fd::{Constraint, Error, Event, IntVar, Model, Relation, Setup, State};
use crate::{Lit, Propagation};

impl Model {
    /// Runs `rule` now, and whenever one of `vars` changes.
    ///
    /// What it tells must follow from the answers it got: it may act on a yes from
    /// [`ask`](Rule::ask), but never on a no, which only means "not yet".
    ///
    /// ```
    /// use sixfold_solver::fd::{Compare, Model};
    ///
    /// let mut model = Model::new();
    /// let (s1, s2) = (model.int(0..=9), model.int(1..=3));
    /// // Tasks of lengths 5 and 4 do not overlap.
    /// model.rule(&[s1, s2], move |rule| {
    ///     rule.when((s1 + 5).above(s2), s1.at_least(s2 + 4))?;
    ///     rule.when((s2 + 4).above(s1), s2.at_least(s1 + 5))
    /// });
    /// assert_eq!(model.inspect(|state| state.min(s1)), Some(5));
    /// ```
    pub fn rule(
        &mut self,
        vars: &[IntVar],
        rule: impl Fn(&mut Rule<'_, '_>) -> Propagation + 'static,
    ) {
        self.post(Agent { vars: vars.to_vec(), rule, read: Vec::new() });
    }
}

/// A running [rule](Model::rule)'s view of the domains.
pub struct Rule<'a, 's> {
    state: &'a mut State<'s>,
    read: &'a mut Vec<Lit>,
}

impl Rule<'_, '_> {
    /// A number that `x` is known to reach: its least value.
    pub fn min(&mut self, x: IntVar) -> i64 {
        self.read.push(self.state.why_min(x));
        self.state.min(x)
    }

    /// A number that `x` is known not to pass: its greatest value.
    pub fn max(&mut self, x: IntVar) -> i64 {
        -self.min(-x)
    }

    /// The value of `x`, if it has one yet.
    pub fn value(&mut self, x: IntVar) -> Option<i64> {
        self.state.value(x).inspect(|_| self.read.push(self.state.why_fixed(x)))
    }

    /// Whether the domains entail `guard`.
    pub fn ask(&mut self, guard: Relation) -> bool {
        let Some(sum) = self.normalise(&guard) else { return false };
        let (state, read) = (&*self.state, &mut *self.read);
        let mut is_exceeded =
            |sum: &Sum| (sum.slack(state) < 0).then(|| sum.why_exceeded(state, read)).is_some();
        match (guard.comparison, sum.equality(state)) {
            (Comparison::AtMost, _) => return is_exceeded(&sum.reversed(1)),
            (comparison, _) if !sum.is_exact => return comparison == Comparison::Unequal,
            (Comparison::Equal, Equality::Settled(true)) => {}
            (Comparison::Equal, _) => return false,
            (Comparison::Unequal, Equality::Settled(false)) => {}
            (Comparison::Unequal, Equality::Needs(x, value)) if !state.contains(x, value) => {
                read.push(state.why_not(x, value));
            }
            (Comparison::Unequal, _) => return is_exceeded(&sum) || is_exceeded(&sum.reversed(0)),
        }
        sum.why_fixed(state, read);
        true
    }

    /// Narrows the domains by `body`.
    pub fn tell(&mut self, body: Relation) -> Propagation {
        let Some(sum) = self.normalise(&body) else { return self.state.refuse(Error::Overflow) };
        let refuted = match (body.comparison, sum.equality(self.state)) {
            (Comparison::AtMost, _) => return sum.enforce(self.state, self.read),
            (Comparison::Equal, _) if !sum.is_exact => return self.fail(),
            (Comparison::Equal, _) => {
                sum.enforce(self.state, self.read)?;
                return sum.reversed(0).enforce(self.state, self.read);
            }
            (_, Equality::Settled(true)) if sum.is_exact => Lit::TRUE,
            (_, Equality::Needs(x, value)) if sum.is_exact => self.state.equals(x, value),
            _ => return Ok(()),
        };
        let premises = self.read.len();
        sum.why_fixed(self.state, self.read);
        let why = self.state.why(self.read);
        self.read.truncate(premises);
        self.state.imply(!refuted, why)
    }

    /// ECLiPSe's `guard | body`: tells the body if the guard is entailed.
    pub fn when(&mut self, guard: Relation, body: Relation) -> Propagation {
        let premises = self.read.len();
        let told = if self.ask(guard) { self.tell(body) } else { Ok(()) };
        self.read.truncate(premises);
        told
    }

    /// Tells that what has been read cannot be.
    pub fn fail(&mut self) -> Propagation {
        let why = self.state.why(self.read);
        self.state.fail(why)
    }

    fn normalise(&mut self, relation: &Relation) -> Option<Sum> {
        let sum = Sum::new(relation.difference.clone(), self.state);
        sum.map_err(|error| self.state.domains.error.get_or_insert(error)).ok()
    }
}

struct Agent<R> {
    vars: Vec<IntVar>,
    rule: R,
    read: Vec<Lit>,
}

impl<R: Fn(&mut Rule<'_, '_>) -> Propagation> Constraint for Agent<R> {
    fn attach(&mut self, setup: &mut Setup<'_, '_>) {
        self.vars.iter().for_each(|&x| setup.watch(x, Event::Domain));
    }

    fn propagate(&mut self, state: &mut State<'_>, _: &[u32]) -> Propagation {
        self.read.clear();
        (self.rule)(&mut Rule { state, read: &mut self.read })
    }
}

#[cfg(test)]
mod tests {
    use crate::fd::harness::check;
    use crate::fd::{Compare, IntVar, Linear, Model, Relation};

    #[test]
    fn every_guard_and_body_agrees_with_brute_force() {
        type Kind = (fn(Linear, IntVar) -> Relation, fn(&i64, &i64) -> bool);
        let kinds: [Kind; 3] =
            [(Linear::at_most, i64::le), (Linear::equals, i64::eq), (Linear::differs, i64::ne)];
        for ((guard, is_met), (body, is_kept)) in
            kinds.into_iter().flat_map(|a| kinds.map(|b| (a, b)))
        {
            let post = |model: &mut Model, vars: &[IntVar]| {
                let (x, y, z) = (vars[0], vars[1], vars[2]);
                model.rule(vars, move |rule| rule.when(guard(2 * x - 1, y), body(x + y, z)));
            };
            let allowed =
                |v: &[i64]| !is_met(&(2 * v[0] - 1), &v[1]) || is_kept(&(v[0] + v[1]), &v[2]);
            check(&[0..=3, 0..=3, 1..=4], post, allowed);
        }
    }

    #[test]
    fn what_a_rule_reads_explains_what_it_tells() {
        let product = |model: &mut Model, vars: &[IntVar]| {
            let (x, y, z) = (vars[0], vars[1], vars[2]);
            model.rule(vars, move |rule| {
                let least = rule.min(x) * rule.min(y);
                rule.tell(z.at_least(least))?;
                let greatest = rule.max(x) * rule.max(y);
                rule.tell(z.at_most(greatest))?;
                if rule.value(z) == Some(4) { rule.fail() } else { Ok(()) }
            });
        };
        check(&[0..=3, 1..=3, 0..=7], product, |v| v[0] * v[1] == v[2] && v[2] != 4);
    }
}
