//! What a reader is told besides the text.

/// Fetches an included file. It gets the name of the including file and the path as written, and
/// returns the file's name and text, or the cause of its failure. One file must have one name.
pub type Include<'a> = &'a mut dyn FnMut(&str, &str) -> Result<(String, String), String>;

/// A source language.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Dialect {
    /// Sixfold's own.
    #[default]
    Native,
    /// The Mic-1's Micro-Assembly Language. The text tells which of its two syntaxes it has.
    Mal,
    /// DEC's MICRO, as for the KS10 and the KL10. A source with `.RAMFILE` is taken for ITS's.
    Dec,
    /// ITS's MICRO, which places the words in another order.
    Its,
}

/// The settings of [`Program::read`](crate::Program::read).
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct ReadOptions {
    /// The language of the sources.
    pub dialect: Dialect,
    /// Constants or switches that are defined before the source: each a name, and a number as text.
    pub defines: Vec<(String, String)>,
}
