//! The store of nogoods: sets of literals that cannot all hold.
//!
//! The first two literals of a nogood are watched. A nogood is visited only when one of those
//! comes to hold, and when it deduces something, that is the negation of its first literal.

use std::cmp::Reverse;
use std::mem;

use crate::literal::{Lit, Var};
use crate::trail::{Propagation, Reason, Trail};

/// Learnt nogoods that span at most this many levels are never deleted: they are few and strong.
const KEPT_GLUE: u32 = 2;
/// Nogoods learnt before the first deletion, and how many more before each later one. The store
/// then grows with the square root of the conflicts.
const FIRST_DELETION: usize = 2000;
const DELETION_STEP: usize = 100;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct NogoodId(u32);

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Origin {
    Given,
    /// `glue` is the number of decision levels among the literals when the nogood was learnt.
    Learnt {
        glue: u32,
    },
}

struct Nogood {
    /// Empty while the slot is free.
    lits: Vec<Lit>,
    origin: Origin,
    /// Whether it has explained a conflict since the last deletion.
    used: bool,
}

#[derive(Clone, Copy)]
struct Watch {
    nogood: NogoodId,
    /// Another of the literals. While it is false, the nogood need not be read.
    blocker: Lit,
}

pub(crate) struct Nogoods {
    slots: Vec<Nogood>,
    free: Vec<NogoodId>,
    /// For each literal, its place in `lists`. Most literals of a large circuit are never watched,
    /// and share the empty list 0.
    list_of: Vec<u32>,
    lists: Vec<Vec<Watch>>,
    /// A bit for each literal whose list may not be empty. Unlike the lists, these stay in the cache.
    watched: Vec<u64>,
    /// The nogoods that mention a variable of an open scope, each with its newest variable.
    scoped: Vec<(NogoodId, Var)>,
    learnt_since_deletion: usize,
    deletion_interval: usize,
}

/// The word and the bit that stand for `lit` in a set of literals.
#[inline]
fn place_of(lit: Lit) -> (usize, u64) {
    (lit.index() / 64, 1 << (lit.index() % 64))
}

impl Nogoods {
    pub(crate) fn new() -> Self {
        Self {
            slots: Vec::new(),
            free: Vec::new(),
            list_of: Vec::new(),
            lists: vec![Vec::new()],
            watched: Vec::new(),
            scoped: Vec::new(),
            learnt_since_deletion: 0,
            deletion_interval: FIRST_DELETION,
        }
    }

    /// Adds a nogood of two or more literals. Variables from `first_scoped` on belong to scopes.
    pub(crate) fn add(
        &mut self,
        lits: &[Lit],
        origin: Origin,
        first_scoped: Option<Var>,
    ) -> NogoodId {
        let id = self.free.pop().unwrap_or_else(|| {
            self.slots.push(Nogood { lits: Vec::new(), origin, used: false });
            NogoodId(self.slots.len() as u32 - 1)
        });
        let slot = &mut self.slots[id.0 as usize];
        slot.lits.extend_from_slice(lits);
        (slot.origin, slot.used) = (origin, false);
        self.watch(lits[0], Watch { nogood: id, blocker: lits[1] });
        self.watch(lits[1], Watch { nogood: id, blocker: lits[0] });
        let newest = lits.iter().map(|lit| lit.var()).max();
        if let Some(newest) = newest.filter(|&var| first_scoped.is_some_and(|first| var >= first)) {
            self.scoped.push((id, newest));
        }
        self.learnt_since_deletion += usize::from(origin != Origin::Given);
        id
    }

    /// The literals that made a nogood deduce the negation of its first one.
    pub(crate) fn explain(&mut self, id: NogoodId) -> &[Lit] {
        let nogood = &mut self.slots[id.0 as usize];
        nogood.used = true;
        &nogood.lits[1..]
    }

    /// Visits the nogoods that watch `lit`, which has come to hold.
    #[inline]
    pub(crate) fn wake(&mut self, lit: Lit, trail: &mut Trail) -> Propagation {
        let (word, bit) = place_of(lit);
        match self.watched.get(word) {
            Some(word) if word & bit != 0 => self.visit(lit, trail),
            _ => Ok(()),
        }
    }

