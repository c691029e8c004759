//! The listing: each word's address and bits beside its source line, then the labels.

use std::io::{self, Write};

use crate::image::Rom;
use crate::microword;
use crate::program::{Placement, Program};
use crate::source::Sources;

impl Program {
    pub(super) fn list_words(
        &self,
        sources: &Sources,
        placement: &Placement,
        rom: &Rom,
        out: &mut dyn Write,
    ) -> io::Result<()> {
        let (address_digits, digits) =
            (self.address_mask().count_ones().div_ceil(4) as usize, rom.width().div_ceil(4));
        writeln!(
            out,
            "; {} words of {} bits in a store of {}",
            self.words.len(),
            self.width(),
            self.store
        )?;
        let (mut file, mut call) = (None, None);
        for (word, id) in self.words.iter().zip(self.words()) {
            let place = word.origin.call.unwrap_or(word.origin.span);
            if file.replace(place.file()) != Some(place.file()) {
                writeln!(out, "\n; {}", sources.name(place.file()))?;
            }
            // The words of a macro stand under its use, marked with `+`.
            if std::mem::replace(&mut call, word.origin.call) != call && call.is_some() {
                let indent = address_digits + 2 + digits;
                writeln!(
                    out,
                    "{:indent$} {:5}  {}",
                    "",
                    sources.line_number(place),
                    sources.line(place)
                )?;
            }
            let (address, mark) =
                (placement[id].0 as usize, if call.is_some() { '+' } else { ' ' });
            let (bits, number, line) = (
                microword::to_number(rom.word(address)),
                sources.line_number(place),
                sources.line(word.origin.span),
            );
            writeln!(out, "{address:0address_digits$X}  {bits:0digits$X} {number:5}{mark} {line}")?;
        }

        let mut labels: Vec<_> = self
            .words()
            .flat_map(|word| self.labels(word).iter().map(move |label| (label, placement[word].0)))
            .collect();
        labels.sort();
        writeln!(out, "\n; labels")?;
        labels
            .into_iter()
            .try_for_each(|(label, address)| writeln!(out, "{address:0address_digits$X}  {label}"))
    }
}
