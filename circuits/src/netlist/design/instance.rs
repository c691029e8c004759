//! The gates of one instance. A pin that one function reads is that gate's pin. One that several
//! read, as an adder's are, is a buffer's, so that its fault reaches them all.

use std::borrow::Cow;

use rustc_hash::FxHashMap;

use super::elaborate::{Elaborator, Operand};
use super::mapping::Label;
use super::testbench::{identifier, is_supply};
use super::{Bit, Direction, Instance, Kind};
use crate::diagnostic::{Diagnostic, quote};
use crate::netlist::builder::Name;
use crate::netlist::cells::{Cell, Formula, yosys_cell};
use crate::netlist::{Driver, GateKind, NetId, Table};

/// An instance in its scope.
struct Leaf<'f, 'a> {
    scope: usize,
    instance: &'f Instance<'a>,
    place: Name<'a>,
    path: String,
}

impl Leaf<'_, '_> {
    fn pin(&self, name: &str) -> String {
        format!("{}/{name}", self.path)
    }

    fn label(&self, pin: &str) -> Label {
        Some(self.pin(pin).into())
    }
}

impl<'f, 'a> Elaborator<'f, 'a> {
    pub(super) fn add_instances(&mut self) -> Result<(), Diagnostic> {
        let (flat, options, mut built_in, mut cut) =
            (self.flat, self.options, FxHashMap::default(), Vec::new());
        for &(scope, instance) in &flat.leaves {
            let leaf = Leaf {
                scope,
                instance,
                place: instance.name,
                path: flat.path(scope, &instance.title(), str::to_owned),
            };
            let Kind::Named(kind) = instance.kind else {
                self.add_primitive(&leaf)?;
                continue;
            };
            let cell = options
                .library
                .cells
                .get(kind)
                .or_else(|| built_in.entry(kind).or_insert_with(|| yosys_cell(kind)).as_ref());
            if options.cut.iter().any(|own| own == kind) {
                cut.push((leaf, kind, cell.map(|cell| cell.pins.clone())));
            } else {
                self.add_cell(&leaf, kind, cell)?;
            }
        }
        cut.into_iter().try_for_each(|(leaf, kind, pins)| {
            self.add_cut(&leaf, kind, &Cell { pins: pins.unwrap_or_default(), ..Cell::default() })
        })?;
        match options.cut.iter().find(|name| !self.mapping.omissions.cut.contains_key(*name)) {
            Some(name) => Err(self.error(
                flat.scopes[0].module.name,
                format!("the design has no instance of {} to cut", quote(name)),
            )),
            None => Ok(()),
        }
    }

    /// The net at a pin of one bit. An open pin gets a net of its own.
    fn terminal(
        &mut self,
        leaf: &Leaf<'f, 'a>,
        pin: &str,
        bits: &[Bit],
    ) -> Result<NetId, Diagnostic> {
        if bits.len() > 1 && bits.iter().any(|bit| matches!(bit, Bit::Wire(_))) {
            return Err(self.error(
                leaf.place,
                format!(
                    "the pin {} has one bit, but {} are connected",
                    quote(&leaf.pin(pin)),
                    bits.len()
                ),
            ));
        }
        let net =
            self.net(leaf.scope, bits.first().copied().unwrap_or(Bit::Unknown), leaf.place)?;
        Ok(net.unwrap_or_else(|| self.new_net(leaf.pin(pin), leaf.place)))
    }

    fn kind_of(&mut self, table: &Table) -> GateKind {
        table.plain_kind().unwrap_or_else(|| GateKind::Table(self.builder.table(table.clone())))
    }

    fn add_primitive(&mut self, leaf: &Leaf<'f, 'a>) -> Result<(), Diagnostic> {
        let mut operands = Vec::new();
        for (place, connection) in leaf.instance.connections.iter().enumerate() {
            let pin = connection.pin.map_or_else(
                || if place == 0 { "out".into() } else { format!("in{place}").into() },
                Cow::from,
            );
            operands.push((self.terminal(leaf, &pin, &connection.bits)?, leaf.label(&pin)));
        }
        let (output, label) = operands.remove(0);
        let driver = match leaf.instance.kind {
            Kind::Gate(kind) => Driver::Gate(kind),
            Kind::Cover(ref rows, value) => {
                Driver::Gate(self.cover(leaf, rows, value, &mut operands)?)
            }
            Kind::Flop | Kind::Named(_) => {
                self.mapping.omissions.faults += 2 * (operands.len() - 1);
                self.controls.extend(operands.drain(1..).map(|(clock, _)| clock));
                Driver::Flop
            }
        };
        self.mapping.gates += usize::from(driver != Driver::Flop);
        self.drive(output, label, leaf.place, driver, operands).map(drop)
    }

