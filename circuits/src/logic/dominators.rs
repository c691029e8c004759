//! Dominators, and the order of nodes that follows them.
//!
//! A node's dominator is the nearest node that every path from it to an output passes through. For
//! a node with one reader that is the reader, so a fan-out-free region is a subtree of the
//! dominator forest. In the forest's post-order, a node comes right after all that it dominates,
//! and still after all that it reads. Each output comes as early as it can, so that a sweep through
//! a fault's cone meets it soon, and is done with the patterns that it shows.

use super::{Kind, Node, NodeId};

/// The dominator of each node of a topological list in which an output depends on every node.
pub(super) fn dominators(nodes: &[Node]) -> Vec<Option<NodeId>> {
    let mut dominators = vec![None; nodes.len()];
    let mut has_reader = vec![false; nodes.len()];
    for (index, node) in nodes.iter().enumerate().rev() {
        for (_, wire, _) in node.reads() {
            let source = NodeId::of(wire);
            let reader = Some(NodeId::new(index));
            dominators[source] = if has_reader[source] {
                meet(&dominators, dominators[source], reader)
            } else {
                reader
            };
            has_reader[source] = true;
        }
    }
    dominators
}

fn meet(
    dominators: &[Option<NodeId>],
    first: Option<NodeId>,
    second: Option<NodeId>,
) -> Option<NodeId> {
    let mut first = first?;
    let mut second = second?;
    while first != second {
        (first, second) = (dominators[first.min(second).index()]?, first.max(second));
    }
    Some(first)
}

/// Each node's place in the post-order of the dominator forest, with siblings in their old order.
pub(super) fn post_order(nodes: &[Node], dominators: &[Option<NodeId>]) -> Vec<NodeId> {
    let mut sizes = vec![1; dominators.len()];
    for (index, dominator) in dominators.iter().enumerate() {
        if let Some(dominator) = *dominator {
            sizes[dominator] += sizes[index];
        }
    }

    // An output's tree reads no root that comes after the output's own inputs.
    let turn = |&root: &NodeId| match nodes[root.index()] {
        Node { kind: Kind::Output, inputs: [value, guard] } => {
            NodeId::of(value).max(NodeId::of(guard))
        }
        _ => root,
    };
    let ids = (0..nodes.len()).map(NodeId::new);
    let mut roots: Vec<NodeId> =
        ids.clone().filter(|id| dominators[id.index()].is_none()).collect();
    roots.sort_by_key(turn);

    let mut places = vec![NodeId::ONE; nodes.len()];
    let mut placed = 0;
    for root in roots {
        placed += sizes[root];
        places[root] = NodeId::new(placed - 1);
    }

    // Subtrees are laid out from the back: `ends` has the end of the room left under each node.
    let mut ends = vec![0; nodes.len()];
    for id in ids.rev() {
        if let Some(dominator) = dominators[id.index()] {
            places[id] = NodeId::new(ends[dominator] - 1);
            ends[dominator] -= sizes[id];
        }
        ends[id] = places[id].index();
    }
    places
}
