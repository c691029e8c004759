//! Goldstein's SCOAP measures: how hard it is to set a wire to 1, and to see a node at an output.
//!
//! They ignore reconvergent fan-out, so they guide the search and never decide it.

use sixfold_solver::Lit;

use super::{Kind, Node, NodeId, Side};

/// A count of lines to set, roughly. Sums saturate just under [`Cost::IMPOSSIBLE`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Cost(u32);

impl Cost {
    const FREE: Self = Self(0);
    const HARDEST: Self = Self(u32::MAX - 1);
    const IMPOSSIBLE: Self = Self(u32::MAX);

    pub(crate) const fn of(lines: u32) -> Self {
        Self(lines)
    }

    pub(crate) fn finite(self) -> Option<u32> {
        (self != Self::IMPOSSIBLE).then_some(self.0)
    }
}

impl std::ops::Add for Cost {
    type Output = Self;

    #[inline]
    fn add(self, other: Self) -> Self {
        let ceiling = self.0.max(other.0).max(Self::HARDEST.0);
        Self(self.0.saturating_add(other.0).min(ceiling))
    }
}

pub(crate) struct Scoap {
    /// By literal.
    controllability: Vec<Cost>,
    /// By node: its output's observability, and what passing through the node itself adds.
    observability: Vec<(Cost, Cost)>,
}

impl Scoap {
    /// Each node that `counts` adds one to the measures. The others are the insides of gates.
    pub(crate) fn new(nodes: &[Node], counts: impl Fn(NodeId) -> bool) -> Self {
        let mut scoap = Self {
            controllability: vec![Cost::FREE, Cost::IMPOSSIBLE],
            observability: vec![(Cost::IMPOSSIBLE, Cost::FREE)],
        };
        for (index, node) in nodes.iter().enumerate().skip(1) {
            let [x, y] = node.inputs;
            let set = |wire| scoap.to_set(wire);
            let costs = match node.kind {
                Kind::Input => [Cost::FREE; 2],
                Kind::And | Kind::Output => [set(x) + set(y), set(!x).min(set(!y))],
                Kind::Xor => [!y, y].map(|y| (set(x) + set(y)).min(set(!x) + set(!y))),
            };
            let is_output = node.kind == Kind::Output;
            let own = Cost(u32::from(!is_output && counts(NodeId::new(index))));
            scoap.controllability.extend(costs.map(|cost| cost + own));
            scoap.observability.push((if is_output { Cost::FREE } else { Cost::IMPOSSIBLE }, own));
        }
        for (index, node) in nodes.iter().enumerate().rev() {
            let is_seen =
                |&(input, ..): &(Side, _, _)| node.kind != Kind::Output || input == Side::Left;
            for (_, own, side) in node.reads().filter(is_seen) {
                let cost = scoap.through(NodeId::new(index), node.kind, side);
                let (best, _) = &mut scoap.observability[NodeId::of(own)];
                *best = cost.min(*best);
            }
        }
        scoap
    }

    /// The controllability of `wire` to 1.
    #[inline]
    pub(crate) fn to_set(&self, wire: Lit) -> Cost {
        self.controllability[wire.index()]
    }

    /// The observability of a node's output.
    pub(crate) fn to_see(&self, node: NodeId) -> Cost {
        self.observability[node].0
    }

    /// The observability of the input of `node` that is beside `side`.
    pub(crate) fn through(&self, node: NodeId, kind: Kind, side: Lit) -> Cost {
        let open = if kind == Kind::Xor {
            self.to_set(side).min(self.to_set(!side))
        } else {
            self.to_set(side)
        };
        let (beyond, own) = self.observability[node];
        beyond + own + open
    }
}
