//! From source text to a [`Program`].

use crate::native;
use crate::program::Program;
use crate::source::{Diagnostic, FileId, Sources};

/// Fetches an included file. It gets the name of the including file and the path as written, and
/// returns the file's name and text, or the cause of its failure. One file must have one name.
pub type Include<'a> = &'a mut dyn FnMut(&str, &str) -> Result<(String, String), String>;

/// The settings of [`Program::read`].
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct ReadOptions {
    /// Constants that are defined before the source: each a name, and a number as text.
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
        native::read(sources, files, options, include)
    }
}
