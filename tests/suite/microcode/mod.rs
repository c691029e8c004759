//! The microcode assembler.

mod am2910;
mod checks;
mod commands;
mod control;
mod counting;
mod dec;
mod historic;
mod images;
mod imports;
mod language;
mod machines;
mod mal;
mod maps;
mod oracle;
mod placement;
mod planted;
mod sequencers;
mod tern;

use sixfold_microcode::{Diagnostic, Format, PlaceOptions, Program, ReadOptions, Rom, Sources};

/// Reads a source that includes nothing.
pub fn read(text: &str) -> (Sources, Result<Program, Diagnostic>) {
    let mut sources = Sources::default();
    let file = sources.add("test.mc", text.to_owned());
    let program = Program::read(&mut sources, &[file], &ReadOptions::default(), &mut |_, _| {
        Err("no includes".into())
    });
    (sources, program.map(|(program, _)| program))
}

/// Each address's word, which has at most 64 bits.
pub fn words(rom: &Rom) -> Vec<u64> {
    let mut image = Vec::new();
    rom.write(Format::ReadMemH, &mut image).unwrap();
    hex_words(&String::from_utf8(image).unwrap())
}

pub fn hex_words(image: &str) -> Vec<u64> {
    image.lines().map(|line| u64::from_str_radix(line, 16).unwrap()).collect()
}

/// The bits `high` to `low` of a word.
pub fn bits(word: u64, high: u32, low: u32) -> usize {
    (word >> low) as usize & ((2 << (high - low)) - 1)
}

/// The main ROM of a right source, unless a short search finds no placement.
pub fn build(text: &str) -> Option<Vec<u64>> {
    let program = read(text).1.unwrap_or_else(|error| panic!("{error:?} in\n{text}"));
    let mut options = PlaceOptions::default();
    options.backtrack_limit = 1000;
    let placement = program.place(&options).ok()?.placement;

    let verdict = program.verify(&placement);
    assert!(verdict.errors.is_empty(), "{verdict:?} in\n{text}");
    Some(words(&program.encode(&placement).unwrap()))
}
