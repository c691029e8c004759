//! The domains as a constraint or a brancher sees them: to read, to ask why, and to narrow.

use super::Error;
use super::domain::{Bound, Domain};
use super::int::IntVar;
use super::store::{Domains, Meaning, Undo};
use crate::trail::Reason;
use crate::{Cause, Level, Lit, Propagation, Trail};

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
            && domain.gap_at(value).is_none()
    }

    /// The values of `x`, rising.
    pub fn values(&self, x: IntVar) -> impl DoubleEndedIterator<Item = i64> + Clone {
        let gaps = &self.domain(x).gaps;
        // The first and the last value of the view's gap at `place`.
        let gap = move |place: usize| {
            let gap = &gaps[if x.negated { gaps.len() - 1 - place } else { place }];
            let ends = [x.outer(gap.start), x.outer(gap.end - 1)];
            (ends[0].min(ends[1]), ends[0].max(ends[1]))
        };
        let run = move |place: usize| {
            let first = if place == 0 { i64::MIN } else { gap(place - 1).1 + 1 };
            let end = if place == gaps.len() { i64::MAX } else { gap(place).0 };
            first.max(self.min(x))..end.min(self.max(x) + 1)
        };
        (0..gaps.len() + 1).flat_map(run).filter(move |&value| self.contains(x, value))
    }

    /// The number of values of `x`.
    #[inline]
    pub fn size(&self, x: IntVar) -> u64 {
        self.domain(x).size(self.trail)
    }

    /// Whether `x` has few enough values to go through them one by one: at most 4,096.
    pub fn is_small(&self, x: IntVar) -> bool {
        self.size(x) <= self.domains.small
    }

    /// Whether the bounds of `x` are close enough that single values are worth removing. Each
    /// removal makes a literal, so a wide variable is better left to its bounds.
    #[inline]
    pub fn is_narrow(&self, x: IntVar) -> bool {
        let domain = self.domain(x);
        domain.max.value - domain.min.value < self.domains.narrow
    }

    /// The number of constraints that watch `x`.
    pub fn degree(&self, x: IntVar) -> usize {
        self.domain(x).degree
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

    /// The weakest literal that puts `x` at most `loss` below its least value, and the bound that
    /// this literal gives.
    pub(super) fn weaken(&self, x: IntVar, loss: i64) -> (Lit, i64) {
        let lit = self.why_at_least(x, self.min(x) - loss);
        let initial = &self.domain(x).initial;
        let least = match self.domains.meaning(lit) {
            Some(Meaning::AtLeast(_, value)) => x.outer(value - i64::from(x.negated)),
            Some(Meaning::Equals(..)) => self.min(x),
            None => x.outer(*if x.negated { initial.end() } else { initial.start() }),
        };
        (lit, least.max(self.min(x) - loss))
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
            _ if self.domain(x).gap_at(x.inner(value)).is_some() => Lit::TRUE,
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

    /// Appends why `x` takes none of the values that are not `admitted`. It has none of them left.
    pub fn why_among(&self, x: IntVar, admitted: impl Fn(i64) -> bool, reason: &mut Vec<Lit>) {
        if self.value(x).is_some_and(|value| !admitted(value - 1) && !admitted(value + 1)) {
            return reason.push(self.why_fixed(x));
        }
        for (view, sign) in [(x, 1), (-x, -1)] {
            let below = (1..self.domains.narrow)
                .take_while(|step| admitted(sign * (self.min(view) - step)));
            reason.push(self.why_at_least(view, self.min(view) - below.count() as i64));
        }
        let holes = self.domain(x).holes(self.trail);
        reason.extend(holes.filter(|&(value, _)| !admitted(x.outer(value))).map(|(_, lit)| !lit));
    }

    /// Appends why `x` has no values but those it has.
    pub fn why_domain(&self, x: IntVar, reason: &mut Vec<Lit>) {
        self.why_among(x, |value| self.contains(x, value), reason);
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
        if inner < domain.min.value || inner > domain.max.value || domain.gap_at(inner).is_some() {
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
    pub(super) fn literal(&mut self, meaning: Meaning) -> Lit {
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
        if self.trail.level() == Level::ROOT && value <= self.max(x) {
            // What holds for good needs no literal.
            let bound = Some(Bound { value: x.inner(value), witness: Lit::TRUE });
            let (min, max) = if x.negated { (None, bound) } else { (bound, None) };
            return self.narrow(x.id, min, max);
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

    /// Ends the search with `error`.
    pub(super) fn refuse(&mut self, error: Error) -> Propagation {
        self.domains.error.get_or_insert(error);
        self.fail(Lit::TRUE)
    }

    /// Puts `value` in `cell`, until a backjump past this level.
    #[inline]
    pub fn set(&mut self, cell: Cell, value: i64) {
        let old = std::mem::replace(&mut self.domains.cells[cell.0 as usize], value);
        self.log(Undo::Cell(cell, old));
    }

    #[inline]
    pub(super) fn log(&mut self, undo: Undo) {
        self.domains.log.push((self.trail.level(), undo));
    }
}
