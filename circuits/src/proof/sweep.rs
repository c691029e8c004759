//! Rebuilds the good circuit from the inputs on, and merges the lines that are equal.
//!
//! Hashing merges the copies that are built alike. A new line with the [signature](super::signatures) of
//! an earlier one is put to the solver, so each proof stands on the merges before it. A pattern that tells
//! the two apart goes into the signatures, and saves the questions that it answers too.

use rand::{RngCore, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;
use rustc_hash::FxHashMap;
use sixfold_solver::{Lit, Outcome};

use super::gate::Gate;
use super::knowledge::{Curiosity, Knowledge};
use super::search::Search;
use super::signatures::Signature;
use super::{GATES_A_LITERAL, impose};
use crate::logic::{Kind, NodeId};

/// The cubes that go into the signatures at a time. Each gets two fills.
const CUBES_A_GROUP: usize = 32;

pub(super) struct Sweep<'k, 'a> {
    known: &'k mut Knowledge<'a>,
    curiosity: Curiosity<'k>,
    search: Search,
    /// The nodes that have gates of their own, and the first of them with each signature.
    distinct: Vec<NodeId>,
    firsts: FxHashMap<u64, NodeId>,
    /// Cubes that tell lines apart, which the signatures do not have yet.
    cubes: Vec<Vec<Lit>>,
    random: Xoshiro256PlusPlus,
    wasted: u64,
    proofs: usize,
}

impl<'k, 'a> Sweep<'k, 'a> {
    pub(super) fn new(known: &'k mut Knowledge<'a>, curiosity: Curiosity<'k>) -> Self {
        let search = Search::new(vec![Gate::INPUT; 1 + known.graph.inputs.len()]);
        Self {
            known,
            curiosity,
            search,
            distinct: Vec::new(),
            firsts: FxHashMap::default(),
            cubes: Vec::new(),
            random: Xoshiro256PlusPlus::seed_from_u64(curiosity.allowance),
            wasted: 0,
            proofs: 0,
        }
    }

    pub(super) fn run(mut self) -> usize {
        let old_wires = std::mem::take(&mut self.known.wires);
        // The new wire for each of the old gates.
        let mut heirs: Vec<Option<Lit>> = vec![None; self.known.gates.len()];
        for id in (0..self.known.graph.nodes.len()).map(NodeId::new) {
            let made = self.search.logic().gates.len();
            let own = self.build(id);
            let is_new = own.var().index() >= made;
            let old = old_wires.get(id.index());
            let inherited = old.and_then(|old| Some(heirs[old.var().index()]? ^ old.is_negated()));
            let wire = inherited
                .or_else(|| is_new.then(|| self.find_equal(id, own)).flatten())
                .unwrap_or(own);

            self.known.wires.push(wire);
            if let Some(old) = old {
                heirs[old.var().index()] = Some(wire ^ old.is_negated());
            }
            if is_new && wire != own {
                self.search.logic().merge(own, wire);
            } else if is_new || self.known.graph.nodes[id].kind == Kind::Input {
                self.distinct.push(id);
                self.firsts.entry(self.known.signatures.of(id).hash).or_insert(id);
            }
            if self.cubes.len() == CUBES_A_GROUP {
                self.refine();
            }
        }
        self.refine();
        self.known.gates = std::mem::take(&mut self.search.logic().gates);
        self.proofs
    }

    fn build(&mut self, id: NodeId) -> Lit {
        let known = &*self.known;
        let node = known.graph.nodes[id];
        match node.kind {
            _ if id == NodeId::ONE => Lit::TRUE,
            Kind::Input => super::column_wire(known.graph.column(id)),
            Kind::Output => known.wire(node.inputs[0]),
            Kind::And | Kind::Xor => {
                let shape = known.shapes[id];
                shape.build(shape.inputs.map(|wire| known.wire(wire)), self.search.logic())
            }
        }
    }

    /// An earlier wire that is proved equal to `own`, the new wire of the node `id`.
    fn find_equal(&mut self, id: NodeId, own: Lit) -> Option<Lit> {
        let Curiosity { outputs, limit, allowance } = self.curiosity;
        let Signature { hash, is_inverted } = self.known.signatures.of(id);
        let first = *self.firsts.get(&hash)?;
        if self.wasted >= allowance
            || !self.known.graph.feeds[id].meets(outputs)
            || (limit.should_stop)()
        {
            return None;
        }
        let other =
            self.known.wires[first] ^ (self.known.signatures.of(first).is_inverted != is_inverted);

        let before = self.search.work();
        self.search.open();
        let mut answers = [[own, !other], [!own, other]]
            .into_iter()
            .map(|wanted| self.search.satisfy(&wanted, limit));
        let failure = answers.find(|answer| *answer != Err(Outcome::Impossible));
        self.search.close();
        let Some(failure) = failure else {
            self.proofs += 1;
            return Some(other);
        };
        self.wasted += self.search.work() - before;
        self.cubes.extend(failure);
        None
    }

    fn refine(&mut self) {
        let graph = self.known.graph;
        let mut columns: Vec<u64> = graph.inputs.iter().map(|_| self.random.next_u64()).collect();
        for (place, cube) in self.cubes.drain(..).enumerate() {
            impose(&cube, 0b11 << (2 * place), &mut columns);
        }
        self.known.signatures.add(&columns);
        self.firsts.clear();
        for &node in self.distinct.iter().rev() {
            self.firsts.insert(self.known.signatures.of(node).hash, node);
        }
        self.wasted += 2 * graph.nodes.len() as u64 / GATES_A_LITERAL;
    }
}
