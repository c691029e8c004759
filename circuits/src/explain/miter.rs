//! A fault's miter as clauses: the good circuit, a faulty copy of the fault's cone, and a chain of
//! lines that differ from the fault to an output.
//!
//! The clauses are Tseitin's, written gate by gate from the netlist. The chain is Larrabee's: it
//! asks no more than that some output differs, and keeps the formula easy.
//!
//! This is the free model: every pin that is not a gate's is an output, every net that no gate drives
//! is an input but for the supplies, and loops are cut.

use rustc_hash::{FxHashMap, FxHashSet};
use sixfold_solver::{Lit, Var};

use super::cnf::{Clause, Cnf};
use crate::circuit::Circuit;
use crate::faults::{FaultId, Line};
use crate::netlist::{Driver, GateKind, NetId, PinId};

pub(super) struct Miter<'a> {
    circuit: &'a Circuit,
    fault: FaultId,
    /// The number of variables, the constant included.
    pub(super) vars: usize,
    /// The good value of each net that matters.
    pub(super) good: Vec<Option<Lit>>,
    /// The faulty value of each net that the fault reaches and that an output depends on.
    pub(super) faulty: Vec<Option<Lit>>,
    /// That the fault is excited, and that the chain leads out.
    pub(super) frame: Vec<Clause>,
    /// Each gate's function, in both circuits.
    pub(super) gates: Vec<(NetId, Vec<Clause>)>,
    feedback: FxHashSet<PinId>,
    /// What the feedback pins read in place of their nets.
    loose: FxHashMap<NetId, Lit>,
}

impl<'a> Miter<'a> {
    pub(super) fn new(circuit: &'a Circuit, fault: FaultId) -> Self {
        let nets = circuit.netlist().nets().len();
        let good = vec![None; nets];
        let faulty = vec![None; nets];
        let mut miter = Self {
            circuit,
            fault,
            vars: 1,
            good,
            faulty,
            frame: Vec::new(),
            gates: Vec::new(),
            feedback: circuit.netlist().feedback().iter().copied().collect(),
            loose: FxHashMap::default(),
        };
        miter.make_vars();
        miter.write_gates();
        miter.write_frame();
        miter
    }

    fn new_lit(&mut self) -> Lit {
        self.vars += 1;
        Var::from_index(self.vars - 1).lit()
    }

    fn stuck(&self) -> Lit {
        Lit::TRUE ^ !self.fault.stuck_at()
    }

    /// The gate that has `pin`.
    fn gate_of(&self, pin: PinId) -> Option<NetId> {
        let netlist = self.circuit.netlist();
        netlist.pin(pin).owner.filter(|&gate| matches!(netlist.driver(gate), Driver::Gate(_)))
    }

    fn is_end(&self, pin: PinId) -> bool {
        self.gate_of(pin).is_none() || self.feedback.contains(&pin)
    }

    /// The nets that are observed.
    fn ends(&self) -> Vec<NetId> {
        let netlist = self.circuit.netlist();
        netlist.pins().filter(|&pin| self.is_end(pin)).map(|pin| netlist.pin(pin).net).collect()
    }

    fn operands(&self, net: NetId) -> impl Iterator<Item = NetId> {
        let netlist = self.circuit.netlist();
        netlist.pins_of(net).filter(|&pin| !self.is_end(pin)).map(|pin| netlist.pin(pin).net)
    }

    /// The good value at `pin`, if its gate matters.
    fn read(&mut self, pin: PinId) -> Option<Lit> {
        let net = self.circuit.netlist().pin(pin).net;
        if !self.feedback.contains(&pin) {
            return self.good[net];
        }
        let fresh = self.new_lit();
        Some(*self.loose.entry(net).or_insert(fresh))
    }

    /// The first net whose value the fault changes; none for a branch that is an output.
    fn origin(&self) -> Option<NetId> {
        match self.circuit.faults().line(self.fault) {
            Line::Stem(net) => Some(net),
            Line::Branch(pin) => self.gate_of(pin),
        }
    }

    fn make_vars(&mut self) {
        let netlist = self.circuit.netlist();
        let mut is_reached = vec![false; self.good.len()];
        let mut is_needed = vec![false; self.good.len()];
        for &net in netlist.order() {
            is_reached[net] =
                Some(net) == self.origin() || self.operands(net).any(|operand| is_reached[operand]);
        }
        self.ends().into_iter().for_each(|net| is_needed[net] = is_reached[net]);
        is_needed[self.circuit.net(self.fault)] |= self.origin().is_none();
        for &net in netlist.order().iter().rev() {
            if is_needed[net] {
                self.operands(net).for_each(|operand| is_needed[operand] = true);
            }
        }
        for &net in netlist.order().iter().filter(|&&net| is_needed[net]) {
            self.good[net] = Some(self.new_lit());
            let is_stuck = self.circuit.faults().line(self.fault) == Line::Stem(net);
            self.faulty[net] =
                if is_stuck { Some(self.stuck()) } else { is_reached[net].then(|| self.new_lit()) };
        }
    }

