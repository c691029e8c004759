//! DEC's MICRO, the language of the KS10's and the KL10's microcode.
//!
//! One pass reads the lines that the conditionals leave: definitions go to the symbols of their ROM,
//! and words are kept as text, each with its place in a constraint block. A second pass, which knows
//! every label and macro, makes the bits.

mod assemble;
mod layout;
mod parse;
mod switches;
mod symbols;
mod text;

use crate::options::ReadOptions;
use crate::program::{Address, ListingStyle, Program, Table, WordId};
use crate::source::{Diagnostic, FileId, Sources};
use assemble::Assembler;
use parse::Reader;

pub(crate) fn read(
    sources: &Sources,
    files: &[FileId],
    options: &ReadOptions,
) -> Result<(Program, Vec<Diagnostic>), Diagnostic> {
    let mut reader = Reader::new(options)?;
    for &file in files {
        text::lines(file, sources.text(file)).try_for_each(|line| reader.read_line(line))?;
    }
    let Reader {
        control, dispatch, dispatch_addresses, layout, labels, switches, warnings, ..
    } = reader.finish()?;

    let assembler = Assembler::new(&control.symbols, &labels, &switches)?;
    let following =
        |place: usize| (place + 1 < control.words.len()).then(|| WordId::new(place + 1));
    let words = control
        .words
        .iter()
        .enumerate()
        .map(|(place, word)| assembler.word(word, following(place)));
    let words = words.collect::<Result<Vec<_>, _>>()?;
    let width = assembler.width;

    let assembler = Assembler::new(&dispatch.symbols, &labels, &switches)?;
    let entry = |(&address, word)| Ok((Address(address), assembler.word(word, None)?));
    let entries = dispatch_addresses
        .iter()
        .zip(&dispatch.words)
        .map(entry)
        .collect::<Result<Vec<_>, Diagnostic>>()?;

    let store = layout.store_size(control.symbols.address_bits())?;
    let (mut demands, claims) = layout.finish(store);
    let all = words.iter().chain(entries.iter().map(|(_, word)| word));
    demands.extend(all.flat_map(|word| assemble::reach(word, store)));
    let mut program = Program::new(store, width, words, demands);
    if !entries.is_empty() {
        program.tables.push(Table::of_words(Table::DISPATCH, assembler.width, entries));
    }
    Ok((Program { claims, listing: ListingStyle::Margin, ..program }, warnings))
}
