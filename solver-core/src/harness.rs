//! The brute-force harness. A test lists every *world* of a small constraint, a world being a value
//! for each variable, and says which are allowed. The harness holds the demon against that list.

use rand::SeedableRng;
use rand::seq::SliceRandom;
use rand_xoshiro::Xoshiro256PlusPlus;

use crate::analyze::Reasons;
use crate::trail::Reason;
use crate::{Demon, Lit, Solver, Var};

/// How many shuffled runs a check makes at least, spread over the worlds.
const RUNS: usize = 2000;

/// Checks `demon`, which is set up on `solver`, against the meaning of its constraint.
///
/// Each world is stated literal by literal, in several orders. The demon must fail exactly on the
/// worlds that are not `allowed`, and each deduction and conflict on the way must follow from its
/// explanation in every allowed world. `value` gives a variable's value in a world.
///
/// # Panics
/// If the demon and the meaning disagree.
pub fn check<D: Demon, W: std::fmt::Debug>(
    solver: &mut Solver,
    demon: &mut D,
    worlds: &[W],
    allowed: impl Fn(&W) -> bool,
    value: impl Fn(&D, &W, Var) -> bool,
) {
    let solutions: Vec<&W> = worlds.iter().filter(|world| allowed(world)).collect();
    if !solver.hold(demon, &[]) {
        assert!(solutions.is_empty(), "the demon fails at once, but {:?} is allowed", solutions[0]);
        return;
    }
    let holds = |demon: &D, world: &W, lit: Lit| {
        (lit.var() == Lit::TRUE.var() || value(demon, world, lit.var())) != lit.is_negated()
    };
    let audit = |solver: &mut Solver, demon: &mut D, (lit, reason): (Lit, Reason)| {
        let mut because = Vec::new();
        let mut reasons = Reasons { trail: &solver.trail, nogoods: &mut solver.nogoods, demon };
        reasons.explain(lit, reason, &mut because);
        assert!(because.iter().all(|&cause| solver.trail.held_before(cause, lit)));
        let refutes = |world: &&&W| {
            because.iter().all(|&cause| holds(demon, world, cause)) && !holds(demon, world, lit)
        };
        if let Some(world) = solutions.iter().find(refutes).filter(|_| reason != Reason::Chosen) {
            panic!("{because:?} is said to imply {lit:?}, but {world:?} is allowed");
        }
    };

    let settled = solver.trail.len();
    for position in 1..settled {
        audit(solver, demon, solver.trail.entry(position));
    }
    let mut random = Xoshiro256PlusPlus::seed_from_u64(0);
    let mut vars: Vec<Var> = (1..solver.trail.var_count()).map(Var::from_index).collect();
    for world in worlds.iter().cycle().take(worlds.len().max(RUNS)) {
        vars.shuffle(&mut random);
        let accepted = vars.iter().all(|var| {
            let lit = var.lit() ^ !holds(demon, world, var.lit());
            if solver.trail.is_false(lit) {
                return false;
            }
            solver.choose(lit);
            let consistent = solver.propagate(demon).is_ok();
            if !consistent {
                audit(solver, demon, solver.trail.conflict());
            }
            consistent
        });
        for position in settled..solver.trail.len() {
            audit(solver, demon, solver.trail.entry(position));
        }
        assert_eq!(accepted, allowed(world), "whether the demon accepts {world:?}");
        solver.retreat(demon);
    }
}
