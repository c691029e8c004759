//! Conditions, and cc(FD)'s combinators over them. Each comes down to a literal, so they nest freely
//! and the engine explains them.

use std::ops::{Bound, RangeBounds};

use super::{Compare, IntVar, Linear, Model};
use crate::Lit;

/// A reifiable constraint: one that can be required, negated, counted or asked about.
pub trait Condition: Sized {
    /// Makes a literal that is true just when the condition holds.
    fn reify(self, model: &mut Model) -> Lit;

    /// States that the condition holds.
    fn impose(self, model: &mut Model) {
        let lit = self.reify(model);
        model.forbid(&[!lit]);
    }
}

impl Condition for Lit {
    fn reify(self, _: &mut Model) -> Lit {
        self
    }
}

/// See [`implies`].
#[must_use = "a condition says nothing until it is required or reified"]
pub struct Implication<G, B>(G, B);

/// `guard → body`: the body is imposed once the guard is entailed, and the guard is refuted once the
/// body is.
pub fn implies<G: Condition, B: Condition>(guard: G, body: B) -> Implication<G, B> {
    Implication(guard, body)
}

/// The negation of `condition`.
pub fn not<C: Condition>(condition: C) -> Implication<C, Lit> {
    implies(condition, Lit::FALSE)
}

impl<G: Condition, B: Condition> Condition for Implication<G, B> {
    fn reify(self, model: &mut Model) -> Lit {
        let breach = [self.0.reify(model), !self.1.reify(model)];
        !model.conjunction(&breach)
    }

    fn impose(self, model: &mut Model) {
        let breach = [self.0.reify(model), !self.1.reify(model)];
        model.forbid(&breach);
    }
}

/// See [`cardinality`].
#[must_use = "a condition says nothing until it is required or reified"]
pub struct Cardinality<C> {
    least: usize,
    most: usize,
    conditions: Vec<C>,
}

/// cc(FD)'s `#(l, u, [...])`: the number of `conditions` that hold is within `count`. To mix kinds of
/// condition, [`reify`](Model::reify) each first.
pub fn cardinality<C: Condition>(
    count: impl RangeBounds<usize>,
    conditions: impl IntoIterator<Item = C>,
) -> Cardinality<C> {
    let conditions: Vec<C> = conditions.into_iter().collect();
    let mut counts = (0..=conditions.len()).filter(|n| count.contains(n));
    let (least, most) = counts.next().map_or((1, 0), |n| (n, counts.next_back().unwrap_or(n)));
    Cardinality { least, most, conditions }
}

/// All of `conditions` hold.
pub fn all<C: Condition>(conditions: impl IntoIterator<Item = C>) -> Cardinality<C> {
    let conditions: Vec<C> = conditions.into_iter().collect();
    cardinality(conditions.len().., conditions)
}

/// At least one of `conditions` holds.
pub fn any<C: Condition>(conditions: impl IntoIterator<Item = C>) -> Cardinality<C> {
    cardinality((Bound::Excluded(0), Bound::Unbounded), conditions)
}

impl<C: Condition> Cardinality<C> {
    fn count(self, model: &mut Model) -> Linear {
        self.conditions.into_iter().map(|condition| model.indicator(condition)).sum()
    }

    fn literals(self, model: &mut Model, negated: bool) -> Vec<Lit> {
        self.conditions.into_iter().map(|condition| condition.reify(model) ^ negated).collect()
    }
}

impl<C: Condition> Condition for Cardinality<C> {
    fn reify(self, model: &mut Model) -> Lit {
        let (least, most, len) = (self.least, self.most, self.conditions.len());
        if most == len && (least == 1 || least == len) {
            let lits = self.literals(model, least == 1);
            return model.conjunction(&lits) ^ (least == 1);
        }
        let count = self.count(model);
        let bounds = [count.clone().at_least(least as i64), count.at_most(most as i64)];
        all(bounds).reify(model)
    }

    fn impose(self, model: &mut Model) {
        let (least, most, len) =
            (self.least as i64, self.most as i64, self.conditions.len() as i64);
        if (least, most) == (len, len) {
            self.conditions.into_iter().for_each(|condition| condition.impose(model));
        } else if (least, most) == (1, len) {
            let refuted = self.literals(model, true);
            model.forbid(&refuted);
        } else {
            let count = self.count(model);
            model.require(all([count.clone().at_least(least), count.at_most(most)]));
        }
    }
}

impl Model {
    /// At most `count` of `vars` are `value`.
    pub fn atmost(&mut self, count: usize, vars: &[IntVar], value: i64) {
        self.require(cardinality(..=count, vars.iter().map(|x| x.equals(value))));
    }

    /// Exactly `count` of `vars` are `value`.
    pub fn exactly(&mut self, count: usize, vars: &[IntVar], value: i64) {
        self.require(cardinality(count..=count, vars.iter().map(|x| x.equals(value))));
    }

    /// A literal that is true just when all of `lits` are.
    fn conjunction(&mut self, lits: &[Lit]) -> Lit {
        let mut open: Vec<Lit> = lits.iter().copied().filter(|&lit| lit != Lit::TRUE).collect();
        if open.len() < 2 {
            return open.pop().unwrap_or(Lit::TRUE);
        }
        let whole = self.boolean();
        open.iter().for_each(|&lit| self.forbid(&[whole, !lit]));
        open.push(!whole);
        self.forbid(&open);
        whole
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::fd::among;
    use crate::fd::harness::{check, check_condition};

    const DOMAINS: [std::ops::RangeInclusive<i64>; 3] = [0..=2, 0..=3, 1..=2];

    #[test]
    fn cardinality_counts() {
        for (least, most) in [(0, 0), (0, 1), (1, 1), (1, 3), (2, 9), (3, 3), (2, 1), (4, 5)] {
            let parts = |x: &[IntVar]| [x[0].below(x[1]), x[1].equals(2), x[2].differs(x[0])];
            check_condition(
                &DOMAINS,
                |x| cardinality(least..=most, parts(x)),
                |v| {
                    let held = [v[0] < v[1], v[1] == 2, v[2] != v[0]].map(usize::from);
                    (least..=most).contains(&held.iter().sum())
                },
            );
        }
        check_condition(&[0..=1], |_| any::<Lit>([]), |_| false);
        check_condition(&[0..=1], |_| all::<Lit>([]), |_| true);
    }

    #[test]
    fn combinators_nest() {
        check_condition(
            &DOMAINS,
            |x| implies(any([x[0].equals(1), x[1].above(2)]), not(among(x[1] - 1, [0, 2]))),
            |v| !(v[0] == 1 || v[1] > 2) || v[1] % 2 == 0,
        );
    }

    #[test]
    fn atmost_and_exactly_count_a_value() {
        let twos = |v: &[i64]| v.iter().filter(|&&value| value == 2).count();
        for count in 0..=4 {
            check(&DOMAINS, |model, x| model.atmost(count, x, 2), |v| twos(v) <= count);
            check(&DOMAINS, |model, x| model.exactly(count, x, 2), |v| twos(v) == count);
        }
    }

    #[test]
    fn entailment_follows_the_domains() {
        let mut model = Model::new();
        let (x, y) = (model.int(0..=9), model.one_of([4, 6, 1 << 40]));
        assert_eq!(model.entails(x.below(y)), None);
        assert_eq!(model.entails(y.equals(5)), Some(false));
        model.require(implies(y.at_least(5), x.at_most(3)));
        model.require(y.differs(4));
        assert_eq!(model.entails(x.below(y)), Some(true));
    }
}
