//! One variable's bounds, and the literals that have been made for it.

use std::cell::Cell;
use std::ops::{Range, RangeInclusive};

use crate::{Lit, Trail};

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

    /// The literals in `values`, each with its value.
    pub(super) fn entries(&self, values: Range<i64>) -> impl Iterator<Item = (i64, Lit)> {
        let start = self.place(values.start);
        self.values[start..].iter().copied().zip(self.within(values).iter().copied())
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
    /// The runs of values that are out for good: rising, and disjoint. They need no literals.
    pub(super) gaps: Vec<Range<i64>>,
    /// `x ≥ v`.
    pub(super) at_least: Literals,
    /// `x = v`, for values strictly inside the initial bounds. At those bounds, it is a bound.
    pub(super) equals: Literals,
    /// The number of watches on it.
    pub(super) degree: usize,
    /// The number of values, if it has been counted since the last change.
    pub(super) size: Cell<Option<u64>>,
}

impl Domain {
    pub(super) fn new(initial: RangeInclusive<i64>) -> Self {
        let [min, max] =
            [*initial.start(), *initial.end()].map(|value| Bound { value, witness: Lit::TRUE });
        let (gaps, at_least, equals, size) = Default::default();
        Self { initial, min, max, gaps, at_least, equals, degree: 0, size }
    }

    #[inline]
    pub(super) fn gap_at(&self, value: i64) -> Option<Range<i64>> {
        let gap = self.gaps.get(self.gaps.partition_point(|gap| gap.end <= value))?;
        gap.contains(&value).then(|| gap.clone())
    }

    /// The values between the bounds that have been removed one by one.
    #[inline]
    pub(super) fn holes(&self, trail: &Trail) -> impl Iterator<Item = (i64, Lit)> {
        let is_hole =
            |&(value, lit): &(i64, Lit)| trail.is_false(lit) && self.gap_at(value).is_none();
        self.equals.entries(self.min.value..self.max.value).filter(is_hole)
    }

    /// The number of values.
    #[inline]
    pub(super) fn size(&self, trail: &Trail) -> u64 {
        self.size.get().unwrap_or_else(|| {
            let bounds = self.min.value..self.max.value + 1;
            let gaps = self.gaps.iter().filter(|gap| bounds.contains(&gap.start));
            let spanned =
                bounds.end - bounds.start - gaps.map(|gap| gap.end - gap.start).sum::<i64>();
            let count = (spanned - self.holes(trail).count() as i64).max(1) as u64;
            self.size.set(Some(count));
            count
        })
    }
}
