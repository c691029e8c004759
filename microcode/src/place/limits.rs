//! How long placement may go on. Only the user's `should_stop` looks at a clock.

/// The work of repair that a backtrack of the limit stands for. Both take about as long.
const WORK_A_BACKTRACK: u64 = 4000;

#[derive(Clone, Copy)]
pub(super) struct Limits<'a> {
    pub(super) backtracks: u64,
    should_stop: &'a dyn Fn() -> bool,
}

impl<'a> Limits<'a> {
    pub(super) fn new(backtracks: u64, should_stop: &'a dyn Fn() -> bool) -> Self {
        Self { backtracks, should_stop }
    }

    pub(super) fn at_most(self, backtracks: u64) -> Self {
        Self { backtracks: self.backtracks.min(backtracks), ..self }
    }

    /// The work that repair may do, which is roughly the addresses that it looks at.
    pub(super) fn work(self) -> u64 {
        self.backtracks.saturating_mul(WORK_A_BACKTRACK)
    }

    /// These limits, with no more backtracks than `work` stands for.
    pub(super) fn worth(self, work: u64) -> Self {
        self.at_most(work / WORK_A_BACKTRACK)
    }

    pub(super) fn is_late(self) -> bool {
        (self.should_stop)()
    }
}
