//! Cell libraries: what each cell computes, and which of its pins are outside the fault model.

mod formula;
mod liberty;
mod syntax;
mod yosys;

use rustc_hash::FxHashMap;

use crate::diagnostic::Diagnostic;
pub(super) use formula::Formula;
pub(super) use yosys::cell as yosys_cell;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Direction {
    Input,
    Output,
    Inout,
    Power,
}

/// From an `ff` group.
#[derive(Clone, Debug)]
pub(super) struct Flop {
    /// What the formulas call the state, and its complement.
    pub(super) state: [String; 2],
    pub(super) next: Formula,
    /// When it is cleared or set at once.
    pub(super) asynchronous: Vec<Formula>,
}

#[derive(Clone, Debug, Default)]
pub(super) struct Cell {
    pub(super) pins: Vec<(String, Direction)>,
    /// Each output's name and function.
    pub(super) outputs: Vec<(String, Formula)>,
    pub(super) flop: Option<Flop>,
    /// Why it cannot be modelled, such as "is a latch".
    pub(super) refusal: Option<String>,
}

impl Cell {
    pub(super) fn direction(&self, pin: &str) -> Option<Direction> {
        self.pins.iter().find(|(name, _)| name == pin).map(|&(_, direction)| direction)
    }

    /// The outputs' functions, and the next state's.
    pub(super) fn formulas(&self) -> impl Iterator<Item = &Formula> {
        self.outputs
            .iter()
            .map(|(_, formula)| formula)
            .chain(self.flop.iter().map(|flop| &flop.next))
    }
}

/// The cells of some Liberty files.
#[derive(Default)]
pub struct Library {
    pub(super) cells: FxHashMap<String, Cell>,
}

impl Library {
    /// Adds the cells of a Liberty file. Of two cells with one name, the first stays. A cell that
    /// cannot be modelled is an error only in a netlist that uses it.
    pub fn add_liberty(&mut self, text: &str) -> Result<(), Diagnostic> {
        for (name, cell) in liberty::cells(text)? {
            self.cells.entry(name.to_owned()).or_insert(cell);
        }
        Ok(())
    }
}
