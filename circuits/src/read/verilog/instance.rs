//! Instances of cells and modules, one at a time or in arrays, and their connections.

use std::borrow::Cow;
use std::sync::Arc;

use super::Parser;
use super::budget::COST_OF_PART;
use super::expression::Expression;
use super::gates::{Sink, net_of};
use super::logic::Value;
use super::names::{Bounds, indices, width};
use super::parameter::Overrides;
use crate::cells::{Cell, Flaw};
use crate::design::{Connection, Instance, Kind, Title};
use crate::diagnostic::{Diagnostic, quote};
use crate::netlist::Name;

/// An instance as it is written.
pub(super) struct Written<'a> {
    /// If it is given none, the text of its first connection.
    pub(super) name: Name<'a>,
    pub(super) is_named: bool,
    pub(super) array: Option<Bounds>,
    pub(super) connections: Vec<(Option<&'a str>, Expression<'a>)>,
}

impl Written<'_> {
    fn needs_widths(&self) -> bool {
        self.array.is_some() || self.connections.iter().any(|(_, own)| own.needs_context())
    }
}

/// One instance that [`Written`] stands for, with its title if that is more than its name.
pub(super) type Member<'a> = (Option<Title>, Vec<Connection<'a>>);

impl<'a> Parser<'a> {
    pub(super) fn read_instances(&mut self) -> Result<(), Diagnostic> {
        let kind = self.name()?;
        self.skip_strengths()?;
        let overrides = self.read_overrides()?;
        self.read_list(";", |parser| parser.read_instance(kind, overrides.clone()))
    }

    fn read_instance(
        &mut self,
        kind: Name<'a>,
        mut overrides: Overrides<'a>,
    ) -> Result<(), Diagnostic> {
        let written = self.read_written()?;
        if !self.draft.known_defparams.is_empty() {
            let known = self.draft.known_defparams.get(&self.title(written.name).text);
            overrides.extend(known.map(|(_, values)| values.clone()).unwrap_or_default());
        }
        let has_overrides = !overrides.is_empty();
        let needs_widths = written.needs_widths();
        let module =
            if has_overrides || needs_widths { self.find_module(kind, overrides)? } else { None };
        let widths =
            if needs_widths { self.port_widths(kind, module, &written)? } else { Vec::new() };

        let name = written.name;
        let unmade =
            (has_overrides && module.is_none()).then(|| self.unmade_variant(kind)).flatten();
        self.for_each_member(written, &widths, |parser, (title, connections)| {
            let mut instance = Instance::new(name, Kind::Named(kind.text), connections);
            if let Some(cell) = &unmade {
                instance.kind = Kind::Cell(cell.clone());
            }
            instance.title = title.map(Box::new);
            instance.variant = module.filter(|_| has_overrides).map(|place| place as u32);
            parser.draft.module.instances.push(instance);
            Ok(())
        })
    }

    /// A black box in place of a library's model, whose function may depend on its parameters.
    fn unmade_variant(&self, kind: Name<'a>) -> Option<Arc<Cell>> {
        let mut cell =
            Cell::clone(self.library.cells.get(kind.text).filter(|own| own.has_parameters)?);
        cell.give_up(Flaw::Opaque(format!(
            "gives parameters to {}, whose model is given with --lib and not with --source",
            quote(kind.text)
        )));
        Some(Arc::new(cell))
    }

    /// For each connection, the width of its port if that is known.
    fn port_widths(
        &mut self,
        kind: Name<'a>,
        module: Option<usize>,
        written: &Written<'a>,
    ) -> Result<Vec<Option<usize>>, Diagnostic> {
        let port_count = module.map_or(0, |place| self.catalogue.modules[place].ports.len());
        self.spend(kind, port_count * written.connections.len() / 64)?;
        let module = module.map(|place| &self.catalogue.modules[place]);
        let cell = self.library.cells.get(kind.text);
        let width_of = |place: usize, pin: Option<&str>| match (module, cell) {
            (Some(module), _) => module.port(place, pin).map(|port| port.bits().len()),
            (_, Some(cell)) => {
                let pin = pin.or(cell.order.get(place).map(String::as_str))?;
                Some(
                    cell.buses.iter().find(|(bus, _)| bus == pin).map_or(1, |(_, pins)| pins.len()),
                )
            }
            _ => kind.text.starts_with("$_").then_some(1),
        };
        let pins = written.connections.iter().enumerate();
        let widths = Vec::from_iter(pins.map(|(place, (pin, _))| width_of(place, *pin)));

        // Flattening warns of the other connections, which reach it as they are written.
        for (place, ((pin, own), width)) in written.connections.iter().zip(&widths).enumerate() {
            let is_resized = written.array.is_none() && own.needs_context() && own.steps.is_empty();
            if let Some(width) = width.filter(|&width| is_resized && width != own.width)
                && !own.first.iter().all(|bit| bit.is_fixed())
            {
                let port = pin.map_or_else(|| format!("number {}", place + 1), quote);
                let message =
                    format!("the port {port} has {width} bits, but {} are connected", own.width);
                self.draft.module.warnings.push(self.lexer.error(written.name, message));
            }
        }
        Ok(widths)
    }

    pub(super) fn read_written(&mut self) -> Result<Written<'a>, Diagnostic> {
        let given = if self.token.is("(") { None } else { Some(self.name()?) };
        if let Some(name) = given
            && !self.draft.instances.insert(self.full_name(name))
        {
            let message = format!("there are two instances called {}", quote(name.text));
            return Err(self.lexer.error(name, message));
        }
        let array = self.read_bounds()?;
        self.expect("(")?;

