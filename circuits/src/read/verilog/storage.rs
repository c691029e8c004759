//! The cells that Verilog has without a library: three-state drivers, and the flops and latches of
//! `always` blocks. Each takes its pins as they are, and has their polarities in its formulas.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::Parser;
use super::logic::{ONE, Value, ZERO};
use super::writes::Write;
use crate::cells::{Cell, Direction, Formula, Output, State, Trigger};
use crate::diagnostic::Diagnostic;
use crate::netlist::Name;

/// The most asynchronous controls of one flop or latch.
pub(super) const MOST_CONTROLS: usize = 3;

/// A control's pin by what it does and by its priority.
const RESETS: [&str; MOST_CONTROLS] = ["R", "R2", "R3"];
const SETS: [&str; MOST_CONTROLS] = ["S", "S2", "S3"];
const HOLDS: [&str; MOST_CONTROLS] = ["H", "H2", "H3"];
const LOADS: [&str; MOST_CONTROLS] = ["L", "L2", "L3"];
const LOADED: [&str; MOST_CONTROLS] = ["AD", "AD2", "AD3"];

/// One bit that an `always` block keeps.
pub(super) struct Storage {
    /// It takes its data when this rises. A latch has none.
    pub(super) clock: Option<Value>,
    pub(super) write: Write,
    /// The strongest first. While one is 1 the bit has its value; or if it has none, stays as it is.
    pub(super) controls: Vec<(Value, Option<Value>)>,
}

/// A storage cell, with its formulas as Liberty writes them.
#[derive(Clone, Default, PartialEq, Eq, Hash)]
pub(super) struct Recipe {
    inputs: Vec<&'static str>,
    is_latch: bool,
    trigger: String,
    data: String,
    clears: Vec<String>,
    presets: Vec<String>,
}

#[derive(Default)]
pub(super) struct Cells {
    storage: FxHashMap<Recipe, Arc<Cell>>,
    /// By whether the data and the enable are inverted.
    three_state: FxHashMap<(bool, bool), Arc<Cell>>,
}

fn literal(pin: &str, is_inverted: bool) -> String {
    format!("{}{pin}", if is_inverted { "!" } else { "" })
}

impl Storage {
    /// Its cell, and the value at each input pin of that.
    pub(super) fn recipe(&self) -> (Recipe, Vec<(&'static str, Value)>) {
        let mut pins = Vec::new();
        let mut pin = |name: &'static str, value: Value| {
            pins.push((name, value));
            format!("({})", literal(name, value.is_inverted()))
        };
        let unless = |hold: &str, data: &str| format!("({hold} & IQ | !{hold} & {data})");

        let mut recipe = Recipe { data: pin("D", self.write.value), ..Recipe::default() };
        recipe.is_latch = self.clock.is_none();
        recipe.trigger = match self.clock {
            Some(clock) => pin("C", clock),
            None => pin("E", self.write.condition),
        };
        if self.clock.is_some() && self.write.condition != ONE {
            let hold = format!("(!{})", pin("E", self.write.condition));
            recipe.data = unless(&hold, &recipe.data);
        }

        let mut stronger_are_idle = String::new();
        for (rank, &(control, value)) in self.controls.iter().enumerate() {
            let names = match value {
                Some(ZERO) => RESETS,
                Some(ONE) => SETS,
                Some(_) => LOADS,
                None => HOLDS,
            };
            let earlier = self.controls[..rank].iter().filter(|(_, own)| is_alike(*own, value));
            let is_active = pin(names[earlier.count()], control);
            let acts = format!("({stronger_are_idle}{is_active})");
            match value {
                Some(ZERO) => recipe.clears.push(acts),
                Some(ONE) => recipe.presets.push(acts),
                Some(value) => {
                    let loaded = pin(LOADED[rank], value);
                    recipe.clears.push(format!("{acts} & !{loaded}"));
                    recipe.presets.push(format!("{acts} & {loaded}"));
                }
                None => recipe.data = unless(&is_active, &recipe.data),
            }
            stronger_are_idle += &format!("!{is_active} & ");
        }
        recipe.inputs = pins.iter().map(|&(name, _)| name).collect();
        (recipe, pins)
    }
}

/// Whether two controls do the same kind of thing.
fn is_alike(one: Option<Value>, other: Option<Value>) -> bool {
    let is_load = |value: Option<Value>| value.is_some_and(|own| own != ZERO && own != ONE);
    one == other || is_load(one) && is_load(other)
}

/// A cell whose pins are in this order: `output`, and then `inputs`.
fn cell(output: Output, inputs: &[&str], states: Vec<State>) -> Arc<Cell> {
    let mut pins = vec![(output.pin.clone(), Direction::Output)];
    pins.extend(inputs.iter().map(|&pin| (pin.to_owned(), Direction::Input)));
    let order = pins.iter().map(|(pin, _)| pin.clone()).collect();
    Arc::new(Cell { pins, order, outputs: vec![output], states, ..Cell::default() })
}

impl<'a> Parser<'a> {
    fn formula(&self, place: Name<'a>, text: &str) -> Result<Formula, Diagnostic> {
        Formula::parse(text).map_err(|_| self.behavioural(place, "storage with so many pins"))
    }

    pub(super) fn three_state_cell(
        &mut self,
        place: Name<'a>,
        inverts: bool,
        is_active_low: bool,
    ) -> Result<Arc<Cell>, Diagnostic> {
        if let Some(known) = self.cells.three_state.get(&(inverts, is_active_low)) {
            return Ok(known.clone());
        }
        let output = Output {
            pin: "out".to_owned(),
            function: self.formula(place, &literal("in1", inverts))?,
            three_state: Some(self.formula(place, &literal("in2", !is_active_low))?),
        };
        let new = cell(output, &["in1", "in2"], Vec::new());
        self.cells.three_state.insert((inverts, is_active_low), new.clone());
        Ok(new)
    }

    pub(super) fn storage_cell(
        &mut self,
        place: Name<'a>,
        recipe: Recipe,
    ) -> Result<Arc<Cell>, Diagnostic> {
        if let Some(known) = self.cells.storage.get(&recipe) {
            return Ok(known.clone());
        }
        let any = |terms: &[String]| {
            (!terms.is_empty()).then(|| self.formula(place, &terms.join(" | "))).transpose()
        };
        let trigger = self.formula(place, &recipe.trigger)?;
        let state = State {
            names: ["IQ", "IQN"].map(String::from),
            trigger: if recipe.is_latch { Trigger::Level(trigger) } else { Trigger::Edge(trigger) },
            data: self.formula(place, &recipe.data)?,
            clear: any(&recipe.clears)?,
            preset: any(&recipe.presets)?,
            is_hidden: false,
        };
        let output =
            Output { pin: "Q".to_owned(), function: self.formula(place, "IQ")?, three_state: None };
        let new = cell(output, &recipe.inputs, vec![state]);
        self.cells.storage.insert(recipe, new.clone());
        Ok(new)
    }
}
