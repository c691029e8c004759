//! Dynamic compaction: packs fault after fault into one pattern.
//!
//! The [requirements](super::witness) of the faults so far are the solver's outer scope, and each
//! further fault is solved in a scope inside it. Most are refuted by what the requirements imply.

use sixfold_solver::{Budget, Lit, Outcome};

use super::Generator;
use super::witness::Witness;
use crate::logic::{Graph, Kind, NodeId, Target};

/// A pattern, and the part of it that its packed faults need.
pub(crate) struct Packed {
    pub(crate) pattern: Vec<bool>,
    pub(crate) cube: Vec<Lit>,
}

pub(crate) struct Packer<'a> {
    generator: Generator<'a>,
    requirements: Vec<Lit>,
    /// The nodes from which the requirements left a way out, when that was last looked at.
    is_visible: Vec<bool>,
    /// The work spent on failures since then.
    wasted: u64,
    /// The work outside the generator.
    work: u64,
}

impl<'a> Packer<'a> {
    pub(crate) fn new(graph: &'a Graph) -> Self {
        let mut generator = Generator::new(graph);
        generator.demons.witness = Some(Witness::new(graph));
        Self {
            generator,
            requirements: Vec::new(),
            is_visible: vec![true; graph.nodes.len()],
            wasted: 0,
            work: 0,
        }
    }

    /// Packs into `pattern`, which meets what is required, the faults that `choose` offers to [`add`](Self::add).
    pub(crate) fn pack(&mut self, pattern: &[bool], choose: impl FnOnce(&mut Self)) -> Packed {
        let required = self.generator.required();
        if let Some(witness) = &mut self.generator.demons.witness {
            witness.load(pattern);
            debug_assert!(required.is_none_or(|wire| witness.values.holds(wire)));
            witness.commit(required.as_slice());
        }
        self.is_visible.fill(true);
        (self.wasted, self.work) = (0, self.work + self.is_visible.len() as u64 / 8);
        self.generator.open();
        if let Some(wire) = required {
            self.generator.solver.hold(&mut self.generator.demons, &[wire]);
        }
        choose(self);
        self.generator.close();
        let witness = self.generator.demons.witness.as_mut();
        let (pattern, cube) =
            witness.map(|witness| (witness.values.pattern(), witness.cube())).unwrap_or_default();
        Packed { pattern, cube }
    }

    /// Whether `target` is worth a try. A blocking value may itself be flipped by the fault, so a few
    /// that could be packed are passed over.
    #[inline]
    pub(crate) fn is_promising(&self, target: Target) -> bool {
        let trail = self.generator.solver.trail();
        self.is_visible[target.node]
            & !trail.is_false(target.when[0])
            & !trail.is_false(target.when[1])
    }

    /// Makes the pattern detect `target` too, if it can within `budget`.
    pub(crate) fn add(&mut self, target: Target, budget: Budget<'_>) -> bool {
        let before = self.generator.work();
        let generator = &mut self.generator;
        let settled = generator.solver.trail().level();
        self.work += 1;
        let Some(stem) = generator.trace_region(target) else {
            generator.wanted.clear();
            return false;
        };
        generator.open();
        let is_found = generator.inject(stem) && {
            let demons = &mut generator.demons;
            if let Some(witness) = &demons.witness {
                demons.prices.update(&demons.cones, &witness.values, generator.solver.trail());
            }
            generator.search(settled, budget) == Outcome::Found
        };
        self.requirements.clear();
        if is_found {
            let needed = generator.demons.justifier.needed_nodes(&generator.demons.cones);
            self.requirements
                .extend(needed.map(|node| generator.solver.trail().phase(node.wire().var())));
        }
        generator.close();
        if let Some(witness) = &mut generator.demons.witness {
            if is_found { witness.commit(&self.requirements) } else { witness.abandon() }
        }
        generator.solver.hold(&mut generator.demons, &self.requirements);
        if !is_found {
            self.wasted += self.generator.work() - before + 4;
            // A look costs about as much as propagating an eighth of the nodes.
            if self.wasted > self.is_visible.len() as u64 / 4 {
                self.look();
            }
        }
        is_found
    }

    /// As [`Generator::work`].
    pub(crate) fn work(&self) -> u64 {
        self.work + self.generator.work()
    }

    fn look(&mut self) {
        let graph = self.generator.demons.cones.graph;
        let trail = self.generator.solver.trail();
        self.is_visible.fill(false);
        for (index, node) in graph.nodes.iter().enumerate().rev() {
            let is_visible = self.is_visible[index] | (node.kind == Kind::Output);
            let is_xor = node.kind == Kind::Xor;
            let [x, y] = node.inputs;
            self.is_visible[index] = is_visible;
            self.is_visible[NodeId::of(x)] |= is_visible & (is_xor | !trail.is_false(y));
            self.is_visible[NodeId::of(y)] |= is_visible & (is_xor | !trail.is_false(x));
        }
        (self.wasted, self.work) = (0, self.work + graph.nodes.len() as u64 / 8);
    }
}
