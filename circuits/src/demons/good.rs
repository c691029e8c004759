//! The demons of the good circuit, which all faults share. They read the graph in place.

use sixfold_solver::{Propagation, Trail};

use super::rule::two_valued;
use crate::logic::{Graph, NodeId, OutputSet};

/// Wakes the demons around a node that has got its good value.
///
/// The value is passed on only toward the outputs in `focus`. A fault's own outputs are enough to
/// decide it, and most of what an input's value implies lies elsewhere. A reader that has a value is
/// woken wherever it lies, so no value on the trail is ever at odds with its inputs.
#[inline]
pub(super) fn wake(graph: &Graph, id: NodeId, focus: OutputSet, trail: &mut Trail) -> Propagation {
    let node = graph.nodes[id];
    two_valued(node.kind, node.inputs, id.wire(), trail)?;
    for reader in graph.readers(id) {
        if reader.outputs.meets(focus) | trail.value(reader.node.wire()).is_some() {
            two_valued(reader.kind, [reader.own, reader.side], reader.node.wire(), trail)?;
        }
    }
    Ok(())
}

/// Gives their values to the nodes that read the constant. It lists no readers, so nothing else
/// would wake them.
pub(super) fn start(graph: &Graph, trail: &mut Trail) -> Propagation {
    trail.new_vars(graph.nodes.len() - 1);
    for (index, node) in graph.nodes.iter().enumerate() {
        if node.inputs.iter().any(|&wire| NodeId::of(wire) == NodeId::ONE) {
            two_valued(node.kind, node.inputs, NodeId::new(index).wire(), trail)?;
        }
    }
    Ok(())
}
