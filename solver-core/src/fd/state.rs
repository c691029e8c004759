//! The domains as a constraint or a brancher sees them: to read, to ask why, and to narrow.
//!
//! A variable's literals are kept in step with its bounds. Whatever a bound implies holds as soon
//! as it moves, a bound never rests on a removed value, and a fixed variable has its `x = v`. A new
//! literal is made only while it is open, so it is open at every earlier level too.

use super::domain::{Bound, Domain};
use super::int::{DomainId, IntVar};
use super::store::{Change, Domains, Meaning, Undo};
use crate::trail::Reason;
use crate::{Cause, Lit, Propagation, Trail};

/// A number that backjumps restore, from [`Setup::cell`](super::Setup::cell).
#[derive(Clone, Copy, Debug)]
pub struct Cell(pub(super) u32);

/// The reason for a deduction: literals that hold. One literal or two convert to it, and
/// [`State::why`] makes one of any number. It may serve for several deductions in one call.
#[derive(Clone, Copy, Debug)]
pub struct Why(Reason);

impl From<Lit> for Why {
    #[inline]
    fn from(lit: Lit) -> Self {
        Self(Reason::Pair(lit, lit))
    }
}

impl From<[Lit; 2]> for Why {
    #[inline]
    fn from([first, second]: [Lit; 2]) -> Self {
        Self(Reason::Pair(first, second))
    }
}

/// The current domains.
pub struct State<'a> {
    pub(super) domains: &'a mut Domains,
    pub(super) trail: &'a mut Trail,
}

/// Reading.
impl State<'_> {
    #[inline]
    fn domain(&self, x: IntVar) -> &Domain {
        &self.domains.all[x.id.index()]
    }

    /// The literals' values.
    #[inline]
    pub fn trail(&self) -> &Trail {
        self.trail
    }

    /// The least value of `x`.
    #[inline]
    pub fn min(&self, x: IntVar) -> i64 {
        let domain = self.domain(x);
        x.outer(if x.negated { domain.max.value } else { domain.min.value })
    }

    /// The greatest value of `x`.
    #[inline]
    pub fn max(&self, x: IntVar) -> i64 {
        -self.min(-x)
    }

    /// The value of `x`, if only one is left.
    #[inline]
    pub fn value(&self, x: IntVar) -> Option<i64> {
        let domain = self.domain(x);
        (domain.min.value == domain.max.value).then(|| x.outer(domain.min.value))
    }

    /// Whether `x` can still be `value`.
    #[inline]
    pub fn contains(&self, x: IntVar, value: i64) -> bool {
        let (domain, value) = (self.domain(x), x.inner(value));
        (domain.min.value..=domain.max.value).contains(&value)
            && !domain.equals.get(value).is_some_and(|lit| self.trail.is_false(lit))
    }

    /// The values of `x`, rising.
    pub fn values(&self, x: IntVar) -> impl DoubleEndedIterator<Item = i64> + Clone {
        (self.min(x)..=self.max(x)).filter(move |&value| self.contains(x, value))
    }

    /// The number of values of `x`.
    #[inline]
    pub fn size(&self, x: IntVar) -> u64 {
        let Domain { min, max, equals, size, .. } = self.domain(x);
        size.get().unwrap_or_else(|| {
            let holes = equals
                .within(min.value..max.value)
                .iter()
                .filter(|&&lit| self.trail.is_false(lit))
                .count();
            let count = min.value.abs_diff(max.value) + 1 - holes as u64;
            size.set(Some(count));
            count
        })
    }

    /// Whether the bounds of `x` are close enough that single values are worth removing. Each
    /// removal makes a literal, so a wide variable is better left to its bounds.
    #[inline]
    pub fn is_narrow(&self, x: IntVar) -> bool {
        let domain = self.domain(x);
        domain.max.value - domain.min.value < self.domains.narrow
    }

    /// The number in `cell`.
    #[inline]
    pub fn get(&self, cell: Cell) -> i64 {
        self.domains.cells[cell.0 as usize]
    }
}

