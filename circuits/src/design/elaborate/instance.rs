//! Goes through the instances of a flat design. The cut ones come last, when the other nets have
//! their drivers.

use rustc_hash::{FxHashMap, FxHashSet};

use super::Elaborator;
use crate::cells::{Cell, yosys};
use crate::design::{Bit, Instance, Kind};
use crate::diagnostic::{Diagnostic, quote};
use crate::netlist::Label;
use crate::netlist::Name;
use crate::netlist::{GateKind, NetId, Table};

/// An instance in its scope.
pub(super) struct Leaf<'f, 'a> {
    pub(super) scope: usize,
    pub(super) instance: &'f Instance<'a>,
    pub(super) place: Name<'a>,
    pub(super) path: String,
}

impl Leaf<'_, '_> {
    pub(super) fn pin(&self, name: &str) -> String {
        format!("{}/{name}", self.path)
    }

    pub(super) fn label(&self, pin: &str) -> Label {
        Some(self.pin(pin).into())
    }
}

impl<'f, 'a> Elaborator<'f, 'a> {
    pub(super) fn add_instances(&mut self) -> Result<(), Diagnostic> {
        let flat = self.flat;
        let options = self.options;
        let mut built_in = FxHashMap::default();
        let mut cut = Vec::new();
        for &(scope, instance) in &flat.leaves {
            let leaf = Leaf {
                scope,
                instance,
                place: instance.name,
                path: flat.path(scope, &instance.title(), str::to_owned),
            };
            let Kind::Named(kind) = instance.kind else {
                self.add_primitive(&leaf)?;
                continue;
            };
            let cell = options
                .library
                .cells
                .get(kind)
                .map(|cell| &**cell)
                .or_else(|| built_in.entry(kind).or_insert_with(|| yosys::cell(kind)).as_ref());
            if options.cut.iter().any(|own| own == kind) {
                cut.push((leaf, kind, cell.map(|cell| cell.pins.clone())));
            } else {
                self.add_cell(&leaf, kind, cell)?;
            }
        }
        let mut guessed = FxHashSet::default();
        cut.into_iter().try_for_each(|(leaf, kind, pins)| {
            self.add_cut(
                &leaf,
                kind,
                &Cell { pins: pins.unwrap_or_default(), ..Cell::default() },
                &mut guessed,
            )
        })?;
        match options.cut.iter().find(|name| !self.mapping.omissions.cut.contains_key(*name)) {
            Some(name) => Err(self.error(
                flat.scopes[0].module.name,
                format!("the design has no instance of {} to cut", quote(name)),
            )),
            None => Ok(()),
        }
    }

    /// The net at a pin of one bit. An open pin gets a net of its own.
    pub(super) fn terminal(
        &mut self,
        leaf: &Leaf<'f, 'a>,
        pin: &str,
        bits: &[Bit],
    ) -> Result<NetId, Diagnostic> {
        if bits.len() > 1 && bits.iter().any(|bit| matches!(bit, Bit::Wire(_))) {
            return Err(self.error(
                leaf.place,
                format!(
                    "the pin {} has one bit, but {} are connected",
                    quote(&leaf.pin(pin)),
                    bits.len()
                ),
            ));
        }
        let net =
            self.net(leaf.scope, bits.first().copied().unwrap_or(Bit::Unknown), leaf.place)?;
        Ok(net.unwrap_or_else(|| self.new_net(leaf.pin(pin), leaf.place)))
    }

    pub(super) fn kind_of(&mut self, table: &Table) -> GateKind {
        table.plain_kind().unwrap_or_else(|| GateKind::Table(self.builder.table(table.clone())))
    }
}
