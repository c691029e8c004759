//! The listing in DEC's form: every source line, numbered, with `U address, contents` before the last
//! line of each word and `D address, contents` before that of each dispatch word.

use std::io::{self, Write};

use bitvec::slice::BitSlice;

use crate::image::Rom;
use crate::microword;
use crate::program::{Placement, Program, Word};
use crate::source::Sources;

const TAB: usize = 8;
/// The bits of a group of four octal digits.
const GROUP: usize = 12;

fn octal(kind: char, address: u32, bits: &BitSlice) -> String {
    let groups = bits.len().div_ceil(GROUP);
    let number = microword::to_number(bits) << (groups * GROUP - bits.len());
    let digits = format!("{:01$o}", number, 4 * groups);
    let groups: Vec<&str> = (0..digits.len()).step_by(4).map(|at| &digits[at..at + 4]).collect();
    format!("{kind} {address:04o}, {}", groups.join(","))
}

pub(super) fn write(
    program: &Program,
    sources: &Sources,
    placement: &Placement,
    rom: &Rom,
    out: &mut dyn Write,
) -> io::Result<()> {
    let last_line =
        |word: &Word| (word.origin.span.file(), sources.line_number(word.origin.span.end()));
    let mut entries = Vec::new();
    for (word, id) in program.words.iter().zip(program.words()) {
        let address = placement[id].0;
        entries.push((last_line(word), octal('U', address, rom.word(address as usize))));
    }
    for (table, entry) in program
        .tables
        .iter()
        .flat_map(|table| table.entries.iter().map(move |entry| (table, entry)))
    {
        let bits = table.layout.encode(&entry.word, placement).map_err(io::Error::other)?;
        entries.push((last_line(&entry.word), octal('D', entry.address.0, &bits)));
    }
    entries.sort_by_key(|&(line, _)| line);
    let tabs = entries.iter().map(|(_, entry)| entry.len() / TAB + 1).fold(1, usize::max);
    let margin = |entry: &str| format!("{entry}{}", "\t".repeat(tabs - entry.len() / TAB));

    let (mut entries, last) =
        (entries.iter().peekable(), entries.last().map(|((file, _), _)| *file));
    for file in sources.files().filter(|&file| Some(file) <= last) {
        writeln!(out, "; {}", sources.name(file))?;
        for (number, line) in (1..).zip(sources.text(file).lines()) {
            let line: String =
                line.chars().filter(|&sign| sign == '\t' || !sign.is_control()).collect();
            let mut own = std::iter::from_fn(|| entries.next_if(|(at, _)| *at == (file, number)))
                .map(|(_, entry)| &**entry);
            for entry in [own.next().unwrap_or("")].into_iter().chain(own) {
                writeln!(out, "{}; {number}\t{line}", margin(entry))?;
            }
        }
    }
    Ok(())
}
