//! User-defined primitives. A table without a state becomes a function, and one with a state a flop
//! or a latch. Only its entries for 0 and 1 count, since no chip has an `x` on a wire.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::Parser;
use super::lexer::{Class, Lexer, Token};
use crate::cells::infer::{self, Step};
use crate::cells::{Cell, Direction, Flaw, Formula, Output, Table};
use crate::design::{Kind, Module, ReadOptions};
use crate::diagnostic::{Diagnostic, quote};
use crate::netlist::Name;

/// With the limits on inputs, this bounds the time. Real tables have up to 60.
const MOST_ROWS: usize = 1024;

pub(super) struct Udp<'a> {
    pub(super) name: Name<'a>,
    /// The output first.
    pub(super) ports: Vec<&'a str>,
    /// A malformed primitive is an error only where it is used.
    pub(super) cell: Result<Arc<Cell>, Diagnostic>,
}

/// Whether a symbol stands for 0, and for 1.
#[derive(Clone, Copy)]
struct Levels([bool; 2]);

impl Levels {
    fn of(symbol: char) -> Option<Self> {
        match symbol {
            '0' => Some(Self([true, false])),
            '1' => Some(Self([false, true])),
            'b' | '?' => Some(Self([true, true])),
            'x' => Some(Self([false, false])),
            _ => None,
        }
    }

    fn has(self, value: bool) -> bool {
        self.0[usize::from(value)]
    }
}

#[derive(Clone, Copy, PartialEq)]
enum Next {
    Value(bool),
    Unchanged,
    Unknown,
}

struct Row {
    /// Of an input with an edge, the values that it changes to.
    inputs: Vec<Levels>,
    edge: Option<usize>,
    /// None in a combinational table.
    state: Option<Levels>,
    next: Next,
}

impl Row {
    /// `text` has no blanks.
    fn parse(text: &str) -> Option<Self> {
        let (symbols, state, next) = match text.split(':').collect::<Vec<_>>()[..] {
            [symbols, next] => (symbols, None, next),
            [symbols, state, next] => (symbols, Some(Levels::of(state.parse().ok()?)?), next),
            _ => return None,
        };
        let next = match next {
            "0" | "1" => Next::Value(next == "1"),
            "x" => Next::Unknown,
            "-" if state.is_some() => Next::Unchanged,
            _ => return None,
        };

        let mut row = Self { inputs: Vec::new(), edge: None, state, next };
        let mut symbols = symbols.chars();
        while let Some(symbol) = symbols.next() {
            if let Some(levels) = Levels::of(symbol) {
                row.inputs.push(levels);
                continue;
            }
            let [from, to] = match symbol {
                'r' | 'p' => ['0', '1'],
                'f' | 'n' => ['1', '0'],
                '*' => ['?', '?'],
                '(' => [symbols.next()?, symbols.next().filter(|_| symbols.next() == Some(')'))?],
                _ => return None,
            };
            if state.is_none() || row.edge.replace(row.inputs.len()).is_some() {
                return None;
            }
            let from = Levels::of(from)?;
            let to = Levels::of(to)?;
            row.inputs.push(Levels([false, true].map(|value| from.has(!value) && to.has(value))));
        }
        Some(row)
    }

    /// Whether the inputs at `columns` may have the bits of `values`.
    fn matches(&self, columns: &[usize], values: usize) -> bool {
        (0..).zip(columns).all(|(bit, &column)| self.inputs[column].has(values >> bit & 1 == 1))
    }
}

impl<'a> Parser<'a> {
    /// Reads what follows the word `primitive`.
    pub(super) fn read_udp(&mut self) -> Result<Udp<'a>, Diagnostic> {
        let name = self.name()?;
        let mut tokens = Vec::new();
        while !self.eat("endprimitive")? {
            tokens.push(self.skip_token("endprimitive")?);
        }
        self.skip_label()?;
        Ok(Udp::new(name, &tokens, &self.lexer))
    }
}

impl<'a> Udp<'a> {
    /// `tokens` are those between its name and `endprimitive`.
    fn new(name: Name<'a>, tokens: &[Token<'a>], lexer: &Lexer<'a>) -> Self {
        let header = tokens.iter().take_while(|token| !token.is(";"));
        let is_port = |token: &&Token<'_>| {
            matches!(token.class, Class::Word | Class::Escaped)
                && !["output", "input", "reg", "wire"].iter().any(|word| token.is(word))
        };
        let ports: Vec<&str> = header.filter(is_port).map(|token| token.name.text).collect();

        let cell = rows(name, &ports, tokens, lexer).map(|rows| {
            let order: Vec<String> = ports.iter().map(|&port| port.to_owned()).collect();
            let directions =
                [Direction::Output].into_iter().chain(std::iter::repeat(Direction::Input));
            let pins = order.iter().cloned().zip(directions).collect();
            let primitive = Some(name.text.to_owned());
            let mut cell = Cell { pins, order, primitive, ..Cell::default() };
            if let Err(flaw) = add_logic(&rows, &mut cell) {
                cell.give_up(flaw);
            }
            Arc::new(cell)
        });
        Self { name, ports, cell }
    }
}

