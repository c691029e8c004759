//! Dominators, and the order of nodes that follows them.
//!
//! A node's dominator is the nearest node that every path from it to an output passes through. For
//! a node with one reader that is the reader, so a fan-out-free region is a subtree of the
//! dominator forest. In the forest's post-order, a node comes right after all that it dominates,
//! and still after all that it reads.

use super::{Node, NodeId};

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
pub(super) fn post_order(dominators: &[Option<NodeId>]) -> Vec<NodeId> {
    let mut sizes = vec![1; dominators.len()];
    for (index, dominator) in dominators.iter().enumerate() {
        if let Some(dominator) = *dominator {
            sizes[dominator] += sizes[index];
        }
    }
    // Subtrees are laid out from the back: `ends` has the end of the room left under each node.
    let mut ends = vec![0; dominators.len()];
    let mut forest_end = dominators.len();
    let mut places = vec![NodeId::ONE; dominators.len()];
    for (index, dominator) in dominators.iter().enumerate().rev() {
        let end = dominator.map_or(&mut forest_end, |dominator| &mut ends[dominator]);
        let place = *end - 1;
        *end -= sizes[index];
        (places[index], ends[index]) = (NodeId::new(place), place);
    }
    places
}
