//! The gates of an instance that needs no library: a gate primitive or a cover.

use std::borrow::Cow;

use super::instance::Leaf;
use super::{Elaborator, Operand};
use crate::design::Kind;
use crate::diagnostic::Diagnostic;
use crate::netlist::{Driver, GateKind, Table};

impl<'f, 'a> Elaborator<'f, 'a> {
    pub(super) fn add_primitive(&mut self, leaf: &Leaf<'f, 'a>) -> Result<(), Diagnostic> {
        let mut operands = Vec::new();
        for (place, connection) in leaf.instance.connections.iter().enumerate() {
            let pin = connection.pin.map_or_else(
                || if place == 0 { "out".into() } else { format!("in{place}").into() },
                Cow::from,
            );
            operands.push((self.terminal(leaf, &pin, &connection.bits)?, leaf.label(&pin)));
        }
        let (output, label) = operands.remove(0);
        let kind = match leaf.instance.kind {
            Kind::Gate(kind) => kind,
            Kind::Cover(ref rows, value) => self.cover(leaf, rows, value, &mut operands)?,
            _ => unreachable!("only gates and covers are primitives"),
        };
        self.mapping.gates += 1;
        self.drive(output, label, leaf.place, Driver::Gate(kind), operands).map(drop)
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
            return Ok(self.kind_of(&Table::of_cover(operands.len(), rows, value)));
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
}
