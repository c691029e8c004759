//! A `statetable`: rows of inputs, present nodes and next nodes, of which the first that matches
//! holds. Each node is a flop or a latch, or the complement of another. A pin shows the node that its
//! `internal_node` names, and with an `input_map` it has a table of its own, on other pins.

use super::pins::{Pin, Pins, Place};
use super::syntax::Group;
use crate::cells::infer::{self, Step};
use crate::cells::{Flaw, Formula, State};
use crate::diagnostic::quote;

/// With the limits on inputs and on states, this bounds the time. Real tables have up to 40.
const MOST_ROWS: usize = 256;
const MOST_STATES: usize = 64;

#[derive(Clone, Copy, PartialEq)]
enum Entry {
    Level(bool),
    /// To this value.
    Edge(bool),
    NoEdge(bool),
    Any,
    Unchanged,
    Unknown,
}

impl Entry {
    /// `L/H` stands for two rows, and `half` says which this is.
    fn parse(word: &str, half: bool) -> Option<Self> {
        Some(match &*word.to_ascii_uppercase() {
            "L" => Self::Level(false),
            "H" => Self::Level(true),
            "L/H" => Self::Level(half),
            "H/L" => Self::Level(!half),
            "R" => Self::Edge(true),
            "F" => Self::Edge(false),
            "~R" => Self::NoEdge(true),
            "~F" => Self::NoEdge(false),
            "-" => Self::Any,
            "N" => Self::Unchanged,
            "X" => Self::Unknown,
            _ => return None,
        })
    }

    fn matches(self, value: bool, has_changed: bool) -> bool {
        match self {
            Self::Level(level) => value == level,
            Self::Edge(level) => has_changed && value == level,
            Self::NoEdge(level) => !has_changed || value != level,
            Self::Any => true,
            Self::Unchanged | Self::Unknown => false,
        }
    }
}

struct Row {
    /// For the inputs, and then for the nodes.
    present: Vec<Entry>,
    next: Vec<Entry>,
}

struct StateTable<'g> {
    inputs: Vec<&'g str>,
    nodes: Vec<&'g str>,
    rows: Vec<Row>,
}

/// What a cell's tables hold.
#[derive(Default)]
pub(super) struct Storage {
    pub(super) states: Vec<(State, Option<Place>)>,
    /// The nodes and the pins that show a state.
    pub(super) nodes: Vec<(String, Formula)>,
}

pub(super) fn read(cell: &Group<'_>, pins: &Pins<'_>) -> Result<Storage, Flaw> {
    let mut storage = Storage::default();
    for group in cell.groups("statetable") {
        let table = StateTable::parse(group)?;
        let node_of = |pin: &Pin<'_>| {
            table.nodes.iter().position(|&node| pin.attribute("internal_node") == Some(node))
        };
        let showing = pins.all.iter().filter_map(|pin| Some((pin, node_of(pin)?)));
        let (mapped, plain): (Vec<_>, Vec<_>) = showing
            .partition(|(pin, _)| pin.attribute("input_map").is_some() || pin.place.is_some());

        if mapped.is_empty() || !plain.is_empty() {
            for node in 0..table.nodes.len() {
                let name = table.nodes[node];
                let meaning = match table.twin(node) {
                    Some(twin) => !Formula::variable(table.nodes[twin]),
                    None => storage.add(table.state(node)?, None)?,
                };
                let shown = plain.iter().filter(|&&(_, own)| own == node);
                storage.nodes.extend(shown.map(|(pin, _)| (pin.name.clone(), meaning.clone())));
                storage.nodes.push((name.to_owned(), meaning));
            }
        }
        storage.add_mapped(&table, &mapped)?;
    }
    Ok(storage)
}

impl Storage {
    /// Returns the state's value.
    fn add(&mut self, mut state: State, place: Option<Place>) -> Result<Formula, Flaw> {
        if self.states.len() == MOST_STATES {
            return Err(Flaw::Opaque(format!("has tables of more than {MOST_STATES} nodes")));
        }
        // The name with an `N` may be another node's.
        state.names[1] = format!("{}$N", state.names[0]);
        let value = Formula::variable(&state.names[0]);
        self.states.push((state, place));
        Ok(value)
    }

