//! Searches, large domains and errors.

use std::ops::ControlFlow::{Break, Continue};

use rand::{Rng, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

use super::*;
use crate::Budget;

const ORDERS: [Order; 4] =
    [Order::Input, Order::FirstFail, Order::MostConstrained, Order::Earliest];
const BRANCHINGS: [Branching; 3] = [Branching::Enumeration, Branching::Step, Branching::Bisection];
const HUGE: i64 = 1 << 50;

fn plain(vars: &[IntVar]) -> Search<'static> {
    Search::new(Labelling::new(vars))
}

/// Five variables with holes under random constraints, a cost, and the costs of all solutions.
fn random_problem(seed: u64) -> (Model, Vec<IntVar>, IntVar, Vec<i64>) {
    const VALUES: [i64; 4] = [-1, 0, 2, 5];
    let mut random = Xoshiro256PlusPlus::seed_from_u64(seed);
    let mut row = || [(); 6].map(|()| random.random_range(-3..=3i64));
    let rows = [row(), row(), row(), row()];
    let mut model = Model::new();
    let vars: Vec<IntVar> = (0..5).map(|_| model.one_of(VALUES)).collect();
    let sum = |row: [i64; 6]| vars.iter().zip(row).map(|(&x, a)| x * a).sum::<Linear>() + row[5];
    let cost = model.int(-99..=99);
    model.require(cost.equals(sum(rows[0])));
    model.require(any([sum(rows[1]).equals(0), sum(rows[2]).above(9)]));
    model.require(sum(rows[3]).differs(1));
    model.all_different_by_matching(&vars[..3]);

    let costs = (0..1024usize).filter_map(|code| {
        let v = [0, 2, 4, 6, 8].map(|shift| VALUES[code >> shift & 3]);
        let [cost, a, b, c] =
            rows.map(|row| v.iter().zip(row).map(|(x, a)| x * a).sum::<i64>() + row[5]);
        ((a == 0 || b > 9) && c != 1 && v[0] != v[1] && v[1] != v[2] && v[0] != v[2])
            .then_some(cost)
    });
    (model, vars, cost, costs.collect())
}

#[test]
fn every_labelling_finds_all_solutions_and_the_best() {
    for seed in 0..120 {
        let search = |vars: Vec<IntVar>| {
            let labelling =
                Labelling::new(vars).order(ORDERS[seed % 4]).branching(BRANCHINGS[seed % 3]);
            Search::new([Labelling::by_activity, Labelling::by_turns, |plain| plain][seed % 5 % 3](
                labelling,
            ))
        };
        let (model, vars, _, costs) = random_problem(seed as u64);
        let answer = model.solutions(search(vars), |_| Continue(())).unwrap();
        assert_eq!((answer.solutions, answer.is_complete), (costs.len() as u64, true));

        let (model, vars, cost, costs) = random_problem(seed as u64);
        let answer = model.minimize(cost, search(vars)).unwrap();
        assert!(answer.is_complete);
        assert_eq!(answer.best.map(|best| best.value(cost)), costs.into_iter().min());
    }
}

#[test]
fn each_order_and_branching_makes_its_own_first_decision() {
    let first = |order, branching| {
        let mut model = Model::new();
        let vars = [model.int(2..=9), model.int(4..=6), model.int(3..=5), model.int(0..=7)];
        model.require(vars[2].differs(vars[0]));
        let mut labelling = Labelling::new(vars).order(order).branching(branching);
        model.search(&mut labelling, &[], Budget::UNLIMITED).unwrap();
        let decision = model.solver.trail().choices().next().unwrap();
        let bounds = (0..4).flat_map(|place| (0..9).map(move |bound| (place, bound)));
        bounds.into_iter().find(|&(place, bound)| model.at_most(vars[place], bound) == decision)
    };
    let chosen = ORDERS.map(|order| first(order, Branching::Step).unwrap());
    assert_eq!(chosen, [(0, 2), (1, 4), (2, 3), (3, 0)]);
    assert_eq!(first(Order::Input, Branching::Bisection), Some((0, 5)));
}

#[test]
fn enumeration_stays_with_its_variable_where_a_step_moves_on() {
    let first_solution = |branching| {
        let mut model = Model::new();
        let (x, y, z) = (model.one_of([0, 5, 6]), model.int(1..=2), model.int(0..=1));
        let lits = [model.equals(x, 0), model.equals(z, 0), model.equals(x, 5), model.equals(y, 1)];
        model.forbid(&[lits[0], lits[1]]);
        model.forbid(&[lits[0], !lits[1]]);
        model.forbid(&[lits[2], lits[3]]);
        let labelling = Labelling::new([x, y]).order(Order::Earliest).branching(branching);
        model.solve(Search::new(labelling)).unwrap().best.unwrap().values(&[x, y])
    };
    assert_eq!(first_solution(Branching::Enumeration), [5, 2]);
    assert_eq!(first_solution(Branching::Step), [6, 1]);
}

fn pigeons(count: usize) -> (Model, Vec<IntVar>) {
    let mut model = Model::new();
    let vars = model.ints(count, 0..=30);
    model.all_different(&vars);
    (model, vars)
}

