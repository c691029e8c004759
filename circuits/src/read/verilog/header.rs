//! A module's header, and the ports that it lists.

use rustc_hash::FxHashSet;

use super::Parser;
use super::logic::ONE;
use super::names::Symbol;
use super::parser::Mark;
use crate::design::Direction::Inout;
use crate::diagnostic::{Diagnostic, quote};
use crate::netlist::Name;

/// An entry of a module's header.
pub(super) enum Port<'a> {
    Signal(Name<'a>),
    /// Such as `.d({d1, d0})`, with the place of the expression if it has one.
    Expression(Name<'a>, Option<Mark<'a>>),
}

impl<'a> Parser<'a> {
    pub(super) fn read_header(&mut self, ports: &mut Vec<Port<'a>>) -> Result<(), Diagnostic> {
        let start = self.mark();
        if let Err(error) = self.read_parameter_ports() {
            self.refuse(error);
            self.go_to(&start);
            self.skip_delay()?;
        }
        if self.eat("(")? {
            let mut shape = None;
            self.read_list(")", |parser| {
                if parser.direction().is_some() {
                    shape = Some(parser.read_shape()?);
                }
                match shape {
                    _ if parser.token.is(")") => Ok(()),
                    Some(shape) => {
                        let name = parser.name()?;
                        ports.push(Port::Signal(name));
                        parser.read_declared(name, shape)
                    }
                    None => parser.read_port().map(|port| ports.push(port)),
                }
            })?;
        }
        self.expect(";")
    }

    /// An entry of a header that leaves the declarations to the body.
    fn read_port(&mut self) -> Result<Port<'a>, Diagnostic> {
        if self.eat(".")? {
            let name = self.name()?;
            self.expect("(")?;
            let expression = (!self.token.is(")")).then(|| self.mark());
            self.skip_expression()?;
            return self.expect(")").map(|()| Port::Expression(name, expression));
        }
        let start = self.mark();
        if !self.token.is("{") {
            let name = self.name()?;
            if !self.token.is("[") {
                return Ok(Port::Signal(name));
            }
        }
        self.skip_expression()?;
        Ok(Port::Expression(self.lexer.through(start.token.name, self.token.name), Some(start)))
    }

    pub(super) fn add_ports(&mut self, ports: Vec<Port<'a>>) -> Result<(), Diagnostic> {
        let mut has_expressions = false;
        for port in ports {
            let (name, place) = match port {
                Port::Signal(name) => match self.draft.scopes.find(name.text) {
                    Some(&Symbol::Signal(place)) => (name, place),
                    _ => (name, self.add_signal(name, None)),
                },
                Port::Expression(name, expression) => {
                    has_expressions = true;
                    (name, self.add_port_expression(name, expression)?)
                }
            };
            if self.draft.module.signals[place].direction.is_none() {
                let message = format!("the port {} has no direction", quote(name.text));
                self.refuse(self.lexer.error(name, message));
            }
            self.draft.module.ports.push(place);
        }

        // The signals inside an expression are no ports themselves.
        if has_expressions {
            let module = &mut self.draft.module;
            let ports = FxHashSet::from_iter(module.ports.iter().copied());
            let signals = module.signals.iter_mut().enumerate();
            signals
                .filter(|(place, _)| !ports.contains(place))
                .for_each(|(_, own)| own.direction = None);
        }
        Ok(())
    }

    /// A signal that is one with the bits of the expression. Returns its place.
    fn add_port_expression(
        &mut self,
        name: Name<'a>,
        expression: Option<Mark<'a>>,
    ) -> Result<usize, Diagnostic> {
        let target = expression.map(|start| self.visit(&start, Self::read_target)).transpose()?;
        let parts = target.unwrap_or_default().bits;
        if parts.iter().any(|part| part.condition != ONE) {
            return Err(self.lexer.error(name, "the selects of a port must be constant"));
        }
        let module = &mut self.draft.module;
        let bits = Vec::from_iter(parts.iter().map(|part| part.bit));
        let directions = bits.iter().map(|&bit| module.signal_of(bit).direction);
        let direction =
            directions.reduce(|a, b| a.zip(b).map(|(a, b)| if a == b { a } else { Inout }));

        let first = bits.first().map(|&bit| *module.signal_of(bit));
        let whole = first.filter(|signal| signal.bits().eq(bits.iter().copied()));
        let bounds = (bits.len() > 1).then(|| (bits.len() as i64 - 1, 0));
        let place = module.declare(name, whole.map_or(bounds, |signal| signal.range));
        module.signals[place].direction = direction.unwrap_or(Some(Inout));
        module.aliases.extend(module.signals[place].bits().zip(bits));
        Ok(place)
    }
}
