//! What names stand for, in a module and in the blocks and functions inside it.

use std::rc::Rc;

use rustc_hash::FxHashMap;

use super::Parser;
use super::logic::Value;
use crate::design::Title;
use crate::diagnostic::{Diagnostic, quote};
use crate::netlist::Name;

/// The indices of a vector's left and right end.
pub(super) type Bounds = (i64, i64);

pub(super) fn width(bounds: Option<Bounds>) -> usize {
    bounds.map_or(1, |(left, right)| left.abs_diff(right) as usize + 1)
}

/// The indices from the left end to the right.
pub(super) fn indices((left, right): Bounds) -> impl Iterator<Item = i64> {
    (0..=(left - right).abs()).map(move |step| left + step * (right - left).signum())
}

/// How far `index` is from the right end, if it is within the bounds.
pub(super) fn offset((left, right): Bounds, index: i128) -> Option<usize> {
    let within = i128::from(left.min(right))..=i128::from(left.max(right));
    within.contains(&index).then(|| index.abs_diff(right.into()) as usize)
}

#[derive(Clone)]
pub(super) struct Vector {
    pub(super) bounds: Option<Bounds>,
    pub(super) is_signed: bool,
    pub(super) bits: Bits,
}

#[derive(Clone)]
pub(super) enum Bits {
    /// Those of a signal or a local variable, from this one on.
    From(u32),
    Fixed(Rc<[Value]>),
}

#[derive(Clone)]
pub(super) enum Symbol {
    /// By its place in the module.
    Signal(usize),
    /// A parameter, or a variable of a function or a loop.
    Vector(Rc<Vector>),
    /// The place of the signal at the right end; the others follow it.
    Array(Rc<(usize, Bounds)>),
    /// A parameter that is an error to use, such as a real number.
    Unusable(Rc<Diagnostic>),
}

#[derive(Default)]
pub(super) struct Scope<'a> {
    pub(super) symbols: FxHashMap<&'a str, Symbol>,
    /// The path of a generate block, such as `lane[2].`.
    pub(super) prefix: String,
    /// A function does not see the scopes of its caller.
    pub(super) is_function: bool,
    /// The generate constructs so far, which number the blocks that have no name.
    pub(super) constructs: usize,
}

/// The module's scope, and those that are open inside it.
#[derive(Default)]
pub(super) struct Scopes<'a> {
    outermost: Scope<'a>,
    inner: Vec<Scope<'a>>,
}

impl<'a> Scopes<'a> {
    pub(super) fn current(&mut self) -> &mut Scope<'a> {
        self.inner.last_mut().unwrap_or(&mut self.outermost)
    }

    pub(super) fn is_outermost(&self) -> bool {
        self.inner.is_empty()
    }

    pub(super) fn prefix(&self) -> &str {
        self.inner.last().map_or("", |scope| &scope.prefix)
    }

    pub(super) fn find(&self, name: &str) -> Option<&Symbol> {
        let first_seen = self.inner.iter().rposition(|scope| scope.is_function).unwrap_or(0);
        let inner = self.inner[first_seen..].iter().rev().find_map(|scope| scope.symbols.get(name));
        inner.or_else(|| self.outermost.symbols.get(name))
    }
}

impl<'a> Parser<'a> {
    /// Reads in a new scope, whose path is longer by `step`.
    pub(super) fn scoped<T>(
        &mut self,
        step: &str,
        read: impl FnOnce(&mut Self) -> Result<T, Diagnostic>,
    ) -> Result<T, Diagnostic> {
        let prefix = [self.draft.scopes.prefix(), step].concat();
        self.spend(self.token.name, prefix.len() / 8)?;
        self.draft.scopes.inner.push(Scope { prefix, ..Scope::default() });
        let result = read(self);
        self.draft.scopes.inner.pop();
        result
    }

    pub(super) fn define(&mut self, name: Name<'a>, symbol: Symbol) -> Result<(), Diagnostic> {
        let symbols = &mut self.draft.scopes.current().symbols;
        if symbols.contains_key(name.text) {
            return Err(self.declared_twice(name));
        }
        symbols.insert(name.text, symbol);
        Ok(())
    }

    pub(super) fn declared_twice(&self, name: Name<'a>) -> Diagnostic {
        self.lexer.error(name, format!("{} is declared or used further up", quote(name.text)))
    }

    /// `name` with the path of the open generate blocks.
    pub(super) fn title(&self, name: Name<'a>) -> Title {
        Title::new(self.draft.scopes.prefix(), name.text)
    }

    /// Adds a signal to the module, or to the generate block that is open, and returns its place.
    pub(super) fn add_signal(&mut self, name: Name<'a>, bounds: Option<Bounds>) -> usize {
        let place = self.draft.module.declare(name, bounds);
        let scope = if self.draft.scopes.prefix().is_empty() {
            &mut self.draft.scopes.outermost
        } else {
            let title = self.title(name);
            self.draft.module.retitle(place, title);
            self.draft.scopes.current()
        };
        scope.symbols.insert(name.text, Symbol::Signal(place));
        place
    }

    /// What `name` stands for, with the index that follows it if it is an array. A new name is a wire.
    pub(super) fn read_vector(&mut self, name: Name<'a>) -> Result<Vector, Diagnostic> {
        let place = match self.draft.scopes.find(name.text).cloned() {
            Some(Symbol::Signal(place)) => place,
            Some(Symbol::Vector(vector)) => return Ok(Vector::clone(&vector)),
            Some(Symbol::Unusable(error)) => return Err(Diagnostic::clone(&error)),
            Some(Symbol::Array(array)) => array.0 + self.read_member(name, array.1)?,
            None if self.token.is(".") => {
                return Err(self.behavioural(name, "a hierarchical name"));
            }
            None => self.add_signal(name, None),
        };
        let signal = &self.draft.module.signals[place];
        let bits = Bits::From(signal.first);
        Ok(Vector { bounds: signal.range, is_signed: signal.is_signed, bits })
    }

    fn read_member(&mut self, name: Name<'a>, members: Bounds) -> Result<usize, Diagnostic> {
        self.expect("[")?;
        let index = self.nested(Self::read_expression)?;
        self.expect("]")?;
        let index = self.integer(name, index)?.ok_or_else(|| self.behavioural(name, "a memory"))?;
        let member = offset(members, index).or(self.draft.is_idle.then_some(0));
        member.ok_or_else(|| self.misfit(name, Some(members)))
    }
}
