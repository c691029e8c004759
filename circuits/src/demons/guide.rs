//! Where the witness would take a fault: the faulty values under it, and for each slot of the cone
//! the price of the cheapest path on from there.
//!
//! A side input that the requirements have settled is free, one that the witness has right is cheap,
//! and one that needs mending is dear. So a fault that the witness detects already keeps a path that
//! needs no change, and asks for as few new requirements as it can.

use sixfold_solver::{Lit, Trail};

use super::cone::{Cones, Role, SlotId};
use super::gate::{Gate, Lits};
use crate::logic::{Kind, Values};

/// A side input that the fault reaches too must be traced through the cone, at several requirements.
const IN_CONE: u32 = 3;
/// Dearer than any path that needs no mending. The input's controllability is added, up to as much.
const MENDING: u32 = 200;

/// The figures for the one cone that is in the circuit.
#[derive(Default)]
pub(super) struct Prices {
    faulty: Vec<bool>,
    onward: Vec<u32>,
}

#[derive(Clone, Copy)]
pub(super) struct Guide<'a> {
    pub(super) cones: &'a Cones<'a>,
    pub(super) values: &'a Values<'a>,
    pub(super) prices: &'a Prices,
}

impl Prices {
    pub(super) fn update(&mut self, cones: &Cones<'_>, values: &Values<'_>, trail: &Trail) {
        self.faulty.clear();
        for slot in &cones.slots {
            let guide = Guide { cones, values, prices: self };
            let [x, y] = slot.gate.inputs.map(|line| guide.holds(line.faulty));
            self.faulty.push(slot.gate.kind.combine(x, y));
        }
        self.onward.clear();
        self.onward.resize(cones.slots.len(), 0);
        for slot in (0..cones.slots.len()).rev().map(SlotId::new) {
            let guide = Guide { cones, values, prices: self };
            let (paths, readers) = cones.branches(slot);
            self.onward[slot] = paths
                .iter()
                .zip(readers)
                .map(|(&path, &reader)| guide.price(path, reader, trail))
                .min()
                .unwrap_or(0);
        }
    }
}

impl Guide<'_> {
    /// The value of a good or faulty literal under the witness.
    #[inline]
    pub(super) fn holds(self, lit: Lit) -> bool {
        match self.cones.role(lit.var()) {
            Role::Good(_) => self.values.holds(lit),
            Role::Faulty(slot) => self.prices.faulty[slot] != lit.is_negated(),
            Role::Path(_) | Role::Branch(..) => lit.is_negated(),
        }
    }

    /// The price of the branch `path` into `reader`, and on to an output.
    #[inline]
    pub(super) fn price(self, path: Lit, reader: SlotId, trail: &Trail) -> u32 {
        let gate: &Gate = &self.cones.slots[reader].gate;
        let (own, side): (Lits, Lits) = gate.along(path);
        let need = |lit: Lit| match (trail.value(lit), self.holds(lit)) {
            (Some(true), _) => 0,
            (Some(false), _) => 100 * MENDING,
            (None, true) => 1,
            (None, false) => {
                MENDING
                    + self
                        .cones
                        .graph
                        .scoap
                        .to_set(side.good)
                        .finite()
                        .map_or(MENDING, |cost| cost.min(MENDING))
            }
        };
        let here = match (gate.kind, side.is_plain()) {
            (Kind::Xor, true) => 0,
            (Kind::Xor, false) => {
                IN_CONE + if self.holds(side.good) == self.holds(side.faulty) { 0 } else { MENDING }
            }
            (_, true) => need(side.good),
            (_, false) => {
                IN_CONE + need(if self.holds(own.good) { side.good } else { side.faulty })
            }
        };
        self.prices.onward[reader].saturating_add(here)
    }
}
