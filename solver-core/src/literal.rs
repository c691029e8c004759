//! Boolean variables and their literals.
//!
//! Variables are numbered densely in the order they are made, so a client can keep its own facts
//! about them in flat arrays. Variable 0 is the constant true.

use std::fmt;
use std::ops::{BitXor, Not};

/// A Boolean variable.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Var(u32);

impl Var {
    /// The variable with this number.
    #[inline]
    pub const fn from_index(index: usize) -> Self {
        Self(index as u32)
    }

    /// This variable's number.
    #[inline]
    pub const fn index(self) -> usize {
        self.0 as usize
    }

    /// The literal "this variable is true".
    #[inline]
    pub const fn lit(self) -> Lit {
        Lit(self.0 << 1)
    }
}

/// A variable or its negation. `!lit` negates it, and `lit ^ flip` negates it if `flip` is true.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Lit(u32);

impl Lit {
    /// The literal that always holds.
    pub const TRUE: Self = Self(0);
    /// The literal that never holds.
    pub const FALSE: Self = Self(1);

    /// The variable that this literal speaks of.
    #[inline]
    pub const fn var(self) -> Var {
        Var(self.0 >> 1)
    }

    /// Whether this literal says that its variable is false.
    #[inline]
    pub const fn is_negated(self) -> bool {
        self.0 & 1 == 1
    }

    /// A dense number: twice the variable's, plus one if negated.
    #[inline]
    pub const fn index(self) -> usize {
        self.0 as usize
    }
}

impl Not for Lit {
    type Output = Self;

    #[inline]
    fn not(self) -> Self {
        Self(self.0 ^ 1)
    }
}

impl BitXor<bool> for Lit {
    type Output = Self;

    #[inline]
    fn bitxor(self, flip: bool) -> Self {
        Self(self.0 ^ u32::from(flip))
    }
}

impl fmt::Debug for Lit {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}x{}", if self.is_negated() { "!" } else { "" }, self.var().0)
    }
}
