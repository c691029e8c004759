//! Wires the six-valued demons to a fault's cone, and wakes the right ones on each literal.
//!
//! A fault adds a *slot* for each node that
//! it [reaches](super::reach), with that node's faulty and path variables. Several faults can be
//! in the circuit at once, each with slots of its own.

use std::ops::Range;

use bitvec::vec::BitVec;
use sixfold_solver::{Cause, Lit, Propagation, Trail, Var};

use super::fanout::Fanout;
use super::gate::{Gate, Lits};
use super::reach::Reach;
use crate::id::id;
use crate::logic::{Graph, Kind, NodeId, Side};

id!(pub(super) SlotId);

/// What a solver variable stands for.
#[derive(Clone, Copy)]
pub(super) enum Role {
    Good(NodeId),
    Faulty(SlotId),
    /// Whether the slot's output is on the path.
    Path(SlotId),
    /// Whether an input of the slot is, if it is a branch of a stem.
    Branch(SlotId, Side),
}

const VARS_A_SLOT: usize = 4;

pub(super) struct Slot {
    /// A cone's stem has the kind `Input`: its demons look no further back.
    pub(super) gate: Gate,
    /// For each input that is one of several branches, the slot of its stem.
    stems: [Option<SlotId>; 2],
    branches: Range<u32>,
    cursor: u32,
}

/// A slot's wish to be woken on a node's good value.
#[derive(Clone, Copy)]
struct Hook {
    node: NodeId,
    slot: SlotId,
    /// The node's previous hook, as in `Cones::last_hook`.
    previous: u32,
}

pub(super) struct Cones<'a> {
    pub(super) graph: &'a Graph,
    pub(super) slots: Vec<Slot>,
    /// Each slot's branches, the most observable first: their path literals and their readers.
    branch_paths: Vec<Lit>,
    branch_readers: Vec<SlotId>,
    hooks: Vec<Hook>,
    /// For each node, one more than the place of its last hook, or 0.
    last_hook: Vec<u32>,
    /// Whether that is not 0. Most nodes have no hook, and these bits stay in the cache.
    is_hooked: BitVec,
}

impl<'a> Cones<'a> {
    pub(super) fn new(graph: &'a Graph) -> Self {
        Self {
            graph,
            slots: Vec::new(),
            branch_paths: Vec::new(),
            branch_readers: Vec::new(),
            hooks: Vec::new(),
            last_hook: vec![0; graph.nodes.len()],
            is_hooked: BitVec::repeat(false, graph.nodes.len()),
        }
    }

    #[inline]
    pub(super) fn role(&self, var: Var) -> Role {
        let Some(offset) = var.index().checked_sub(self.graph.nodes.len()) else {
            return Role::Good(NodeId::new(var.index()));
        };
        let slot = SlotId::new(offset / VARS_A_SLOT);
        match offset % VARS_A_SLOT {
            0 => Role::Faulty(slot),
            1 => Role::Path(slot),
            2 => Role::Branch(slot, Side::Left),
            _ => Role::Branch(slot, Side::Right),
        }
    }

    #[inline]
    fn lit(&self, role: Role) -> Lit {
        let (slot, offset) = match role {
            Role::Good(node) => return node.wire(),
            Role::Faulty(slot) => (slot, 0),
            Role::Path(slot) => (slot, 1),
            Role::Branch(slot, side) => (slot, 2 + side as usize),
        };
        Var::from_index(self.graph.nodes.len() + VARS_A_SLOT * slot.index() + offset).lit()
    }

    /// The path literals of a slot's branches, and the slots that read them.
    #[inline]
    pub(super) fn branches(&self, slot: SlotId) -> (&[Lit], &[SlotId]) {
        let Range { start, end } = self.slots[slot].branches;
        (
            &self.branch_paths[start as usize..end as usize],
            &self.branch_readers[start as usize..end as usize],
        )
    }

    /// Takes out every cone.
    pub(super) fn clear(&mut self) {
        self.slots.clear();
        self.branch_paths.clear();
        self.branch_readers.clear();
        for hook in self.hooks.drain(..) {
            self.last_hook[hook.node] = 0;
            self.is_hooked.set(hook.node.index(), false);
        }
    }

