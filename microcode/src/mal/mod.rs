//! The Mic-1's Micro-Assembly Language, in Ray Ontko's syntax and in the one with colons.
//!
//! Each word names its successor, so only the pins and the two targets of an `if` ask anything of the
//! addresses.

mod assemble;
mod blocks;
mod datapath;
mod line;
mod parse;
mod statement;
mod syntax;
mod transfer;

use crate::options::ReadOptions;
use crate::program::Program;
use crate::source::{Diagnostic, FileId, Sources};
use syntax::Syntax;

pub(crate) fn read(
    sources: &Sources,
    files: &[FileId],
    options: &ReadOptions,
) -> Result<(Program, Vec<Diagnostic>), Diagnostic> {
    if let Some((name, _)) = options.defines.first() {
        return Err(Diagnostic::placeless(format!(
            "MAL has no constants, so `{name}` cannot be defined"
        )));
    }

    let syntax = Syntax::detect(files.iter().flat_map(|&file| sources.text(file).lines()));
    let lines = files.iter().flat_map(|&file| line::lines(file, sources.text(file), syntax));
    let draft = parse::read(lines, syntax)?;
    Ok((assemble::program(&draft, syntax), assemble::warnings(&draft)))
}
