//! Nodes as a model makes them, before they are folded and ordered into a [`Graph`](super::Graph).

use sixfold_solver::Lit;

use super::{Kind, Node, NodeId};

pub(crate) struct Network {
    /// In topological order, the constant first.
    pub(crate) nodes: Vec<Node>,
    /// The node of each stimulus that is not fixed.
    pub(crate) inputs: Vec<Option<NodeId>>,
    pub(crate) outputs: Vec<NodeId>,
    /// An output that shows nothing. Its guard is what every test must meet.
    pub(crate) required: Option<NodeId>,
}

impl Network {
    pub(crate) fn new() -> Self {
        let nodes = vec![Node::input(NodeId::ONE)];
        Self { nodes, inputs: Vec::new(), outputs: Vec::new(), required: None }
    }

    pub(crate) fn input(&mut self) -> Lit {
        let id = NodeId::new(self.nodes.len());
        self.nodes.push(Node::input(id));
        id.wire()
    }

    pub(crate) fn push(&mut self, kind: Kind, x: Lit, y: Lit) -> Lit {
        self.nodes.push(Node { kind, inputs: [x, y] });
        NodeId::new(self.nodes.len() - 1).wire()
    }
}