    /// A cover that is too wide for a table becomes an OR, and `operands` become its products.
    fn cover(
        &mut self,
        leaf: &Leaf<'f, 'a>,
        rows: &[&[u8]],
        value: bool,
        operands: &mut Vec<Operand>,
    ) -> Result<GateKind, Diagnostic> {
        if operands.len() <= Table::MOST_INPUTS {
            let mask = |row: &[u8], sign| {
                row.iter().rev().fold(0, |mask, &own| 2 * mask + usize::from(own == sign))
            };
            let cubes: Vec<(usize, usize)> =
                rows.iter().map(|row| (mask(row, b'1'), mask(row, b'-'))).collect();
            let table = Table::from_fn(operands.len(), |inputs| {
                cubes.iter().any(|&(ones, free)| inputs & !free == ones) == value
            });
            return Ok(self.kind_of(&table));
        }
        let mut literals = Vec::new();
        for (place, operand) in operands.drain(..).enumerate() {
            let high = self.inner_gate(
                leaf.pin(&format!("high{place}")),
                leaf.place,
                GateKind::Buf,
                vec![operand],
            )?;
            literals.push([
                self.inner_gate(
                    leaf.pin(&format!("low{place}")),
                    leaf.place,
                    GateKind::Not,
                    vec![(high, None)],
                )?,
                high,
            ]);
        }
        for (place, row) in rows.iter().enumerate() {
            let factors = row.iter().zip(&literals).filter(|(sign, _)| **sign != b'-');
            let factors: Vec<Operand> =
                factors.map(|(&sign, nets)| (nets[usize::from(sign == b'1')], None)).collect();
            let kind = if factors.is_empty() { GateKind::Constant(true) } else { GateKind::And };
            operands.push((
                self.inner_gate(leaf.pin(&format!("row{place}")), leaf.place, kind, factors)?,
                None,
            ));
        }
        Ok(if rows.is_empty() {
            GateKind::Constant(!value)
        } else if value {
            GateKind::Or
        } else {
            GateKind::Nor
        })
    }

    fn add_cell(
        &mut self,
        leaf: &Leaf<'f, 'a>,
        kind: &str,
        cell: Option<&Cell>,
    ) -> Result<(), Diagnostic> {
        let refusal = |cause: &str| {
            format!("the instance {} is of {}, which {cause}", quote(&leaf.path), quote(kind))
        };
        let cutting = || format!("`--cut {kind}` treats its pins as scan points");
        if let Some(cause) = cell.and_then(|cell| cell.refusal.as_ref()) {
            return Err(self.error(leaf.place, refusal(cause)).help(cutting()));
        }
        let mut pins: Vec<(&str, NetId)> = Vec::new();
        for connection in
            leaf.instance.connections.iter().filter(|connection| !connection.bits.is_empty())
        {
            let error = |cause: &str| self.error(leaf.place, refusal(cause));
            let direction = cell.zip(connection.pin).and_then(|(cell, pin)| cell.direction(pin));
            match (connection.pin, direction) {
                (Some(pin), None | Some(Direction::Power))
                    if direction.is_some() || is_supply(pin) =>
                {
                    let net = self.terminal(leaf, pin, &connection.bits)?;
                    self.supply(net, pin);
                }
                _ if cell.is_none() && kind.starts_with('$') => {
                    return Err(error("is not a gate")
                        .help("map the design to gates first: in Yosys, run `synth`"));
                }
                _ if cell.is_none() => {
                    return Err(error("is unknown")
                        .help(format!("give its Liberty file with --lib; or {}", cutting())));
                }
                (None, _) => return Err(error("has no order of pins").help("connect them by name")),
                (Some(pin), None) => return Err(error(&format!("has no pin {}", quote(pin)))),
                (Some(pin), _) if pins.iter().any(|(own, _)| *own == pin) => {
                    return Err(error(&format!("has only one pin {}", quote(pin))));
                }
                (Some(pin), _) => pins.push((pin, self.terminal(leaf, pin, &connection.bits)?)),
            }
        }
        let uses = |name: &str| {
            cell.into_iter()
                .flat_map(Cell::formulas)
                .filter(|formula| formula.variables.iter().any(|own| own == name))
                .count()
        };
        for &(pin, net) in &pins {
            if uses(pin) == 0 && cell.and_then(|cell| cell.direction(pin)) == Some(Direction::Input)
            {
                self.mapping.omissions.faults += 2;
                self.controls.push(net);
            }
        }
        match cell.filter(|cell| cell.formulas().next().is_some()) {
            Some(cell) => self.add_logic(leaf, cell, &pins, &uses),
            None => {
                *self.mapping.omissions.ignored.entry(kind.to_owned()).or_default() += 1;
                Ok(())
            }
        }
    }

