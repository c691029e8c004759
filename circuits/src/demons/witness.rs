//! One pattern that detects many faults, and how it is mended to detect one more.
//!
//! A fault that has been packed into the pattern leaves *requirements*: the good values that excite
//! it and open its path. They are held in the solver, but how they are justified is not. The
//! *witness* is a complete pattern that meets them all. When a new fault asks for a value that the
//! witness lacks, the search justifies that value only where the two disagree, flips the inputs that
//! it arrives at, and goes on with whatever requirements the flips have broken.

use sixfold_solver::{Lit, Trail};

use crate::logic::{Graph, Kind, Marks, NodeId, Values};

pub(super) struct Witness<'a> {
    pub(super) values: Values<'a>,
    requirements: Marks,
    /// The nodes that have changed since the last fault was packed.
    changed: Vec<NodeId>,
    /// Requirements that have changed, and so may be broken.
    suspects: Vec<NodeId>,
    /// The nodes that the trail and the witness disagree on, and that wait to be traced back.
    stack: Vec<NodeId>,
    /// Those that have been, and the inputs among them.
    traced: Marks,
    flips: Vec<NodeId>,
    /// Nodes simulated so far.
    pub(super) work: u64,
}

impl<'a> Witness<'a> {
    pub(super) fn new(graph: &'a Graph) -> Self {
        let requirements = Marks::new(graph);
        let traced = Marks::new(graph);
        Self {
            values: Values::new(graph),
            requirements,
            changed: Vec::new(),
            suspects: Vec::new(),
            stack: Vec::new(),
            traced,
            flips: Vec::new(),
            work: 0,
        }
    }

    /// Starts over from `pattern`, with no requirements.
    pub(super) fn load(&mut self, pattern: &[bool]) {
        self.requirements.clear();
        self.values.load(pattern);
    }

    /// Keeps the mended witness, which meets `requirements` too.
    pub(super) fn commit(&mut self, requirements: &[Lit]) {
        self.changed.clear();
        self.suspects.clear();
        requirements.iter().for_each(|&wire| _ = self.requirements.insert(NodeId::of(wire)));
    }

    /// Goes back to the witness of the last commit.
    pub(super) fn abandon(&mut self) {
        self.values.restore(&mut self.changed);
        self.suspects.clear();
    }

    /// The inputs that the requirements rest on.
    pub(super) fn cube(&mut self) -> Vec<Lit> {
        let mut cube = Vec::new();
        let roots = self.requirements.nodes().iter().rev().copied();
        self.values.support(
            roots,
            &mut self.traced,
            |_| true,
            |input| cube.push(self.values.true_wire(input)),
        );
        self.traced.clear();
        cube
    }

    /// Forgets the tracing under way, which rests on decisions that may be gone.
    pub(super) fn undo(&mut self) {
        self.stack.clear();
        self.flips.clear();
        self.traced.clear();
    }

    /// Mends the witness until that needs a decision. Returns `None` once it agrees with the trail
    /// on `wanted` and on every requirement.
    pub(super) fn mend(
        &mut self,
        wanted: impl Iterator<Item = NodeId> + Clone,
        trail: &Trail,
    ) -> Option<Lit> {
        loop {
            while let Some(&node) = self.stack.last() {
                match self.trace(node, trail) {
                    Ok(causes) => {
                        self.stack.pop();
                        self.stack.extend(causes.into_iter().flatten());
                    }
                    Err(decision) => return Some(decision),
                }
            }
            let before = self.changed.len();
            self.values.flip(&self.flips, &mut self.changed);
            self.work += (self.changed.len() - before) as u64;
            self.suspects.extend(
                self.changed[before..].iter().filter(|&&node| self.requirements.contains(node)),
            );
            self.undo();

            let is_wrong = |&node: &NodeId| trail.is_false(self.values.true_wire(node));
            self.suspects.retain(is_wrong);
            self.stack.extend(self.suspects.iter().copied().chain(wanted.clone().filter(is_wrong)));
            if self.stack.is_empty() {
                return None;
            }
        }
    }

    /// The inputs of `id` that the witness must change for it, or a decision that must come first.
    #[inline]
    fn trace(&mut self, id: NodeId, trail: &Trail) -> Result<[Option<NodeId>; 2], Lit> {
        if self.traced.contains(id) {
            return Ok([None; 2]);
        }
        let graph = self.values.graph;
        let values = &self.values;
        let node = graph.nodes[id];
        let wrong = |wire: Lit| {
            trail.is_false(values.true_wire(NodeId::of(wire))).then(|| NodeId::of(wire))
        };
        let [x, y] = node.inputs;
        let causes = match node.kind {
            Kind::Input => {
                self.flips.push(id);
                [None; 2]
            }
            Kind::Xor if trail.value(x).is_none() => {
                // One input changes; the harder one to change stays.
                let stays = [x, y].map(|wire| values.true_wire(NodeId::of(wire)));
                return Err(std::cmp::max_by_key(stays[0], stays[1], |&wire| {
                    graph.scoap.to_set(!wire)
                }));
            }
            Kind::And | Kind::Output if trail.is_false(id.wire()) => {
                let rank = |&wire: &Lit| {
                    (
                        !trail.is_false(wire),
                        !self.traced.contains(NodeId::of(wire)),
                        graph.scoap.to_set(!wire),
                    )
                };
                let chosen = std::cmp::min_by_key(x, y, rank);
                if !trail.is_false(chosen) {
                    return Err(!chosen);
                }
                [Some(NodeId::of(chosen)), None]
            }
            Kind::And | Kind::Output | Kind::Xor => [wrong(x), wrong(y)],
        };
        self.traced.insert(id);
        Ok(causes)
    }
}
