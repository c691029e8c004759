//! `always` blocks, read as synthesis reads them: as flops, as latches or as plain logic.
//!
//! Of several edges, those that the block tests are asynchronous controls, and the other is the clock.
//! What a control does is found by running the block with it taken as active.

use std::collections::BTreeSet;

use super::Parser;
use super::budget::COST_OF_PART;
use super::gates::{Sink, net_of};
use super::logic::{Function, Logic, ONE, Value, ZERO};
use super::parser::Mark;
use super::storage::{MOST_CONTROLS, Storage};
use super::writes::{FIRST_LOCAL, Layer, Write, Writes};
use crate::design::{Bit, Connection, Instance, Kind};
use crate::diagnostic::{Diagnostic, quote};
use crate::netlist::Name;

/// What a block waits for.
#[derive(Default)]
struct Events {
    /// It runs when one of these rises.
    edges: Vec<Value>,
    /// It runs when one of these changes.
    levels: Vec<Value>,
}

impl<'a> Parser<'a> {
    pub(super) fn read_always(&mut self) -> Result<(), Diagnostic> {
        let word = self.advance()?.name;
        let events = match word.text {
            "always_comb" | "always_latch" => Events::default(),
            _ if self.eat("@")? => self.read_events()?,
            _ => return Err(self.behavioural(word, "`always` with no `@`")),
        };
        if !events.edges.is_empty() && !events.levels.is_empty() {
            return Err(self.behavioural(word, "`always` on both edges and levels"));
        }
        let body = self.mark();
        let (layer, read) = self.run_block(&body, Vec::new())?;
        for &bit in layer.keys() {
            if !self.draft.variables.insert(bit) {
                let name = quote(&self.draft.module.bit_title(bit).text);
                return Err(
                    self.behavioural(word, &format!("a second `always` that assigns to {name}"))
                );
            }
        }

        let mut plain = Vec::new();
        let mut stored = Vec::new();
        if events.edges.is_empty() {
            self.check_levels(word, &events.levels, &read, &layer);
            for (bit, write) in layer {
                match write.condition {
                    ONE => plain.push((write.value, Sink::Net(bit))),
                    _ => stored.push((bit, latch(write, &self.draft.logic))),
                }
            }
        } else {
            stored = self.flops(word, &body, events.edges, layer, &read)?;
        }
        self.add_storage(word, stored, plain)
    }

    fn read_events(&mut self) -> Result<Events, Diagnostic> {
        let mut events = Events::default();
        if self.eat("*")? {
            return Ok(events);
        } else if self.eat("(*")? {
            return self.expect(")").map(|()| events);
        }
        self.expect("(")?;
        while !self.eat("*")? {
            let first = self.token;
            let is_edge = self.eat_any(&["posedge", "negedge"])?;
            let expression = self.read_expression()?;
            let bits = self.own_bits(first.name, expression)?;
            if is_edge {
                let lowest = bits.first().copied().unwrap_or(Value::X);
                events.edges.push(lowest.inverted_if(first.is("negedge")));
            } else {
                events.levels.extend(bits);
            }
            if !self.eat_any(&["or", ","])? {
                break;
            }
        }
        self.expect(")").map(|()| events)
    }

    /// What the block writes to signals, and the bits that it reads.
    fn run_block(
        &mut self,
        body: &Mark<'a>,
        assumed: Vec<(u32, bool)>,
    ) -> Result<(Layer, Vec<u32>), Diagnostic> {
        self.go_to(body);
        self.draft.writes = Writes { assumed, ..Writes::default() };
        let layer = self.layered(Self::run_statement);
        let read = std::mem::take(&mut self.draft.writes).read;
        let mut layer = layer?;
        layer.split_off(&FIRST_LOCAL);
        Ok((layer, read))
    }

    /// A simulator holds the old values where a list lacks an input, and a chip does not.
    fn check_levels(&mut self, place: Name<'a>, levels: &[Value], read: &[u32], written: &Layer) {
        let listed = BTreeSet::from_iter(levels.iter().filter_map(|&level| wire(level)));
        let is_missing = |bit: &&u32| !listed.contains(bit) && !written.contains_key(bit);
        if let Some(&bit) = read.iter().find(is_missing).filter(|_| !levels.is_empty()) {
            let name = quote(&self.draft.module.bit_title(bit).text);
            let message =
                format!("this block reads {name} but does not wait for it; it is taken as `@*`");
            self.draft.module.warnings.push(self.lexer.error(place, message));
        }
    }

