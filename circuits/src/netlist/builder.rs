//! Assembles a [`Netlist`] from declarations in any order, and checks what no single one shows:
//! a net with two drivers or none, a loop, a circuit with no output.

use std::ops::Range;

use rustc_hash::{FxBuildHasher, FxHashMap};

use super::{Driver, Net, NetId, NetSet, Netlist, Pin, PinId, Table, TableId};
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
        let gates =
            memchr::memchr_iter(b'=', text.as_bytes()).count().min(text.len() / SHORTEST_GATE);

        // Room for the inputs as well, since a list that has to grow is copied to fresh pages.
        let nets = gates + gates / 4;
        let mut netlist = Netlist::default();
        netlist.nets.reserve(nets);
        netlist.pins.reserve(2 * nets);
        Self {
            text,
            netlist,
            nets: FxHashMap::with_capacity_and_hasher(nets, FxBuildHasher),
            tables: FxHashMap::default(),
            places: Vec::with_capacity(nets),
            flops: Vec::new(),
            outputs: Vec::new(),
            warnings: Vec::new(),
        }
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
            _ => {}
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

    /// A pin that reads `net`, and is neither a gate's nor a column.
    pub(crate) fn sink(&mut self, net: NetId, owner: Option<NetId>) -> PinId {
        self.netlist.pins.push(Pin { net, owner });
        self.last_pin()
    }

    pub(crate) fn last_pin(&self) -> PinId {
        PinId::new(self.netlist.pins.len() - 1)
    }

    /// Makes the gate of `from` drive `to`, which has no driver.
    pub(crate) fn move_gate(&mut self, from: NetId, to: NetId) {
        for pin in self.netlist.pins_of(from) {
            self.netlist.pins[pin].owner = Some(to);
        }
        let nets = &mut self.netlist.nets;
        nets[to].pins = std::mem::take(&mut nets[from].pins);
        nets[to].driver = std::mem::replace(&mut nets[from].driver, Driver::None);
        nets[to].line = nets[from].line;
    }

    /// Puts the inputs in another order than that of their declarations.
    pub(crate) fn order_inputs(&mut self, inputs: Vec<NetId>) {
        self.netlist.inputs = inputs;
    }

    /// Ends the declarations: lays out the columns, and sorts the nets.
    pub(crate) fn close(&mut self) -> Result<(), Diagnostic> {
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
        self.netlist.sort();
        Ok(())
    }

    /// Refuses a loop, and an undriven net that an output depends on.
    pub(crate) fn refuse_unknowns(&mut self) -> Result<(), Diagnostic> {
        let netlist = &self.netlist;
        if let Some(nets) = netlist.first_loop() {
            return Err(self.cycle(&nets));
        }
        let mut undriven = netlist.order.clone();
        undriven.retain(|&net| netlist.driver(net) == Driver::None);
        if undriven.is_empty() {
            return Ok(());
        }

        let observed = netlist.cone(netlist.outputs());
        if let Some(&net) = undriven.iter().filter(|&&net| observed.contains(net)).min() {
            let error = self.remark(&[net], ["is not driven, and an output depends on it"; 2]);
            return Err(error.help(self.advice_on_undriven(net)));
        }
        let words =
            ["is not driven; no output depends on it", "are not driven; no output depends on them"];
        self.warnings.push(self.remark(&undriven, words));
        Ok(())
    }

    pub(crate) fn into_netlist(self) -> (Netlist, Vec<Diagnostic>) {
        (self.netlist, self.warnings)
    }

    /// A sentence about some nets, at the first of them. `words` end it, for one net and for several.
    pub(crate) fn remark(&self, nets: &[NetId], words: [&str; 2]) -> Diagnostic {
        let message = match nets {
            &[net] => format!("net {} {}", self.quoted(net), words[0]),
            _ => format!("nets {} {}", self.list(nets, ", "), words[1]),
        };
        Diagnostic::new(self.span(nets[0]), message)
    }

    /// Where `net` is defined, or else first named.
    pub(crate) fn place(&self, net: NetId) -> Name<'a> {
        Name { text: self.places[net], line: self.netlist.nets[net].line }
    }

    /// Lays out the pattern and response columns.
    fn cut_flops(&mut self) {
        let netlist = &mut self.netlist;
        let mut is_output = NetSet::new(netlist);
        for &net in &self.outputs {
            if is_output.insert(net) {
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

    fn advice_on_undriven(&self, net: NetId) -> String {
        let name = self.netlist.name(net);
        let is_twin =
            |&other: &NetId| other != net && self.netlist.name(other).eq_ignore_ascii_case(name);
        match self.netlist.nets().find(is_twin) {
            Some(twin) => format!("names keep their case; did you mean {}?", self.quoted(twin)),
            None => "declare it as an input, or give it a gate".to_owned(),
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
