//! The gates of a library cell. A pin that one function reads is that gate's pin. One that several
//! read, as an adder's are, is a buffer's, so that its fault reaches them all.

use super::instance::Leaf;
use super::{Elaborator, Operand};
use crate::cells::{Cell, Formula, Output};
use crate::design::Direction;
use crate::diagnostic::{Diagnostic, quote};
use crate::netlist::{Driver, GateKind, NetId};
use crate::write::{identifier, is_supply};

impl<'f, 'a> Elaborator<'f, 'a> {
    pub(super) fn add_cell(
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
                (Some(pin), None | Some(Direction::Power(_)))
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
        if let Some(flop) = cell.states.first() {
            let [state, complement] = &flop.names;
            let shows = |own: &&Output| own.function.literal() == Some((state, false));
            direct = cell
                .outputs
                .iter()
                .find(shows)
                .map(|own| &own.pin)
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
            let mut next = operands(&flop.data, &variables);
            if let kind = self.kind_of(&flop.data.table)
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
            for formula in flop.clear.iter().chain(&flop.preset) {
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
        for Output { pin, function: formula, .. } in
            cell.outputs.iter().filter(|own| Some(&own.pin) != direct)
        {
            let net = net_at(self, pin);
            let kind = self.kind_of(&formula.table);
            self.drive(
                net,
                leaf.label(pin),
                leaf.place,
                Driver::Gate(kind),
                operands(formula, &variables),
            )?;
        }
        self.mapping.gates += usize::from(cell.states.is_empty());
        Ok(())
    }
}