#[test]
fn a_spent_budget_returns_the_best_so_far() {
    let (model, vars) = pigeons(12);
    let answer = model.minimize_maximum(&vars, plain(&vars).budget(Budget::conflicts(50))).unwrap();
    assert!(!answer.is_complete && answer.statistics.conflicts == 51);
    assert_eq!(answer.best.unwrap().value(vars[11]), 11);

    let (model, vars) = pigeons(12);
    let stopped = plain(&vars).budget(Budget::UNLIMITED.or_until(&|| true));
    assert!(!model.solutions(stopped, |_| Continue(())).unwrap().is_complete);
    let (model, vars) = pigeons(12);
    assert_eq!(model.solutions(plain(&vars), |_| Break(())).unwrap().solutions, 1);
}

/// The paper's example: what a partial labelling leaves to do depends on its sum alone.
#[test]
fn own_nogoods_keep_the_answer_and_save_search() {
    let run = |with_nogoods: bool, total: i64| {
        let mut model = Model::new();
        let vars: Vec<IntVar> = (0..9).map(|place| model.one_of([0, 3, 6 + 3 * place])).collect();
        let odd = model.int(0..=1);
        model.require((vars.iter().copied().sum::<Linear>() + odd).equals(total));
        let sums = model.ints(9, 0..=999);
        for (place, &sum) in sums.iter().enumerate().skip(1) {
            let scope = [&vars[..place], &[sum]].concat();
            model.require(forward(&scope, move |v| v[..place].iter().sum::<i64>() == v[place]));
        }
        let mut search = plain(&vars);
        if with_nogoods {
            search = search.nogoods(|state| {
                let open =
                    vars.iter().position(|&x| state.value(x).is_none()).filter(|&at| at > 0)?;
                Some(vec![state.why_fixed(sums[open])])
            });
        }
        model.solve(search).unwrap()
    };
    for total in [80, 82] {
        let (without, with) = (run(false, total), run(true, total));
        assert_eq!([without.best.is_some(), with.best.is_some()], [total == 82; 2]);
        assert!(total == 82 || 2 * with.statistics.conflicts < without.statistics.conflicts);
    }
}

#[test]
fn large_ranges_cost_little() {
    let mut model = Model::new();
    let (x, y) = (model.int(-HUGE..=HUGE), model.one_of([-HUGE, 7, HUGE - 9, HUGE]));
    model.require(y.below(HUGE));
    let domain = model.inspect(|state| (state.size(y), state.values(-y).collect::<Vec<_>>()));
    assert_eq!(domain, Some((3, vec![9 - HUGE, -7, HUGE])));
    model.require(x.at_most(y - 5));
    let answer = model.minimize(-x, plain(&[x, y])).unwrap();
    assert!(answer.is_complete && answer.solutions < 5000);
    assert_eq!(answer.best.unwrap().value(x), HUGE - 14);
}

#[test]
fn a_cycle_or_a_parity_is_refuted_at_once() {
    type Relations = fn(&[IntVar]) -> [Relation; 3];
    let relations: [Relations; 2] = [
        |x| [x[0].below(x[1]), x[1].equals(x[2] + 3), (x[2] + 2).below(x[0])],
        |x| [x[0].below(x[1]), x[1].below(x[2]), (2 * x[0] + 4 * x[1]).equals(6 * x[2] + 1)],
    ];
    for relations in relations {
        let mut model = Model::new();
        let vars = model.ints(3, 0..=HUGE);
        model.require(all(relations(&vars)));
        let answer = model.solve(plain(&vars)).unwrap();
        assert!(answer.is_complete && answer.best.is_none());
    }
}

#[test]
fn what_cannot_be_stated_is_an_error() {
    type Statement = fn(&mut Model, IntVar);
    let cases: [(Statement, Error); 13] = [
        (|model, _| _ = model.one_of([]), Error::EmptyDomain),
        (|model, _| _ = model.int(std::ops::RangeInclusive::new(1, 0)), Error::EmptyDomain),
        (|model, _| _ = model.maximum(&[]), Error::EmptyDomain),
        (|model, _| _ = model.int(0..=i64::MAX), Error::Overflow),
        (|model, _| _ = model.one_of([0, i64::MIN]), Error::Overflow),
        (|model, x| model.require((x * HUGE).at_most(5)), Error::Overflow),
        (|model, x| model.require((x * HUGE * HUGE).at_most(5)), Error::Overflow),
        (|model, x| model.require((x + i64::MAX - i64::MAX).equals(0)), Error::Overflow),
        (|model, x| model.require(x.above(i64::MAX)), Error::Overflow),
        (|model, x| model.rule(&[x], move |rule| rule.tell((x * HUGE).equals(1))), Error::Overflow),
        (|model, x| model.disjunctive(&[Task::new(x, i64::MAX)]), Error::Overflow),
        (|model, x| model.disjunctive(&[Task::new(x, -1)]), Error::NegativeDuration),
        (|model, x| model.require(table(&[x], [[1, 2]])), Error::RowLength),
    ];
    for (place, (state, error)) in cases.into_iter().enumerate() {
        let mut model = Model::new();
        let x = model.int(0..=HUGE);
        state(&mut model, x);
        assert_eq!(model.minimize(x, plain(&[x])).err(), Some(error), "case {place}");
    }
}
