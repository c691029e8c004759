//! A flat design, as the test sees it: its nets, ports and instances, its columns and its fault sites.

use super::cell::{Cell, Storage};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Net(pub usize);

/// What stands for a net in the netlist.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Wire {
    /// A port or a wire. It need not have a driver.
    Named(String),
    Constant(bool),
    /// A net declared as `supply0` or `supply1`.
    Rail(bool),
    /// `1'bx` at one pin.
    Unknown,
    /// Nothing at one pin.
    Open,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Direction {
    Input,
    /// An input that is connected to every cell's supply pin of this level.
    Supply(bool),
    Output,
    /// It has a three-state driver.
    Inout,
}

#[derive(Clone, Debug)]
pub struct Port {
    pub name: String,
    pub direction: Direction,
    pub net: Net,
}

#[derive(Clone, Debug)]
pub struct Instance {
    pub name: String,
    pub cell: &'static Cell,
    pub inputs: Vec<Net>,
    pub outputs: Vec<Net>,
}

#[derive(Clone, Debug, Default)]
pub struct Design {
    pub wires: Vec<Wire>,
    pub ports: Vec<Port>,
    pub instances: Vec<Instance>,
}

/// A column of a pattern or of a response.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Column {
    Port(usize),
    State { instance: usize, bit: usize },
}

/// Where a fault may sit.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Site {
    /// What the tester drives into a port.
    Driven(usize),
    /// What the tester sees at a port.
    Seen(usize),
    Input {
        instance: usize,
        pin: usize,
    },
    Output {
        instance: usize,
        pin: usize,
    },
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Fault {
    pub site: Site,
    pub value: bool,
}

/// A pattern or a response. `None` is X.
pub type Row = Vec<Option<bool>>;

impl Design {
    pub fn add_net(&mut self, wire: Wire) -> Net {
        self.wires.push(wire);
        Net(self.wires.len() - 1)
    }

    pub fn pattern_columns(&self) -> Vec<Column> {
        self.columns(|direction| direction != Direction::Output)
    }

    pub fn response_columns(&self) -> Vec<Column> {
        self.columns(|direction| matches!(direction, Direction::Output | Direction::Inout))
    }

    fn columns(&self, has_column: impl Fn(Direction) -> bool) -> Vec<Column> {
        let ports = (0..self.ports.len()).filter(|&port| has_column(self.ports[port].direction));
        let mut columns: Vec<Column> = ports.map(Column::Port).collect();
        for (instance, own) in self.instances.iter().enumerate() {
            let states = &own.cell.states;
            let bits = (0..states.len()).filter(|&bit| states[bit].storage != Storage::Hidden);
            columns.extend(bits.map(|bit| Column::State { instance, bit }));
        }
        columns
    }

    pub fn direction(&self, column: Column) -> Option<Direction> {
        match column {
            Column::Port(port) => Some(self.ports[port].direction),
            Column::State { .. } => None,
        }
    }

    pub fn column_name(&self, column: Column) -> String {
        match column {
            Column::Port(port) => self.ports[port].name.clone(),
            Column::State { instance, bit } => format!("{}:{bit}", self.instances[instance].name),
        }
    }

    /// Every site, by the name that a fault list gives it.
    pub fn sites(&self) -> Vec<(String, Site)> {
        let mut sites = Vec::new();
        for (place, Port { name, direction, .. }) in self.ports.iter().enumerate() {
            let is_seen = matches!(direction, Direction::Output | Direction::Inout);
            sites.push((
                name.clone(),
                if is_seen { Site::Seen(place) } else { Site::Driven(place) },
            ));
        }
        for (instance, Instance { name, cell, .. }) in self.instances.iter().enumerate() {
            for (pin, own) in cell.inputs.iter().enumerate() {
                sites.push((format!("{name}/{own}"), Site::Input { instance, pin }));
            }
            for (pin, own) in cell.outputs.iter().enumerate() {
                sites.push((format!("{name}/{}", own.pin), Site::Output { instance, pin }));
            }
        }
        sites
    }
}