/// Reasons. Each returns a true literal that implies the fact, as weak a one as there is.
impl State<'_> {
    /// Why `x ≥ value`, which must be so.
    #[inline]
    pub fn why_at_least(&self, x: IntVar, value: i64) -> Lit {
        debug_assert!(self.min(x) >= value);
        let (domain, value) = (self.domain(x), x.inner(value));
        if x.negated {
            if value >= *domain.initial.end() {
                return Lit::TRUE;
            }
            domain
                .at_least
                .last_within(domain.max.value + 1..=value + 1)
                .map_or(domain.max.witness, |lit| !lit)
        } else if value <= *domain.initial.start() {
            Lit::TRUE
        } else {
            domain.at_least.first_within(value..=domain.min.value).unwrap_or(domain.min.witness)
        }
    }

    /// Why `x ≤ value`, which must be so.
    #[inline]
    pub fn why_at_most(&self, x: IntVar, value: i64) -> Lit {
        self.why_at_least(-x, value.saturating_neg())
    }

    /// Why `x` is at least its least value.
    #[inline]
    pub fn why_min(&self, x: IntVar) -> Lit {
        let domain = self.domain(x);
        if x.negated { domain.max.witness } else { domain.min.witness }
    }

    /// Why `x` is at most its greatest value.
    #[inline]
    pub fn why_max(&self, x: IntVar) -> Lit {
        self.why_min(-x)
    }

    /// Why `x ≠ value`, which must be so.
    #[inline]
    pub fn why_not(&self, x: IntVar, value: i64) -> Lit {
        match self.domain(x).equals.get(x.inner(value)) {
            Some(lit) if self.trail.is_false(lit) => !lit,
            _ if value < self.min(x) => self.why_at_least(x, value + 1),
            _ => self.why_at_most(x, value - 1),
        }
    }

    /// Why `x`, which must be fixed, has its value.
    #[inline]
    pub fn why_fixed(&self, x: IntVar) -> Lit {
        let Domain { initial, min, max, equals, .. } = self.domain(x);
        debug_assert_eq!(min.value, max.value);
        equals.get(min.value).unwrap_or(if min.value == *initial.start() {
            max.witness
        } else {
            min.witness
        })
    }

    /// A reason of any number of literals.
    pub fn why(&mut self, lits: &[Lit]) -> Why {
        match *lits {
            [] => Lit::TRUE.into(),
            [lit] => lit.into(),
            [first, second] => [first, second].into(),
            _ => {
                let start = self.domains.reasons.len();
                self.domains.reasons.extend(lits.iter().filter(|&&lit| lit != Lit::TRUE));
                self.log(Undo::Reasons(start));
                Why(Reason::Lazy(Cause {
                    key: start as u32,
                    detail: self.domains.reasons.len() as u32,
                }))
            }
        }
    }
}

/// Literals. If the bounds settle the question, the answer is a literal that has that value for the
/// same reason; at the root level it is as good as a constant.
impl State<'_> {
    /// The literal `x ≥ value`.
    #[inline]
    pub fn at_least(&mut self, x: IntVar, value: i64) -> Lit {
        if value <= self.min(x) {
            self.why_at_least(x, value)
        } else if value > self.max(x) {
            !self.why_at_most(x, value - 1)
        } else if x.negated {
            !self.literal(Meaning::AtLeast(x.id, x.inner(value) + 1))
        } else {
            self.literal(Meaning::AtLeast(x.id, x.inner(value)))
        }
    }

    /// The literal `x ≤ value`.
    #[inline]
    pub fn at_most(&mut self, x: IntVar, value: i64) -> Lit {
        self.at_least(-x, value.saturating_neg())
    }

    /// The literal `x = value`.
    #[inline]
    pub fn equals(&mut self, x: IntVar, value: i64) -> Lit {
        let (domain, inner) = (self.domain(x), x.inner(value));
        if inner < domain.min.value || inner > domain.max.value {
            !self.why_not(x, value)
        } else if domain.min.value == domain.max.value {
            self.why_fixed(x)
        } else if inner == *domain.initial.start() {
            !self.literal(Meaning::AtLeast(x.id, inner + 1))
        } else if inner == *domain.initial.end() {
            self.literal(Meaning::AtLeast(x.id, inner))
        } else {
            self.literal(Meaning::Equals(x.id, inner))
        }
    }

    #[inline]
    fn literal(&mut self, meaning: Meaning) -> Lit {
        let (literals, value) = match meaning {
            Meaning::AtLeast(id, value) => (&mut self.domains.all[id.index()].at_least, value),
            Meaning::Equals(id, value) => (&mut self.domains.all[id.index()].equals, value),
        };
        literals.get(value).unwrap_or_else(|| {
            let lit = self.trail.new_vars(1).lit();
            literals.insert(value, lit);
            self.domains.meanings.push(meaning);
            lit
        })
    }
}

