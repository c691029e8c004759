//! The trail: the literals that hold, in the order they came to hold, each with its reason.
//!
//! Everything in a literal's reason stands before that literal on the trail.

use crate::literal::{Lit, Var};
use crate::nogoods::NogoodId;

/// A decision level: how many decisions and scopes are open.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct Level(pub(crate) u32);

impl Level {
    /// The level of the facts that no backjump undoes.
    pub const ROOT: Self = Self(0);
}

/// A demon's note to itself of why it deduced a literal. It comes back in [`Demon::explain`].
///
/// [`Demon::explain`]: crate::Demon::explain
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Cause {
    /// Where the client finds the explanation: a demon's number, say.
    pub key: u32,
    /// Whatever else it needs.
    pub detail: u32,
}

/// A false literal was implied. The trail holds the details.
#[derive(Debug, PartialEq, Eq)]
pub struct Conflict(());

/// The result of a deduction.
pub type Propagation = Result<(), Conflict>;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Reason {
    /// A decision, an assumption or a scope's premise.
    Chosen,
    /// Most deductions have one or two causes, which cost no more to store than a note of them.
    Pair(Lit, Lit),
    Nogood(NogoodId),
    Lazy(Cause),
}

/// When a variable was assigned.
#[derive(Clone, Copy, Default)]
struct Moment {
    level: Level,
    position: u32,
}

/// Set in a variable's state while it has no value. The bit below is set if the variable is false,
/// and outlives the assignment as its saved phase.
const OPEN: u8 = 2;

/// The current partial assignment.
pub struct Trail {
    states: Vec<u8>,
    moments: Vec<Moment>,
    entries: Vec<(Lit, Reason)>,
    level_starts: Vec<u32>,
    conflict: (Lit, Reason),
}

impl Trail {
    pub(crate) fn new() -> Self {
        let mut trail = Self {
            states: Vec::new(),
            moments: Vec::new(),
            entries: Vec::new(),
            level_starts: Vec::new(),
            conflict: (Lit::FALSE, Reason::Chosen),
        };
        let truth = trail.new_vars(1);
        trail.push(truth.lit(), Reason::Pair(Lit::TRUE, Lit::TRUE));
        trail
    }

    /// Makes `count` consecutive variables and returns the first. Demons may do so in mid-search.
    #[inline]
    pub fn new_vars(&mut self, count: usize) -> Var {
        let first = self.states.len();
        self.states.resize(first + count, OPEN | 1);
        if self.moments.len() < first + count {
            self.moments.resize(first + count, Moment::default());
        }
        Var::from_index(first)
    }

    /// How many variables there are, the constant included.
    #[inline]
    pub fn var_count(&self) -> usize {
        self.states.len()
    }

    #[inline]
    fn state(&self, lit: Lit) -> u8 {
        self.states[lit.var().index()] ^ u8::from(lit.is_negated())
    }

    /// Whether `lit` holds.
    #[inline]
    pub fn is_true(&self, lit: Lit) -> bool {
        self.state(lit) == 0
    }

    /// Whether the negation of `lit` holds.
    #[inline]
    pub fn is_false(&self, lit: Lit) -> bool {
        self.state(lit) == 1
    }

    /// The value of `lit`, if it has one.
    #[inline]
    pub fn value(&self, lit: Lit) -> Option<bool> {
        let state = self.state(lit);
        (state < OPEN).then_some(state == 0)
    }

    /// The literal of `var` that holds, or that held last. A new variable's is the negative one.
    #[inline]
    pub fn phase(&self, var: Var) -> Lit {
        var.lit() ^ (self.states[var.index()] & 1 == 1)
    }

    /// The current decision level.
    #[inline]
    pub fn level(&self) -> Level {
        Level(self.level_starts.len() as u32)
    }

    /// The level at which an assigned variable got its value.
    #[inline]
    pub fn level_of(&self, var: Var) -> Level {
        self.moments[var.index()].level
    }

    /// Whether `cause` held before `effect` did. If `effect` does not hold, as when a conflict is
    /// explained, this is whether `cause` holds now.
    #[inline]
    pub fn held_before(&self, cause: Lit, effect: Lit) -> bool {
        self.is_true(cause)
            && (!self.is_true(effect) || self.position(cause.var()) < self.position(effect.var()))
    }

    /// Deduces `lit` from two literals that hold. For a single cause, give it twice.
    #[inline]
    pub fn imply(&mut self, lit: Lit, [first, second]: [Lit; 2]) -> Propagation {
        debug_assert!(self.is_true(first) && self.is_true(second));
        self.assign(lit, Reason::Pair(first, second))
    }

    /// Deduces `lit`, leaving the explanation until a conflict needs it. To report a failure,
    /// imply [`Lit::FALSE`].
    #[inline]
    pub fn imply_lazily(&mut self, lit: Lit, cause: Cause) -> Propagation {
        self.assign(lit, Reason::Lazy(cause))
    }

    #[inline]
    pub(crate) fn assign(&mut self, lit: Lit, reason: Reason) -> Propagation {
        match self.value(lit) {
            None => self.push(lit, reason),
            Some(true) => {}
            Some(false) => {
                self.conflict = (lit, reason);
                return Err(Conflict(()));
            }
        }
        Ok(())
    }

    #[inline]
    pub(crate) fn push(&mut self, lit: Lit, reason: Reason) {
        let var = lit.var().index();
        self.states[var] = u8::from(lit.is_negated());
        self.moments[var] = Moment { level: self.level(), position: self.entries.len() as u32 };
        self.entries.push((lit, reason));
    }

    #[inline]
    pub(crate) fn len(&self) -> usize {
        self.entries.len()
    }

    #[inline]
    pub(crate) fn entry(&self, position: usize) -> (Lit, Reason) {
        self.entries[position]
    }

    #[inline]
    pub(crate) fn position(&self, var: Var) -> usize {
        self.moments[var.index()].position as usize
    }

    #[inline]
    pub(crate) fn reason(&self, var: Var) -> Reason {
        self.entries[self.position(var)].1
    }

    /// The decisions, assumptions and premises that hold.
    pub(crate) fn choices(&self) -> impl Iterator<Item = Lit> {
        self.entries.iter().filter(|(_, reason)| *reason == Reason::Chosen).map(|&(lit, _)| lit)
    }

    /// The false literal that was implied last, and why.
    pub(crate) fn conflict(&self) -> (Lit, Reason) {
        self.conflict
    }

    #[inline]
    pub(crate) fn open_level(&mut self) {
        self.level_starts.push(self.entries.len() as u32);
    }

    /// Undoes everything above `level`, which is below the current one.
    pub(crate) fn cut(&mut self, level: Level) {
        let start = self.level_starts[level.0 as usize] as usize;
        for (lit, _) in &self.entries[start..] {
            self.states[lit.var().index()] |= OPEN;
        }
        self.entries.truncate(start);
        self.level_starts.truncate(level.0 as usize);
    }

    /// Drops the variables from `first` on, none of which has a value.
    pub(crate) fn drop_vars(&mut self, first: Var) {
        self.states.truncate(first.index());
    }
}
