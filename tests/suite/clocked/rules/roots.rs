//! The root of each flop and latch, and the storage that only a root's own edge can change.

use super::network::{Function, Network, NodeId, Source};

pub struct Root {
    pub node: NodeId,
    pub is_derived: bool,
    /// By element: whether nothing else can change it.
    pub owns: Vec<bool>,
}

pub struct Roots {
    pub all: Vec<Root>,
    /// By element: a place in `all`.
    pub of_element: Vec<usize>,
    /// By node: whether a clock reaches it.
    pub is_clocked: Vec<bool>,
}

impl Roots {
    /// `clocks` are ports.
    pub fn new(network: &Network, clocks: &[usize]) -> Self {
        let reached = clocked_roots(network, clocks);
        let root_of = |pin: NodeId| reached[pin.0].unwrap_or_else(|| behind_buffers(network, pin));
        let nodes: Vec<NodeId> = network.elements.iter().map(|own| root_of(own.clock)).collect();

        let mut all: Vec<Root> = Vec::new();
        let mut of_element = Vec::new();
        for &node in &nodes {
            let place = all.iter().position(|root| root.node == node).unwrap_or(all.len());
            if place == all.len() {
                let owns = owned(network, clocks, &nodes, node);
                all.push(Root { node, is_derived: reached[node.0].is_none(), owns });
            }
            of_element.push(place);
        }
        Self { all, of_element, is_clocked: reached.iter().map(Option::is_some).collect() }
    }
}

/// By node, if clocks reach it: the clock, or the last gate in which two roots meet.
fn clocked_roots(network: &Network, clocks: &[usize]) -> Vec<Option<NodeId>> {
    let mut roots = vec![None; network.nodes.len()];
    let passes = if network.has_loop { network.nodes.len() } else { 1 };
    for &node in network.order.iter().cycle().take(passes * network.order.len()) {
        let mut behind = network.nodes[node.0].operands.iter().filter_map(|own| roots[own.0]);
        let first = behind.next();
        let is_meeting = behind.any(|root| Some(root) != first);
        let is_clock =
            matches!(network.source(node), Some(Source::Port(own)) if clocks.contains(&own));
        if is_clock || is_meeting {
            roots[node.0] = Some(node);
        } else if roots[node.0] != Some(node) {
            roots[node.0] = first;
        }
    }
    roots
}

/// The node that drives `node` through buffers and inverters. A storage cell's output is none.
pub fn behind_buffers(network: &Network, mut node: NodeId) -> NodeId {
    for _ in 0..network.nodes.len() {
        let own = &network.nodes[node.0];
        match (own.function, &own.operands[..]) {
            (Function::Table(_), &[operand]) if network.source(operand).is_none() => node = operand,
            (Function::Copy, &[operand]) => node = operand,
            _ => break,
        }
    }
    node
}

/// Starts with all the elements, and drops those that something else may move.
fn owned(network: &Network, clocks: &[usize], roots: &[NodeId], root: NodeId) -> Vec<bool> {
    let mut causes = Vec::new();
    for (element, &own) in network.elements.iter().zip(roots) {
        let mut cone = network.cone(&[element.clock], (own == root).then_some(root));
        cone.extend(network.cone(&element.controls()[1..], None));
        causes.push(cone.into_iter().filter_map(|node| network.source(node)).collect::<Vec<_>>());
    }

    let mut owns: Vec<bool> = (0..roots.len()).map(|own| !resets_itself(network, own)).collect();
    for place in (0..roots.len()).cycle().take(roots.len() * roots.len()) {
        owns[place] &= causes[place].iter().all(|source| match *source {
            Source::Port(port) => !clocks.contains(&port),
            Source::State(element) => owns[element],
            Source::BlackBox => false,
            Source::Release(_) | Source::Undriven => true,
        });
    }
    owns
}

/// Whether an element's state comes back to its clear or its preset, through gates and controls.
fn resets_itself(network: &Network, start: usize) -> bool {
    let element = &network.elements[start];
    let mut ends = vec![element.clear, element.preset];
    for _ in &network.elements {
        for node in network.cone(&ends, None) {
            match network.source(node) {
                Some(Source::State(own)) if own == start => return true,
                Some(Source::State(own)) => ends.extend(network.elements[own].controls()),
                _ => {}
            }
        }
    }
    false
}
