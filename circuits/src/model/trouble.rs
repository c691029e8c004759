//! The troubles of flops and latches, which the warnings and the reports name.

use crate::protocol::Cause;

/// What can keep a storage element from just taking its data.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Trouble {
    /// Its clock never has an edge, or it never opens.
    Dead,
    /// Its clock may have an edge at an unknown time.
    Glitch,
    /// Its data may move as it is taken.
    Race,
    /// It is a latch on a loop, and may be open while nothing else breaks that.
    OpenLoop,
    /// Its set or reset is always active.
    AlwaysReset,
    /// Its set or reset may be active for a moment, or both at once.
    UnsureReset,
}

impl Trouble {
    /// Whether it has the trouble if its sign is never 1, and not if it may be.
    pub(super) fn is_an_absence(self) -> bool {
        matches!(self, Self::Dead | Self::AlwaysReset)
    }

    pub(crate) fn cause(self) -> Cause {
        if self <= Self::OpenLoop { Cause::Clock } else { Cause::Reset }
    }
}
