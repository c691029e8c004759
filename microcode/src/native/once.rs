//! A setting that a source may make once.

use crate::source::{Diagnostic, Span};

/// The value, and where it was set.
pub(super) struct Once<T>(pub(super) Option<(T, Span)>);

impl<T> Default for Once<T> {
    fn default() -> Self {
        Self(None)
    }
}

impl<T> Once<T> {
    pub(super) fn set(&mut self, value: T, span: Span, what: &str) -> Result<(), Diagnostic> {
        if let Some(first) = self.span() {
            let error = Diagnostic::new(span, format!("{what} is set twice"));
            return Err(error.also(first, "the first is here"));
        }
        self.0 = Some((value, span));
        Ok(())
    }

    pub(super) fn get(&self) -> Option<&T> {
        self.0.as_ref().map(|(value, _)| value)
    }

    pub(super) fn span(&self) -> Option<Span> {
        self.0.as_ref().map(|(_, span)| *span)
    }
}
