//! The demon of a fan-out point: the paper's Figure 6, for any number of branches.
//!
//! Branches share their stem's good and faulty literals, so only the path is left to state: a stem
//! on the path has exactly one branch on it, and any other stem has none.

use sixfold_solver::{Cause, Lit, Propagation, Trail};

/// The path literals of a stem and of its branches.
pub(super) struct Fanout<'a> {
    pub(super) stem: Lit,
    pub(super) branches: &'a [Lit],
}

impl Fanout<'_> {
    /// Wakes on `lit`, a path literal of the stem or of a branch.
    ///
    /// `cursor` is a branch that was open when last seen. Looking from there keeps a stem with many
    /// readers from being scanned once for each. A stem off the path does not pass that on to its
    /// branches, for the reason given at the gate's path demon.
    #[inline]
    pub(super) fn wake(
        &self,
        lit: Lit,
        cursor: &mut u32,
        cause: Cause,
        trail: &mut Trail,
    ) -> Propagation {
        if lit.var() != self.stem.var() && !lit.is_negated() {
            trail.imply(self.stem, [lit; 2])?;
            let mut others = self.branches.iter().filter(|&&branch| branch != lit);
            return others.try_for_each(|&other| trail.imply(!other, [lit; 2]));
        }
        if trail.is_false(self.stem) {
            return Ok(());
        }
        let start = *cursor as usize;
        let places = (start..self.branches.len()).chain(0..start);
        let mut open = places.filter(|&place| !trail.is_false(self.branches[place]));
        let Some(first) = open.next() else { return trail.imply_lazily(!self.stem, cause) };
        *cursor = first as u32;
        let branch = self.branches[first];
        if trail.is_true(self.stem) && !trail.is_true(branch) && open.next().is_none() {
            return trail.imply_lazily(branch, cause);
        }
        Ok(())
    }

    /// Both lazy deductions come from one rule: the stem is off the path, or some branch is on it.
    pub(super) fn explain(&self, lit: Lit, because: &mut Vec<Lit>) {
        let rule = self.branches.iter().copied().chain([!self.stem]);
        because.extend(rule.filter(|&other| other != lit).map(|other| !other));
    }
}
