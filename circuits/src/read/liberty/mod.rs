//! From Liberty's groups to cells. A flop is a cell with an `ff` group, whatever its name.

mod syntax;

use crate::cells::{Cell, Direction, Formula, Library, Output, State, Trigger};
use crate::diagnostic::{Diagnostic, quote};
use syntax::Group;

impl Library {
    /// Adds the cells of a Liberty file. Of two cells with one name, the first stays. A cell that
    /// cannot be modelled is an error only in a netlist that uses it.
    pub fn add_liberty(&mut self, text: &str) -> Result<(), Diagnostic> {
        for (name, cell) in cells(text)? {
            self.cells.entry(name.to_owned()).or_insert(cell.into());
        }
        Ok(())
    }
}

fn cells(text: &str) -> Result<Vec<(&str, Cell)>, Diagnostic> {
    let file = syntax::parse(text)?;
    let mut cells = Vec::new();
    if file.groups("library").next().is_none() {
        return Err(Diagnostic::new(0..0, "the file has no `library` group"));
    }
    for group in file.groups("library").flat_map(|library| library.groups("cell")) {
        let mut cell = Cell { pins: pins(group), ..Cell::default() };
        cell.refusal = add_logic(group, &mut cell).err();
        cells.extend(group.names.first().map(|&name| (name, cell)));
    }
    Ok(cells)
}

fn pins(cell: &Group<'_>) -> Vec<(String, Direction)> {
    let mut pins = Vec::new();
    let members =
        cell.groups("bundle").flat_map(|bundle| bundle.groups("pin").map(move |pin| (pin, bundle)));
    let own = ["pin", "bus", "pg_pin"]
        .into_iter()
        .flat_map(|kind| cell.groups(kind))
        .map(|pin| (pin, pin));
    for (pin, parent) in own.chain(members) {
        let direction = match pin.attribute("direction").or(parent.attribute("direction")) {
            _ if pin.kind == "pg_pin" => Direction::Power(None),
            Some("input") => Direction::Input,
            Some("output") => Direction::Output,
            Some("internal") => continue,
            _ => Direction::Inout,
        };
        pins.extend(pin.names.iter().map(|&name| (name.to_owned(), direction)));
    }
    pins
}

fn add_logic(group: &Group<'_>, cell: &mut Cell) -> Result<(), String> {
    let refused = [
        ("latch", "is a latch"),
        ("latch_bank", "is a bank of latches"),
        ("ff_bank", "is a bank of flops"),
        ("bus", "is a macro with bus pins"),
        ("bundle", "has bundles of pins"),
    ];
    if let Some((_, refusal)) = refused.iter().find(|(kind, _)| group.groups(kind).next().is_some())
    {
        return Err((*refusal).into());
    }
    cell.states = match group.groups("ff").collect::<Vec<_>>()[..] {
        [] if group.groups("statetable").next().is_some() => {
            return Err("has a state table, as a clock gate has".into());
        }
        [] => Vec::new(),
        [ff] => vec![State {
            trigger: ff
                .attribute("clocked_on")
                .map(Formula::parse)
                .transpose()?
                .map_or(Trigger::Implicit, Trigger::Edge),
            is_hidden: false,
            names: [0, 1].map(|place| ff.names.get(place).copied().unwrap_or("").to_owned()),
            data: Formula::parse(
                ff.attribute("next_state").ok_or("is a flop with no `next_state`")?,
            )?,
            clear: ff.attribute("clear").map(Formula::parse).transpose()?,
            preset: ff.attribute("preset").map(Formula::parse).transpose()?,
        }],
        _ => return Err("holds several flops".into()),
    };
    for (pin, name) in
        group.groups("pin").flat_map(|pin| pin.names.iter().map(move |&name| (pin, name)))
    {
        match cell.direction(name) {
            _ if pin.attribute("three_state").is_some() => {
                return Err("is a three-state driver".into());
            }
            Some(Direction::Inout) => return Err(format!("has the inout pin {}", quote(name))),
            Some(Direction::Output) => {
                let function = pin
                    .attribute("function")
                    .ok_or_else(|| format!("has no function for its output {}", quote(name)))?;
                cell.outputs.push(Output {
                    pin: name.to_owned(),
                    function: Formula::parse(function)?,
                    three_state: None,
                });
            }
            _ => {}
        }
    }
    let is_state = |name: &String| cell.states.iter().any(|state| state.names.contains(name));
    let mut variables = cell.formulas().flat_map(|formula| &formula.variables);
    let stranger =
        variables.find(|name| cell.direction(name) != Some(Direction::Input) && !is_state(name));
    stranger.map_or(Ok(()), |name| {
        Err(format!("has a function of {}, which is not an input", quote(name)))
    })
}
