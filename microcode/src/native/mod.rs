//! The native language.
//!
//! The [reader](Reader) walks the lines, through includes, conditionals, loops and macros, and notes
//! each directive and word in a [`Draft`]. When all labels and fields are known, the draft is
//! assembled. Both go on past an error, so that one run shows all of them.

mod assemble;
mod complaints;
mod conditional;
mod directive;
mod draft;
mod format;
mod formula;
mod guard;
mod head;
mod loops;
mod macros;
mod once;
mod pattern;
mod reader;
mod sequencer;
mod setting;
mod shipped;
mod targets;
mod text;
mod token;
mod word;

use crate::options::{Include, ReadOptions};
use crate::program::Program;
use crate::source::{Diagnostic, FileId, Sources};
use draft::Draft;
use reader::Reader;

pub(crate) fn read(
    sources: &mut Sources,
    files: &[FileId],
    options: &ReadOptions,
    include: Include<'_>,
) -> Result<(Program, Vec<Diagnostic>), Diagnostic> {
    let mut reader = Reader::new(sources, include, Draft::new(options)?);
    let outcome = files.iter().try_for_each(|&file| reader.read(file));

    let Reader { draft, macros, mut complaints, .. } = reader;
    let program = outcome.and_then(|()| assemble::assemble(draft, &macros, &mut complaints));
    complaints.conclude(program)
}
