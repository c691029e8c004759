//! The demons of a gate: the paper's Figures 3 to 5 and 7, as implications between literals.
//!
//! A six-valued gate is the two-valued gate on the good values, the same on the faulty values, and
//! a few rules for the path. NOT is a negated literal, and so NAND, OR and NOR are the AND demon.

use sixfold_solver::{Lit, Propagation, Trail};

use super::rule::two_valued;
use crate::logic::Kind;

/// The three literals of a line.
#[derive(Clone, Copy, Debug)]
pub(super) struct Lits {
    pub(super) good: Lit,
    pub(super) faulty: Lit,
    pub(super) path: Lit,
}

impl Lits {
    /// A line that the fault cannot reach: it is 0 or 1.
    pub(super) fn plain(good: Lit) -> Self {
        Self { good, faulty: good, path: Lit::FALSE }
    }

    /// The line after an inverter, if `invert`.
    pub(super) fn invert(self, invert: bool) -> Self {
        Self { good: self.good ^ invert, faulty: self.faulty ^ invert, ..self }
    }

    pub(super) fn is_plain(self) -> bool {
        self.path == Lit::FALSE
    }

    /// A line on the path is d or d̄.
    #[inline]
    pub(super) fn demon(self, trail: &mut Trail) -> Propagation {
        equal_if(self.path, self.good, !self.faulty, trail)
    }
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Gate {
    pub(super) kind: Kind,
    pub(super) inputs: [Lits; 2],
    pub(super) output: Lits,
}

impl Gate {
    /// The input whose path literal is `path`, and the other one.
    #[inline]
    pub(super) fn along(&self, path: Lit) -> (Lits, Lits) {
        let [x, y] = self.inputs;
        if x.path == path { (x, y) } else { (y, x) }
    }

    /// Wakes when a good or faulty value of the gate is new. The good values' own demon is not run
    /// here, since every cone shares it.
    #[inline]
    pub(super) fn value_demon(&self, trail: &mut Trail) -> Propagation {
        let [x, y] = self.inputs;
        two_valued(self.kind, [x.faulty, y.faulty], self.output.faulty, trail)?;
        self.output.demon(trail)?;
        if self.kind == Kind::Xor { self.sides(trail) } else { Ok(()) }
    }

    /// Wakes when a path literal of the gate is new: a path that enters leaves, and one that leaves
    /// has entered by exactly one input.
    ///
    /// That both inputs are off the path is not passed on to the output. It would sweep the whole
    /// cone behind each choice of a branch, and nothing ahead of the path depends on it.
    #[inline]
    pub(super) fn path_demon(&self, trail: &mut Trail) -> Propagation {
        if self.kind == Kind::Input {
            return Ok(());
        }
        let [x, y] = self.inputs.map(|line| line.path);
        let z = self.output.path;
        for (own, other) in [(x, y), (y, x)] {
            if trail.is_true(own) {
                trail.imply(z, [own; 2])?;
                trail.imply(!other, [own; 2])?;
            } else if trail.is_false(z) {
                trail.imply(!own, [!z; 2])?;
            } else if trail.is_true(z) && trail.is_false(own) {
                trail.imply(other, [z, !own])?;
            }
        }
        self.output.demon(trail)?;
        if self.kind == Kind::Output { self.guard(trail) } else { self.sides(trail) }
    }

    /// A path ends at an output only where its guard is 1 in both circuits.
    #[inline]
    fn guard(&self, trail: &mut Trail) -> Propagation {
        let Lits { good, faulty, path } = self.inputs[1];
        let z = self.output.path;
        if trail.is_true(z) {
            [good, faulty, !path].into_iter().try_for_each(|lit| trail.imply(lit, [z; 2]))?;
        }
        Ok(())
    }

    /// What a path asks of the input beside it: 1 or the same error at an AND, 0 or 1 at an XOR.
    /// At an AND inside the cone, that follows from the output's being d or d̄.
    #[inline]
    fn sides(&self, trail: &mut Trail) -> Propagation {
        let [x, y] = self.inputs;
        for (own, side) in [(x, y), (y, x)] {
            match (self.kind, side.is_plain()) {
                (Kind::Xor, false) => equal_if(own.path, side.good, side.faulty, trail)?,
                (Kind::And, true) if trail.is_true(own.path) => {
                    trail.imply(side.good, [own.path; 2])?
                }
                _ => {}
            }
        }
        Ok(())
    }
}

/// If `condition` holds, `x` equals `y`.
#[inline]
pub(crate) fn equal_if(condition: Lit, x: Lit, y: Lit, trail: &mut Trail) -> Propagation {
    match (trail.value(condition), trail.value(x), trail.value(y)) {
        (_, Some(a), Some(b)) if a != b => trail.imply(!condition, [x ^ !a, y ^ !b]),
        (Some(true), Some(a), None) => trail.imply(y ^ !a, [condition, x ^ !a]),
        (Some(true), None, Some(b)) => trail.imply(x ^ !b, [condition, y ^ !b]),
        _ => Ok(()),
    }
}
