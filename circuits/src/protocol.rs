//! What the tester does: the columns that it fixes, pulses and ignores. It knows nothing of gates.

use crate::netlist::{Inout, NetId, Netlist};

/// Inputs that are held or pulsed, and outputs that are masked.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Constraints {
    /// Pattern columns, each with its value.
    pub holds: Vec<(usize, bool)>,
    /// Response columns.
    pub masks: Vec<usize>,
    /// Input columns that are clocks, each with its idle value. Others are found by tracing.
    pub clocks: Vec<(usize, bool)>,
}

/// Why a fault that is not redundant has no test. Of several, the first counts.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
#[non_exhaustive]
pub enum Cause {
    /// An input or a flop is held.
    Hold,
    /// An output or a flop is masked.
    Mask,
    /// A black box hides its inputs, and gives X.
    BlackBox,
    /// A net that nothing drives is X.
    Undriven,
    /// A combinational loop is X.
    Loop,
    /// A three-state net floats, or its drivers would fight.
    Bus,
    /// A clock is dead, glitches, races with data, or is data itself.
    Clock,
    /// An asynchronous set or reset acts.
    Reset,
}

impl Cause {
    /// All causes, in order.
    pub const ALL: &[Self] = &[
        Self::Hold,
        Self::Mask,
        Self::BlackBox,
        Self::Undriven,
        Self::Loop,
        Self::Bus,
        Self::Clock,
        Self::Reset,
    ];

    /// The cause as one word.
    pub fn name(self) -> &'static str {
        match self {
            Self::Hold => "hold",
            Self::Mask => "mask",
            Self::BlackBox => "black-box",
            Self::Undriven => "undriven",
            Self::Loop => "loop",
            Self::Bus => "bus",
            Self::Clock => "clock",
            Self::Reset => "reset",
        }
    }
}

/// How much of the truth a model has.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Rigour {
    /// All of it, for patterns that keep the resets idle.
    Full,
    /// All of it, for any patterns.
    AnyResets,
    /// Only the causes before this one. What the others hide is seen, and what they leave X is free.
    Before(Cause),
}

impl Rigour {
    /// No cause at all: a fault with no test here is redundant.
    pub(crate) const FREE: Self = Self::Before(Cause::Hold);

    pub(crate) fn has(self, cause: Cause) -> bool {
        !matches!(self, Self::Before(first_lifted) if cause >= first_lifted)
    }
}

/// One capture with ideal access.
pub(crate) struct Protocol {
    pub(crate) rigour: Rigour,
    /// The nets that have one value in every pattern. Where one is named twice, the last counts.
    pub(crate) fixed: Vec<(NetId, bool)>,
    /// The inputs that pulse, each with its idle value.
    pub(crate) clocks: Vec<(NetId, bool)>,
    /// Response columns.
    pub(crate) masks: Vec<usize>,
}

impl Protocol {
    pub(crate) fn new(netlist: &Netlist, constraints: &Constraints, rigour: Rigour) -> Self {
        let mut protocol =
            Self { rigour, fixed: Vec::new(), clocks: Vec::new(), masks: Vec::new() };
        if let Some(mapping) = &netlist.mapping {
            protocol.fixed.extend(&mapping.supplies);
            if rigour == Rigour::Full {
                protocol.fixed.extend(&mapping.rests);
            }
            if rigour.has(Cause::Clock) {
                protocol.clocks.extend(&mapping.clocks);
                let is_clock =
                    |inout: &&Inout| mapping.clocks.iter().any(|&(own, _)| own == inout.value);
                protocol.fixed.extend(
                    mapping.inouts.iter().filter(is_clock).map(|inout| (inout.drive, true)),
                );
            }
        }
        if rigour.has(Cause::Hold) {
            for &(column, value) in &constraints.holds {
                let net = netlist.inputs()[column];
                let inout = netlist.inouts().iter().find(|inout| inout.value == net);
                protocol.fixed.push((net, value));
                protocol.fixed.extend(inout.map(|inout| (inout.drive, true)));
            }
        }
        if rigour.has(Cause::Mask) {
            protocol.masks.extend(&constraints.masks);
        }
        protocol
    }

    /// Whether a capture of `netlist` is one pass through its gates. Idle resets have no faults, so they
    /// matter only to patterns that assert them.
    pub(crate) fn leaves_plain(&self, netlist: &Netlist) -> bool {
        let idle = |net| netlist.idle_value(net).filter(|_| self.rigour != Rigour::AnyResets);
        netlist.is_plain_with(|net| self.value_of(net).or_else(|| idle(net)))
    }

    pub(crate) fn value_of(&self, net: NetId) -> Option<bool> {
        self.fixed.iter().rfind(|&&(own, _)| own == net).map(|&(_, value)| value)
    }
}
