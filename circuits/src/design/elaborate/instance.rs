//! Goes through the instances of a flat design. Those that are not modelled come last, when the other
//! nets have their drivers.

use std::collections::BTreeMap;
use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::Elaborator;
use super::bus::Source;
use super::opaque::Opaque;
use super::port::PortBit;
use crate::cells::supply;
use crate::cells::{Cell, yosys};
use crate::design::flatten::Treatment;
use crate::design::{Bit, Instance, Kind};
use crate::diagnostic::{Diagnostic, quote};
use crate::netlist::{Driver, GateKind, Label, Name, NetId, Path, Table};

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

    /// Whether it connects anything but supplies.
    fn has_signals(&self) -> bool {
        let mut connected = self.instance.connections.iter().filter(|own| !own.bits.is_empty());
        connected.any(|own| own.pin.and_then(supply::level).is_none())
    }
}

/// The first instance of a cell that no library has, and how many there are.
type Strangers<'f, 'a> = BTreeMap<&'a str, (Leaf<'f, 'a>, usize)>;

impl<'f, 'a> Elaborator<'f, 'a> {
    pub(super) fn add_instances(&mut self, inouts: &[PortBit<'a>]) -> Result<(), Diagnostic> {
        let flat = self.flat;
        let options = self.options;
        let nothing = Arc::new(Cell::default());
        let mut built_in = FxHashMap::default();
        let mut opaque = Vec::new();
        let mut strangers = Strangers::new();
        for &(scope, instance) in &flat.leaves {
            let path = flat.path(scope, instance.title());
            let leaf = Leaf { scope, instance, place: instance.name, path };
            let kind = match &instance.kind {
                Kind::Named(kind) => *kind,
                Kind::Cell(cell) if cell.opacity.is_some() => {
                    let treatment = flat.treatment(scope, instance);
                    opaque.push(Opaque {
                        leaf,
                        kind: instance.name.text,
                        cell: cell.clone(),
                        opacity: cell.opacity.clone().filter(|_| treatment.is_none()),
                        treatment: treatment.unwrap_or(Treatment::BlackBox),
                    });
                    continue;
                }
                _ => {
                    self.add_unnamed(&leaf)?;
                    continue;
                }
            };
            let cell = options.library.cells.get(kind).or_else(|| {
                built_in.entry(kind).or_insert_with(|| yosys::cell(kind).map(Arc::from)).as_ref()
            });
            let treatment = flat.treatment(scope, instance);
            let is_empty_module = cell.is_none() && flat.modules.contains_key(kind);
            let opacity = match cell {
                _ if treatment.is_some() => None,
                Some(cell) => cell.opacity.clone(),
                None => is_empty_module.then(|| "is an empty module".to_owned()),
            };
            match cell {
                _ if treatment.is_some() || opacity.is_some() && leaf.has_signals() => {
                    let cell = cell.unwrap_or(&nothing).clone();
                    let treatment = treatment.unwrap_or(Treatment::BlackBox);
                    opaque.push(Opaque { leaf, kind, cell, treatment, opacity });
                }
                None if leaf.has_signals() => strangers.entry(kind).or_insert((leaf, 0)).1 += 1,
                Some(cell) if opacity.is_none() => self.add_cell(&leaf, kind, cell)?,
                _ => self.add_cell(&leaf, kind, &nothing)?,
            }
        }
        self.refuse(&strangers)?;
        self.add_opaque(&opaque, inouts)
    }

    fn add_unnamed(&mut self, leaf: &Leaf<'f, 'a>) -> Result<(), Diagnostic> {
        match &leaf.instance.kind {
            Kind::Cell(cell) | Kind::Variable(cell) => self.add_cell(leaf, "a primitive", cell),
            Kind::Link => {
                let [to, from] = [0, 1].map(|side| &leaf.instance.connections[side].bits);
                let to = self.terminal(leaf, "out", to)?;
                let is_unknown = from[..] == [Bit::Unknown];
                let from = self.terminal(leaf, "in", from)?;
                if is_unknown {
                    self.drive(from, None, leaf.place, Driver::Unknown, Vec::new())?;
                }
                let source = if is_unknown { Source::Unknown(from) } else { Source::Link(from) };
                self.share(to, source, leaf.place);
                Ok(())
            }
            _ => self.add_primitive(leaf),
        }
    }

    /// One error for all unknown cells.
    fn refuse(&self, strangers: &Strangers<'f, 'a>) -> Result<(), Diagnostic> {
        let Some((kind, (first, _))) =
            strangers.iter().min_by_key(|(_, (leaf, _))| leaf.place.line)
        else {
            return Ok(());
        };
        let instance = format!("the instance {} is of {}", quote(&first.path), quote(kind));
        if kind.starts_with('$') {
            let error = self.error(first.place, format!("{instance}, which is not a gate"));
            return Err(error.help("map the design to gates first: in Yosys, run `synth`"));
        }

        let mut message = format!("{instance}, which is unknown");
        if strangers.len() > 1 {
            message += &format!("; in all, {} cells are:", strangers.len());
            for (kind, (leaf, count)) in strangers {
                let line = leaf.place.line;
                message += &format!("\n{count:>6} of {}, the first on line {line}", quote(kind));
            }
        }
        let flags = |flag: &str| {
            let word = |kind: &&str| match kind
                .contains(|sign: char| sign != '_' && !sign.is_alphanumeric())
            {
                true => format!("{flag} '{}'", kind.replace('\'', r"'\''")),
                false => format!("{flag} {kind}"),
            };
            strangers.keys().map(word).collect::<Vec<_>>().join(" ")
        };
        Err(self.error(first.place, message).help(format!(
            "give the Liberty file or the Verilog models with --lib;\nor take the outputs as unknown: {}\nor treat the pins as scan points: {}",
            flags("--black-box"),
            flags("--cut")
        )))
    }

    /// The net at a pin of one bit. An open pin gets a net of its own.
    pub(super) fn terminal(
        &mut self,
        leaf: &Leaf<'f, 'a>,
        pin: &str,
        bits: &[Bit],
    ) -> Result<NetId, Diagnostic> {
        self.check_width(leaf, pin, 1, bits)?;
        let bit = bits.first().copied().unwrap_or(Bit::Unknown);
        let net = self.net(leaf.scope, bit, leaf.place)?;
        Ok(net.unwrap_or_else(|| self.new_net(leaf.pin(pin), leaf.place)))
    }

    /// A constant fits any width.
    pub(super) fn check_width(
        &self,
        leaf: &Leaf<'f, 'a>,
        pin: &str,
        width: usize,
        bits: &[Bit],
    ) -> Result<(), Diagnostic> {
        if bits.len() == width || !bits.iter().any(|bit| matches!(bit, Bit::Wire(_))) {
            return Ok(());
        }
        let has = if width == 1 { "one bit".to_owned() } else { format!("{width} bits") };
        let pin = quote(&leaf.pin(pin));
        Err(self.error(
            leaf.place,
            format!("the pin {pin} has {has}, but {} are connected", bits.len()),
        ))
    }

    pub(super) fn kind_of(&mut self, table: &Table) -> GateKind {
        table.plain_kind().unwrap_or_else(|| GateKind::Table(self.builder.table(table.clone())))
    }

    /// The names of the instances from the top down to `leaf`.
    pub(super) fn path_of(&self, leaf: &Leaf<'f, 'a>) -> Path {
        self.flat.steps(leaf.scope, leaf.instance)
    }
}
