//! What a random design may have beside gates and rising-edge flops on one clock.

use super::cell::Role;
use super::cell_sets::CellSet;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Feature {
    BothEdges,
    SeveralClocks,
    GatedByGate,
    GatedInFlop,
    GatedByLatch,
    GatedByCell,
    ClockMux,
    DerivedClock,
    RippleClock,
    DeadClock,
    ClockAsData,
    ResetFromInput,
    ResetSharedWithData,
    ResetFromLogic,
    ResetFromFlop,
    Latch,
    MultiBit,
    Bus,
    Inout,
    Undriven,
    Loop,
    Supply,
    BlackBox,
}

impl Feature {
    pub const ALL: [Self; 23] = [
        Self::BothEdges,
        Self::SeveralClocks,
        Self::GatedByGate,
        Self::GatedInFlop,
        Self::GatedByLatch,
        Self::GatedByCell,
        Self::ClockMux,
        Self::DerivedClock,
        Self::RippleClock,
        Self::DeadClock,
        Self::ClockAsData,
        Self::ResetFromInput,
        Self::ResetSharedWithData,
        Self::ResetFromLogic,
        Self::ResetFromFlop,
        Self::Latch,
        Self::MultiBit,
        Self::Bus,
        Self::Inout,
        Self::Undriven,
        Self::Loop,
        Self::Supply,
        Self::BlackBox,
    ];

    pub const RESETS: [Self; 4] = [
        Self::ResetFromInput,
        Self::ResetSharedWithData,
        Self::ResetFromLogic,
        Self::ResetFromFlop,
    ];

    /// Whether `set` has the cells for it.
    pub fn suits(self, set: &CellSet) -> bool {
        let role = match self {
            Self::GatedInFlop => Role::GatedFlop,
            Self::GatedByCell => Role::ClockGate,
            Self::MultiBit => Role::MultiBit,
            Self::BlackBox => Role::BlackBox,
            _ => return true,
        };
        set.cells.iter().any(|cell| cell.role == role)
    }
}
