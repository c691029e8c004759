//! Netlists of cells, whatever their format: modules of instances, and the way from those to gates.
//!
//! A reader yields [`Module`]s. They are flattened, and each instance is replaced by the gates of its
//! function. Only the nets and pins that stand for a cell's pin or a port have faults.

mod elaborate;
mod flatten;

use std::ops::Range;
use std::sync::Arc;

pub(crate) use crate::cells::Direction;
use crate::cells::{Cell, Library};
use crate::diagnostic::Diagnostic;
use crate::netlist::{GateKind, Name, Netlist};

/// How to read a netlist of cells.
#[derive(Default)]
#[non_exhaustive]
pub struct ReadOptions {
    /// The cells.
    pub library: Library,
    /// The top module. Without it, that is the one that no other uses.
    pub top: Option<String>,
    /// Among several modules that no other uses, the one with this name is the top.
    pub file_stem: Option<String>,
    /// Cells and modules whose pins are scan points: their outputs are set, and their inputs seen.
    pub cut: Vec<String>,
    /// Cells, modules and instances whose outputs are unknown, and whose inputs are not seen.
    pub black_boxes: Vec<String>,
}

/// One bit of a module's signals, or a constant.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Bit {
    Wire(u32),
    Constant(bool),
    /// `x` or `z`.
    Unknown,
}

/// A scalar or a vector. Its bits are numbered from its right end.
#[derive(Clone, Copy)]
pub(crate) struct Signal<'a> {
    pub(crate) name: Name<'a>,
    pub(crate) first: u32,
    /// The indices of the left and the right end.
    pub(crate) range: Option<(i64, i64)>,
    pub(crate) direction: Option<Direction>,
}

impl Signal<'_> {
    pub(crate) fn bits(&self) -> Range<u32> {
        self.first
            ..self.first + self.range.map_or(1, |(left, right)| left.abs_diff(right) as u32 + 1)
    }

    /// The bits by rising index.
    fn rising(&self) -> Vec<u32> {
        if self.range.is_some_and(|(left, right)| left < right) {
            self.bits().rev().collect()
        } else {
            self.bits().collect()
        }
    }

    fn bit_name(&self, bit: u32) -> String {
        match self.range {
            None => self.name.text.to_owned(),
            Some((left, right)) => format!(
                "{}[{}]",
                self.name.text,
                right + (left - right).signum() * i64::from(bit - self.first)
            ),
        }
    }
}

/// What an instance is. The first connection of a gate or a cover is its output.
pub(crate) enum Kind<'a> {
    /// A cell or a module.
    Named(&'a str),
    Gate(GateKind),
    /// Rows of `0`, `1` and `-`, and the output where one matches.
    Cover(Vec<&'a [u8]>, bool),
    /// A cell that no library has: a three-state primitive, a user-defined primitive or a BLIF latch.
    Cell(Arc<Cell>),
    /// A cell with one state, which a Verilog `always` block keeps in the variable at its first pin.
    Variable(Arc<Cell>),
    /// An `assign` to a net that has other drivers too. It has no faults, and passes Z.
    Link,
}

pub(crate) struct Connection<'a> {
    /// None if it goes by its place.
    pub(crate) pin: Option<&'a str>,
    /// From the right end. None are an open pin.
    pub(crate) bits: Vec<Bit>,
}

pub(crate) struct Instance<'a> {
    pub(crate) name: Name<'a>,
    pub(crate) kind: Kind<'a>,
    pub(crate) connections: Vec<Connection<'a>>,
    pub(crate) has_parameters: bool,
}

impl Instance<'_> {
    /// Its name. Where BLIF gives none, `name` is the cell's, and the line tells it from others.
    fn title(&self) -> String {
        match self.kind {
            Kind::Named(kind) if std::ptr::eq(kind, self.name.text) => {
                format!("{kind}@{}", self.name.line)
            }
            _ => self.name.text.to_owned(),
        }
    }
}

pub(crate) struct Module<'a> {
    pub(crate) name: Name<'a>,
    /// By rising first bit.
    pub(crate) signals: Vec<Signal<'a>>,
    /// Places among the signals.
    pub(crate) ports: Vec<usize>,
    pub(crate) joins: Vec<(u32, Bit)>,
    pub(crate) instances: Vec<Instance<'a>>,
    /// What stopped the reader. It is an error only if the module is flattened.
    pub(crate) refusal: Option<Diagnostic>,
}

impl<'a> Module<'a> {
    pub(crate) fn new(name: Name<'a>) -> Self {
        let (signals, ports, joins, instances, refusal) = Default::default();
        Self { name, signals, ports, joins, instances, refusal }
    }

    pub(crate) fn bit_count(&self) -> u32 {
        self.signals.last().map_or(0, |signal| signal.bits().end)
    }

    /// Adds a signal, and returns its place.
    pub(crate) fn declare(&mut self, name: Name<'a>, range: Option<(i64, i64)>) -> usize {
        self.signals.push(Signal { name, first: self.bit_count(), range, direction: None });
        self.signals.len() - 1
    }

    fn signal_of(&self, bit: u32) -> &Signal<'a> {
        &self.signals[self.signals.partition_point(|signal| signal.first <= bit) - 1]
    }

    fn ports(&self) -> impl Iterator<Item = &Signal<'a>> {
        self.ports.iter().map(|&place| &self.signals[place])
    }
}

pub(crate) fn build<'a>(
    text: &'a str,
    modules: &[Module<'a>],
    top: Option<&str>,
    options: &ReadOptions,
) -> Result<(Netlist, Vec<Diagnostic>), Diagnostic> {
    elaborate::netlist(text, &flatten::Flat::new(text, modules, top, options)?, options)
}