    fn visit(&mut self, lit: Lit, trail: &mut Trail) -> Propagation {
        let list = self.list_of[lit.index()] as usize;
        let mut watches = mem::take(&mut self.lists[list]);
        let (mut kept, mut next, mut result) = (0, 0, Ok(()));
        while next < watches.len() && result.is_ok() {
            let mut watch = watches[next];
            next += 1;
            if !trail.is_false(watch.blocker) {
                let lits = &mut self.slots[watch.nogood.0 as usize].lits[..];
                if lits[0] == lit {
                    lits.swap(0, 1);
                }
                watch.blocker = lits[0];
                if !trail.is_false(lits[0]) {
                    if let Some(other) = lits[2..].iter().position(|&lit| !trail.is_true(lit)) {
                        lits.swap(1, 2 + other);
                        let moved = lits[1];
                        self.watch(moved, watch);
                        continue;
                    }
                    result = trail.assign(!lits[0], Reason::Nogood(watch.nogood));
                }
            }
            watches[kept] = watch;
            kept += 1;
        }
        watches.drain(kept..next);
        if watches.is_empty() {
            let (word, bit) = place_of(lit);
            self.watched[word] &= !bit;
        }
        self.lists[list] = watches;
        result
    }

    #[inline]
    fn watch(&mut self, lit: Lit, watch: Watch) {
        let (word, bit) = place_of(lit);
        if self.list_of.len() <= lit.index() {
            self.list_of.resize(lit.index() + 1, 0);
            self.watched.resize(word + 1, 0);
        }
        self.watched[word] |= bit;

        let list = &mut self.list_of[lit.index()];
        if *list == 0 {
            *list = self.lists.len() as u32;
            self.lists.push(Vec::new());
        }
        self.lists[*list as usize].push(watch);
    }

    /// Now and then, deletes the less useful half of the learnt nogoods.
    pub(crate) fn reduce(&mut self, trail: &Trail) {
        if self.learnt_since_deletion < self.deletion_interval {
            return;
        }
        self.learnt_since_deletion = 0;
        self.deletion_interval += DELETION_STEP;
        let mut candidates = Vec::new();
        for (id, nogood) in (0..).map(NogoodId).zip(&mut self.slots) {
            let used = mem::take(&mut nogood.used);
            if let (Origin::Learnt { glue }, Some(&first)) = (nogood.origin, nogood.lits.first()) {
                let is_reason =
                    trail.is_false(first) && trail.reason(first.var()) == Reason::Nogood(id);
                if glue > KEPT_GLUE && !is_reason {
                    candidates.push((id, (used, Reverse(glue), Reverse(nogood.lits.len()))));
                }
            }
        }
        candidates.sort_by_key(|&(_, worth)| worth);
        candidates.truncate(candidates.len() / 2);
        self.delete(candidates.into_iter().map(|(id, _)| id));
    }

    /// Deletes the nogoods that mention `first` or a newer variable.
    pub(crate) fn drop_vars(&mut self, first: Var) {
        if self.scoped.iter().any(|&(_, newest)| newest >= first) {
            let doomed: Vec<_> =
                self.scoped.extract_if(.., |(_, newest)| *newest >= first).collect();
            self.learnt_since_deletion = self.learnt_since_deletion.saturating_sub(doomed.len());
            self.delete(doomed.into_iter().map(|(id, _)| id));
        }
    }

    fn delete(&mut self, doomed: impl Iterator<Item = NogoodId>) {
        let mut touched = Vec::new();
        for id in doomed {
            let lits = &mut self.slots[id.0 as usize].lits;
            touched.extend(lits[..2].iter().map(|lit| self.list_of[lit.index()]));
            lits.clear();
            self.free.push(id);
        }
        touched.sort_unstable();
        touched.dedup();
        let is_alive = |id: NogoodId| !self.slots[id.0 as usize].lits.is_empty();
        for list in touched {
            self.lists[list as usize].retain(|watch| is_alive(watch.nogood));
        }
        self.scoped.retain(|&(id, _)| is_alive(id));
    }
}
