//! The [brute-force harness](crate::harness), for constraints over small domains.

use std::collections::BTreeMap;
use std::ops::{ControlFlow, RangeInclusive};

use rand::{Rng, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

use super::store::Store;
use super::{Compare, Condition, IntVar, Labelling, Model, Order, Search};
use crate::Var;

/// How many random sets of holes a check of consistency tries.
const TRIALS: usize = 200;

/// Holds the constraint that `post` states, on variables with `domains`, against its meaning.
///
/// A search must find exactly the `allowed` tuples, each once: so any variable that `post` makes must
/// be a function of the given ones. Then every deduction and explanation is checked. Both are done
/// with the domains treated as small and as large.
///
/// # Panics
/// If the constraint and the meaning disagree.
pub fn check(
    domains: &[RangeInclusive<i64>],
    post: impl Fn(&mut Model, &[IntVar]),
    allowed: impl Fn(&[i64]) -> bool,
) {
    let tuples = tuples(domains);
    for are_large in [false, true] {
        let new_model = |with_literals: bool| {
            let (mut model, vars) = new_model(domains);
            if are_large {
                (model.store.domains.narrow, model.store.domains.small) = (2, 2);
            }
            for (&x, domain) in vars.iter().zip(domains).filter(|_| with_literals) {
                for value in domain.clone() {
                    model.equals(x, value);
                    model.at_least(x, value);
                }
            }
            post(&mut model, &vars);
            (model, vars)
        };

        for with_literals in [false, true] {
            let (model, vars) = new_model(with_literals);
            let mut worlds = BTreeMap::new();
            let search = Search::new(Labelling::new(vars.clone()).order(Order::FirstFail));
            let answer = model.solutions(search, |solution| {
                let again = worlds.insert(solution.values(&vars), solution.0.clone());
                assert_eq!(again, None, "{solution:?} repeats a tuple");
                ControlFlow::Continue(())
            });
            assert!(answer.is_ok_and(|answer| answer.is_complete));
            let expected: Vec<_> = tuples.iter().filter(|tuple| allowed(tuple)).collect();
            assert_eq!(
                Vec::from_iter(worlds.keys()),
                expected,
                "the solutions, and the allowed tuples"
            );
            if with_literals {
                audit(new_model(true).0, &tuples, &worlds);
            }
        }
    }
}

/// Checks the deductions. A tuple that is not among the `solutions` must fail whatever values the
/// constraint's own variables have; they get their least.
fn audit(model: Model, tuples: &[Vec<i64>], solutions: &BTreeMap<Vec<i64>, Vec<i64>>) {
    let Model { mut solver, mut store, .. } = model;
    let world = |tuple: &Vec<i64>| {
        let own = store.domains.all[tuple.len()..].iter().map(|domain| *domain.initial.start());
        let solution = solutions.get(tuple).cloned();
        (solution.is_some(), solution.unwrap_or_else(|| tuple.iter().copied().chain(own).collect()))
    };
    let worlds: Vec<(bool, Vec<i64>)> = tuples.iter().map(world).collect();
    let value = |store: &Store, (_, values): &(bool, Vec<i64>), var: Var| {
        store.domains.meaning(var.lit()).and_then(|meaning| meaning.holds(values)) == Some(true)
    };
    crate::harness::check(&mut solver, &mut store, &worlds, |&(is_allowed, _)| is_allowed, value);
}

/// [`check`]s a condition both required and reified.
pub fn check_condition<C: Condition>(
    domains: &[RangeInclusive<i64>],
    condition: impl Fn(&[IntVar]) -> C,
    allowed: impl Fn(&[i64]) -> bool,
) {
    check(domains, |model, x| model.require(condition(x)), &allowed);
    let last = domains.len();
    let reified = |model: &mut Model, x: &[IntVar]| {
        let truth = model.indicator(condition(&x[..last]));
        model.require(truth.equals(x[last]));
    };
    check(&[domains, &[0..=1]].concat(), reified, |v| i64::from(allowed(&v[..last])) == v[last]);
}

/// [`check`]s a constraint, and that it is domain-consistent: with random holes in the domains,
/// propagation leaves just the values of the allowed tuples.
pub fn check_consistent(
    domains: &[RangeInclusive<i64>],
    post: impl Fn(&mut Model, &[IntVar]),
    allowed: impl Fn(&[i64]) -> bool,
) {
    check(domains, &post, &allowed);
    let mut random = Xoshiro256PlusPlus::seed_from_u64(0);
    let solutions: Vec<_> = tuples(domains).into_iter().filter(|tuple| allowed(tuple)).collect();
    for _ in 0..TRIALS {
        let (mut model, vars) = new_model(domains);
        post(&mut model, &vars);
        let mut left: Vec<_> = solutions.iter().collect();
        for (place, domain) in domains.iter().enumerate() {
            for value in domain.clone().filter(|_| random.random_ratio(1, 4)) {
                model.require(vars[place].differs(value));
                left.retain(|tuple| tuple[place] != value);
            }
        }
        for (place, domain) in domains.iter().enumerate() {
            let kept = model.inspect(|state| state.values(vars[place]).collect::<Vec<_>>());
            let is_supported = |value: &i64| left.iter().any(|tuple| tuple[place] == *value);
            let supported: Vec<i64> = domain.clone().filter(is_supported).collect();
            assert_eq!(kept.unwrap_or_default(), supported, "variable {place}, with {left:?} left");
        }
    }
}

fn new_model(domains: &[RangeInclusive<i64>]) -> (Model, Vec<IntVar>) {
    let mut model = Model::new();
    let vars = domains.iter().map(|domain| model.int(domain.clone())).collect();
    (model, vars)
}

/// All tuples, in lexicographic order.
fn tuples(domains: &[RangeInclusive<i64>]) -> Vec<Vec<i64>> {
    domains.iter().fold(vec![Vec::new()], |tuples, domain| {
        let longer =
            |tuple: Vec<i64>| domain.clone().map(move |value| [&tuple[..], &[value]].concat());
        tuples.into_iter().flat_map(longer).collect()
    })
}
