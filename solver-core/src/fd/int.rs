//! Integer variables.

use std::ops::{Add, Neg, Sub};

/// An integer variable of a [`Model`](super::Model).
///
/// `x + 3`, `x - 3` and `-x` are views of `x`: they share its literals, and cost nothing.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct IntVar {
    pub(super) id: DomainId,
    pub(super) negated: bool,
    pub(super) offset: i64,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) struct DomainId(pub(super) u32);

impl DomainId {
    #[inline]
    pub(super) fn index(self) -> usize {
        self.0 as usize
    }

    /// The plain view.
    #[inline]
    pub(super) fn var(self) -> IntVar {
        IntVar { id: self, negated: false, offset: 0 }
    }
}

impl IntVar {
    /// No variable's value, and no offset, may be larger than this in size. It leaves room to add
    /// several of them without overflow.
    pub const LIMIT: i64 = 1 << 56;

    /// The value of the underlying variable when this view has `value`.
    #[inline]
    pub(super) fn inner(self, value: i64) -> i64 {
        if self.negated {
            self.offset.saturating_sub(value)
        } else {
            value.saturating_sub(self.offset)
        }
    }

    /// The value of this view when the underlying variable has `value`.
    #[inline]
    pub(super) fn outer(self, value: i64) -> i64 {
        if self.negated { self.offset - value } else { self.offset + value }
    }
}

/// An offset past the limit stays past it, and the model refuses the view.
impl Add<i64> for IntVar {
    type Output = Self;

    #[inline]
    fn add(self, amount: i64) -> Self {
        const SPOILT: i64 = 4 * IntVar::LIMIT;
        let offset = if self.offset.abs() == SPOILT {
            self.offset
        } else {
            self.offset.saturating_add(amount)
        };
        Self { offset: offset.clamp(-SPOILT, SPOILT), ..self }
    }
}

impl Sub<i64> for IntVar {
    type Output = Self;

    #[inline]
    fn sub(self, amount: i64) -> Self {
        self.add(amount.saturating_neg())
    }
}

impl Neg for IntVar {
    type Output = Self;

    #[inline]
    fn neg(self) -> Self {
        Self { negated: !self.negated, offset: -self.offset, ..self }
    }
}
