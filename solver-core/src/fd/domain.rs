//! One variable's bounds, and the literals that have been made for it.

use std::cell::Cell;
use std::ops::{Range, RangeInclusive};

use crate::Lit;

/// A bound, and a true literal that implies it.
#[derive(Clone, Copy)]
pub(super) struct Bound {
    pub(super) value: i64,
    pub(super) witness: Lit,
}

/// Literals by value, in a sorted list.
#[derive(Default)]
pub(super) struct Literals {
    values: Vec<i64>,
    lits: Vec<Lit>,
}

impl Literals {
    /// The place of the first literal at or above `value`.
    #[inline]
    pub(super) fn place(&self, value: i64) -> usize {
        match self.values[..] {
            // A small domain soon has all of its literals, and then needs no search.
            [first, .., last] if last - first == self.values.len() as i64 - 1 => {
                (value.clamp(first, last + 1) - first) as usize
            }
            _ => self.values.partition_point(|&own| own < value),
        }
    }

    #[inline]
    pub(super) fn get(&self, value: i64) -> Option<Lit> {
        let place = self.place(value);
        (self.values.get(place) == Some(&value)).then(|| self.lits[place])
    }

    #[inline]
    pub(super) fn within(&self, values: Range<i64>) -> &[Lit] {
        let start = self.place(values.start);
        &self.lits[start..]
            [..self.values[start..].iter().take_while(|&&value| value < values.end).count()]
    }

    /// The lowest literal in `values`.
    #[inline]
    pub(super) fn first_within(&self, values: RangeInclusive<i64>) -> Option<Lit> {
        let place = self.place(*values.start());
        self.values.get(place).filter(|value| values.contains(value)).map(|_| self.lits[place])
    }

    /// The highest literal in `values`.
    #[inline]
    pub(super) fn last_within(&self, values: RangeInclusive<i64>) -> Option<Lit> {
        let place = self.place(values.end().saturating_add(1)).checked_sub(1)?;
        values.contains(&self.values[place]).then(|| self.lits[place])
    }

    pub(super) fn insert(&mut self, value: i64, lit: Lit) {
        let place = self.place(value);
        self.values.insert(place, value);
        self.lits.insert(place, lit);
    }
}

pub(super) struct Domain {
    pub(super) initial: RangeInclusive<i64>,
    pub(super) min: Bound,
    pub(super) max: Bound,
    /// `x ≥ v`.
    pub(super) at_least: Literals,
    /// `x = v`, for values strictly inside the initial bounds. At those bounds, it is a bound.
    pub(super) equals: Literals,
    /// The number of values, if it has been counted since the last change.
    pub(super) size: Cell<Option<u64>>,
}

impl Domain {
    pub(super) fn new(initial: RangeInclusive<i64>) -> Self {
        let [min, max] =
            [*initial.start(), *initial.end()].map(|value| Bound { value, witness: Lit::TRUE });
        let (at_least, equals, size) = Default::default();
        Self { initial, min, max, at_least, equals, size }
    }
}
