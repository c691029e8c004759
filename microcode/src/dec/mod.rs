//! DEC's MICRO, the language of the KS10's and the KL10's microcode, and ITS's version of it.
//!
//! One pass reads the lines that the conditionals leave: definitions go to the symbols of their ROM,
//! and words are kept as text, each with its place in a constraint block. A second pass, which knows
//! every label and macro, makes the bits. Both go on after an error.

mod assemble;
mod bits;
mod flow;
mod layout;
mod macros;
mod parse;
mod ramfile;
mod switches;
mod symbols;
mod text;

use crate::options::{Dialect, ReadOptions};
use crate::program::{Address, ListingStyle, Program, Table, Word, WordId};
use crate::source::{Diagnostic, FileId, Sources};
use assemble::{Assembled, Assembler};
use layout::Lineage;
use parse::Reader;

pub(crate) fn read(
    sources: &Sources,
    files: &[FileId],
    options: &ReadOptions,
) -> Result<(Program, Vec<Diagnostic>), Diagnostic> {
    let lines = files.iter().flat_map(|&file| text::lines(file, sources.text(file)));
    let Reader {
        control,
        dispatch,
        dispatch_addresses,
        layout,
        labels,
        switches,
        ramfile,
        warnings,
        mut errors,
        ..
    } = Reader::read(lines, options)?;
    let is_its = options.dialect == Dialect::Its || ramfile.is_some();
    let lineage = if is_its { Lineage::Its } else { Lineage::Dec };

    let main = Assembler::new(&control.symbols, &labels, &switches, &mut errors)?;
    let following =
        |place: usize| (place + 1 < control.words.len()).then(|| WordId::new(place + 1));
    let words = main.words(&control.words, following, &mut errors)?;
    let second = Assembler::new(&dispatch.symbols, &labels, &switches, &mut errors)?;
    let entries = second.words(&dispatch.words, |_| None, &mut errors)?;
    let rewiring = ramfile.map(|own| own.rewiring(&control.symbols, main.width, &mut errors));
    let rewiring = rewiring.transpose()?;
    errors.finish()?;
    if words.is_empty() {
        return Err(Diagnostic::placeless("the source has no words"));
    }

    let jump_field = main.jump_field();
    let store = layout.store_size(jump_field.as_ref().map(|field| field.width), lineage)?;
    let jump_field = jump_field.filter(|field| field.width >= store.ilog2());
    let with_flow = |words: Vec<Assembled>, is_whole: bool| -> Vec<Word> {
        let finish = |Assembled { mut word, jump }| {
            word.flow.exits = flow::exits(jump, is_whole, &layout);
            word
        };
        words.into_iter().map(finish).collect()
    };
    let words = with_flow(words, jump_field.is_some());
    let entries = with_flow(entries, false);

    let (mut demands, claims) = layout.finish(store, lineage);
    demands.extend(words.iter().chain(&entries).flat_map(|word| flow::reach(word, store)));
    let mut program = Program::new(store, main.width, words, demands);
    program.claims = claims;
    program.listing = ListingStyle::Margin;
    program.sequencer.next = jump_field;
    if !entries.is_empty() {
        let entries = dispatch_addresses.into_iter().map(Address).zip(entries).collect();
        program.tables.push(Table::of_words(Table::DISPATCH, second.width, entries));
    }
    if let Some(rewiring) = rewiring {
        program.tables.push(Table::rewired(ramfile::NAME, store, rewiring));
    }
    Ok((program, warnings))
}
