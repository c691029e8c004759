//! The gates of the rebuilt circuit: their values, their demons, and what justifies them.

use sixfold_solver::{Lit, Propagation, Trail};

use crate::demons::{equal_if, two_valued};
use crate::logic::Kind;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Op {
    Input,
    And,
    Xor,
    Majority,
    /// The second input where the first is 1, and else the third.
    Mux,
}

/// An input that the gate does not have is the constant.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) struct Gate {
    pub(super) op: Op,
    pub(super) inputs: [Lit; 3],
}

/// What accounts for a gate's value.
pub(super) enum Account {
    /// These inputs do, which have values.
    By([Lit; 2]),
    /// Nothing does yet. This decision is a step toward it.
    After(Lit),
}

impl Gate {
    pub(super) const INPUT: Self = Self { op: Op::Input, inputs: [Lit::TRUE; 3] };

    /// The gate's values in 64 patterns, from those of its inputs.
    #[inline]
    pub(super) fn evaluate(self, value: impl Fn(Lit) -> u64) -> u64 {
        let [x, y, w] = self.inputs.map(value);
        match self.op {
            Op::Input => 0,
            Op::And => x & y,
            Op::Xor => x ^ y,
            Op::Majority => x & y | w & (x | y),
            Op::Mux => x & y | !x & w,
        }
    }

    /// Deduces all that follows at this gate, whose output is `z`.
    #[inline]
    pub(super) fn demon(self, z: Lit, trail: &mut Trail) -> Propagation {
        let [x, y, w] = self.inputs;
        match self.op {
            Op::Input => Ok(()),
            Op::And => two_valued(Kind::And, [x, y], z, trail),
            Op::Xor => two_valued(Kind::Xor, [x, y], z, trail),
            Op::Majority => {
                follows_pair([x, y], z, trail)?;
                follows_pair([x, w], z, trail)?;
                follows_pair([y, w], z, trail)
            }
            Op::Mux => {
                equal_if(x, y, z, trail)?;
                equal_if(!x, w, z, trail)?;
                follows_pair([y, w], z, trail)
            }
        }
    }

    /// What accounts for the output's `value`, once the demon has run. A decision keeps to what
    /// `is_liked` where it can.
    #[inline]
    pub(super) fn account(
        self,
        value: bool,
        is_liked: impl Fn(Lit) -> bool,
        trail: &Trail,
    ) -> Account {
        let [x, y, w] = self.inputs;
        let as_liked = |lit: Lit| Account::After(lit ^ !is_liked(lit));
        // Of those that could still hold, the first that is liked, or else the first.
        let one_of = |lits: &[Lit]| {
            let open = lits.iter().copied().filter(|&lit| trail.value(lit).is_none());
            Account::After(open.min_by_key(|&lit| !is_liked(lit)).unwrap_or(lits[0]))
        };
        match self.op {
            Op::Input => Account::By([Lit::TRUE; 2]),
            Op::And if value => Account::By([x, y]),
            Op::And => match [x, y].into_iter().find(|&lit| trail.is_false(lit)) {
                Some(lit) => Account::By([lit; 2]),
                None => one_of(&[!x, !y]),
            },
            Op::Xor if trail.value(y).is_none() => as_liked(y),
            Op::Xor => Account::By([x, y]),
            Op::Majority => {
                let votes = self.inputs.map(|lit| lit ^ !value);
                let mut cast = votes.into_iter().filter(|&lit| trail.is_true(lit));
                match (cast.next(), cast.next()) {
                    (Some(first), Some(second)) => Account::By([first, second]),
                    _ => one_of(&votes),
                }
            }
            Op::Mux => match trail.value(x) {
                Some(is_set) => Account::By([x, if is_set { y } else { w }]),
                None => as_liked(x),
            },
        }
    }
}

/// Where `x` and `y` agree, `z` agrees with them.
#[inline]
fn follows_pair([x, y]: [Lit; 2], z: Lit, trail: &mut Trail) -> Propagation {
    match (trail.value(x), trail.value(y), trail.value(z)) {
        (Some(a), Some(b), _) if a == b => trail.imply(z ^ !a, [x ^ !a, y ^ !a]),
        (Some(a), None, Some(c)) if a != c => trail.imply(y ^ a, [x ^ !a, z ^ a]),
        (None, Some(b), Some(c)) if b != c => trail.imply(x ^ b, [y ^ !b, z ^ b]),
        _ => Ok(()),
    }
}
