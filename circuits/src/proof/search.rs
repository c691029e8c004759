//! The solver's client for [`Logic`]: can these wires all be 1?
//!
//! A gate's demon is wired in only when the gate first gets a value. So a question costs what it
//! touches, and the part of the circuit behind it grows only as far as the argument leads. The search
//! ends when each wire is traced back to inputs. Nogoods over lasting gates outlive the question.

use sixfold_solver::{
    Activity, Budget, Cause, Demon, Level, Lit, Outcome, Propagation, Solver, Strategy, Trail, Var,
};

use super::gate::{Account, Gate, Op};
use super::logic::Logic;

/// An input of a gate, as four times the gate's place plus the input's. The constant reads nothing.
#[derive(Clone, Copy, Default, PartialEq)]
struct Pin(u32);

impl Pin {
    const NONE: Self = Self(0);

    fn new(gate: Var, input: usize) -> Self {
        Self((4 * gate.index() + input) as u32)
    }

    fn gate(self) -> Var {
        Var::from_index(self.0 as usize / 4)
    }

    fn input(self) -> usize {
        self.0 as usize % 4
    }
}

/// A gate's part in the question.
#[derive(Clone, Copy, Default)]
struct Part {
    /// The pins that read a wire form a chain: this is its first, and the next after each own pin.
    first_reader: Pin,
    next_readers: [Pin; 3],
    is_wired: bool,
    is_needed: bool,
    /// The value that it had last, or should try first.
    phase: bool,
}

/// The queue as it was when a decision was made.
#[derive(Clone, Copy)]
struct Checkpoint {
    level: Level,
    needed: usize,
    met: usize,
}

struct Client {
    logic: Logic,
    parts: Vec<Part>,
    wired: Vec<Var>,
    /// The gates whose values must be accounted for, the nearest to the question first, and how many are.
    needed: Vec<Var>,
    met: usize,
    checkpoints: Vec<Checkpoint>,
    /// What holds at this level always holds.
    floor: Level,
}

/// What ends a question before its answer.
#[derive(Clone, Copy)]
pub(crate) struct Limit<'a> {
    pub(crate) conflicts: u64,
    pub(crate) should_stop: &'a (dyn Fn() -> bool + Sync),
}

pub(super) struct Search {
    solver: Solver,
    client: Client,
    /// The gates that outlast the open scope.
    lasting: usize,
}

impl Search {
    pub(super) fn new(gates: Vec<Gate>) -> Self {
        let client = Client {
            logic: Logic::after(gates),
            parts: vec![Part::default()],
            wired: Vec::new(),
            needed: Vec::new(),
            met: 0,
            checkpoints: Vec::new(),
            floor: Level::ROOT,
        };
        Self { solver: Solver::new(), client, lasting: 0 }
    }

    pub(super) fn logic(&mut self) -> &mut Logic {
        &mut self.client.logic
    }

    /// The literals propagated so far.
    pub(super) fn work(&self) -> u64 {
        self.solver.statistics().propagations
    }

    pub(super) fn conflicts(&self) -> u64 {
        self.solver.statistics().conflicts
    }

    /// Opens a scope for questions. The gates made from now on last until it is [closed](Self::close).
    pub(super) fn open(&mut self) {
        self.solver.post(&mut self.client, Client::make_vars);
        self.solver.open_scope(&mut self.client);
        self.client.floor = self.solver.trail().level();
        self.lasting = self.client.logic.gates.len();
    }

    pub(super) fn close(&mut self) {
        self.solver.close_scope(&mut self.client);
        self.client.reset();
        self.client.logic.truncate(self.lasting);
        self.client.parts.truncate(self.lasting);
    }

    /// Makes the next search start from these values of the first gates, and what follows from them.
    pub(super) fn start_from(&mut self, values: impl ExactSizeIterator<Item = bool>) {
        let given = values.len();
        self.solver.post(&mut self.client, Client::make_vars);
        let Client { logic, parts, .. } = &mut self.client;
        parts.iter_mut().zip(values).for_each(|(part, value)| part.phase = value);
        for (place, gate) in logic.gates.iter().enumerate().skip(given) {
            parts[place].phase = gate.evaluate(|wire| u64::from(is_liked(parts, wire))) & 1 == 1;
        }
    }

    /// Values of some inputs that make all of `wanted` 1, whatever the other inputs are.
    pub(super) fn satisfy(
        &mut self,
        wanted: &[Lit],
        limit: Limit<'_>,
    ) -> Result<Vec<Lit>, Outcome> {
        let lasting = self.lasting;
        self.solver.post(&mut self.client, |client, trail| {
            client.make_vars(trail)?;
            client.reset();
            client.wire_in_question(wanted, lasting, trail)
        });
        let client = &mut self.client;
        wanted.iter().for_each(|&wire| client.need(wire, self.solver.trail()));
        client.save(client.floor);
        let budget = Budget::conflicts(limit.conflicts).or_until(limit.should_stop);
        match self.solver.solve(client, wanted, budget) {
            Outcome::Found => {
                let inputs = client
                    .needed
                    .iter()
                    .filter(|var| client.logic.gates[var.index()].op == Op::Input);
                Ok(inputs.map(|&var| self.solver.trail().phase(var)).collect())
            }
            outcome => Err(outcome),
        }
    }
}

