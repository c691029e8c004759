//! The microcode assembler.

mod commands;
mod dec;
mod historic;
mod images;
mod language;
mod mal;
mod maps;
mod oracle;
mod placement;
mod planted;
mod tern;

use sixfold_microcode::{Diagnostic, Program, ReadOptions, Sources};

/// Reads a source that includes nothing.
pub fn read(text: &str) -> (Sources, Result<Program, Diagnostic>) {
    let mut sources = Sources::default();
    let file = sources.add("test.mc", text.to_owned());
    let program = Program::read(&mut sources, &[file], &ReadOptions::default(), &mut |_, _| {
        Err("no includes".into())
    });
    (sources, program.map(|(program, _)| program))
}
