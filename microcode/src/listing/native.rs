//! The listing of words: each one's address and bits beside its source line, with its settings below
//! unless the line spells them out.
//! The labels come next, and then each further ROM.

use std::io::{self, Write};

use bitvec::slice::BitSlice;

use crate::image::Rom;
use crate::microword;
use crate::program::{Address, Layout, Placement, Program, Table, Word};
use crate::source::{FileId, Sources, Span};

impl Program {
    pub(super) fn list_words(
        &self,
        sources: &Sources,
        placement: &Placement,
        rom: &Rom,
        out: &mut dyn Write,
    ) -> io::Result<()> {
        let mut lister =
            Lister { program: self, sources, names: self.names(), out, file: None, call: None };
        match &self.control {
            Some(control) => lister.table(control, placement)?,
            None => lister.store(placement, rom)?,
        }
        for table in &self.tables {
            writeln!(lister.out, "\n; ROM {}", table.name)?;
            lister.table(table, placement)?;
        }
        Ok(())
    }
}

struct Lister<'a> {
    program: &'a Program,
    sources: &'a Sources,
    names: Vec<String>,
    out: &'a mut dyn Write,
    /// The file and the use of a macro that the last word came from.
    file: Option<FileId>,
    call: Option<Span>,
}

/// A ROM, as far as its columns depend on it.
#[derive(Clone, Copy)]
struct Columns<'a> {
    layout: &'a Layout,
    address_digits: usize,
}

impl<'a> Columns<'a> {
    fn new(layout: &'a Layout, size: usize) -> Self {
        Self {
            layout,
            address_digits: size.next_power_of_two().ilog2().div_ceil(4).max(1) as usize,
        }
    }
}

impl Lister<'_> {
    fn store(&mut self, placement: &Placement, rom: &Rom) -> io::Result<()> {
        let program = self.program;
        let columns = Columns::new(&program.layout, program.store_size());
        writeln!(
            self.out,
            "; {} words of {} bits in a store of {}",
            program.words.len(),
            program.width(),
            program.store
        )?;
        for (id, word) in program.words().zip(&program.words) {
            let note =
                word.copy_of.map(|original| format!("a copy of {}", self.names[original.index()]));
            self.word(word, placement[id], rom.word(placement[id].0 as usize), note, columns)?;
        }

        let labels = program.words().flat_map(|word| {
            program.labels(word).iter().map(move |label| (label, placement[word].0))
        });
        let mut labels: Vec<_> = labels.collect();
        labels.sort();
        writeln!(self.out, "\n; labels")?;
        let digits = columns.address_digits;
        labels
            .into_iter()
            .try_for_each(|(label, address)| writeln!(self.out, "{address:0digits$X}  {label}"))
    }

    /// A word that stands at many addresses is listed once, at the first.
    fn table(&mut self, table: &Table, placement: &Placement) -> io::Result<()> {
        let layout = &table.layout;
        let used = table.cells.iter().flatten().count();
        writeln!(
            self.out,
            "; {} words of {} bits at {used} of {} addresses",
            table.entries.len(),
            layout.width,
            table.cells.len()
        )?;
        if layout.lanes.as_ref().is_some_and(|lanes| lanes.select.is_some()) {
            writeln!(self.out, "; the addresses are without the bits that select a lane")?;
        }

        let mut entries: Vec<_> = table.entries.iter().collect();
        entries.sort_by_key(|entry| entry.word.origin.call.unwrap_or(entry.word.origin.span));
        for entry in entries {
            let bits = layout.encode(&entry.word, placement).map_err(io::Error::other)?;
            let note = format!("at {}", layout.describe_address(entry.address, entry.varying));
            self.word(
                &entry.word,
                layout.pins(entry.address),
                &bits,
                Some(note),
                Columns::new(layout, table.cells.len()),
            )?;
        }
        Ok(())
    }

    fn word(
        &mut self,
        word: &Word,
        Address(address): Address,
        bits: &BitSlice,
        note: Option<String>,
        columns: Columns<'_>,
    ) -> io::Result<()> {
        let Self { sources, out, .. } = self;
        let Columns { layout, address_digits } = columns;
        let digits = bits.len().div_ceil(4);
        let indent = address_digits + 2 + digits;

        let call = word.origin.call;
        let place = call.unwrap_or(word.origin.span);
        let number = sources.line_number(place);
        if self.file.replace(place.file()) != Some(place.file()) {
            writeln!(out, "\n; {}", sources.name(place.file()))?;
        }
        // The words of a macro stand under its use, marked with `+`.
        if std::mem::replace(&mut self.call, call) != call && call.is_some() {
            writeln!(out, "{:indent$} {number:5}  {}", "", sources.line(place))?;
        }
        let mark = if call.is_some() { '+' } else { ' ' };
        let value = microword::to_number(bits);
        writeln!(
            out,
            "{address:0address_digits$X}  {value:0digits$X} {number:5}{mark} {}",
            sources.line(word.origin.span)
        )?;

        let is_news = |text: &String| {
            let is_written = call.is_none() && note.is_none() && sources.line(place).contains(text);
            !text.is_empty() && !is_written
        };
        let settings = Some(self.program.describe(word, layout, bits, &self.names)).filter(is_news);
        match note.into_iter().chain(settings).collect::<Vec<_>>().join(": ") {
            text if text.is_empty() => Ok(()),
            text => writeln!(out, "{:indent$}        ; {text}", ""),
        }
    }
}
