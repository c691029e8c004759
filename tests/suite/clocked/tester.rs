//! What the tester does with each column, whatever a pattern says.

use super::design::{Column, Design, Direction};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Drive {
    /// The pattern's value. An X is 0 or 1.
    Free,
    /// The pattern's value. An X leaves the pin to the chip.
    Inout,
    /// A hold or a supply.
    Fixed(bool),
    Clock {
        idle: bool,
    },
}

pub struct Tester {
    /// The pattern's columns.
    pub drives: Vec<(Column, Drive)>,
    /// The response's columns, and whether each is seen.
    pub probes: Vec<(Column, bool)>,
    /// The ports that are clocks, held or not.
    pub clocks: Vec<usize>,
}

impl Tester {
    /// `clocks` and `holds` have places in the pattern, and `masks` in the response.
    pub fn new(
        design: &Design,
        clocks: &[(usize, bool)],
        holds: &[(usize, bool)],
        masks: &[usize],
    ) -> Self {
        let columns = design.pattern_columns();
        let find = |list: &[(usize, bool)], place| {
            list.iter().find(|&&(own, _)| own == place).map(|&(_, value)| value)
        };
        let drive = |place, column| match (find(holds, place), find(clocks, place)) {
            (Some(value), _) => Drive::Fixed(value),
            (_, Some(idle)) => Drive::Clock { idle },
            _ => match design.direction(column) {
                Some(Direction::Supply(level)) => Drive::Fixed(level),
                Some(Direction::Inout) => Drive::Inout,
                _ => Drive::Free,
            },
        };
        let port = |&(place, _): &(usize, bool)| match columns[place] {
            Column::Port(port) => port,
            Column::State { .. } => panic!("a state is no clock"),
        };

        let probes = design.response_columns().into_iter().enumerate();
        Self {
            drives: columns.iter().enumerate().map(|(at, &own)| (own, drive(at, own))).collect(),
            probes: probes.map(|(place, column)| (column, !masks.contains(&place))).collect(),
            clocks: clocks.iter().map(port).collect(),
        }
    }

    /// Whether a pattern leaves no value open.
    pub fn is_filled(&self, pattern: &[Option<bool>]) -> bool {
        self.drives
            .iter()
            .zip(pattern)
            .all(|(&(_, drive), value)| drive != Drive::Free || value.is_some())
    }
}
