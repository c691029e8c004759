//! What a reader has to say about its text.

use std::ops::Range;

/// An error or a warning about a place in a text.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{message}")]
#[non_exhaustive]
pub struct Diagnostic {
    /// The cause.
    pub message: String,
    /// The bytes of the text that it is about.
    pub span: Range<usize>,
    /// Another place that bears on it, with a few words on how.
    pub related: Option<(Range<usize>, &'static str)>,
    /// What to do about it.
    pub help: Option<String>,
}

impl Diagnostic {
    pub(crate) fn new(span: Range<usize>, message: impl Into<String>) -> Self {
        Self { message: message.into(), span, related: None, help: None }
    }

    pub(crate) fn related(self, span: Range<usize>, label: &'static str) -> Self {
        Self { related: Some((span, label)), ..self }
    }

    pub(crate) fn help(self, help: impl Into<String>) -> Self {
        Self { help: Some(help.into()), ..self }
    }
}

/// The bytes that `part` takes in `text`, of which it is a slice.
pub(crate) fn span_of(part: &str, text: &str) -> Range<usize> {
    let start = part.as_ptr() as usize - text.as_ptr() as usize;
    start..start + part.len()
}

/// Users' text in a message: in backquotes, and cut short if it is long.
pub(crate) fn quote(text: &str) -> String {
    const LONGEST: usize = 80;
    match text.char_indices().nth(LONGEST) {
        Some((end, _)) => format!("`{}…`", &text[..end]),
        None => format!("`{text}`"),
    }
}
