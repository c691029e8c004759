//! Linear expressions, and their comparisons.

use std::iter::Sum;
use std::ops::{Add, Mul, Neg, Sub};

use super::IntVar;

/// A sum of multiples of variables, and a constant. Write it with `+`, `-`, `*` and
/// [`Iterator::sum`].
#[derive(Clone, Debug, Default)]
pub struct Linear {
    pub(super) terms: Vec<(i64, IntVar)>,
    pub(super) constant: i64,
    /// Whether a number has overflowed on the way. The model then refuses the expression.
    pub(super) is_spoilt: bool,
}

/// Two linear expressions, compared. It is a [`Condition`](super::Condition).
#[derive(Clone, Debug)]
#[must_use = "a relation says nothing until it is required or reified"]
pub struct Relation {
    /// The left side less the right.
    pub(super) difference: Linear,
    pub(super) comparison: Comparison,
}

/// How a difference compares with zero.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Comparison {
    AtMost,
    Equal,
    Unequal,
}

/// The comparisons of variables, numbers and [`Linear`] expressions.
pub trait Compare: Into<Linear> {
    /// `self ≤ other`.
    fn at_most(self, other: impl Into<Linear>) -> Relation {
        Relation { difference: self.into() - other, comparison: Comparison::AtMost }
    }

    /// `self ≥ other`.
    fn at_least(self, other: impl Into<Linear>) -> Relation {
        other.into().at_most(self)
    }

    /// `self < other`.
    fn below(self, other: impl Into<Linear>) -> Relation {
        (self.into() + 1).at_most(other)
    }

    /// `self > other`.
    fn above(self, other: impl Into<Linear>) -> Relation {
        other.into().below(self)
    }

    /// `self = other`.
    fn equals(self, other: impl Into<Linear>) -> Relation {
        Relation { difference: self.into() - other, comparison: Comparison::Equal }
    }

    /// `self ≠ other`.
    fn differs(self, other: impl Into<Linear>) -> Relation {
        Relation { difference: self.into() - other, comparison: Comparison::Unequal }
    }
}

impl<T: Into<Linear>> Compare for T {}

impl From<i64> for Linear {
    fn from(constant: i64) -> Self {
        Self { constant, ..Self::default() }
    }
}

impl From<IntVar> for Linear {
    fn from(x: IntVar) -> Self {
        Self { terms: vec![(1, x)], ..Self::default() }
    }
}

impl<T: Into<Linear>> Add<T> for Linear {
    type Output = Self;

    fn add(mut self, other: T) -> Self {
        let mut other = other.into();
        let (constant, overflows) = self.constant.overflowing_add(other.constant);
        self.terms.append(&mut other.terms);
        Self { constant, is_spoilt: self.is_spoilt || other.is_spoilt || overflows, ..self }
    }
}

impl Mul<i64> for Linear {
    type Output = Self;

    fn mul(mut self, factor: i64) -> Self {
        for number in self.terms.iter_mut().map(|(a, _)| a).chain([&mut self.constant]) {
            match number.checked_mul(factor) {
                Some(product) => *number = product,
                None => self.is_spoilt = true,
            }
        }
        self
    }
}

impl Neg for Linear {
    type Output = Self;

    fn neg(self) -> Self {
        self * -1
    }
}

impl<T: Into<Linear>> Sub<T> for Linear {
    type Output = Self;

    fn sub(self, other: T) -> Self {
        self.add(-other.into())
    }
}

impl<T: Into<Linear>> Sum<T> for Linear {
    fn sum<I: Iterator<Item = T>>(terms: I) -> Self {
        terms.fold(Self::default(), Add::add)
    }
}

impl Mul<i64> for IntVar {
    type Output = Linear;

    fn mul(self, factor: i64) -> Linear {
        Linear::from(self) * factor
    }
}

impl Mul<IntVar> for i64 {
    type Output = Linear;

    fn mul(self, x: IntVar) -> Linear {
        x * self
    }
}

/// A variable and a number make a view, so the other operands are listed.
macro_rules! operands {
    ($($operand:ty),*) => {$(
        impl Add<$operand> for IntVar {
            type Output = Linear;

            fn add(self, other: $operand) -> Linear {
                Linear::from(self) + other
            }
        }

        impl Sub<$operand> for IntVar {
            type Output = Linear;

            fn sub(self, other: $operand) -> Linear {
                Linear::from(self) - other
            }
        }
    )*};
}

operands!(IntVar, Linear);
