//! Instances of the gate primitives, `and` to `notif1`.

use super::Parser;
use crate::cells::GateKind;
use crate::design::{Connection, Instance, Kind};
use crate::diagnostic::Diagnostic;

#[derive(Clone, Copy)]
pub(super) enum Primitive {
    Gate(GateKind),
    ThreeState { inverts: bool, is_active_low: bool },
}

impl Primitive {
    pub(super) fn named(word: &str) -> Option<Self> {
        Some(Self::Gate(match word {
            "and" => GateKind::And,
            "nand" => GateKind::Nand,
            "or" => GateKind::Or,
            "nor" => GateKind::Nor,
            "xor" => GateKind::Xor,
            "xnor" => GateKind::Xnor,
            "buf" => GateKind::Buf,
            "not" => GateKind::Not,
            "bufif0" | "bufif1" | "notif0" | "notif1" => {
                let inverts = word.starts_with("not");
                return Some(Self::ThreeState { inverts, is_active_low: word.ends_with('0') });
            }
            _ => return None,
        }))
    }
}

impl Parser<'_> {
    pub(super) fn read_primitives(&mut self, primitive: Primitive) -> Result<(), Diagnostic> {
        self.advance()?;
        self.skip_strengths()?;
        self.skip_delay()?;
        self.read_list(";", |parser| parser.read_primitive(primitive))
    }

    /// A pull in a cell's model is a constant. If the net has another driver, the two may fight.
    pub(super) fn read_pulls(&mut self) -> Result<(), Diagnostic> {
        let level = GateKind::Constant(self.advance()?.is("pullup"));
        self.skip_strengths()?;
        self.read_list(";", |parser| {
            let written = parser.read_written()?;
            let name = written.name;
            let widths = vec![Some(1); written.connections.len()];
            parser.for_each_member(written, &widths, |parser, (_, nets)| {
                let pull = |net| Instance::new(name, Kind::Gate(level), vec![net]);
                parser.draft.module.instances.extend(nets.into_iter().map(pull));
                Ok(())
            })
        })
    }

    fn read_primitive(&mut self, primitive: Primitive) -> Result<(), Diagnostic> {
        let written = self.read_written()?;
        let name = written.name;
        let count = written.connections.len();
        if matches!(primitive, Primitive::ThreeState { .. }) && count != 3 {
            return Err(self
                .lexer
                .error(name, "a three-state gate has an output, a data and an enable"));
        } else if count < 2 {
            return Err(self.lexer.error(name, "a gate needs one output, and then its inputs"));
        } else if written.connections[0].1.is_computed() {
            return Err(self.lexer.error(name, "the output of a gate must be a net"));
        }

        self.for_each_member(written, &vec![Some(1); count], |parser, (title, mut connections)| {
            let kind = match primitive {
                Primitive::Gate(kind) => Kind::Gate(kind),
                Primitive::ThreeState { inverts, is_active_low } => {
                    Kind::Cell(parser.three_state_cell(name, inverts, is_active_low)?)
                }
            };
            // Each further output of a buffer is a gate of its own.
            if let Kind::Gate(kind @ (GateKind::Buf | GateKind::Not)) = kind {
                for output in Vec::from_iter(connections.drain(1..count - 1)) {
                    let stem = title.clone().unwrap_or_else(|| parser.title(name));
                    parser.spend(name, connections[1].bits.len() + stem.text.len() / 8)?;
                    let input = Connection { pin: None, bits: connections[1].bits.clone() };
                    let further = Instance::new(name, Kind::Gate(kind), vec![output, input]);
                    let further = further.titled(parser.draft.titles.numbered(&stem));
                    parser.draft.module.instances.push(further);
                }
            }
            let mut instance = Instance::new(name, kind, connections);
            instance.title = title.map(Box::new);
            parser.draft.module.instances.push(instance);
            Ok(())
        })
    }
}
