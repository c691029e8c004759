//! A linear expression in normal form, and the reasoning on its bounds that the linear constraints
//! and the rules share.

use crate::fd::{Error, IntVar, Linear, State};
use crate::{Lit, Propagation};

/// Terms to compare with `bound`. Each coefficient is positive, they have no common factor, and no
/// variable appears twice. Sums of the terms and the bound cannot overflow.
#[derive(Clone)]
pub(super) struct Sum {
    pub(super) terms: Vec<(i64, IntVar)>,
    pub(super) bound: i64,
    /// False if the bound was rounded down with the common factor, so that equality is impossible.
    pub(super) is_exact: bool,
}

impl Sum {
    /// The form of `linear ≤ 0`.
    pub(super) fn new(mut linear: Linear, state: &State<'_>) -> Result<Self, Error> {
        let mut size = i128::from(linear.constant).abs();
        for &(a, x) in &linear.terms {
            let reach = state.max(x.id.var()).max(state.max(-x.id.var())).max(1) + x.offset.abs();
            size = size.saturating_add(i128::from(a).abs() * i128::from(reach));
        }
        let is_spoilt = |(_, x): &(i64, IntVar)| x.offset.abs() > IntVar::LIMIT;
        if linear.is_spoilt
            || linear.terms.iter().any(is_spoilt)
            || size > i128::from(8 * IntVar::LIMIT)
        {
            return Err(Error::Overflow);
        }
        let bound = -linear.constant - linear.terms.iter().map(|&(a, x)| a * x.offset).sum::<i64>();
        linear.terms.sort_by_key(|(_, x)| x.id);
        let merged = linear.terms.chunk_by(|(_, x), (_, y)| x.id == y.id).filter_map(|like| {
            let a: i64 = like.iter().map(|&(a, x)| if x.negated { -a } else { a }).sum();
            let x = like[0].1.id.var();
            (a != 0).then_some((a.abs(), if a < 0 { -x } else { x }))
        });
        let mut terms: Vec<_> = merged.collect();
        let factor = terms.iter().fold(0, |factor, &(a, _)| common_factor(factor, a)).max(1);
        terms.iter_mut().for_each(|(a, _)| *a /= factor);
        Ok(Self { terms, bound: bound.div_euclid(factor), is_exact: bound % factor == 0 })
    }

    /// The form of `terms ≥ bound + excess`.
    pub(super) fn reversed(&self, excess: i64) -> Self {
        let terms = self.terms.iter().map(|&(a, x)| (a, -x)).collect();
        Self { terms, bound: -self.bound - excess, is_exact: true }
    }

    /// How far the least sum is below the bound.
    #[inline]
    pub(super) fn slack(&self, state: &State<'_>) -> i64 {
        self.bound - self.terms.iter().map(|&(a, x)| a * state.min(x)).sum::<i64>()
    }

    /// Appends why the sum is past its bound. It gives away what it has to spare, for a weaker reason.
    pub(super) fn why_exceeded(&self, state: &State<'_>, reason: &mut Vec<Lit>) {
        let mut spare = -self.slack(state) - 1;
        for &(a, x) in &self.terms {
            let (lit, least) = state.weaken(x, spare / a);
            spare -= a * (state.min(x) - least);
            reason.push(lit);
        }
    }

    /// Keeps the sum within its bound, since the literals in `reason`, which it leaves as they were.
    pub(super) fn enforce(&self, state: &mut State<'_>, reason: &mut Vec<Lit>) -> Propagation {
        let (slack, premises) = (self.slack(state), reason.len());
        if slack < 0 {
            self.why_exceeded(state, reason);
            let why = state.why(reason);
            return state.fail(why);
        }
        let mut shared = None;
        for (place, &(a, x)) in self.terms.iter().enumerate() {
            if a * (state.max(x) - state.min(x)) > slack {
                if reason.len() == premises {
                    reason.extend(self.terms.iter().map(|&(_, x)| state.why_min(x)));
                }
                // A term's own least value is no part of its reason.
                let why = match std::mem::replace(&mut reason[premises + place], Lit::TRUE) {
                    Lit::TRUE => *shared.get_or_insert_with(|| state.why(reason)),
                    own => {
                        let why = state.why(reason);
                        reason[premises + place] = own;
                        why
                    }
                };
                state.set_max(x, state.min(x) + slack / a, why)?;
            }
        }
        reason.truncate(premises);
        Ok(())
    }

    /// What equality comes to when at most one term is open.
    #[inline]
    pub(super) fn equality(&self, state: &State<'_>) -> Equality {
        let (mut rest, mut open) = (self.bound, None);
        for &(a, x) in &self.terms {
            match state.value(x) {
                Some(value) => rest -= a * value,
                None if open.replace((a, x)).is_some() => return Equality::Open,
                None => {}
            }
        }
        match open {
            None => Equality::Settled(rest == 0),
            Some((1, x)) => Equality::Needs(x, rest),
            Some((a, x)) if rest % a == 0 => Equality::Needs(x, rest / a),
            Some(_) => Equality::Settled(false),
        }
    }

    /// Appends why the fixed terms have their values.
    #[inline]
    pub(super) fn why_fixed(&self, state: &State<'_>, reason: &mut Vec<Lit>) {
        let fixed = self.terms.iter().filter(|&&(_, x)| state.value(x).is_some());
        reason.extend(fixed.map(|&(_, x)| state.why_fixed(x)));
    }
}

/// Whether a sum equals its bound.
#[derive(Clone, Copy)]
pub(super) enum Equality {
    Open,
    /// Just if this variable has this value.
    Needs(IntVar, i64),
    Settled(bool),
}

fn common_factor(a: i64, b: i64) -> i64 {
    if b == 0 { a } else { common_factor(b, a % b) }
}
