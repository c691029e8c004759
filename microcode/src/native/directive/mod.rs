//! The directives that describe the machine and constrain the placement.

mod arguments;
mod format;
mod placing;
mod rom;
mod sequencing;

use super::conditional;
use super::draft::Draft;
use super::macros::Macros;
use super::token::{Cursor, Kind, Token};
use crate::program::Origin;
use crate::source::Diagnostic;
use arguments::Arguments;

type Read = fn(&mut Arguments<'_, '_>) -> Result<(), Diagnostic>;

/// Those that hold for any ROM.
const GENERAL: [(&str, Read); 18] = [
    (".const", |line| line.constant()),
    (".store", rom::store),
    (".rom", rom::open),
    (".endrom", rom::close),
    (".address", rom::address),
    (".step", rom::step),
    (".fill", rom::fill),
    (".lanes", rom::lanes),
    (".select", rom::select),
    (".width", format::width),
    (".field", format::field),
    (".signals", format::signals),
    (".active_low", format::active_low),
    (".values", format::values),
    (".let", format::shorthand),
    (".parity", format::parity),
    (".exclusive", format::exclusive),
    (".assert", format::assert),
];

/// Those that speak of words to place.
const FOR_WORDS: [(&str, Read); 13] = [
    (".next", sequencing::next_field),
    (".kind", sequencing::kind_field),
    (".keyword", sequencing::keyword),
    (".counter", sequencing::counter),
    (".branch", sequencing::branch),
    (".jump", sequencing::jump),
    (".reset", placing::reset),
    (".entry", placing::entry),
    (".at", placing::at),
    (".bits", placing::bits),
    (".same", placing::same),
    (".offset", placing::offset),
    (".reserve", placing::reserve),
];

/// Those that the reader follows itself.
const OTHERS: [&str; 6] = [".include", ".macro", ".endm", ".for", ".endfor", ".error"];

/// Directives of other assemblers, and ours for the same job.
const FOREIGN: [(&str, &str); 7] = [
    (".org", ".at"),
    (".equ", ".const"),
    (".set", ".const"),
    (".define", ".const"),
    (".rept", ".for"),
    (".repeat", ".for"),
    (".endmacro", ".endm"),
];

fn unknown(name: &Token) -> Diagnostic {
    let blocks = [(".endm", ".macro"), (".endfor", ".for")];
    if let Some((end, start)) = blocks.iter().find(|(end, _)| name.is(end)) {
        return name.error(format!("`{end}` has no open `{start}` before it"));
    }

    let known = GENERAL.iter().chain(&FOR_WORDS).map(|(name, _)| *name);
    let error = Diagnostic::unknown(
        name.span,
        "directive",
        &name.text,
        known.chain(OTHERS).chain(conditional::DIRECTIVES),
    );
    match FOREIGN.iter().find(|(other, _)| name.is(other)) {
        Some((_, own)) => error.help(format!("did you mean `{own}`?")),
        None => error,
    }
}

pub(super) fn read(
    cursor: &mut Cursor<'_>,
    origin: Origin,
    draft: &mut Draft,
    macros: &mut Macros,
) -> Result<(), Diagnostic> {
    let name = cursor.take(Kind::Directive, "a directive")?;
    let (_, read) = GENERAL
        .iter()
        .chain(&FOR_WORDS)
        .find(|(own, _)| name.is(own))
        .ok_or_else(|| unknown(name))?;
    if draft.is_in_table() && FOR_WORDS.iter().any(|(own, _)| name.is(own)) {
        let message = format!(
            "`{}` is for words that are placed, but this ROM has rows at given addresses",
            name.text
        );
        return Err(name.error(message));
    }

    read(&mut Arguments::new(cursor, origin, draft, macros))?;
    cursor.finish()
}

/// The tokens among which are the names that a directive's line defines.
pub(super) fn defined_names(line: &[Token]) -> &[Token] {
    let is_among = |names: &[&str]| names.iter().any(|name| line[0].is(name));
    if is_among(&[".values", ".signals"]) {
        line.get(2..).unwrap_or_default()
    } else if is_among(&[".const", ".let", ".field", ".address", ".step", ".keyword"]) {
        line.get(1..2).unwrap_or_default()
    } else {
        &[]
    }
}