    /// Adds the cone that `reach` has found, and returns its stem's slot. No line is on a path yet.
    pub(super) fn add(&mut self, reach: &Reach, trail: &mut Trail) -> SlotId {
        let base = self.slots.len();
        let slot_of = |node: NodeId| reach.place(node).map(|place| SlotId::new(base + place));
        trail.new_vars(VARS_A_SLOT * reach.cone.len());
        for (place, reached) in reach.cone.iter().enumerate() {
            let id = SlotId::new(base + place);
            let node = self.graph.nodes[reached.node];
            let good = reached.node.wire();
            // A faulty value that is settled already needs no variable.
            let open = if place == 0 { !good } else { self.lit(Role::Faulty(id)) };
            let faulty = reached.faulty.map_or(open, |value| Lit::TRUE ^ !value);
            let output = Lits { good, faulty, path: self.lit(Role::Path(id)) };
            let kind = if place == 0 { Kind::Input } else { node.kind };
            let mut inputs = node.inputs.map(Lits::plain);
            let mut stems = [None; 2];
            self.hook(reached.node, id, trail);
            for side in [Side::Left, Side::Right].into_iter().filter(|_| place > 0) {
                let wire = node.inputs[side as usize];
                let source = slot_of(NodeId::of(wire));
                if let Some(source) = source {
                    let Slot { gate, branches, .. } = &self.slots[source];
                    let path = if branches.len() > 1 {
                        self.lit(Role::Branch(id, side))
                    } else {
                        gate.output.path
                    };
                    inputs[side as usize] = Lits { path, ..gate.output.invert(wire.is_negated()) };
                    stems[side as usize] = (branches.len() > 1).then_some(source);
                }
                if source.is_none() || kind == Kind::Xor {
                    self.hook(NodeId::of(wire), id, trail);
                }
            }

            let start = self.branch_paths.len() as u32;
            for reader in self.graph.readers(reached.node) {
                let Some(slot) = slot_of(reader.node) else { continue };
                let path = if reached.branches > 1 {
                    self.lit(Role::Branch(slot, reader.input))
                } else {
                    output.path
                };
                self.branch_paths.push(path);
                self.branch_readers.push(slot);
            }
            let branches = start..self.branch_paths.len() as u32;
            self.slots.push(Slot {
                gate: Gate { kind, inputs, output },
                stems,
                branches,
                cursor: 0,
            });
        }
        SlotId::new(base)
    }

    /// The path starts at `stem`, the first slot of the last cone. So it passes every dominator:
    /// a slot that no branch leaps over and that no output comes before. It passes no blind node.
    pub(super) fn imply_dominators(&self, stem: SlotId, trail: &mut Trail) -> Propagation {
        let start = self.slots[stem].gate.output.path;
        let slots = (stem.index()..self.slots.len()).map(SlotId::new);
        let is_blind =
            |&id: &SlotId| self.graph.is_blind(NodeId::of(self.slots[id].gate.output.good));
        if self.graph.has_blind_nodes() {
            for id in slots.clone().filter(is_blind) {
                trail.imply(!self.slots[id].gate.output.path, [start; 2])?;
            }
        }

        let mut furthest = stem;
        for id in slots.filter(|id| !is_blind(id)) {
            if id == furthest {
                trail.imply(self.slots[id].gate.output.path, [start; 2])?;
            }
            let Some(&last) = self.branches(id).1.iter().filter(|id| !is_blind(id)).max() else {
                break;
            };
            furthest = furthest.max(last);
        }
        Ok(())
    }

    #[inline]
    fn hook(&mut self, node: NodeId, slot: SlotId, trail: &Trail) {
        if trail.value(node.wire()).is_none() {
            self.hooks.push(Hook { node, slot, previous: self.last_hook[node] });
            self.last_hook[node] = self.hooks.len() as u32;
            self.is_hooked.set(node.index(), true);
        }
    }

    #[inline]
    pub(super) fn wake(&mut self, lit: Lit, trail: &mut Trail) -> Propagation {
        match self.role(lit.var()) {
            Role::Good(node) if self.is_hooked[node.index()] => self.wake_good(node, trail),
            Role::Good(_) => Ok(()),
            Role::Faulty(slot) => self.wake_readers(slot, trail),
            Role::Path(slot) => {
                self.slots[slot].gate.path_demon(trail)?;
                match *self.branches(slot).1 {
                    [] => Ok(()),
                    [reader] => self.slots[reader].gate.path_demon(trail),
                    _ => self.wake_fanout(slot, lit, trail),
                }
            }
            Role::Branch(slot, side) => {
                self.slots[slot].gate.path_demon(trail)?;
                let stem = self.slots[slot].stems[side as usize];
                stem.map_or(Ok(()), |stem| self.wake_fanout(stem, lit, trail))
            }
        }
    }

    #[inline]
    fn wake_good(&self, id: NodeId, trail: &mut Trail) -> Propagation {
        let mut next = self.last_hook[id];
        while let Some(hook) = next.checked_sub(1).map(|place| self.hooks[place as usize]) {
            let gate = &self.slots[hook.slot].gate;
            // The stem's good value is its faulty value too, negated.
            if gate.kind == Kind::Input {
                self.wake_readers(hook.slot, trail)?
            } else {
                gate.value_demon(trail)?
            }
            next = hook.previous;
        }
        Ok(())
    }

    /// Wakes the demons that see the faulty value of `slot`.
    fn wake_readers(&self, slot: SlotId, trail: &mut Trail) -> Propagation {
        self.slots[slot].gate.value_demon(trail)?;
        self.branches(slot)
            .1
            .iter()
            .try_for_each(|&reader| self.slots[reader].gate.value_demon(trail))
    }

    fn wake_fanout(&mut self, stem: SlotId, lit: Lit, trail: &mut Trail) -> Propagation {
        let mut cursor = self.slots[stem].cursor;
        let cause = Cause { key: stem.index() as u32, detail: 0 };
        let result = self.fanout(stem).wake(lit, &mut cursor, cause, trail);
        self.slots[stem].cursor = cursor;
        result
    }

    /// Only fan-out demons explain lazily.
    pub(super) fn explain(&self, lit: Lit, cause: Cause, because: &mut Vec<Lit>) {
        self.fanout(SlotId::new(cause.key as usize)).explain(lit, because);
    }

    fn fanout(&self, stem: SlotId) -> Fanout<'_> {
        Fanout { stem: self.slots[stem].gate.output.path, branches: self.branches(stem).0 }
    }
}
