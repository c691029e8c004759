//! From a placed program to the contents of its ROMs.

use crate::image::Rom;
use crate::microword::{self, Microword};
use crate::program::{Address, Layout, Parity, Patch, Placement, Program, Table, Word};
use crate::source::Diagnostic;

impl Program {
    /// The ROM's contents under `placement`, which has passed [`check`](Self::check).
    pub fn encode(&self, placement: &Placement) -> Result<Rom, Diagnostic> {
        if self.layout.width == 0 {
            let error = Diagnostic::placeless(
                "the source defines no fields, so its words have no bits to write",
            );
            return Err(error.help("define them with `.field`; placing and checking need none"));
        }

        if let Some(control) = &self.control {
            return control.encode(self, placement);
        }

        let mut rom = blank(&self.layout, self.store_size(), self.fill.as_ref(), placement)?;
        for (word, id) in self.words.iter().zip(self.words()) {
            let address = placement[id].0 as usize;
            if address >= rom.size() {
                return Err(Diagnostic::new(
                    word.origin.span,
                    "this word's address is outside the store",
                ));
            }
            rom.set(address, &self.layout.encode(word, placement)?);
        }
        Ok(rom)
    }

    /// The dispatch ROM's contents under `placement`, if the program has one. Its size is the power
    /// of two that holds its words.
    pub fn encode_dispatch(&self, placement: &Placement) -> Result<Option<Rom>, Diagnostic> {
        self.dispatch().map(|table| table.encode(self, placement)).transpose()
    }

    /// The name and the contents of each further ROM, the dispatch ROM among them.
    pub fn encode_tables(&self, placement: &Placement) -> Result<Vec<(&str, Rom)>, Diagnostic> {
        self.tables.iter().map(|table| Ok((&*table.name, table.encode(self, placement)?))).collect()
    }
}

impl Table {
    fn encode(&self, program: &Program, placement: &Placement) -> Result<Rom, Diagnostic> {
        let words = self.entries.iter().map(|entry| self.layout.encode(&entry.word, placement));
        let words = words.collect::<Result<Vec<_>, _>>()?;

        let mut rom = blank(&self.layout, self.cells.len(), self.fill.as_ref(), placement)?;
        for (address, cell) in (0..).map(Address).zip(&self.cells) {
            if let Some(entry) = cell {
                rom.set(self.layout.pins(address).0 as usize, &words[entry.0 as usize]);
            }
        }

        if let Some(rewiring) = &self.rewiring {
            let store = program.encode(placement)?;
            for address in placement.0.iter().map(|address| address.0 as usize) {
                rom.set(address, &rewiring.apply(store.word(address)));
            }
        }
        Ok(rom)
    }
}

/// A ROM with no address in use.
fn blank(
    layout: &Layout,
    size: usize,
    fill: Option<&Word>,
    placement: &Placement,
) -> Result<Rom, Diagnostic> {
    let word = match fill {
        Some(fill) => layout.encode(fill, placement)?,
        None => layout.flip(microword::zeros(layout.width)),
    };
    Ok(Rom::filled(&word, size, layout.lanes.clone()))
}

impl Layout {
    /// The word as the ROM holds it.
    pub(crate) fn encode(
        &self,
        Word { content, .. }: &Word,
        placement: &Placement,
    ) -> Result<Microword, Diagnostic> {
        let mut word = content.bits.clone();
        for Patch { field, value, origin } in &content.patches {
            let value = value.evaluate_for(field, |&word| placement[word].0.into());
            microword::store(&value.map_err(|cause| origin.error(cause))?, &mut word[field.bits()]);
        }

        let mut word = self.flip(word);
        for &parity in &content.parities {
            match parity {
                Parity::Bit { bit, is_odd } => {
                    word.set(bit as usize, false);
                    let has_odd = word.count_ones() % 2 == 1;
                    word.set(bit as usize, has_odd != is_odd);
                }
                Parity::NoRoom(_) if word.count_ones() % 2 == 1 => {}
                Parity::NoRoom(span) => {
                    return Err(Diagnostic::new(span, "this word has no bit left for its parity"));
                }
            }
        }
        Ok(word)
    }
}