    /// Pins with the same map, at the same place in their buses, share their nodes.
    fn add_mapped(
        &mut self,
        table: &StateTable<'_>,
        pins: &[(&Pin<'_>, usize)],
    ) -> Result<(), Flaw> {
        let mut made = Vec::new();
        for &(pin, shown) in pins {
            let node = table.twin(shown).unwrap_or(shown);
            let map = names(pin.attribute("input_map").unwrap_or_default());
            let inputs = map[..map.len().min(table.inputs.len())].to_vec();
            let key = (node, inputs, pin.place.map(|place| place.at));

            let known = made.iter().find(|(own, _)| *own == key).map(|(_, value)| value);
            let value = if let Some(value) = known {
                Formula::clone(value)
            } else {
                let name = format!("{}${}", table.nodes[node], self.states.len());
                let rename = |own: &str| {
                    let column = table.columns().position(|column| column == own);
                    let mapped = column.and_then(|at| map.get(at)).filter(|&&pin| pin != "-");
                    let other = mapped.copied().unwrap_or(own);
                    Ok(Formula::variable(if own == table.nodes[node] { &name } else { other }))
                };
                let mut state = table.state(node)?.map(|formula| formula.substitute(rename))?;
                state.names[0] = name;
                let value = self.add(state, pin.place)?;
                made.push((key, value.clone()));
                value
            };
            self.nodes.push((pin.name.clone(), if node == shown { value } else { !value }));
        }
        Ok(())
    }
}

fn names(list: &str) -> Vec<&str> {
    let is_gap = |sign: char| sign.is_whitespace() || "\\\",".contains(sign);
    list.split(is_gap).filter(|word| !word.is_empty()).collect()
}

impl<'g> StateTable<'g> {
    fn parse(group: &Group<'g>) -> Result<Self, Flaw> {
        let [inputs, nodes] = [0, 1].map(|at| names(group.names.get(at).unwrap_or(&"")));
        let text = group.attribute("table").unwrap_or_default();
        let lines: Vec<&str> = text.split(',').filter(|line| !names(line).is_empty()).collect();
        if lines.len() > MOST_ROWS || inputs.len() + nodes.len() > 2 * infer::MOST_INPUTS {
            return Err(Flaw::Opaque("has a state table that is too large".into()));
        }

        let mut rows = Vec::new();
        for line in lines {
            let fields: Vec<Vec<&str>> = line.split(':').map(names).collect();
            let fits = fields.iter().map(Vec::len).eq([inputs.len(), nodes.len(), nodes.len()]);
            for half in [false, true].into_iter().take(1 + usize::from(line.contains('/'))) {
                let entries = fields.iter().flatten().map(|word| Entry::parse(word, half));
                let Some(mut present) = entries.collect::<Option<Vec<_>>>().filter(|_| fits) else {
                    let row = quote(line.trim_matches(|sign: char| sign <= ' ' || sign == '\\'));
                    return Err(Flaw::Refused(format!("has the malformed state table row {row}")));
                };
                let next = present.split_off(inputs.len() + nodes.len());
                rows.push(Row { present, next });
            }
        }
        Ok(Self { inputs, nodes, rows })
    }

    fn columns(&self) -> impl Iterator<Item = &'g str> {
        self.inputs.iter().chain(&self.nodes).copied()
    }

    /// The first node, if this is a later one, of which it is the complement. The two may be equal
    /// in one row, where a clear meets a preset.
    fn twin(&self, node: usize) -> Option<usize> {
        (0..node).find(|&other| {
            let pairs = self.rows.iter().map(|row| (row.next[node], row.next[other]));
            let mut opposite = 0;
            let mut equal = 0;
            for pair in pairs {
                match pair {
                    (Entry::Level(own), Entry::Level(other)) if own == other => equal += 1,
                    (Entry::Level(_), Entry::Level(_)) => opposite += 1,
                    (own, other) if own == other => {}
                    _ => return false,
                }
            }
            opposite > 1 && equal <= 1
        })
    }

    /// The other nodes that the rows look at count as inputs.
    fn state(&self, node: usize) -> Result<State, Flaw> {
        let twins: Vec<usize> =
            (0..self.nodes.len()).filter(|&other| self.twin(other) == Some(node)).collect();
        let column_of = |node: usize| self.inputs.len() + node;
        let is_free = |&(column, _): &(usize, &str)| {
            !twins.iter().chain([&node]).any(|&own| column_of(own) == column)
                && self.rows.iter().any(|row| row.present[column] != Entry::Any)
        };
        let (columns, names): (Vec<usize>, Vec<&str>) =
            self.columns().enumerate().filter(is_free).unzip();

        let next = |step: Step| {
            let matches = |row: &&Row| {
                let mut inputs = columns.iter().map(|&column| row.present[column]).enumerate();
                row.next[node] != Entry::Any
                    && inputs.all(|(at, entry)| entry.matches(step.value(at), at == step.input))
                    && row.present[column_of(node)].matches(step.state, false)
                    && twins
                        .iter()
                        .all(|&own| row.present[column_of(own)].matches(!step.state, false))
            };
            let row = self.rows.iter().find(matches)?;
            match row.next[node] {
                Entry::Unchanged => Some(step.state),
                own if twins.iter().any(|&twin| row.next[twin] == own) => None,
                Entry::Level(value) => Some(value),
                _ => None,
            }
        };
        let names: Vec<String> = names.into_iter().map(str::to_owned).collect();
        infer::state(self.nodes[node], &names, &next)
    }
}
