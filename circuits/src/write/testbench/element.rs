//! An instance whose state has columns, and the levels that a load wants at its pins.

use std::collections::hash_map::Entry;
use std::rc::Rc;
use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::columns::{Columns, Pair};
use super::recipe::{Drive, Level, Recipe, Role, copied_state};
use crate::cells::Trigger;
use crate::diagnostic::quote;
use crate::netlist::NetId;
use crate::netlist::fixture::{Body, Fixture, Holder, Wire};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Way {
    /// By force on its own pins.
    Pins,
    /// A second instance of its model takes its place, with pins that the testbench can switch.
    Twin,
    /// By an assignment to its variable.
    Variable,
}

pub(super) struct Element<'a> {
    pub(super) holder: &'a Holder,
    /// For each state.
    pub(super) columns: Vec<Option<Pair>>,
    pub(super) recipe: Rc<Recipe<'a>>,
    pub(super) way: Way,
}

/// What a load puts on a pin.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Value {
    Fixed(bool),
    Column { column: usize, is_inverted: bool },
}

impl Element<'_> {
    pub(super) fn value(&self, level: Level) -> Value {
        match level {
            Level::Fixed(value) => Value::Fixed(value),
            Level::Wanted { state, is_inverted } => match self.columns[state] {
                Some(columns) => Value::Column { column: columns.pattern, is_inverted },
                None => Value::Fixed(false),
            },
        }
    }

    /// The drives in this role, but for those whose pins are tied to their levels.
    pub(super) fn drives(&self, role: Role) -> impl Iterator<Item = &Drive<'_>> {
        let is_tied = |drive: &Drive<'_>| match self.holder.wire(drive.pin) {
            Wire::Constant(value) => [drive.rest, drive.pulse] == [Level::Fixed(*value); 2],
            _ => false,
        };
        self.recipe.drives.iter().filter(move |drive| drive.role == role && !is_tied(drive))
    }

    pub(super) fn clock(&self) -> Option<NetId> {
        self.holder.wire(self.drives(Role::Clock).next()?.pin).net()
    }

    /// The nets at its pins of this role, with their values.
    pub(super) fn demands(&self, role: Role) -> impl Iterator<Item = (NetId, Value)> {
        self.drives(role)
            .filter_map(|drive| Some((self.holder.wire(drive.pin).net()?, self.value(drive.rest))))
    }

    /// Whether its pins would do, if no other cell shared their nets.
    fn is_plain(&self) -> bool {
        let Holder { cell, .. } = self.holder;
        let drives = [Role::Data, Role::Reset].into_iter().flat_map(|role| self.drives(role));
        self.recipe.has_one_clock()
            && self.clock().is_some()
            && cell.outputs.iter().all(|output| copied_state(cell, &output.pin).is_some())
            && { drives }.all(|drive| self.holder.place(drive.pin).is_some())
    }
}

/// The instances that have columns, each with the way that suits it alone.
pub(super) fn elements<'a>(
    fixture: &'a Fixture,
    columns: &Columns,
) -> Result<Vec<Element<'a>>, String> {
    let mut recipes = FxHashMap::default();
    let mut elements = Vec::new();
    for holder in &fixture.holders {
        let columns = Vec::from_iter(holder.states.iter().map(|&net| columns.of_state(net)));
        if columns.iter().all(Option::is_none) {
            continue;
        }
        let recipe = match recipes.entry(Arc::as_ptr(&holder.cell)) {
            Entry::Occupied(entry) => Rc::clone(entry.get()),
            Entry::Vacant(entry) => Rc::clone(entry.insert(Rc::new(recipe(holder)?))),
        };

        let mut element = Element { holder, columns, recipe, way: Way::Pins };
        if matches!(holder.body, Body::Variable) {
            element.way = Way::Variable;
        } else if !element.is_plain() {
            element.way = Way::Twin;
        }
        elements.push(element);
    }
    Ok(elements)
}

fn recipe(holder: &Holder) -> Result<Recipe<'_>, String> {
    let (Body::Module(name) | Body::Primitive(name)) = &holder.body else {
        return Ok(Recipe::default());
    };
    if holder.cell.states.iter().any(|state| matches!(state.trigger, Trigger::Implicit)) {
        return Err(format!("the flop {} names no clock to pulse", quote(name)));
    }
    Recipe::of(&holder.cell).ok_or_else(|| {
        format!("the state of {} cannot be set in one pulse and seen at its pins", quote(name))
    })
}
