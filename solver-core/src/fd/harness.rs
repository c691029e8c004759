//! The [brute-force harness](crate::harness), for constraints over small domains.

use std::collections::BTreeSet;
use std::ops::RangeInclusive;

use super::store::{Meaning, Store};
use super::{FirstFail, IntVar, Model};
use crate::{Budget, Outcome, Var};

/// Holds the constraint that `post` states, on variables with `domains`, against its meaning.
///
/// Every deduction and explanation is checked, and then a search must find exactly the `allowed`
/// tuples. Both are done with the variables narrow and with them wide.
///
/// # Panics
/// If the constraint and the meaning disagree.
pub fn check(
    domains: &[RangeInclusive<i64>],
    post: impl Fn(&mut Model, &[IntVar]),
    allowed: impl Fn(&[i64]) -> bool,
) {
    let tuples = domains.iter().fold(vec![Vec::new()], |tuples: Vec<Vec<i64>>, domain| {
        tuples
            .iter()
            .flat_map(|tuple| domain.clone().map(move |value| [&tuple[..], &[value]].concat()))
            .collect()
    });
    let expected: BTreeSet<Vec<i64>> =
        tuples.iter().filter(|tuple| allowed(tuple)).cloned().collect();
    for narrow in [i64::MAX, 2] {
        let new_model = |with_literals: bool| {
            let mut model = Model::new();
            model.store.domains.narrow = narrow;
            let vars: Vec<IntVar> =
                domains.iter().map(|domain| model.int(domain.clone())).collect();
            for (&x, domain) in vars.iter().zip(domains).filter(|_| with_literals) {
                for value in domain.clone() {
                    model.equals(x, value);
                    model.at_least(x, value);
                }
            }
            post(&mut model, &vars);
            (model, vars)
        };

        let (mut model, vars) = new_model(false);
        let mut solutions = Vec::new();
        while model.search(&mut FirstFail(vars.clone()), &[], Budget::UNLIMITED)
            == Ok(Outcome::Found)
        {
            let solution = model.solution().expect("a search has found it");
            let nogood: Vec<_> = vars.iter().map(|&x| model.equals(x, solution.value(x))).collect();
            model.forbid(&nogood);
            solutions.push(solution);
        }
        let found: BTreeSet<Vec<i64>> = solutions
            .iter()
            .map(|solution| vars.iter().map(|&x| solution.value(x)).collect())
            .collect();
        assert_eq!(
            (&found, solutions.len()),
            (&expected, expected.len()),
            "the solutions, and the allowed tuples"
        );

        let Model { mut solver, mut store, .. } = new_model(true).0;
        assert_eq!(store.domains.all.len(), domains.len(), "the harness must know every variable");
        let value = |store: &Store, tuple: &Vec<i64>, var: Var| match store.domains.meanings
            [var.index() - 1]
        {
            Meaning::AtLeast(id, value) => tuple[id.index()] >= value,
            Meaning::Equals(id, value) => tuple[id.index()] == value,
        };
        crate::harness::check(
            &mut solver,
            &mut store,
            &tuples,
            |tuple| expected.contains(tuple),
            value,
        );
    }
}
