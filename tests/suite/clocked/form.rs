//! The forms in which one design reaches the product.

use super::cell::{Cell, Role};
use super::cell_sets::OWN;
use super::design::{Design, Direction, Instance, Net, Port, Wire};
use super::models::{self, Spelling};
use super::{liberty, verilog};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Form {
    /// A flat netlist of Liberty cells.
    Flat,
    /// The later half of the instances is in a module of its own.
    Hierarchy,
    /// The library has Verilog models.
    Models(Spelling),
    /// The models are modules of the netlist. So its gates, and their faults, are not the design's.
    Modules(Spelling),
}

impl Form {
    pub fn name(self) -> &'static str {
        match self {
            Self::Flat => "flat",
            Self::Hierarchy => "hierarchy",
            Self::Models(_) => "models",
            Self::Modules(_) => "modules",
        }
    }

    /// Whether the product sees the design's own cells.
    pub fn keeps_cells(self) -> bool {
        !matches!(self, Self::Modules(_))
    }

    /// Whether a cell is given in Verilog. As a module, a clock gate would have a column.
    fn spells(self, cell: &Cell) -> bool {
        match self {
            Self::Flat | Self::Hierarchy => false,
            Self::Models(_) => cell.role != Role::BlackBox,
            Self::Modules(_) => !matches!(cell.role, Role::BlackBox | Role::ClockGate),
        }
    }

    pub fn liberty(self, design: &Design) -> String {
        liberty::library(cells(design).filter(|cell| !self.spells(cell)))
    }

    /// The Verilog of the cells that the Liberty file lacks.
    pub fn models(self, design: &Design) -> String {
        let (Self::Models(spelling) | Self::Modules(spelling)) = self else { return String::new() };
        let spelled = cells(design).filter(|cell| self.spells(cell));
        spelled.map(|cell| models::model(cell, spelling)).collect::<String>() + models::PRIMITIVES
    }

    pub fn netlist(self, design: &Design) -> String {
        match self {
            Self::Flat | Self::Models(_) => verilog::netlist(design),
            Self::Modules(_) => verilog::netlist(design) + &self.models(design),
            Self::Hierarchy => hierarchy(design),
        }
    }
}

fn cells(design: &Design) -> impl Iterator<Item = &'static Cell> {
    OWN.cells.iter().filter(|cell| design.instances.iter().any(|own| own.cell.name == cell.name))
}

/// What goes before the names of the instances in the inner module.
pub const INNER_PATH: &str = "core.";

fn hierarchy(design: &Design) -> String {
    let (outer, inner) = design.instances.split_at(design.instances.len() / 2);
    let reads = |all: &[Instance], net| all.iter().any(|own| own.inputs.contains(&net));
    let drives = |all: &[Instance], net| all.iter().any(|own| own.outputs.contains(&net));

    let mut ports = Vec::new();
    for (place, wire) in design.wires.iter().enumerate() {
        let Wire::Named(name) = wire else { continue };
        let net = Net(place);
        let outside: Vec<Direction> =
            design.ports.iter().filter(|port| port.net == net).map(|port| port.direction).collect();
        let supply = outside.iter().find(|own| matches!(own, Direction::Supply(_)));
        let is_driven_outside = drives(outer, net) || outside.contains(&Direction::Inout);
        let is_shared = is_driven_outside || reads(outer, net) || !outside.is_empty();

        let direction = match supply {
            Some(&supply) => supply,
            None if !is_shared => continue,
            None if drives(inner, net) && is_driven_outside => Direction::Inout,
            None if drives(inner, net) => Direction::Output,
            None if reads(inner, net) => Direction::Input,
            None => continue,
        };
        ports.push(Port { name: name.clone(), direction, net });
    }

    let names: Vec<&str> = ports.iter().map(|port| port.name.as_str()).collect();
    let mut items: Vec<String> = outer.iter().map(|own| verilog::instance(design, own)).collect();
    items.push(format!("inner core ({});", names.join(", ")));

    let core = Design { wires: design.wires.clone(), ports, instances: inner.to_vec() };
    let core_items = inner.iter().map(|own| verilog::instance(&core, own)).collect();
    verilog::module("top", design, items) + &verilog::module("inner", &core, core_items)
}
