//! Assembles a [`Netlist`] from declarations in any order, and checks what no single one shows:
//! a net with two drivers or none, a loop, a circuit with no output.

use std::ops::Range;

use rustc_hash::FxHashMap;

use super::{Driver, Net, NetId, Netlist, Pin, PinId, Table, TableId};
use crate::diagnostic::{Diagnostic, quote, span_of};

/// A list in a message names at most this many nets.
const LONGEST_LIST: usize = 20;

/// The bytes of `a=NOT(b)`, and a few more for a name of real length.
const SHORTEST_GATE: usize = 16;

/// A name as it stands in the text, and its line.
#[derive(Clone, Copy)]
pub(crate) struct Name<'a> {
    pub(crate) text: &'a str,
    pub(crate) line: u32,
}

pub(crate) struct Builder<'a> {
    text: &'a str,
    netlist: Netlist,
    nets: FxHashMap<&'a str, NetId>,
    tables: FxHashMap<Table, TableId>,
    /// Where each net is defined, or else first named.
    places: Vec<&'a str>,
    flops: Vec<NetId>,
    outputs: Vec<NetId>,
    warnings: Vec<Diagnostic>,
}

impl<'a> Builder<'a> {
    pub(crate) fn new(text: &'a str) -> Self {
        let (netlist, mut nets, tables, places, flops, outputs, warnings) = Default::default();
        FxHashMap::reserve(
            &mut nets,
            memchr::memchr_iter(b'=', text.as_bytes()).take(text.len() / SHORTEST_GATE).count(),
        );
        Self { text, netlist, nets, tables, places, flops, outputs, warnings }
    }

    /// The net called `name`, made if it is new.
    pub(crate) fn net(&mut self, name: Name<'a>) -> NetId {
        let next = NetId::new(self.places.len());
        let net = *self.nets.entry(name.text).or_insert(next);
        if net == next { self.add_net(name.text, name) } else { net }
    }

    /// A new net, whose name need not stand in the text. The caller keeps the names distinct.
    pub(crate) fn add_net(&mut self, name: &str, place: Name<'a>) -> NetId {
        let Netlist { names, nets, .. } = &mut self.netlist;
        let start = names.len() as u32;
        names.push_str(name);
        nets.push(Net {
            name: start..names.len() as u32,
            driver: Driver::None,
            pins: 0..0,
            line: place.line,
        });
        self.places.push(place.text);
        NetId::new(nets.len() - 1)
    }

    /// The netlist so far.
    pub(crate) fn netlist(&self) -> &Netlist {
        &self.netlist
    }

    pub(crate) fn table(&mut self, table: Table) -> TableId {
        *self.tables.entry(table).or_insert_with_key(|table| {
            self.netlist.tables.push(table.clone());
            TableId::new(self.netlist.tables.len() - 1)
        })
    }

