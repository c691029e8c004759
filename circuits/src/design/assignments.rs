//! Assignments carry values from right to left only.
//!
//! Where nothing else drives the left side, that comes to the same as one net for both sides. Otherwise
//! the sides stay apart, and a [link](Kind::Link) is one more driver of the left one.

use petgraph::unionfind::UnionFind;
use rustc_hash::{FxHashMap, FxHashSet};

use super::flatten::{Flat, Treatment};
use super::{Bit, Connection, Direction, Instance, Kind};
use crate::cells::{Cell, supply, yosys};
use crate::diagnostic::{Diagnostic, quote};

#[derive(Clone, Copy)]
pub(super) struct Assignment {
    pub(super) scope: usize,
    pub(super) left: u32,
    pub(super) right: Bit,
}

/// What drives a net to which something is assigned.
struct Drivers {
    /// The right side of its first assignment, unless that is `x`.
    first: Option<u32>,
    /// Whether there is any driver but that.
    has_others: bool,
}

impl<'m, 'a> Flat<'m, 'a> {
    /// Joins the `nets`, which ports have joined so far, and returns the links with their scopes.
    pub(super) fn assign(
        &self,
        mut assignments: Vec<Assignment>,
        nets: &mut UnionFind<u32>,
    ) -> Result<Vec<(usize, Instance<'a>)>, Diagnostic> {
        // The first round can make one net of several right sides, which are then one driver after all.
        let mut unknown = Vec::new();
        for _ in 0..2 {
            self.join_uncontested(&mut assignments, &mut unknown, nets);
        }

        // A link passes on an `x`, though a net with no driver gives it nothing.
        let linked = assignments.iter().filter_map(|own| self.global(own.scope, own.right));
        let linked = FxHashSet::from_iter(linked.map(|bit| nets.find(bit)));
        unknown
            .retain(|own| linked.contains(&nets.find(self.scopes[own.scope].first_bit + own.left)));
        assignments.append(&mut unknown);
        assignments.iter().map(|own| Ok((own.scope, self.link(own, nets)?))).collect()
    }

    /// Leaves the assignments whose left sides have other drivers. The others of an `x` go to `unknown`.
    fn join_uncontested(
        &self,
        assignments: &mut Vec<Assignment>,
        unknown: &mut Vec<Assignment>,
        nets: &mut UnionFind<u32>,
    ) {
        let mut targets: FxHashMap<u32, Drivers> = FxHashMap::default();
        let mut directed = Vec::new();
        for own in assignments.drain(..) {
            let left = nets.find_mut(self.scopes[own.scope].first_bit + own.left);
            let right = self.global(own.scope, own.right).map(|right| nets.find_mut(right));
            if right != Some(left) {
                let drivers =
                    targets.entry(left).or_insert(Drivers { first: right, has_others: false });
                drivers.has_others |= drivers.first != right;
                directed.push((own, left, right));
            }
        }
        if targets.is_empty() {
            return;
        }
        self.for_each_driven(|bit| {
            targets.entry(nets.find_mut(bit)).and_modify(|drivers| drivers.has_others = true);
        });

        for (own, left, right) in directed {
            if targets[&left].has_others {
                assignments.push(own);
            } else if let Some(right) = right {
                nets.union(left, right);
            } else {
                unknown.push(own);
            }
        }
    }

    fn link(&self, own: &Assignment, nets: &UnionFind<u32>) -> Result<Instance<'a>, Diagnostic> {
        let scope = &self.scopes[own.scope];
        let name = scope.module.signal_of(own.left).name;
        let title = scope.module.bit_title(own.left);
        if (0..2).any(|constant| nets.equiv(constant, scope.first_bit + own.left)) {
            let message =
                format!("{} is assigned to, but a port ties it to a constant", quote(&title.text));
            return Err(self.hierarchy.error(name, message));
        }
        let sides =
            [Bit::Wire(own.left), own.right].map(|bit| Connection { pin: None, bits: vec![bit] });
        Ok(Instance::new(name, Kind::Link, sides.into()).titled(title))
    }

    /// Visits the bits of the constants, those that the tester drives, and those at the outputs of leaves.
    fn for_each_driven(&self, mut visit: impl FnMut(u32)) {
        let top = &self.scopes[0];
        let from_outside = top.module.ports().filter(|port| match port.direction {
            Some(Direction::Inout) => supply::level(port.name.text).is_none(),
            direction => direction == Some(Direction::Input),
        });
        let ports = from_outside.flat_map(|port| port.bits()).map(|bit| top.first_bit + bit);
        (0..2).chain(ports).for_each(&mut visit);

        let mut built_in = FxHashMap::default();
        for &(scope, instance) in &self.leaves {
            let cell: Option<&Cell> = match &instance.kind {
                Kind::Cell(cell) | Kind::Variable(cell) => Some(cell),
                Kind::Named(kind) => match self.hierarchy.options.library.cells.get(*kind) {
                    Some(cell) => Some(cell),
                    None => built_in.entry(*kind).or_insert_with(|| yosys::cell(kind)).as_ref(),
                },
                _ => None,
            };
            for (place, connection) in instance.connections.iter().enumerate() {
                let drives = match self.direction(instance, cell, place, connection.pin) {
                    Some(Direction::Inout) => {
                        let is_cut = || self.treatment(scope, instance) == Some(Treatment::Cut);
                        connection.pin.and_then(supply::level).is_none() && !is_cut()
                    }
                    direction => direction == Some(Direction::Output),
                };
                if drives {
                    connection
                        .bits
                        .iter()
                        .filter_map(|&bit| self.global(scope, bit))
                        .for_each(&mut visit);
                }
            }
        }
    }

    /// That of a leaf's connection, if anything states it.
    fn direction(
        &self,
        instance: &Instance<'a>,
        cell: Option<&Cell>,
        place: usize,
        pin: Option<&str>,
    ) -> Option<Direction> {
        let by_cell = cell.and_then(|cell| {
            let pin = pin.or(cell.order.get(place).map(String::as_str))?;
            let bus = cell.buses.iter().find(|(bus, _)| bus == pin);
            cell.direction(bus.and_then(|(_, pins)| pins.first()).map_or(pin, String::as_str))
        });
        by_cell.or_else(|| match instance.kind {
            Kind::Named(_) => self.module_of(instance)?.port(place, pin)?.direction,
            _ => (place == 0).then_some(Direction::Output),
        })
    }
}