    fn add_logic(
        &mut self,
        leaf: &Leaf<'f, 'a>,
        cell: &Cell,
        pins: &[(&str, NetId)],
        uses: &dyn Fn(&str) -> usize,
    ) -> Result<(), Diagnostic> {
        let connected = |pin: &str| pins.iter().find(|(own, _)| *own == pin).map(|&(_, net)| net);
        let net_at = |this: &mut Self, pin: &str| {
            connected(pin).unwrap_or_else(|| this.new_net(leaf.pin(pin), leaf.place))
        };
        let mut variables: Vec<(&str, Operand)> = Vec::new();
        for (pin, _) in cell
            .pins
            .iter()
            .filter(|(pin, direction)| *direction == Direction::Input && uses(pin) > 0)
        {
            let mut operand = (net_at(self, pin), leaf.label(pin));
            if uses(pin) > 1 {
                operand = (
                    self.inner_gate(leaf.pin(pin) + "$", leaf.place, GateKind::Buf, vec![operand])?,
                    None,
                );
            }
            variables.push((pin, operand));
        }
        let operands = |formula: &Formula, variables: &[(&str, Operand)]| -> Vec<Operand> {
            formula
                .variables
                .iter()
                .filter_map(|name| variables.iter().find(|(own, _)| own == name))
                .map(|(_, operand)| operand.clone())
                .collect()
        };
        // If only one output shows the state, and as it is, the flop drives that output itself.
        let mut direct = None;
        if let Some(flop) = &cell.flop {
            let [state, complement] = &flop.state;
            let shows =
                |(_, formula): &&(String, Formula)| formula.literal() == Some((state, false));
            direct = cell
                .outputs
                .iter()
                .find(shows)
                .map(|(pin, _)| pin)
                .filter(|_| uses(state) + uses(complement) == 1);
            let net = net_at(self, direct.unwrap_or(state));
            variables.push((state, (net, None)));
            if uses(complement) > 0 {
                variables.push((
                    complement,
                    (
                        self.inner_gate(
                            leaf.pin(complement),
                            leaf.place,
                            GateKind::Not,
                            vec![(net, None)],
                        )?,
                        None,
                    ),
                ));
            }
            let mut next = operands(&flop.next, &variables);
            if let kind = self.kind_of(&flop.next.table)
                && kind != GateKind::Buf
            {
                next = vec![(self.inner_gate(leaf.pin("next"), leaf.place, kind, next)?, None)];
            }
            self.drive(
                net,
                direct.and_then(|pin| leaf.label(pin)),
                leaf.place,
                Driver::Flop,
                next,
            )?;
            for formula in &flop.asynchronous {
                let idle = formula.literal().map(|(_, inverted)| inverted);
                self.resets.extend(
                    formula
                        .variables
                        .iter()
                        .filter_map(|pin| connected(pin))
                        .map(|net| (net, idle, leaf.place)),
                );
            }
            self.mapping.fixture.add_flop(
                &self.flat.path(leaf.scope, leaf.place.text, identifier),
                cell,
                flop,
            );
        }
        for (pin, formula) in cell.outputs.iter().filter(|(pin, _)| Some(pin) != direct) {
            let (net, kind) = (net_at(self, pin), self.kind_of(&formula.table));
            self.drive(
                net,
                leaf.label(pin),
                leaf.place,
                Driver::Gate(kind),
                operands(formula, &variables),
            )?;
        }
        self.mapping.gates += usize::from(cell.flop.is_none());
        Ok(())
    }

    /// A pin whose direction nothing states is an output if nothing else drives its net.
    fn add_cut(&mut self, leaf: &Leaf<'f, 'a>, kind: &str, cell: &Cell) -> Result<(), Diagnostic> {
        *self.mapping.omissions.cut.entry(kind.to_owned()).or_default() += 1;
        let (module, path) =
            (self.flat.modules.get(kind), self.flat.path(leaf.scope, leaf.place.text, identifier));
        for (place, connection) in leaf.instance.connections.iter().enumerate() {
            let port = module.and_then(|module| {
                module.ports().enumerate().find(|(at, port)| {
                    connection.pin.map_or(*at == place, |pin| pin == port.name.text)
                })
            });
            let port = port.map(|(_, port)| port);
            let pin = connection.pin.or(port.map(|port| port.name.text));
            let pin = pin.ok_or_else(|| {
                self.error(
                    leaf.place,
                    format!("the pins of {} must be connected by name", quote(&leaf.path)),
                )
            })?;
            let direction = cell.direction(pin).or(port.and_then(|port| port.direction));
            if direction == Some(Direction::Power) || is_supply(pin) {
                continue;
            }
            for (own, &bit) in
                (0..).zip(&connection.bits).take(port.map_or(usize::MAX, |port| port.bits().len()))
            {
                let Some(net) = self.net(leaf.scope, bit, leaf.place)? else { continue };
                let name = match port {
                    Some(port) => port.bit_name(port.first + own),
                    None if connection.bits.len() > 1 => format!("{pin}[{own}]"),
                    None => pin.to_owned(),
                };
                let reference = format!("dut.{path}.{}{}", identifier(pin), &name[pin.len()..]);
                let is_driven = self.builder.netlist().driver(net) != Driver::None;
                if direction == Some(Direction::Input)
                    || direction != Some(Direction::Output) && is_driven
                {
                    self.observe(net, leaf.pin(&name), leaf.place)?;
                    self.mapping.fixture.probes.push(reference);
                } else {
                    self.drive(net, leaf.label(&name), leaf.place, Driver::Input, Vec::new())?;
                    self.mapping.fixture.forced.push(reference);
                }
            }
        }
        Ok(())
    }
}