        let first = self.token.name;
        let mut name = given.unwrap_or(first);
        let mut connections = Vec::new();
        while !self.token.is(")") && (connections.is_empty() || self.eat(",")?) {
            connections.push(self.read_connection()?);
            if given.is_none() && connections.len() == 1 {
                name = self.lexer.through(first, self.token.name);
            }
        }
        self.expect(")")?;
        Ok(Written { name, is_named: given.is_some(), array, connections })
    }

    fn full_name(&self, name: Name<'a>) -> Cow<'a, str> {
        if self.draft.scopes.prefix().is_empty() {
            name.text.into()
        } else {
            self.title(name).text.into()
        }
    }

    fn read_connection(&mut self) -> Result<(Option<&'a str>, Expression<'a>), Diagnostic> {
        let pin = if self.eat(".")? { Some(self.name()?) } else { None };
        if let Some(pin) = pin
            && !self.eat("(")?
        {
            // `.clk` is `.clk(clk)`.
            return Ok((Some(pin.text), self.read_reference(pin)?));
        }
        let is_open = self.token.is(")") || self.token.is(",");
        let value =
            if is_open { Expression::new(Vec::new(), false) } else { self.read_expression()? };
        pin.map(|_| self.expect(")")).transpose()?;
        Ok((pin.map(|pin| pin.text), value))
    }

    /// Makes the gates of the connections, and calls `add` for the instance or each one of the array.
    pub(super) fn for_each_member(
        &mut self,
        written: Written<'a>,
        widths: &[Option<usize>],
        mut add: impl FnMut(&mut Self, Member<'a>) -> Result<(), Diagnostic>,
    ) -> Result<(), Diagnostic> {
        let Written { name, is_named, array, .. } = written;
        let connections = self.connect(written, widths)?;
        let prefix = self.draft.scopes.prefix().len();
        self.spend(name, prefix / 8)?;
        let Some(bounds) = array else {
            let title = if !is_named && !self.draft.titles.take(self.full_name(name)) {
                Some(self.draft.titles.numbered(&self.title(name)))
            } else {
                (prefix > 0).then(|| self.title(name))
            };
            return add(self, (title, connections));
        };

        let count = width(array);
        self.check_repeats(name, count)?;
        let shares = self.shares(name, count, &connections, widths)?;
        let size: usize = shares.iter().map(|share| share + 1).sum();
        for (from_right, index) in (0..count).rev().zip(indices(bounds)) {
            let title = self.title(name).with(format_args!("[{index}]"));
            self.spend(name, COST_OF_PART + title.text.len() / 8 + size)?;
            let part = |(whole, &share): (&Connection<'a>, &usize)| {
                let start = if whole.bits.len() == share { 0 } else { from_right * share };
                Connection { pin: whole.pin, bits: whole.bits[start..start + share].to_vec() }
            };
            add(self, (Some(title), connections.iter().zip(&shares).map(part).collect()))?;
        }
        Ok(())
    }

    /// The bits of each connection that one of `count` instances gets: all, or its own slice.
    fn shares(
        &self,
        name: Name<'a>,
        count: usize,
        connections: &[Connection<'a>],
        widths: &[Option<usize>],
    ) -> Result<Vec<usize>, Diagnostic> {
        let share = |(connection, width): (&Connection<'a>, &Option<usize>)| {
            let given = connection.bits.len();
            match *width {
                None if given.is_multiple_of(count) => Ok(given / count),
                Some(width) if given == width * count => Ok(width),
                Some(width) if given != width && given > 0 => {
                    let all = width * count;
                    let message = format!(
                        "a port of this array takes {width} or {all} bits, but {given} are connected"
                    );
                    Err(self.lexer.error(name, message))
                }
                _ => Ok(given),
            }
        };
        connections.iter().zip(widths).map(share).collect()
    }

    fn connect(
        &mut self,
        written: Written<'a>,
        widths: &[Option<usize>],
    ) -> Result<Vec<Connection<'a>>, Diagnostic> {
        let name = written.name;
        let is_plain = |own: &Expression<'a>| !own.needs_context() && !own.is_computed();
        let nets = |bits: Vec<Value>| bits.into_iter().map(net_of).collect();
        if written.connections.iter().all(|(_, own)| is_plain(own)) {
            // The size is exact, for a netlist has millions of these.
            let mut connections = Vec::with_capacity(written.connections.len());
            let plain = written.connections.into_iter();
            connections.extend(plain.map(|(pin, own)| Connection { pin, bits: nets(own.first) }));
            return Ok(connections);
        }

        let owner = &self.title(name);
        let mut needs = Vec::new();
        let mut counts = Vec::new();
        for (place, (pin, expression)) in written.connections.into_iter().enumerate() {
            let is_resized =
                expression.fills || written.array.is_none() && expression.needs_context();
            let bits = match widths.get(place).copied().flatten().filter(|_| is_resized) {
                Some(width) if expression.width > 0 => {
                    self.assigned_bits(name, expression, width)?
                }
                _ => self.own_bits(name, expression)?,
            };
            counts.push((pin, bits.len()));
            needs.extend(bits.into_iter().map(|bit| (bit, Sink::Pin { owner, may_invert: false })));
        }
        self.make_gates(name, &mut needs)?;
        let mut values = needs.into_iter().map(|(value, _)| value);
        let connection =
            |(pin, count)| Connection { pin, bits: nets(values.by_ref().take(count).collect()) };
        Ok(counts.into_iter().map(connection).collect())
    }
}
