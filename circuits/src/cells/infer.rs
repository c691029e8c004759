//! Finds the flop or the latch that a table of transitions describes, by evaluating it.
//!
//! A *row* is a value for each input, the first being the lowest bit. Where only one state can be
//! reached in a row, the inputs force it. Where none can, the state is unknown, which a clear and a
//! preset at once express. An edge that changes a state that is not forced is the clock's. What is
//! found is checked against every transition of the table.

use super::{Flaw, Formula, State, Trigger};

/// The time doubles with each input. A scan flop with an enable, two resets and supplies has nine.
pub(crate) const MOST_INPUTS: usize = 12;

/// One input has changed.
#[derive(Clone, Copy)]
pub(crate) struct Step {
    /// The row after the change.
    pub(crate) row: usize,
    pub(crate) input: usize,
    /// The state before it.
    pub(crate) state: bool,
}

impl Step {
    pub(crate) fn value(self, input: usize) -> bool {
        self.row >> input & 1 == 1
    }

    fn row_before(self) -> usize {
        self.row ^ 1 << self.input
    }

    fn edge(self) -> Literal {
        Literal { input: self.input, value: self.value(self.input) }
    }
}

#[derive(Clone, Copy, PartialEq)]
struct Literal {
    input: usize,
    value: bool,
}

impl Literal {
    fn holds(self, row: usize) -> bool {
        (row >> self.input & 1 == 1) == self.value
    }
}

/// The states that can be reached in a row.
#[derive(Clone, Copy, PartialEq)]
enum Reach {
    Neither,
    Only(bool),
    Both,
}

impl Reach {
    fn has(self, state: bool) -> bool {
        self == Self::Both || self == Self::Only(state)
    }
}

/// The state called `name` whose next value, if it is known, is `next`.
pub(crate) fn state(
    name: &str,
    inputs: &[String],
    next: &dyn Fn(Step) -> Option<bool>,
) -> Result<State, Flaw> {
    if inputs.len() > MOST_INPUTS {
        return Err(Flaw::Opaque(format!("has a table of more than {MOST_INPUTS} inputs")));
    }
    let machine = Machine { name, inputs, next, reach: reach(inputs.len(), next) };
    let mut state = machine
        .state()
        .ok_or_else(|| Flaw::Opaque("has a table that is neither a flop's nor a latch's".into()))?;
    state.drop_priority();
    Ok(state)
}

fn steps(inputs: usize) -> impl Iterator<Item = Step> {
    let changes = (0..1 << inputs).flat_map(move |row| (0..inputs).map(move |input| (row, input)));
    changes.flat_map(|(row, input)| [false, true].map(|state| Step { row, input, state }))
}

/// A state is reached where a step changes to it, and wherever the steps from there lead.
fn reach(inputs: usize, next: &dyn Fn(Step) -> Option<bool>) -> Vec<Reach> {
    let mut reach = vec![Reach::Neither; 1 << inputs];
    let changing = steps(inputs).filter(|&step| next(step) == Some(!step.state));
    let mut found: Vec<(usize, bool)> = changing.map(|step| (step.row, !step.state)).collect();

    while let Some((row, state)) = found.pop() {
        reach[row] = match reach[row] {
            own if own.has(state) => continue,
            Reach::Neither => Reach::Only(state),
            _ => Reach::Both,
        };
        for input in 0..inputs {
            let step = Step { row: row ^ 1 << input, input, state };
            found.extend(next(step).map(|state| (step.row, state)));
        }
    }
    reach
}

struct Machine<'m> {
    name: &'m str,
    inputs: &'m [String],
    next: &'m dyn Fn(Step) -> Option<bool>,
    reach: Vec<Reach>,
}

impl Machine<'_> {
    /// The steps that start in a state that can be reached.
    fn steps(&self) -> impl Iterator<Item = Step> {
        steps(self.inputs.len()).filter(|step| self.reach[step.row_before()].has(step.state))
    }

    fn state(&self) -> Option<State> {
        if !self.reach.contains(&Reach::Both) {
            return None;
        }
        let is_free = |step: &Step| self.reach[step.row] == Reach::Both;
        let changes = |step: &Step| (self.next)(*step) == Some(!step.state);
        let clock = self.steps().filter(is_free).find(changes).map(Step::edge);

        // An edge that leads out of an unknown state is a clock whose other edge spoils the state.
        let is_from_unknown = |step: &Step| self.reach[step.row_before()] == Reach::Neither;
        if steps(self.inputs.len())
            .filter(is_from_unknown)
            .filter(is_free)
            .any(|step| changes(&step))
        {
            return None;
        }

        let fits = |step: Step| match (self.reach[step.row], (self.next)(step)) {
            (Reach::Neither, _) => true,
            (_, None) => false,
            (Reach::Only(_), _) => true,
            (Reach::Both, Some(next)) => next == step.state || clock == Some(step.edge()),
        };
        self.steps().all(fits).then(|| clock.map_or_else(|| self.latch(), |clock| self.flop(clock)))
    }

    fn flop(&self, clock: Literal) -> State {
        let mut data = vec![None; 2 << self.inputs.len()];
        for step in self.steps().filter(|step| step.edge() == clock) {
            if self.reach[step.row] == Reach::Both {
                data[step.row | usize::from(step.state) << self.inputs.len()] = (self.next)(step);
            }
        }
        let variables = [self.inputs, &[self.name.to_owned()]].concat();
        let edge = Formula::from_fn(self.inputs, |row| clock.holds(row));
        self.with_resets(Trigger::Edge(edge), Formula::simplest(&variables, data), |_| true)
    }

    /// An input that alone decides the state is a reset. The other forced rows are the enable's.
    fn latch(&self) -> State {
        let rows = 0..self.reach.len();
        let mut is_reset: Vec<bool> = self.reach.iter().map(|&own| own == Reach::Neither).collect();
        let literals = (0..self.inputs.len())
            .flat_map(|input| [false, true].map(|value| Literal { input, value }));
        let decides = |literal: Literal, is_reset: &[bool]| {
            let left = rows.clone().filter(|&row| literal.holds(row) && !is_reset[row]);
            let mut reach = left.map(|row| self.reach[row]);
            reach.next().is_some_and(|first| first != Reach::Both && reach.all(|own| own == first))
        };
        while let Some(reset) = literals.clone().find(|&literal| decides(literal, &is_reset)) {
            for row in rows.clone().filter(|&row| reset.holds(row)) {
                is_reset[row] = true;
            }
        }

        let forced = |row: usize| match self.reach[row] {
            Reach::Only(state) if !is_reset[row] => Some(state),
            _ => None,
        };
        let is_open = |row: usize| (!is_reset[row]).then(|| forced(row).is_some());
        let enable = Formula::simplest(self.inputs, rows.clone().map(is_open).collect());
        let data = Formula::simplest(self.inputs, rows.clone().map(forced).collect());
        self.with_resets(Trigger::Level(enable), data, |row| is_reset[row])
    }

    fn with_resets(&self, trigger: Trigger, data: Formula, among: impl Fn(usize) -> bool) -> State {
        let excludes = |state: bool| {
            Formula::from_fn(self.inputs, |row| among(row) && !self.reach[row].has(state)).if_ever()
        };
        State {
            clear: excludes(true),
            preset: excludes(false),
            ..State::new(self.name, trigger, data)
        }
    }
}
