//! The order of the nets, and the loops that break it.

use bitvec::vec::BitVec;
use petgraph::algo::{astar, kosaraju_scc};
use petgraph::graph::{DiGraph, NodeIndex};
use petgraph::visit::{DfsPostOrder, GraphBase, IntoNeighbors, VisitMap, Visitable};

use super::{NetId, Netlist, Pin};

/// A set of nets.
#[derive(Clone, Default)]
pub(crate) struct NetSet(BitVec);

impl NetSet {
    pub(crate) fn new(netlist: &Netlist) -> Self {
        Self(BitVec::repeat(false, netlist.nets.len()))
    }

    #[inline]
    pub(crate) fn contains(&self, net: NetId) -> bool {
        self.0[net.index()]
    }

    /// Returns whether `net` is new.
    #[inline]
    pub(crate) fn insert(&mut self, net: NetId) -> bool {
        !self.0.replace(net.index(), true)
    }
}

impl VisitMap<NetId> for NetSet {
    #[inline]
    fn visit(&mut self, net: NetId) -> bool {
        self.insert(net)
    }

    #[inline]
    fn is_visited(&self, net: &NetId) -> bool {
        self.contains(*net)
    }

    fn unvisit(&mut self, net: NetId) -> bool {
        self.0.replace(net.index(), false)
    }
}

/// The netlist in place, as a graph with an edge from each gate to the nets that it reads.
#[derive(Clone, Copy)]
struct FanIn<'a>(&'a Netlist);

impl GraphBase for FanIn<'_> {
    type EdgeId = ();
    type NodeId = NetId;
}

impl petgraph::visit::GraphRef for FanIn<'_> {}

impl Visitable for FanIn<'_> {
    type Map = NetSet;

    fn visit_map(&self) -> NetSet {
        NetSet::new(self.0)
    }

    fn reset_map(&self, map: &mut NetSet) {
        *map = self.visit_map();
    }
}

impl<'a> IntoNeighbors for FanIn<'a> {
    type Neighbors = std::iter::Map<std::iter::Rev<std::slice::Iter<'a, Pin>>, fn(&Pin) -> NetId>;

    /// The search takes the last one first, so these are from the last pin to the first.
    #[inline]
    fn neighbors(self, net: NetId) -> Self::Neighbors {
        self.0.operand_pins(net).iter().rev().map(|pin| pin.net)
    }
}

impl Netlist {
    /// Puts each net after those that it reads, as far as loops allow, and the outputs' cones first.
    pub(super) fn sort(&mut self) {
        let mut order = Vec::with_capacity(self.nets.len());
        let mut feedback = Vec::new();
        let mut search = DfsPostOrder::empty(FanIn(self));
        for root in self.outputs().chain(self.nets()) {
            search.move_to(root);
            while let Some(net) = search.next(FanIn(self)) {
                let closes_loop = |own: NetId| own == net || !search.finished.contains(own);
                feedback.extend(
                    self.pins_of(net)
                        .zip(self.operands(net))
                        .filter_map(|(pin, operand)| closes_loop(operand).then_some(pin)),
                );
                order.push(net);
            }
        }
        self.order = order;
        self.feedback = feedback;
    }

    /// The nets that `ends` depend on through gates, and `ends` themselves.
    pub(crate) fn cone(&self, ends: impl IntoIterator<Item = NetId>) -> NetSet {
        let mut cone = NetSet::new(self);
        let mut stack: Vec<NetId> = ends.into_iter().collect();
        while let Some(net) = stack.pop() {
            if cone.insert(net) {
                stack.extend(self.operands(net));
            }
        }
        cone
    }

    /// The nets that depend on `starts` through gates, and `starts` themselves.
    pub(crate) fn spread(&self, starts: impl IntoIterator<Item = NetId>) -> NetSet {
        let graph = self.flow();
        let mut reached = NetSet::new(self);
        let mut stack: Vec<NetId> = starts.into_iter().collect();
        while let Some(net) = stack.pop() {
            if reached.insert(net) {
                stack.extend(graph.neighbors(node(net)).map(|own| NetId::new(own.index())));
            }
        }
        reached
    }

    /// The nets of each knot of loops, in the order of the file.
    pub(crate) fn loops(&self) -> Vec<Vec<NetId>> {
        if self.feedback.is_empty() {
            return Vec::new();
        }
        let graph = self.flow();
        let mut knots: Vec<Vec<NetId>> = kosaraju_scc(&graph)
            .into_iter()
            .filter(|knot| knot.len() > 1 || graph.contains_edge(knot[0], knot[0]))
            .map(|knot| knot.into_iter().map(|own| NetId::new(own.index())).collect())
            .collect();
        knots.iter_mut().for_each(|knot| knot.sort_unstable());
        knots.sort_unstable();
        knots
    }

    /// A shortest loop through the first feedback pin, in the direction of the signal.
    pub(super) fn first_loop(&self) -> Option<Vec<NetId>> {
        let Pin { net, owner } = self.pin(*self.feedback.first()?);
        let (_, mut path) =
            astar(&self.flow(), node(owner?), |own| own == node(net), |_| 1, |_| 0)?;
        path.rotate_right(1);
        Some(path.into_iter().map(|own| NetId::new(own.index())).collect())
    }

    /// An edge from each net to the gates that read it.
    fn flow(&self) -> DiGraph<(), ()> {
        let mut graph = DiGraph::with_capacity(self.nets.len(), self.pins.len());
        self.nets().for_each(|_| _ = graph.add_node(()));
        for net in self.nets() {
            self.operands(net).for_each(|own| _ = graph.add_edge(node(own), node(net), ()));
        }
        graph
    }
}

fn node(net: NetId) -> NodeIndex {
    NodeIndex::new(net.index())
}
