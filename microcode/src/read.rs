//! From source text to a [`Program`].

use crate::options::{Dialect, Include, ReadOptions};
use crate::program::Program;
use crate::source::{Diagnostic, FileId, Sources};
use crate::{dec, mal, native};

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
            Dialect::Dec | Dialect::Its => dec::read(sources, files, options),
        }
    }
}