fn rows<'a>(
    name: Name<'a>,
    ports: &[&str],
    tokens: &[Token<'a>],
    lexer: &Lexer<'a>,
) -> Result<Vec<Row>, Diagnostic> {
    let lacks = |what| lexer.error(name, format!("the primitive {} {what}", quote(name.text)));
    let mut distinct = ports.to_vec();
    distinct.sort_unstable();
    distinct.dedup();
    if ports.len() < 2 || distinct.len() < ports.len() {
        return Err(lacks("needs an output and then its inputs, each with a name of its own"));
    }

    let start = tokens.iter().position(|token| token.is("table"));
    let end = tokens.iter().position(|token| token.is("endtable"));
    let table = start.zip(end).and_then(|(start, end)| tokens.get(start + 1..end));
    let mut rows: Vec<Row> = Vec::new();
    for line in table.unwrap_or_default().split(|token| token.is(";")) {
        let Some(first) = line.first() else { continue };
        let text: String = line.iter().map(|token| token.name.text).collect();
        let fits = |row: &Row| {
            row.inputs.len() == ports.len() - 1
                && rows.first().is_none_or(|top| top.state.is_some() == row.state.is_some())
        };
        let row = Row::parse(&text.to_ascii_lowercase()).filter(fits).ok_or_else(|| {
            let inputs = ports.len() - 1;
            let message = format!(
                "expected a row of {inputs} inputs, the state if there is one, and the output"
            );
            lexer.error(first.name, message)
        })?;
        rows.push(row);
    }
    if rows.is_empty() { Err(lacks("has no table")) } else { Ok(rows) }
}

fn add_logic(rows: &[Row], cell: &mut Cell) -> Result<(), Flaw> {
    let pin = cell.order[0].clone();
    let inputs = &cell.order[1..];
    if rows.len() > MOST_ROWS || inputs.len() > Table::MOST_INPUTS {
        return Err(Flaw::Opaque("has a table that is too large".into()));
    }

    if rows[0].state.is_none() {
        let columns: Vec<usize> = (0..inputs.len()).collect();
        let next =
            |values| rows.iter().find(|row| row.matches(&columns, values)).map(|row| row.next);
        let values = (0..1 << inputs.len()).map(|values| match next(values) {
            Some(Next::Value(value)) => Some(value),
            _ => None,
        });
        let values: Vec<Option<bool>> = values.collect();
        // An output that nothing drives is unknown.
        let three_state = Formula::from_fn(inputs, |row| values[row].is_none()).if_ever();
        cell.outputs.push(Output { pin, function: Formula::simplest(inputs, values), three_state });
        return Ok(());
    }

    // A notifier's value decides nothing, and its changes at most make the state unknown.
    let counts = |&column: &usize| {
        rows.iter().any(|row| match row.edge {
            Some(edge) if edge == column => matches!(row.next, Next::Value(_)),
            _ => row.inputs[column].0 != [true, true],
        })
    };
    let columns: Vec<usize> = (0..inputs.len()).filter(counts).collect();
    let next = |step: Step| {
        let matching = |edge: Option<usize>| {
            let mut rows = rows.iter().filter(|row| row.edge == edge);
            rows.find(|row| {
                row.state.is_some_and(|state| state.has(step.state))
                    && row.matches(&columns, step.row)
            })
        };
        // A row of levels goes before one with an edge.
        match matching(None).or_else(|| matching(Some(columns[step.input])))?.next {
            Next::Value(value) => Some(value),
            Next::Unchanged => Some(step.state),
            Next::Unknown => None,
        }
    };

    let names: Vec<String> = columns.iter().map(|&column| inputs[column].clone()).collect();
    let name = cell.unused_name("IQ");
    cell.states.push(infer::state(&name, &names, &next)?);
    cell.outputs.push(Output { pin, function: Formula::variable(&name), three_state: None });
    Ok(())
}

/// Makes each instance of a primitive a cell, unless the library or an option has its name.
pub(super) fn bind<'a>(modules: &mut [Module<'a>], primitives: &[Udp<'a>], options: &ReadOptions) {
    let is_taken = |name: &str| {
        options.library.cells.contains_key(name)
            || options.cut.iter().chain(&options.black_boxes).any(|own| own == name)
    };
    let mut by_name = FxHashMap::default();
    for primitive in primitives.iter().filter(|own| !is_taken(own.name.text)) {
        let mut cell = primitive.cell.clone();
        // An instance's warning is about the instance.
        if let Ok(cell) = &mut cell
            && let Some(cause) = cell.opacity.clone()
        {
            let name = quote(primitive.name.text);
            Arc::make_mut(cell).opacity =
                Some(format!("is of the primitive {name}, which {cause}"));
        }
        by_name.entry(primitive.name.text).or_insert((cell, &primitive.ports));
    }
    for module in modules.iter_mut().filter(|_| !by_name.is_empty()) {
        for instance in &mut module.instances {
            let Kind::Named(kind) = instance.kind else { continue };
            let Some((cell, ports)) = by_name.get(kind) else { continue };
            match cell {
                Ok(cell) => instance.kind = Kind::Cell(Arc::clone(cell)),
                Err(error) => _ = module.refusal.get_or_insert_with(|| error.clone()),
            }
            for (connection, &port) in instance.connections.iter_mut().zip(*ports) {
                connection.pin.get_or_insert(port);
            }
        }
    }
}