/// Narrowing.
impl State<'_> {
    /// Deduces `lit`.
    #[inline]
    pub fn imply(&mut self, lit: Lit, why: impl Into<Why>) -> Propagation {
        if self.trail.is_true(lit) {
            return Ok(());
        }
        self.trail.assign(lit, why.into().0)?;
        self.channel(self.domains.meanings[lit.var().index() - 1], lit)
    }

    /// Reports that `why` cannot be.
    pub fn fail(&mut self, why: impl Into<Why>) -> Propagation {
        self.imply(Lit::FALSE, why)
    }

    /// Deduces `x ≥ value`.
    #[inline]
    pub fn set_min(&mut self, x: IntVar, value: i64, why: impl Into<Why>) -> Propagation {
        if value <= self.min(x) {
            return Ok(());
        }
        let lit = self.at_least(x, value);
        self.imply(lit, why)
    }

    /// Deduces `x ≤ value`.
    #[inline]
    pub fn set_max(&mut self, x: IntVar, value: i64, why: impl Into<Why>) -> Propagation {
        self.set_min(-x, value.saturating_neg(), why)
    }

    /// Deduces `x ≠ value`.
    #[inline]
    pub fn remove(&mut self, x: IntVar, value: i64, why: impl Into<Why>) -> Propagation {
        let lit = self.equals(x, value);
        self.imply(!lit, why)
    }

    /// Deduces `x = value`.
    pub fn fix(&mut self, x: IntVar, value: i64, why: impl Into<Why>) -> Propagation {
        let lit = self.equals(x, value);
        self.imply(lit, why)
    }

    /// Puts `value` in `cell`, until a backjump past this level.
    #[inline]
    pub fn set(&mut self, cell: Cell, value: i64) {
        let old = std::mem::replace(&mut self.domains.cells[cell.0 as usize], value);
        self.log(Undo::Cell(cell, old));
    }

    #[inline]
    fn log(&mut self, undo: Undo) {
        self.domains.log.push((self.trail.level(), undo));
    }

    /// Brings a domain in step with `lit`, which has come to hold. Doing so twice does no harm.
    #[inline]
    pub(super) fn channel(&mut self, meaning: Meaning, lit: Lit) -> Propagation {
        let bound = |value| Some(Bound { value, witness: lit });
        match (meaning, lit.is_negated()) {
            (Meaning::AtLeast(id, value), false) => self.narrow(id, bound(value), None),
            (Meaning::AtLeast(id, value), true) => self.narrow(id, None, bound(value - 1)),
            (Meaning::Equals(id, value), false) => self.narrow(id, bound(value), bound(value)),
            (Meaning::Equals(id, value), true) => {
                let Domain { min, max, .. } = self.domains.all[id.index()];
                if value == min.value || value == max.value {
                    return self.skip_holes(id);
                }
                if min.value < value && value < max.value {
                    self.log(Undo::Hole(id));
                    self.domains.notify(id, Change::Hole);
                }
                Ok(())
            }
        }
    }

    #[inline]
    fn narrow(&mut self, id: DomainId, min: Option<Bound>, max: Option<Bound>) -> Propagation {
        let domain = &self.domains.all[id.index()];
        let (min, max) = (
            min.filter(|min| min.value > domain.min.value),
            max.filter(|max| max.value < domain.max.value),
        );
        if min.is_none() && max.is_none() {
            return Ok(());
        }
        min.map_or(Ok(()), |min| self.raise_min(id, min))?;
        max.map_or(Ok(()), |max| self.lower_max(id, max))?;
        self.skip_holes(id)
    }

    fn raise_min(&mut self, id: DomainId, min: Bound) -> Propagation {
        let domain = &mut self.domains.all[id.index()];
        if min.value > domain.max.value {
            return self.trail.imply(Lit::FALSE, [min.witness, domain.max.witness]);
        }
        let old = std::mem::replace(&mut domain.min, min);
        self.domains.log.push((self.trail.level(), Undo::Min(id, old)));
        let (bounds, values) = (
            domain.at_least.within(old.value + 1..min.value + 1),
            domain.equals.within(old.value..min.value),
        );
        let mut implied = bounds.iter().copied().chain(values.iter().map(|&lit| !lit));
        implied.try_for_each(|lit| self.trail.imply(lit, [min.witness; 2]))?;
        self.domains.notify(id, Change::Min);
        Ok(())
    }

    fn lower_max(&mut self, id: DomainId, max: Bound) -> Propagation {
        let domain = &mut self.domains.all[id.index()];
        if max.value < domain.min.value {
            return self.trail.imply(Lit::FALSE, [max.witness, domain.min.witness]);
        }
        let old = std::mem::replace(&mut domain.max, max);
        self.domains.log.push((self.trail.level(), Undo::Max(id, old)));
        let passed = max.value + 1..old.value + 1;
        let mut refuted =
            domain.at_least.within(passed.clone()).iter().chain(domain.equals.within(passed));
        refuted.try_for_each(|&lit| self.trail.imply(!lit, [max.witness; 2]))?;
        self.domains.notify(id, Change::Max);
        Ok(())
    }

    /// Moves the bounds off removed values, and notes when they meet.
    fn skip_holes(&mut self, id: DomainId) -> Propagation {
        loop {
            let Domain { min, max, ref equals, ref initial, .. } = self.domains.all[id.index()];
            if min.value == max.value {
                if min.value != *initial.start() && min.value != *initial.end() {
                    let lit = self.literal(Meaning::Equals(id, min.value));
                    self.trail.imply(lit, [min.witness, max.witness])?;
                }
                self.domains.notify(id, Change::Fixed);
                return Ok(());
            }
            let hole =
                |bound: Bound| equals.get(bound.value).filter(|&lit| self.trail.is_false(lit));
            if let Some(hole) = hole(min) {
                let witness = self.literal(Meaning::AtLeast(id, min.value + 1));
                self.trail.imply(witness, [min.witness, !hole])?;
                self.raise_min(id, Bound { value: min.value + 1, witness })?;
            } else if let Some(hole) = hole(max) {
                let witness = !self.literal(Meaning::AtLeast(id, max.value));
                self.trail.imply(witness, [max.witness, !hole])?;
                self.lower_max(id, Bound { value: max.value - 1, witness })?;
            } else {
                return Ok(());
            }
        }
    }
}
