//! Keeps a variable's literals in step with its bounds.
//!
//! Whatever a bound implies holds as soon as it moves, a bound never rests on a removed value, and a
//! fixed variable has its `x = v`. A new literal is made only while it is open, so it is open at
//! every earlier level too.

use std::ops::Range;

use super::State;
use super::domain::{Bound, Domain};
use super::int::DomainId;
use super::store::{Change, Meaning, Undo};
use crate::{Lit, Propagation};

impl State<'_> {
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
    pub(super) fn narrow(
        &mut self,
        id: DomainId,
        min: Option<Bound>,
        max: Option<Bound>,
    ) -> Propagation {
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
            let domain @ &Domain { min, max, ref equals, ref initial, .. } =
                &self.domains.all[id.index()];
            // The removed values at a bound, and why they are.
            let removed = |Bound { value, .. }| {
                let hole = || equals.get(value).filter(|&lit| self.trail.is_false(lit));
                let gap = domain.gap_at(value).map(|gap| (gap, Lit::TRUE));
                gap.or_else(|| hole().map(|lit| (value..value + 1, !lit)))
            };
            if let Some((values, why)) = removed(min).filter(|(_, why)| {
                // A hole at the last value is a conflict that the variable's `x = v` will meet.
                min.value < max.value || *why == Lit::TRUE
            }) {
                if values.end > max.value {
                    return self.trail.imply(Lit::FALSE, [min.witness, max.witness]);
                }
                let witness = self.literal(Meaning::AtLeast(id, values.end));
                self.trail.imply(witness, [min.witness, why])?;
                self.raise_min(id, Bound { value: values.end, witness })?;
            } else if min.value == max.value {
                if min.value != *initial.start() && min.value != *initial.end() {
                    let lit = self.literal(Meaning::Equals(id, min.value));
                    self.trail.imply(lit, [min.witness, max.witness])?;
                }
                self.domains.notify(id, Change::Fixed);
                return Ok(());
            } else if let Some((values, why)) = removed(max) {
                let witness = !self.literal(Meaning::AtLeast(id, values.start));
                self.trail.imply(witness, [max.witness, why])?;
                self.lower_max(id, Bound { value: values.start - 1, witness })?;
            } else {
                return Ok(());
            }
        }
    }

    /// Takes `gaps` out of a domain for good. The trail is at its root level.
    pub(super) fn cut_gaps(&mut self, id: DomainId, mut gaps: Vec<Range<i64>>) -> Propagation {
        let domain = &mut self.domains.all[id.index()];
        for gap in &gaps {
            let refuted = domain.equals.within(gap.clone());
            refuted.iter().try_for_each(|&lit| self.trail.imply(!lit, [Lit::TRUE; 2]))?;
        }
        gaps.append(&mut domain.gaps);
        gaps.sort_unstable_by_key(|gap| gap.start);
        for gap in gaps {
            match domain.gaps.last_mut().filter(|last| gap.start <= last.end) {
                Some(last) => last.end = last.end.max(gap.end),
                None => domain.gaps.push(gap),
            }
        }
        self.domains.notify(id, Change::Hole);
        self.skip_holes(id)
    }
}
