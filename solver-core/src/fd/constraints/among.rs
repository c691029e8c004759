//! Membership of a set of numbers.

use std::ops::Range;

use crate::Lit;
use crate::fd::{Condition, IntVar, Model, any};

/// See [`among`].
#[must_use = "a condition says nothing until it is required or reified"]
pub struct Among {
    x: IntVar,
    values: Vec<i64>,
}

/// `x` is one of `values`.
pub fn among(x: IntVar, values: impl IntoIterator<Item = i64>) -> Among {
    let mut values: Vec<i64> = values.into_iter().collect();
    values.sort_unstable();
    values.dedup();
    Among { x, values }
}

impl Condition for Among {
    fn reify(self, model: &mut Model) -> Lit {
        let Self { x, values } = self;
        let members: Vec<Lit> = values.iter().map(|&value| model.equals(x, value)).collect();
        let is_member = any(members).reify(model);
        // The domain entails membership once it has nothing outside the set.
        let outside = model.inspect(|state| {
            let outside = state.values(x).filter(|value| values.binary_search(value).is_err());
            state.is_small(x).then(|| outside.collect::<Vec<_>>())
        });
        if let Some(outside) = outside.flatten() {
            let mut refuted: Vec<Lit> =
                outside.iter().map(|&value| !model.equals(x, value)).collect();
            refuted.iter().for_each(|&lit| model.forbid(&[is_member, !lit]));
            refuted.push(!is_member);
            model.forbid(&refuted);
        }
        is_member
    }

    fn impose(self, model: &mut Model) {
        let Self { x, mut values } = self;
        if !model.admits(&[x]) {
            return;
        }
        model.tell(|state| {
            values.retain(|&value| state.contains(x, value));
            values.splice(..0, [state.min(x) - 1]);
            values.push(state.max(x) + 1);
            let gap = |pair: &[i64]| -> Range<i64> {
                let (first, second) = (x.inner(pair[0]), x.inner(pair[1]));
                first.min(second) + 1..first.max(second)
            };
            state.cut_gaps(x.id, values.windows(2).map(gap).filter(|gap| !gap.is_empty()).collect())
        });
    }
}

#[test]
fn agrees_with_brute_force() {
    use crate::fd::harness::{check_condition, check_consistent};
    for set in [&[][..], &[3], &[-9, 0, 1, 5, 6], &[2, 4, 7, i64::MAX], &[8]] {
        let allowed = |v: &[i64]| set.contains(&(4 - v[0]));
        check_condition(&[-4..=4], |x| among(-x[0] + 4, set.to_vec()), allowed);
    }
    let twice = |model: &mut Model, x: &[IntVar]| {
        model.require(among(x[0], [0, 1, 4, 5, 9]));
        model.require(among(x[0], [1, 2, 5, 7, 9]));
        model.offset(x[1], x[0], -1);
    };
    check_consistent(&[0..=9, 0..=9], twice, |v| v[0] % 4 == 1 && v[1] == v[0] - 1);
}
