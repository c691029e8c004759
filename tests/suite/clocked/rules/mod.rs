//! The rules of `docs/clocks.md`, in three values. Each step starts from storage that is X and
//! moves, and applies the rules until nothing more is learnt.
//!
//! Where storage gates, resets or races with itself, that gives more X than the page, which starts
//! from rest. So the product must know all that these rules do, and may know more.

pub mod clocks;
pub mod free;
pub mod network;
mod roots;
mod step;
pub mod values;

use super::design::{Column, Fault, Row, Site};
use super::tester::{Drive, Tester};
use network::{Network, Source, Stuck};
use roots::Roots;
use step::{Change, Views};
use values::{Lanes, Value, WIDTH, Wave};

pub struct Rules<'a> {
    network: &'a Network,
    tester: &'a Tester,
    roots: Roots,
}

/// Up to [`WIDTH`] patterns, and what the good circuit does with them.
pub struct Batch {
    pub patterns: Vec<Row>,
    columns: Vec<Value>,
    pub response: Vec<Value>,
    /// The lanes that have a pattern, and in which no drivers may fight.
    pub peaceful: Lanes,
}

impl<'a> Rules<'a> {
    pub fn new(network: &'a Network, tester: &'a Tester) -> Self {
        Self { network, tester, roots: Roots::new(network, &tester.clocks) }
    }

    pub fn batches(&self, patterns: &[Row]) -> Vec<Batch> {
        let batch = |patterns: &[Row]| {
            let column = |place| Value::from_lanes(patterns.iter().map(|row: &Row| row[place]));
            let columns: Vec<Value> = (0..self.tester.drives.len()).map(column).collect();
            let (response, fights) = self.capture(&columns, None);
            let peaceful = Lanes::MAX >> (WIDTH - patterns.len()) & !fights;
            Batch { patterns: patterns.to_vec(), columns, response, peaceful }
        };
        patterns.chunks(WIDTH).map(batch).collect()
    }

    /// Every pattern that the tester can apply.
    pub fn all_patterns(&self) -> Vec<Row> {
        let mut patterns = vec![Row::new()];
        for &(_, drive) in &self.tester.drives {
            let values = match drive {
                Drive::Free => vec![Some(false), Some(true)],
                Drive::Inout => vec![Some(false), Some(true), None],
                Drive::Fixed(value) | Drive::Clock { idle: value } => vec![Some(value)],
            };
            let longer = |row: &Row| values.iter().map(|&own| [row, &[own][..]].concat()).collect();
            patterns = patterns.iter().flat_map::<Vec<Row>, _>(longer).collect();
        }
        patterns
    }

    /// The place of the first pattern that detects `fault`.
    pub fn first_test(&self, batches: &[Batch], fault: Fault) -> Option<usize> {
        batches.iter().enumerate().find_map(|(place, batch)| {
            let (faulty, _) = self.capture(&batch.columns, Some(fault));
            let pairs = batch.response.iter().zip(faulty);
            let tests = batch.peaceful & pairs.fold(0, |all, (good, bad)| all | good.differs(bad));
            (tests != 0).then(|| place * WIDTH + tests.trailing_zeros() as usize)
        })
    }