    fn flops(
        &mut self,
        place: Name<'a>,
        body: &Mark<'a>,
        edges: Vec<Value>,
        whole: Layer,
        read: &[u32],
    ) -> Result<Vec<(u32, Storage)>, Diagnostic> {
        let (clock, controls) = sort_edges(edges, read).ok_or_else(|| {
            self.behavioural(place, "`always` whose edges are not one clock and its resets")
        })?;
        let mut assumed = Vec::new();
        let mut effects = Vec::new();
        for &(bit, active) in &controls {
            effects.push(self.run_block(body, [&assumed[..], &[(bit, active)]].concat())?.0);
            assumed.push((bit, !active));
        }
        let clocked =
            if controls.is_empty() { None } else { Some(self.run_block(body, assumed)?.0) };

        let mut flops = Vec::new();
        for &bit in whole.keys() {
            let write_in = |layer: &Layer| layer.get(&bit).copied().unwrap_or(Write::NONE);
            let write = write_in(clocked.as_ref().unwrap_or(&whole));
            let mut storage = Storage { clock: Some(clock), write, controls: Vec::new() };
            for (&(control, active), effect) in controls.iter().zip(&effects) {
                let value = match write_in(effect) {
                    Write { condition: ZERO, .. } => None,
                    Write { condition: ONE, value } => Some(value),
                    _ => return Err(self.behavioural(place, "a reset with a further condition")),
                };
                storage.controls.push((Value::Wire(control, !active), value));
            }
            flops.push((bit, storage));
        }
        Ok(flops)
    }

    /// Makes the instances of a block: the storage, and the gates for that and for the `plain` bits.
    fn add_storage(
        &mut self,
        place: Name<'a>,
        stored: Vec<(u32, Storage)>,
        plain: Vec<(Value, Sink<'static>)>,
    ) -> Result<(), Diagnostic> {
        let mut cells = Vec::new();
        for (bit, storage) in stored {
            if storage.write.value == Value::Z
                || self.draft.logic.inputs_of(storage.write.value, Function::ThreeState).is_some()
            {
                return Err(self.behavioural(place, "a variable that keeps a `z`"));
            }
            let (recipe, pins) = storage.recipe();
            let title = self.draft.module.bit_title(bit);
            self.spend(place, COST_OF_PART + pins.len() + title.text.len() / 8)?;
            self.draft.titles.take(title.text.clone().into());
            cells.push((bit, title, self.storage_cell(place, recipe)?, pins));
        }

        let first_pin = plain.len();
        let mut needs: Vec<(Value, Sink<'_>)> = plain;
        for (_, owner, _, pins) in &cells {
            needs.extend(
                pins.iter().map(|&(_, value)| (value, Sink::Pin { owner, may_invert: true })),
            );
        }
        self.make_gates(place, &mut needs)?;

        let mut nets =
            Vec::from_iter(needs[first_pin..].iter().map(|&(value, _)| net_of(value))).into_iter();
        for (bit, title, cell, pins) in cells {
            let inputs = pins.iter().map(|&(pin, _)| pin).zip(&mut nets);
            let connect = |(pin, net)| Connection { pin: Some(pin), bits: vec![net] };
            let connections =
                [("Q", Bit::Wire(bit))].into_iter().chain(inputs).map(connect).collect();
            let name = self.draft.module.signal_of(bit).name;
            let instance = Instance::new(name, Kind::Variable(cell), connections);
            self.draft.module.instances.push(instance.titled(title));
        }
        Ok(())
    }
}

fn wire(value: Value) -> Option<u32> {
    if let Value::Wire(bit, _) = value { Some(bit) } else { None }
}

/// The clock; and the controls in the order in which they are tested, each with its active value.
fn sort_edges(mut edges: Vec<Value>, read: &[u32]) -> Option<(Value, Vec<(u32, bool)>)> {
    if edges.len() > MOST_CONTROLS + 1 {
        return None;
    }
    let tested_at = |edge: Value| read.iter().position(|&bit| wire(edge) == Some(bit));
    // A constant makes no edge. It is the clock only if all others are tested.
    if edges.iter().any(|&edge| !edge.is_fixed() && tested_at(edge).is_none()) {
        edges.retain(|edge| !edge.is_fixed());
    }
    edges.sort_by_key(|&edge| tested_at(edge).unwrap_or(usize::MAX));
    let clock = edges.pop()?;
    let control = |&edge: &Value| {
        let bit = wire(edge).filter(|&bit| tested_at(edge).is_some() && wire(clock) != Some(bit));
        Some((bit?, !edge.is_inverted()))
    };
    let controls: Vec<(u32, bool)> = edges.iter().map(control).collect::<Option<_>>()?;
    let distinct = BTreeSet::from_iter(controls.iter().map(|&(bit, _)| bit));
    (distinct.len() == controls.len()).then_some((clock, controls))
}

/// The leading branches that give a constant are the latch's sets and resets.
fn latch(mut write: Write, logic: &Logic) -> Storage {
    let mut controls = Vec::new();
    while let Some(&[control, condition]) = logic.inputs_of(write.condition, Function::Or)
        && controls.len() < MOST_CONTROLS
    {
        let sets = logic.inputs_of(write.value, Function::Or);
        let (forced, value) = match (sets, logic.inputs_of(write.value, Function::And)) {
            (Some(&[own, value]), _) if own == control => (ONE, value),
            (_, Some(&[own, value])) if own == !control => (ZERO, value),
            _ if write.value == control => (ONE, ZERO),
            _ if write.value == !control => (ZERO, ONE),
            _ => break,
        };
        controls.push((control, Some(forced)));
        write = Write { condition, value };
    }
    Storage { clock: None, write, controls }
}
