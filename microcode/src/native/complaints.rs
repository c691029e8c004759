//! The errors and warnings of one source, without the errors that only follow from an earlier one.

use rustc_hash::FxHashSet;

use super::text::Text;
use super::token::{Kind, Token};
use crate::source::{Diagnostic, Errors};

/// A method fails when there are too many errors to go on.
#[derive(Default)]
pub(super) struct Complaints {
    errors: Errors,
    warnings: Errors,
    /// The names that a faulty line was meant to define.
    spoiled: FxHashSet<Text>,
}

impl Complaints {
    pub(super) fn add(&mut self, error: Diagnostic) -> Result<(), Diagnostic> {
        match &error.unknown_name {
            Some(name) if self.spoiled.contains(&**name) => Ok(()),
            _ => self.errors.add(error),
        }
    }

    /// The value of `result`, or else notes its error.
    pub(super) fn note<T>(
        &mut self,
        result: Result<T, Diagnostic>,
    ) -> Result<Option<T>, Diagnostic> {
        result.map(Some).or_else(|error| self.add(error).map(|()| None))
    }

    pub(super) fn warn(&mut self, warning: Diagnostic) {
        self.warnings.keep(warning);
    }

    /// From now on, it is no error that a name among `tokens` is unknown.
    pub(super) fn spoil(&mut self, tokens: &[Token]) {
        let names = tokens.iter().filter(|token| token.kind == Kind::Name);
        self.spoiled.extend(names.map(|name| name.text.clone()));
    }

    pub(super) fn has_errors(&self) -> bool {
        !self.errors.is_empty()
    }

    /// The value with the warnings, or else all the errors.
    pub(super) fn conclude<T>(
        mut self,
        outcome: Result<T, Diagnostic>,
    ) -> Result<(T, Vec<Diagnostic>), Diagnostic> {
        if let Err(last) = &outcome {
            self.errors.keep(last.clone());
        }
        self.errors.finish()?;
        outcome.map(|value| (value, self.warnings.into_list()))
    }
}
