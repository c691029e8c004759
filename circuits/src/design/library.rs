//! Cell libraries: what each cell computes, and which of its pins are outside the fault model.

use rustc_hash::FxHashMap;

use super::Formula;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Direction {
    Input,
    Output,
    Inout,
    Power,
}

/// From an `ff` group.
#[derive(Clone, Debug)]
pub(crate) struct Flop {
    /// What the formulas call the state, and its complement.
    pub(crate) state: [String; 2],
    pub(crate) next: Formula,
    /// When it is cleared or set at once.
    pub(crate) asynchronous: Vec<Formula>,
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Cell {
    pub(crate) pins: Vec<(String, Direction)>,
    /// Each output's name and function.
    pub(crate) outputs: Vec<(String, Formula)>,
    pub(crate) flop: Option<Flop>,
    /// Why it cannot be modelled, such as "is a latch".
    pub(crate) refusal: Option<String>,
}

impl Cell {
    pub(crate) fn direction(&self, pin: &str) -> Option<Direction> {
        self.pins.iter().find(|(name, _)| name == pin).map(|&(_, direction)| direction)
    }

    /// The outputs' functions, and the next state's.
    pub(crate) fn formulas(&self) -> impl Iterator<Item = &Formula> {
        self.outputs
            .iter()
            .map(|(_, formula)| formula)
            .chain(self.flop.iter().map(|flop| &flop.next))
    }
}

/// The cells of some Liberty files.
#[derive(Default)]
pub struct Library {
    pub(crate) cells: FxHashMap<String, Cell>,
}
