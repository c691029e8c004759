//! From source text to a [`Program`].

use crate::program::Program;
use crate::source::{Diagnostic, FileId, Sources};
use crate::{dec, mal, native};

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
    /// The Mic-1's Micro-Assembly Language.
    Mal,
    /// DEC's MICRO, as for the KS10 and the KL10.
    Dec,
}

/// The settings of [`Program::read`].
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct ReadOptions {
    /// The language of the sources.
    pub dialect: Dialect,
    /// Constants or switches that are defined before the source: each a name, and a number as text.
    pub defines: Vec<(String, String)>,
}

impl Program {
    /// Reads `files` in order as one program, and returns it with any warnings. Included files are
    /// added to `sources`.
    pub fn read(
        sources: &mut Sources,
        files: &[FileId],
        options: &ReadOptions,
        include: Include<'_>,
    ) -> Result<(Self, Vec<Diagnostic>), Diagnostic> {
        match options.dialect {
            Dialect::Native => native::read(sources, files, options, include),
            Dialect::Mal => mal::read(sources, files, options),
            Dialect::Dec => dec::read(sources, files, options),
        }
    }
}
