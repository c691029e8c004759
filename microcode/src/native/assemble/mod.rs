//! Turns a finished draft into a [`Program`]: names are resolved, sequencing becomes demands, and
//! each word's settings, sequencing and defaults become its content.

mod bits;
mod checks;
mod copies;
mod geometry;
mod hazards;
mod reach;
mod rows;
mod scope;
mod sequence;
mod undeclared;
mod words;

use super::complaints::Complaints;
use super::draft::{Draft, RomDraft};
use super::macros::Macros;
use crate::program::{Program, Table};
use crate::source::Diagnostic;
use scope::Scope;

/// If this notes an error, the program is not to be used.
pub(super) fn assemble(
    draft: Draft,
    macros: &Macros,
    complaints: &mut Complaints,
) -> Result<Program, Diagnostic> {
    if let Some((name, _)) = draft.others.last().filter(|_| draft.is_in_other) {
        return Err(name.error("this ROM has no `.endrom`"));
    }

    let mut table = |name: &str, rom: &RomDraft| -> Result<Table, Diagnostic> {
        rows::table(name, rom, &Scope::new(&draft, &rom.format, macros, complaints)?, complaints)
    };
    let control = draft.is_addressed().then(|| table("", &draft.main)).transpose()?;
    let tables = draft.others.iter().map(|(name, rom)| match rom.format.fields.all() {
        [] => Err(name
            .error("this ROM defines no fields")
            .help("each ROM has its own `.field` lines")),
        _ => table(&name.text, rom),
    });
    let tables = tables.collect::<Result<_, _>>()?;

    let mut program = match control {
        Some(control) => Program::addressed(control),
        None => words::program(
            &Scope::new(&draft, &draft.main.format, macros, complaints)?,
            complaints,
        )?,
    };
    program.tables = tables;
    if !complaints.has_errors() {
        reach::confine_labels(&mut program, complaints)?;
        undeclared::take_precautions(&draft, &mut program);
        hazards::warn(&draft, &program, complaints);
    }
    Ok(Program { uses: draft.uses, ..program })
}