    /// The response, and the lanes in which drivers may fight.
    fn capture(&self, columns: &[Value], fault: Option<Fault>) -> (Vec<Value>, Lanes) {
        let network = self.network;
        let run = Run { rules: self, columns, stuck: network.stuck(fault) };
        let mut states: Vec<Value> =
            network.elements.iter().map(|own| run.load(own.column)).collect();
        let mut nodes = run.view(Clocks::Idle, |element| Wave::still(states[element]));

        let mut fights = 0;
        let mut outputs = Vec::new();
        for [moving, moved] in [
            [Clocks::Idle, Clocks::Idle],
            [Clocks::Leaving, Clocks::Active],
            [Clocks::Returning, Clocks::Idle],
        ] {
            (states, nodes) = run.step(moving, moved, &states, &nodes);
            fights |= network.fights(&nodes);
            if moving == Clocks::Idle {
                outputs.clone_from(&nodes);
            }
        }

        let read = |&(column, is_seen): &(Column, bool)| match column {
            _ if !is_seen => Value::X,
            Column::Port(port) => outputs[network.node(Site::Seen(port)).0].value,
            _ => states[network.elements.iter().position(|own| own.column == column).unwrap()],
        };
        (self.tester.probes.iter().map(read).collect(), fights)
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Clocks {
    Idle,
    Leaving,
    Active,
    Returning,
}

/// One capture of a batch.
struct Run<'a> {
    rules: &'a Rules<'a>,
    columns: &'a [Value],
    stuck: Stuck,
}

impl Run<'_> {
    fn find(&self, column: Column) -> Option<(Drive, Value)> {
        let drives = &self.rules.tester.drives;
        let place = drives.iter().position(|&(own, _)| own == column)?;
        Some((drives[place].1, self.columns[place]))
    }

    fn load(&self, column: Column) -> Value {
        match self.find(column) {
            Some((Drive::Fixed(value), _)) => Value::known(value),
            Some((_, value)) => value,
            None => Value::X,
        }
    }

    fn view(&self, clocks: Clocks, state: impl Fn(usize) -> Wave) -> Vec<Wave> {
        let Rules { network, roots, .. } = self.rules;
        network.evaluate(self.stuck, &roots.is_clocked, |_, source| match source {
            Source::Port(port) => match (self.find(Column::Port(port)), clocks) {
                (Some((Drive::Clock { idle }, _)), Clocks::Idle) => Wave::still(Value::known(idle)),
                (Some((Drive::Clock { idle }, _)), Clocks::Leaving) => Wave::edge(!idle),
                (Some((Drive::Clock { idle }, _)), Clocks::Active) => {
                    Wave::still(Value::known(!idle))
                }
                (Some((Drive::Clock { idle }, _)), Clocks::Returning) => Wave::edge(idle),
                _ => Wave::still(self.load(Column::Port(port))),
            },
            Source::Release(port) => {
                Wave::still(Value::from_ones(self.load(Column::Port(port)).is_x()))
            }
            Source::State(element) => state(element),
            Source::Undriven => Wave::still(Value::X),
            Source::BlackBox => Wave::WILD,
        })
    }

    /// The states and the nodes when the step has settled.
    fn step(
        &self,
        moving: Clocks,
        moved: Clocks,
        states: &[Value],
        before: &[Wave],
    ) -> (Vec<Value>, Vec<Wave>) {
        let Rules { network, roots, .. } = self.rules;
        let clocked = self.view(moved, |element| Wave::still(states[element]));
        let mut changes = vec![Change { wave: Wave::WILD, next: Value::X }; states.len()];
        loop {
            let late = self.view(moved, |element| changes[element].wave);
            let whole = self.view(moving, |element| changes[element].wave);
            let after = self.view(moved, |element| Wave::still(changes[element].next));

            let mut early = Vec::new();
            for root in &roots.all {
                // If the root may have several edges, its storage may move before the last.
                let may_repeat = whole[root.node.0].rises & whole[root.node.0].falls;
                early.push(self.view(moving, |element| {
                    let is_own = root.owns[element] && moving != Clocks::Idle;
                    let waits = if is_own { !may_repeat } else { 0 };
                    changes[element].wave.unless(waits, Wave::still(states[element]))
                }));
            }

            let mut learnt = Vec::new();
            for (place, element) in network.elements.iter().enumerate() {
                let root = roots.of_element[place];
                let views = Views {
                    before,
                    early: &early[root],
                    clocked: (!roots.all[root].is_derived).then_some(&clocked),
                    late: &late,
                    whole: &whole,
                    after: &after,
                    is_step_zero: moving == Clocks::Idle,
                };
                learnt.push(views.change(element, states[place]));
            }
            if learnt == changes {
                return (changes.iter().map(|change| change.next).collect(), after);
            }
            changes = learnt;
        }
    }
}
