//! The engine against exhaustive search.

use rand::{Rng, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

use crate::*;

const VARS: usize = 10;

fn random_lits(random: &mut impl Rng, count: usize, vars: usize) -> Vec<Lit> {
    (0..count)
        .map(|_| Var::from_index(random.random_range(1..=vars)).lit() ^ random.random())
        .collect()
}

fn holds(world: u32, lit: Lit) -> bool {
    (world >> (lit.var().index() - 1) & 1 == 1) != lit.is_negated()
}

fn is_possible(nogoods: &[Vec<Lit>], premises: &[Lit]) -> bool {
    let all_hold = |world, lits: &[Lit]| lits.iter().all(|&lit| holds(world, lit));
    (0..1 << VARS)
        .any(|world| all_hold(world, premises) && !nogoods.iter().any(|set| all_hold(world, set)))
}

/// A demon for nogoods that looks at them only on settling, and only once all but `slack` of a
/// nogood's literals hold. With no slack it finds conflicts late, which the engine must survive.
struct Lazy {
    nogoods: Vec<Vec<Lit>>,
    slack: usize,
    order: NogoodsOnly,
}

impl Demon for Lazy {
    fn wake(&mut self, _: Lit, _: &mut Trail) -> Propagation {
        Ok(())
    }

    fn settle(&mut self, trail: &mut Trail) -> Propagation {
        if self.slack == 0 && trail.len() < trail.var_count() {
            return Ok(());
        }
        for (demon, nogood) in (0..).zip(&self.nogoods) {
            let open: Vec<_> = nogood.iter().filter(|&&lit| !trail.is_true(lit)).collect();
            if open.len() <= self.slack {
                let lit = open.first().map_or(Lit::FALSE, |&&lit| !lit);
                trail.imply_lazily(lit, Cause { key: demon, detail: 0 })?;
            }
        }
        Ok(())
    }

    fn explain(&mut self, lit: Lit, cause: Cause, _: &Trail, because: &mut Vec<Lit>) {
        because.extend(self.nogoods[cause.key as usize].iter().filter(|&&other| other != !lit));
    }

    fn undo(&mut self, level: Level) {
        self.order.undo(level);
    }
}

impl Strategy for Lazy {
    fn decide(&mut self, trail: &mut Trail, activity: &mut Activity) -> Option<Lit> {
        self.order.decide(trail, activity)
    }
}

#[test]
fn answers_and_cores_agree_with_exhaustive_search() {
    let mut outcomes = [0; 2];
    for seed in 0..300 {
        let random = &mut Xoshiro256PlusPlus::seed_from_u64(seed);
        let nogoods: Vec<_> = (0..30).map(|_| random_lits(random, 3, VARS)).collect();
        let mut solver = Solver::new();
        solver.trail.new_vars(VARS);
        nogoods[..15].iter().for_each(|nogood| solver.forbid(nogood));
        let (slack, order) = (seed as usize % 2, NogoodsOnly::default());
        let mut client = Lazy { nogoods: nogoods[15..].to_vec(), slack, order };
        // One solver answers all the questions, so what it learns in a scope must hold after it.
        for question in 0..12 {
            let premises = random_lits(random, question % 3, VARS);
            let assumptions = random_lits(random, question % 4, VARS);
            for &premise in &premises {
                solver.open_scope(&mut client);
                solver.new_var();
                solver.hold(&mut client, &[premise]);
            }
            let found =
                solver.solve(&mut client, &assumptions, Budget::UNLIMITED) == Outcome::Found;
            let wanted = [&premises[..], &assumptions].concat();
            assert_eq!(found, is_possible(&nogoods, &wanted), "seed {seed}");
            let all_hold = |lits: &[Lit]| lits.iter().all(|&lit| solver.trail().is_true(lit));
            if found {
                assert!(all_hold(&wanted) && !nogoods.iter().any(|nogood| all_hold(nogood)));
            } else {
                assert!(solver.core().iter().all(|lit| assumptions.contains(lit)));
                assert!(!is_possible(&nogoods, &[&premises[..], solver.core()].concat()));
            }
            outcomes[usize::from(found)] += 1;
            premises.iter().for_each(|_| solver.close_scope(&mut client));
            assert_eq!(solver.trail().var_count(), 1 + VARS);
        }
    }
    assert!(outcomes.iter().all(|&count| count > 500), "{outcomes:?}");
}

/// One pigeon more than there are holes: impossible, and hard for any learning solver.
fn pigeons(holes: usize) -> Solver {
    let mut solver = Solver::new();
    let sits: Vec<Vec<Lit>> =
        (0..=holes).map(|_| (0..holes).map(|_| solver.new_var().lit()).collect()).collect();
    for (pigeon, places) in sits.iter().enumerate() {
        solver.forbid(&places.iter().map(|&lit| !lit).collect::<Vec<_>>());
        for other in &sits[..pigeon] {
            places.iter().zip(other).for_each(|(&a, &b)| solver.forbid(&[a, b]));
        }
    }
    solver
}

#[test]
fn a_long_search_survives_restarts_and_deletions() {
    let mut solver = pigeons(8);
    let outcome = solver.solve(&mut NogoodsOnly::default(), &[], Budget::UNLIMITED);
    assert_eq!(outcome, Outcome::Impossible);
    assert!(solver.statistics().conflicts > 5000 && solver.statistics().restarts > 10);
}

#[test]
fn a_spent_budget_is_not_an_answer_and_the_search_can_go_on() {
    let (mut solver, mut client) = (pigeons(6), NogoodsOnly::default());
    assert_eq!(solver.solve(&mut client, &[], Budget::conflicts(10)), Outcome::Spent);
    assert_eq!(solver.statistics().conflicts, 11);
    assert_eq!(
        solver.solve(&mut client, &[], Budget::UNLIMITED.or_until(&|| true)),
        Outcome::Spent
    );
    assert_eq!(solver.solve(&mut client, &[], Budget::UNLIMITED), Outcome::Impossible);
}

fn check_nogood_against(allowed: fn(&u32) -> bool) {
    let mut solver = Solver::new();
    let nogood = (0..3).map(|_| solver.new_var().lit()).collect();
    let mut demon = Lazy { nogoods: vec![nogood], slack: 1, order: NogoodsOnly::default() };
    let worlds: Vec<u32> = (0..8).collect();
    harness::check(&mut solver, &mut demon, &worlds, allowed, |_, &world, var| {
        holds(world, var.lit())
    });
}

#[test]
fn the_harness_passes_a_sound_demon() {
    check_nogood_against(|&world| world != 7);
}

#[test]
#[should_panic(expected = "is said to imply")]
fn the_harness_catches_a_wrong_deduction() {
    check_nogood_against(|_| true);
}

#[test]
#[should_panic(expected = "whether the demon accepts")]
fn the_harness_catches_a_missed_conflict() {
    check_nogood_against(|&world| world < 6);
}

#[test]
fn a_prompt_budget_stops_a_search_that_meets_no_conflict() {
    let mut solver = Solver::new();
    let mut client = NogoodsOnly::default();
    solver.new_var();

    let budget = Budget::UNLIMITED.or_until(&|| true);
    assert_eq!(solver.solve(&mut client, &[], budget.promptly()), Outcome::Spent);
    assert_eq!(solver.solve(&mut client, &[], budget), Outcome::Found);
}

#[test]
fn what_is_learnt_from_an_outer_scope_alone_holds_until_that_closes() {
    let mut solver = Solver::new();
    let mut client = NogoodsOnly::default();
    let [premise, follows, other] = [(); 3].map(|()| solver.new_var().lit());
    solver.forbid(&[premise, !follows, other]);
    solver.forbid(&[premise, !follows, !other]);

    solver.open_scope(&mut client);
    assert!(solver.hold(&mut client, &[premise]));
    assert_eq!(solver.trail().value(follows), None);

    solver.open_scope(&mut client);
    assert_eq!(solver.solve(&mut client, &[], Budget::UNLIMITED), Outcome::Found);
    solver.close_scope(&mut client);
    assert_eq!(solver.trail().value(follows), Some(true));

    solver.close_scope(&mut client);
    assert_eq!(solver.trail().value(follows), None);
}