    pub(crate) fn define(
        &mut self,
        name: Name<'a>,
        driver: Driver,
        operands: &[Name<'a>],
    ) -> Result<(), Diagnostic> {
        let net = self.net(name);
        self.drive(net, name, driver, operands, Self::net)
    }

    /// Gives `net` the driver that stands at `name`. `find` gives each operand's net.
    pub(crate) fn drive<T: Copy>(
        &mut self,
        net: NetId,
        name: Name<'a>,
        driver: Driver,
        operands: &[T],
        find: impl Fn(&mut Self, T) -> NetId,
    ) -> Result<(), Diagnostic> {
        if self.netlist.driver(net) != Driver::None {
            let message = format!("net {} has two drivers", self.quoted(net));
            let error = Diagnostic::new(span_of(name.text, self.text), message);
            return Err(error.related(self.span(net), "the first is here"));
        }
        let first = self.netlist.pins.len() as u32;
        for &operand in operands {
            let pin = Pin { net: find(self, operand), owner: Some(net) };
            self.netlist.pins.push(pin);
        }
        let entry = &mut self.netlist.nets[net];
        (entry.driver, entry.line) = (driver, name.line);
        entry.pins = first..self.netlist.pins.len() as u32;
        self.places[net] = name.text;
        match driver {
            Driver::Input => self.netlist.inputs.push(net),
            Driver::Flop => self.flops.push(net),
            Driver::Gate(_) | Driver::None => {}
        }
        Ok(())
    }

    pub(crate) fn output(&mut self, net: NetId) {
        self.outputs.push(net);
    }

    pub(crate) fn warn(&mut self, warning: Diagnostic) {
        self.warnings.push(warning);
    }

    /// Gives each undriven net the driver that its name stands for, if any.
    pub(crate) fn drive_by_name(&mut self, driver_of: impl Fn(&str) -> Option<Driver>) {
        for (net, name) in self.netlist.nets.iter_mut().zip(&self.places) {
            if net.driver == Driver::None {
                net.driver = driver_of(name).unwrap_or(Driver::None);
            }
        }
    }

    /// `remedy` says what to do about a net that is not driven.
    pub(crate) fn finish(mut self, remedy: &str) -> Result<(Netlist, Vec<Diagnostic>), Diagnostic> {
        self.cut_flops();
        if self.netlist.outputs.is_empty() {
            let last = self.text.trim_end().lines().next_back().unwrap_or(&self.text[..0]);
            let message = if self.places.is_empty() {
                "the netlist is empty, with no outputs"
            } else {
                "the netlist has no outputs"
            };
            let error = Diagnostic::new(span_of(last, self.text), message);
            return Err(error.help("a fault can be seen only at an output or at a flop"));
        }
        let mut sorter = Sorter::new(&self.netlist);
        self.netlist
            .outputs()
            .try_for_each(|net| sorter.visit(net))
            .map_err(|nets| self.cycle(&nets))?;
        let observed = sorter.order.len();
        self.netlist
            .nets()
            .try_for_each(|net| sorter.visit(net))
            .map_err(|nets| self.cycle(&nets))?;
        let order = sorter.order;

        let undriven = |net: &&NetId| self.netlist.driver(**net) == Driver::None;
        if let Some(&net) = order[..observed].iter().filter(undriven).min() {
            let message =
                format!("net {} is not driven, and an output depends on it", self.quoted(net));
            return Err(
                Diagnostic::new(self.span(net), message).help(self.advice_on_undriven(net, remedy))
            );
        }
        let dead: Vec<NetId> = order[observed..].iter().filter(undriven).copied().collect();
        if let Some(&net) = dead.first() {
            let message = match dead.len() {
                1 => format!("net {} is not driven; no output depends on it", self.quoted(net)),
                _ => format!(
                    "nets {} are not driven; no output depends on them",
                    self.list(&dead, ", ")
                ),
            };
            self.warnings.push(Diagnostic::new(self.span(net), message));
        }
        self.netlist.order = order;
        Ok((self.netlist, self.warnings))
    }

    /// Lays out the pattern and response columns.
    fn cut_flops(&mut self) {
        let netlist = &mut self.netlist;
        let mut is_output = vec![false; netlist.nets.len()];
        for &net in &self.outputs {
            if !std::mem::replace(&mut is_output[net], true) {
                netlist.outputs.push(PinId::new(netlist.pins.len()));
                netlist.pins.push(Pin { net, owner: None });
            }
        }
        for &flop in &self.flops {
            netlist.inputs.push(flop);
            netlist.outputs.extend(netlist.pins_of(flop));
        }
        netlist.flop_count = self.flops.len();
    }

    fn advice_on_undriven(&self, net: NetId, remedy: &str) -> String {
        let name = self.netlist.name(net);
        let is_twin =
            |&other: &NetId| other != net && self.netlist.name(other).eq_ignore_ascii_case(name);
        match self.netlist.nets().find(is_twin) {
            Some(twin) => format!("names keep their case; did you mean {}?", self.quoted(twin)),
            None => remedy.to_owned(),
        }
    }

    fn cycle(&self, nets: &[NetId]) -> Diagnostic {
        let message =
            format!("combinational loop: {} -> {}", self.list(nets, " -> "), self.quoted(nets[0]));
        Diagnostic::new(self.span(nets[0]), message).help("a loop must pass through a flop")
    }

    fn list(&self, nets: &[NetId], separator: &str) -> String {
        let mut names: Vec<_> =
            nets.iter().take(LONGEST_LIST).map(|&net| self.quoted(net)).collect();
        if nets.len() > LONGEST_LIST {
            names.push(format!("({} more)", nets.len() - LONGEST_LIST));
        }
        names.join(separator)
    }

    fn quoted(&self, net: NetId) -> String {
        quote(self.netlist.name(net))
    }

    fn span(&self, net: NetId) -> Range<usize> {
        span_of(self.places[net], self.text)
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Visit {
    New,
    Open,
    Done,
}

/// A depth-first topological sort, on a stack of its own.
struct Sorter<'a> {
    netlist: &'a Netlist,
    visits: Vec<Visit>,
    /// The open nets, each with the pins that are still to be followed.
    stack: Vec<(NetId, Range<u32>)>,
    order: Vec<NetId>,
}

impl<'a> Sorter<'a> {
    fn new(netlist: &'a Netlist) -> Self {
        let count = netlist.nets.len();
        Self {
            netlist,
            visits: vec![Visit::New; count],
            stack: Vec::new(),
            order: Vec::with_capacity(count),
        }
    }

    /// Appends `root` and all that it depends on. Fails with a loop, in the direction of the signal.
    fn visit(&mut self, root: NetId) -> Result<(), Vec<NetId>> {
        self.enter(root)?;
        while let Some((net, pins)) = self.stack.last_mut() {
            if let Some(pin) = pins.next() {
                self.enter(self.netlist.pins[pin as usize].net)?;
            } else {
                self.visits[*net] = Visit::Done;
                self.order.push(*net);
                self.stack.pop();
            }
        }
        Ok(())
    }

    fn enter(&mut self, net: NetId) -> Result<(), Vec<NetId>> {
        match self.visits[net] {
            Visit::Done => {}
            Visit::New => {
                let entry = &self.netlist.nets[net];
                let pins = if entry.driver == Driver::Flop { 0..0 } else { entry.pins.clone() };
                self.visits[net] = Visit::Open;
                self.stack.push((net, pins));
            }
            Visit::Open => {
                let readers =
                    self.stack.iter().rev().map(|&(open, _)| open).take_while(|&open| open != net);
                return Err([net].into_iter().chain(readers).collect());
            }
        }
        Ok(())
    }
}
