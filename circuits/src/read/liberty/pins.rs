//! A cell's pins, a bit each: single ones, and the members of buses and bundles.

use rustc_hash::FxHashMap;

use super::syntax::Group;
use crate::cells::supply;
use crate::cells::{Cell, Direction, Flaw};
use crate::diagnostic::quote;

/// The `type` groups of a library or a cell.
pub(super) struct Types<'g>(FxHashMap<&'g str, &'g Group<'g>>);

impl<'g> Types<'g> {
    pub(super) fn of(group: &'g Group<'g>) -> Self {
        Self(group.groups("type").filter_map(|own| Some((*own.names.first()?, own))).collect())
    }

    /// The indices of the left and the right end.
    fn range(&self, name: &str) -> Option<(i32, i32)> {
        let group = self.0.get(name)?;
        let number = |name| group.attribute(name)?.parse::<i32>().ok();
        if let Some(range) = number("bit_from").zip(number("bit_to")) {
            return Some(range);
        }
        let last = number("bit_width").filter(|&width| width > 0)? - 1;
        Some(match (number("bit_from"), number("bit_to"), group.is("downto")) {
            (Some(left), _, downto) if downto || left == last => (left, left.checked_sub(last)?),
            (Some(left), _, _) => (left, left.checked_add(last)?),
            (_, Some(right), downto) if downto || right == 0 => (right.checked_add(last)?, right),
            (_, Some(right), _) => (right.checked_sub(last)?, right),
            (_, _, true) => (last, 0),
            (_, _, false) => (0, last),
        })
    }
}

/// A member's place in its bus, bundle or bank, from the left.
#[derive(Clone, Copy)]
pub(super) struct Place {
    pub(super) at: usize,
    pub(super) width: usize,
}

pub(super) struct Pin<'g> {
    pub(super) name: String,
    pub(super) place: Option<Place>,
    own: &'g Group<'g>,
    /// Its bus or bundle, which gives the attributes that it lacks.
    parent: &'g Group<'g>,
}

impl<'g> Pin<'g> {
    pub(super) fn attribute(&self, name: &str) -> Option<&'g str> {
        self.own.attribute(name).or(self.parent.attribute(name)).filter(|text| !text.is_empty())
    }

    pub(super) fn is(&self, name: &str) -> bool {
        self.own.is(name) || self.parent.is(name)
    }

    pub(super) fn function(&self) -> Option<&'g str> {
        self.attribute("function").or(self.attribute("state_function"))
    }

    /// None for an internal pin.
    pub(super) fn direction(&self) -> Option<Direction> {
        if self.own.kind == "pg_pin" {
            return Some(Direction::Power(match self.attribute("pg_type") {
                Some("primary_power" | "backup_power" | "nwell" | "deepnwell") => Some(true),
                Some("primary_ground" | "backup_ground" | "pwell" | "deeppwell") => Some(false),
                _ => None,
            }));
        }
        match self.attribute("direction") {
            Some("input") => Some(Direction::Input),
            Some("output") => Some(Direction::Output),
            Some("internal") => None,
            _ if self.only_holds() => Some(Direction::Input),
            _ if self.function().is_none() && supply::level(&self.name).is_some() => {
                Some(Direction::Power(None))
            }
            _ => Some(Direction::Inout),
        }
    }

    /// Whether it is a bus holder's, which yields to any driver.
    fn only_holds(&self) -> bool {
        self.attribute("driver_type") == Some("bus_hold")
            && (self.function().is_none_or(|function| function == self.name)
                || self.attribute("three_state") == Some("1"))
    }
}

/// A bus or a bundle.
pub(super) struct Vector<'g> {
    pub(super) name: &'g str,
    /// From the left.
    pub(super) members: Vec<String>,
    /// A bus has one for each member.
    pub(super) indices: Option<Vec<i32>>,
}

#[derive(Default)]
pub(super) struct Pins<'g> {
    pub(super) all: Vec<Pin<'g>>,
    pub(super) vectors: Vec<Vector<'g>>,
    places: FxHashMap<String, usize>,
}