#[inline]
fn is_liked(parts: &[Part], wire: Lit) -> bool {
    parts[wire.var().index()].phase != wire.is_negated()
}

impl Client {
    fn make_vars(&mut self, trail: &mut Trail) -> Propagation {
        trail.new_vars(self.logic.gates.len() - trail.var_count());
        self.parts.resize(self.logic.gates.len(), Part::default());
        Ok(())
    }

    /// Forgets the last question.
    fn reset(&mut self) {
        self.restore(Checkpoint { level: Level::ROOT, needed: 0, met: 0 });
        self.checkpoints.clear();
        for gate in self.wired.drain(..) {
            self.parts[gate.index()].is_wired = false;
            for wire in self.logic.gates[gate.index()].inputs {
                self.parts[wire.var().index()].first_reader = Pin::NONE;
            }
        }
    }

    /// Wires in the gates that were made for `wanted`, and the lasting ones that those read.
    fn wire_in_question(
        &mut self,
        wanted: &[Lit],
        lasting: usize,
        trail: &mut Trail,
    ) -> Propagation {
        let mut stack: Vec<Var> = wanted.iter().map(|wire| wire.var()).collect();
        while let Some(var) = stack.pop() {
            if self.parts[var.index()].is_wired {
                continue;
            }
            self.wire_in(var);
            let gate = self.logic.gates[var.index()];
            gate.demon(var.lit(), trail)?;
            if var.index() >= lasting {
                stack.extend(gate.inputs.map(Lit::var));
            }
        }
        Ok(())
    }

    fn wire_in(&mut self, gate: Var) {
        self.parts[gate.index()].is_wired = true;
        self.wired.push(gate);
        for (input, wire) in self.logic.gates[gate.index()].inputs.into_iter().enumerate() {
            if wire != Lit::TRUE {
                let first = &mut self.parts[wire.var().index()].first_reader;
                let next = std::mem::replace(first, Pin::new(gate, input));
                self.parts[gate.index()].next_readers[input] = next;
            }
        }
    }

    #[inline]
    fn need(&mut self, wire: Lit, trail: &Trail) {
        let var = wire.var();
        let is_fact = trail.value(wire).is_some() && trail.level_of(var) <= self.floor;
        if !is_fact && !std::mem::replace(&mut self.parts[var.index()].is_needed, true) {
            self.needed.push(var);
        }
    }

    fn save(&mut self, level: Level) {
        self.checkpoints.push(Checkpoint { level, needed: self.needed.len(), met: self.met });
    }

    fn restore(&mut self, checkpoint: Checkpoint) {
        for var in self.needed.drain(checkpoint.needed..) {
            self.parts[var.index()].is_needed = false;
        }
        self.met = checkpoint.met;
    }
}

impl Demon for Client {
    #[inline]
    fn wake(&mut self, lit: Lit, trail: &mut Trail) -> Propagation {
        let var = lit.var();
        self.parts[var.index()].phase = !lit.is_negated();
        if !self.parts[var.index()].is_wired {
            self.wire_in(var);
        }
        self.logic.gates[var.index()].demon(var.lit(), trail)?;
        let mut pin = self.parts[var.index()].first_reader;
        while pin != Pin::NONE {
            let reader = pin.gate();
            self.logic.gates[reader.index()].demon(reader.lit(), trail)?;
            pin = self.parts[reader.index()].next_readers[pin.input()];
        }
        Ok(())
    }

    /// Every deduction comes with its causes.
    fn explain(&mut self, _: Lit, _: Cause, _: &Trail, _: &mut Vec<Lit>) {}

    fn undo(&mut self, level: Level) {
        while self.checkpoints.pop_if(|checkpoint| checkpoint.level > level).is_some() {}
        if let Some(&checkpoint) = self.checkpoints.last() {
            self.restore(checkpoint);
        }
    }
}

impl Strategy for Client {
    fn decide(&mut self, trail: &mut Trail, activity: &mut Activity) -> Option<Lit> {
        if let Some(var) = activity.most_active(trail) {
            return Some(var.lit() ^ !self.parts[var.index()].phase);
        }
        while let Some(&var) = self.needed.get(self.met) {
            let value = trail.is_true(var.lit());
            // A gate that has come to be a fact may not be wired in, and needs nothing.
            if trail.level_of(var) > self.floor {
                match self.logic.gates[var.index()].account(
                    value,
                    |wire| is_liked(&self.parts, wire),
                    trail,
                ) {
                    Account::By(wires) => wires.into_iter().for_each(|wire| self.need(wire, trail)),
                    Account::After(decision) => {
                        self.save(trail.level());
                        return Some(decision);
                    }
                }
            }
            self.met += 1;
        }
        None
    }
}
