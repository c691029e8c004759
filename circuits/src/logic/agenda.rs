//! The nodes that wait for an event-driven sweep, handed out in topological order.

use super::NodeId;

/// A set of nodes as a two-level bit map. Once a sweep has begun, nodes join only past the last
/// one handed out.
pub(crate) struct Agenda {
    words: Vec<u64>,
    /// A bit for each word that is not zero.
    summary: Vec<u64>,
    /// The first and last places in `summary` that may not be zero.
    first: usize,
    last: usize,
}

impl Agenda {
    pub(crate) fn new(nodes: usize) -> Self {
        let words = nodes.div_ceil(64);
        Self { words: vec![0; words], summary: vec![0; words.div_ceil(64)], first: 0, last: 0 }
    }

    /// Begins a sweep over nodes past `root`. The agenda is empty.
    #[inline(always)]
    pub(crate) fn start_at(&mut self, root: NodeId) {
        self.first = root.index() / (64 * 64);
        self.last = self.first;
    }

    #[inline(always)]
    pub(crate) fn push(&mut self, node: NodeId) {
        let word = node.index() / 64;
        self.words[word] |= 1 << (node.index() % 64);
        self.summary[word / 64] |= 1 << (word % 64);
        self.last = self.last.max(word / 64);
    }

    #[inline(always)]
    pub(crate) fn pop(&mut self) -> Option<NodeId> {
        while self.summary[self.first] == 0 {
            if self.first == self.last {
                return None;
            }
            self.first += 1;
        }
        let summary = &mut self.summary[self.first];
        let place = 64 * self.first + summary.trailing_zeros() as usize;
        let word = &mut self.words[place];
        let node = 64 * place + word.trailing_zeros() as usize;
        *word &= *word - 1;
        *summary &= *summary - u64::from(*word == 0);
        Some(NodeId::new(node))
    }

    #[inline(always)]
    pub(crate) fn clear(&mut self) {
        while self.pop().is_some() {}
    }
}