impl<'g> Pins<'g> {
    pub(super) fn get(&self, name: &str) -> Option<&Pin<'g>> {
        self.places.get(name).map(|&place| &self.all[place])
    }

    /// A cell with these pins, and no logic.
    pub(super) fn cell(&self) -> Cell {
        let pins = self.all.iter().filter_map(|pin| Some((pin.name.clone(), pin.direction()?)));
        let is_outer = |name: &String| self.get(name).is_some_and(|pin| pin.direction().is_some());
        let buses = self.vectors.iter().filter(|own| own.indices.is_some());
        let buses = buses
            .filter(|bus| bus.members.iter().all(is_outer))
            .map(|bus| (bus.name.to_owned(), bus.members.iter().rev().cloned().collect()));
        Cell { pins: pins.collect(), buses: buses.collect(), ..Cell::default() }
    }

    pub(super) fn declare(
        &mut self,
        cell: &'g Group<'g>,
        types: &Types<'g>,
        spare_bits: &mut usize,
    ) -> Result<(), Flaw> {
        for group in cell.groups("pin").chain(cell.groups("pg_pin")) {
            for &name in &group.names {
                self.add(Pin { name: name.to_owned(), place: None, own: group, parent: group });
            }
        }
        for bundle in cell.groups("bundle") {
            self.add_bundle(bundle);
        }

        let own_types = Types::of(cell);
        for bus in cell.groups("bus") {
            let kind = bus.attribute("bus_type").unwrap_or_default();
            for &name in &bus.names {
                let refusal =
                    |cause| Flaw::Refused(format!("has the bus {}, {cause}", quote(name)));
                let (left, right) = (own_types.range(kind).or(types.range(kind)))
                    .ok_or_else(|| refusal("whose `bus_type` is missing or gives no width"))?;
                let parts: usize = bus.groups("pin").map(|pin| pin.names.len()).sum();
                let cost = 1 + name.len() / 64 + parts / 256;
                let work = (left.abs_diff(right) as usize + 1).saturating_mul(cost);
                *spare_bits =
                    spare_bits.checked_sub(work).ok_or_else(|| refusal("which is too wide"))?;
                self.add_bus(name, bus, left, right);
            }
        }
        Ok(())
    }

    fn add(&mut self, pin: Pin<'g>) {
        match self.places.get(&pin.name) {
            // A bundle's member may be declared beside it.
            Some(&place) if pin.place.is_some() => {
                self.all[place].place = pin.place;
                self.all[place].parent = pin.parent;
            }
            Some(_) => {}
            None => {
                self.places.insert(pin.name.clone(), self.all.len());
                self.all.push(pin);
            }
        }
    }

    fn add_bundle(&mut self, bundle: &'g Group<'g>) {
        let named = |own: &'g Group<'g>| own.names.iter().map(move |&name| (name, own));
        let groups: FxHashMap<&str, &Group<'_>> = bundle.groups("pin").flat_map(named).collect();
        let list = if bundle.groups("members").next().is_some() { "members" } else { "pin" };
        let lists = bundle.groups(list).flat_map(|list| &list.names);
        let members: Vec<String> = lists
            .flat_map(|names| names.split([',', ' ']))
            .filter(|name| !name.is_empty())
            .map(str::to_owned)
            .collect();

        for (at, name) in members.iter().enumerate() {
            let own = groups.get(&**name).copied().unwrap_or(bundle);
            let place = Some(Place { at, width: members.len() });
            self.add(Pin { name: name.clone(), place, own, parent: bundle });
        }
        if let Some(&name) = bundle.names.first() {
            self.vectors.push(Vector { name, members, indices: None });
        }
    }

    fn add_bus(&mut self, name: &'g str, bus: &'g Group<'g>, left: i32, right: i32) {
        let mut indices: Vec<i32> = (left.min(right)..=left.max(right)).collect();
        if left > right {
            indices.reverse();
        }
        let parts: Vec<((i32, i32), &Group<'_>)> = bus
            .groups("pin")
            .flat_map(|own| own.names.iter().filter_map(move |pin| Some((part(pin, name)?, own))))
            .collect();

        let members: Vec<String> = indices.iter().map(|index| format!("{name}[{index}]")).collect();
        for (at, index) in indices.iter().enumerate() {
            let covering = parts.iter().filter(|((low, high), _)| (low..=high).contains(&index));
            let narrowest = covering.min_by_key(|((low, high), _)| high.abs_diff(*low));
            let own = narrowest.map_or(bus, |&(_, own)| own);
            let place = Some(Place { at, width: indices.len() });
            self.add(Pin { name: members[at].clone(), place, own, parent: bus });
        }
        self.vectors.push(Vector { name, members, indices: Some(indices) });
    }
}

/// The lowest and the highest index of `D[3]`, `D<3>`, `D_3` or `D[3:0]`.
fn part(pin: &str, bus: &str) -> Option<(i32, i32)> {
    let range = pin.strip_prefix(bus)?.trim_matches(|sign: char| !sign.is_ascii_digit());
    let (left, right) = range.split_once(':').unwrap_or((range, range));
    let left: i32 = left.trim().parse().ok()?;
    let right: i32 = right.trim().parse().ok()?;
    Some((left.min(right), left.max(right)))
}
