//! A cell, as the test sees it.

use super::formula::Formula;

/// What the generator uses a cell for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Role {
    Buffer,
    Inverter,
    /// An AND or a NAND of two pins.
    And,
    /// An OR or a NOR of two pins.
    Or,
    /// The last of its three pins selects.
    Mux,
    Logic,
    /// Its pins are the data and the enable.
    ThreeState,
    BlackBox,
    /// Its first pin is the clock, as in all the roles below.
    ClockGate,
    Flop,
    FallingFlop,
    ResetFlop,
    /// Its `clocked_on` reads an enable too.
    GatedFlop,
    Latch,
    ResetLatch,
    MultiBit,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Storage {
    Flop,
    Latch,
    /// A clock gate's latch, which has no column.
    Hidden,
}

#[derive(Clone, Debug)]
pub struct State {
    pub storage: Storage,
    /// A flop's clock, or a latch's enable.
    pub clock: Formula,
    pub data: Formula,
    pub clear: Option<Formula>,
    pub preset: Option<Formula>,
}

impl State {
    pub fn resets(&self) -> impl Iterator<Item = &Formula> {
        self.clear.iter().chain(&self.preset)
    }
}

#[derive(Clone, Debug)]
pub struct Output {
    pub pin: &'static str,
    /// None in a black box.
    pub function: Option<Formula>,
    /// While this is 1, the pin does not drive.
    pub off: Option<Formula>,
}

#[derive(Clone, Debug)]
pub struct Cell {
    pub name: &'static str,
    pub role: Role,
    pub inputs: Vec<&'static str>,
    pub outputs: Vec<Output>,
    pub states: Vec<State>,
    /// Its Liberty text, where that does not follow from the above.
    pub liberty: Option<&'static str>,
}

impl Cell {
    pub fn new(name: &'static str, role: Role, inputs: &'static str) -> Self {
        let inputs = inputs.split_whitespace().collect();
        Self { name, role, inputs, outputs: Vec::new(), states: Vec::new(), liberty: None }
    }

    pub fn output(mut self, pin: &'static str, function: &'static str) -> Self {
        self.outputs.push(Output { pin, function: Some(self.formula(function)), off: None });
        self
    }

    pub fn unknown_output(mut self, pin: &'static str) -> Self {
        self.outputs.push(Output { pin, function: None, off: None });
        self
    }

    /// Makes the last output a three-state one.
    pub fn off(mut self, condition: &'static str) -> Self {
        self.outputs.last_mut().unwrap().off = Some(self.formula(condition));
        self
    }

    pub fn state(mut self, storage: Storage, clock: &'static str, data: &'static str) -> Self {
        let clock = self.formula(clock);
        let data = self.formula(data);
        self.states.push(State { storage, clock, data, clear: None, preset: None });
        self
    }

    /// Gives the last state a clear.
    pub fn clear(mut self, condition: &'static str) -> Self {
        self.states.last_mut().unwrap().clear = Some(self.formula(condition));
        self
    }

    /// Gives the last state a preset.
    pub fn preset(mut self, condition: &'static str) -> Self {
        self.states.last_mut().unwrap().preset = Some(self.formula(condition));
        self
    }

    pub fn written_as(mut self, liberty: &'static str) -> Self {
        self.liberty = Some(liberty);
        self
    }

    fn formula(&self, text: &'static str) -> Formula {
        Formula::new(text, &self.inputs)
    }
}
