//! Limits on one search. Work is counted in conflicts, so a limited search is repeatable.

/// How long a search may go on.
#[derive(Clone, Copy)]
pub struct Budget<'a> {
    conflicts: u64,
    stop: Option<&'a dyn Fn() -> bool>,
    is_prompt: bool,
}

impl<'a> Budget<'a> {
    /// Search until there is an answer.
    pub const UNLIMITED: Self = Self::conflicts(u64::MAX);

    /// Backtrack at most this many times.
    pub const fn conflicts(conflicts: u64) -> Self {
        Self { conflicts, stop: None, is_prompt: false }
    }

    /// Also give up when `stop` returns true. It is called at each conflict and each solution.
    pub fn or_until(self, stop: &'a dyn Fn() -> bool) -> Self {
        Self { stop: Some(stop), ..self }
    }

    /// Ask the `stop` of [`or_until`](Self::or_until) before each decision too. That is for a
    /// search that may go on for long without a conflict.
    pub fn promptly(self) -> Self {
        Self { is_prompt: true, ..self }
    }

    #[inline]
    pub(crate) fn bars_decision(&self) -> bool {
        self.is_prompt && self.stop.is_some_and(|stop| stop())
    }

    /// What is left after `conflicts`.
    pub(crate) fn after(self, conflicts: u64) -> Self {
        Self { conflicts: self.conflicts.saturating_sub(conflicts), ..self }
    }

    /// This budget, or `conflicts` if that is less.
    pub(crate) fn at_most(self, conflicts: u64) -> Self {
        Self { conflicts: self.conflicts.min(conflicts), ..self }
    }

    pub(crate) fn is_spent(&self, conflicts: u64) -> bool {
        conflicts > self.conflicts || self.stop.is_some_and(|stop| stop())
    }
}