    fn write_gates(&mut self) {
        let netlist = self.circuit.netlist();
        let line = self.circuit.faults().line(self.fault);
        for &net in netlist.order() {
            let (Driver::Gate(kind), Some(good)) = (netlist.driver(net), self.good[net]) else {
                continue;
            };
            let mut clauses = Vec::new();
            let inputs: Vec<Lit> = netlist.pins_of(net).filter_map(|pin| self.read(pin)).collect();
            self.write_gate(kind, &inputs, good, &mut clauses);
            if let Some(faulty) = self.faulty[net].filter(|_| line != Line::Stem(net)) {
                let value = |(pin, good)| {
                    if line == Line::Branch(pin) {
                        self.stuck()
                    } else if self.feedback.contains(&pin) {
                        good
                    } else {
                        self.faulty[netlist.pin(pin).net].unwrap_or(good)
                    }
                };
                let inputs: Vec<Lit> = netlist.pins_of(net).zip(inputs).map(value).collect();
                self.write_gate(kind, &inputs, faulty, &mut clauses);
            }
            self.gates.push((net, clauses));
        }
    }

    fn write_gate(
        &mut self,
        kind: GateKind,
        inputs: &[Lit],
        output: Lit,
        clauses: &mut Vec<Clause>,
    ) {
        use GateKind::*;
        let output = output ^ matches!(kind, Nand | Not | Or | Xnor | Constant(false));
        match kind {
            And | Nand | Buf | Not | Or | Nor | Constant(_) => {
                let inputs = inputs.iter().map(|&input| input ^ matches!(kind, Or | Nor));
                clauses.extend(inputs.clone().map(|input| vec![!output, input]));
                clauses.push(inputs.map(|input| !input).chain([output]).collect());
            }
            Xor | Xnor => {
                let mut parity = Lit::FALSE;
                for (place, &input) in inputs.iter().enumerate() {
                    let next = if place + 1 == inputs.len() { output } else { self.new_lit() };
                    let cases = [(false, false), (false, true), (true, false), (true, true)];
                    clauses
                        .extend(cases.map(|(a, b)| vec![parity ^ a, input ^ b, next ^ (a == b)]));
                    parity = next;
                }
            }
            Table(table) => {
                let table = self.circuit.netlist().table(table);
                let differs = |row: usize| {
                    inputs
                        .iter()
                        .enumerate()
                        .map(move |(bit, &input)| input ^ (row >> bit & 1 == 1))
                };
                clauses.extend(
                    (0..1 << inputs.len())
                        .map(|row| differs(row).chain([output ^ !table.get(row)]).collect()),
                );
            }
        }
    }

    fn write_frame(&mut self) {
        let netlist = self.circuit.netlist();
        let chain: Vec<Option<Lit>> =
            netlist.nets().map(|net| self.faulty[net].map(|_| self.new_lit())).collect();
        let mut onward: Vec<Clause> =
            chain.iter().map(|link| link.iter().map(|&link| !link).collect()).collect();
        for (gate, link) in netlist.nets().filter_map(|gate| Some((gate, chain[gate]?))) {
            self.operands(gate).for_each(|operand| onward[operand].push(link));
        }
        self.ends().into_iter().for_each(|net| onward[net].push(Lit::TRUE));
        for (net, onward) in netlist.nets().zip(onward) {
            if let (Some(link), Some(good), Some(faulty)) =
                (chain[net], self.good[net], self.faulty[net])
            {
                self.frame.extend([vec![!link, good, faulty], vec![!link, !good, !faulty], onward]);
            }
        }
        let site = match self.circuit.faults().line(self.fault) {
            Line::Stem(net) => self.good[net],
            Line::Branch(pin) => self.read(pin),
        };
        self.frame.extend(site.map(|good| vec![good ^ self.fault.stuck_at()]));
        for &(net, level) in netlist.mapping.iter().flat_map(|mapping| &mapping.supplies) {
            self.frame.extend(self.good[net].map(|good| vec![good ^ !level]));
        }
        self.frame.extend(self.origin().map(|origin| vec![chain[origin].unwrap_or(Lit::FALSE)]));
    }
}

impl Miter<'_> {
    pub(super) fn into_cnf(self) -> Cnf {
        let netlist = self.circuit.netlist();
        let input = |&net: &NetId| Some((self.good[net]?, netlist.name(net).to_owned()));
        Cnf {
            fault: self.circuit.fault_name(self.fault).to_string(),
            inputs: netlist.inputs().iter().filter_map(input).collect(),
            vars: self.vars,
            clauses: self
                .frame
                .into_iter()
                .chain(self.gates.into_iter().flat_map(|(_, own)| own))
                .collect(),
        }
    }
}
