//! A ROM whose source gives the addresses: a control ROM, a mapping PROM, a table of constants.

use super::address::Address;
use super::layout::Layout;
use super::rewiring::Rewiring;
use super::word::Word;

pub(crate) struct Table {
    pub(crate) name: String,
    pub(crate) layout: Layout,
    /// In source order.
    pub(crate) entries: Vec<Entry>,
    /// The entry at each address.
    pub(crate) cells: Vec<Option<EntryId>>,
    /// What the other addresses hold, if not all zeros.
    pub(crate) fill: Option<Word>,
    /// If the table has no words of its own, but those of the store in another form.
    pub(crate) rewiring: Option<Rewiring>,
}

/// A place in [`Table::entries`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct EntryId(pub(crate) u32);

/// A word of a table, which may stand at many addresses.
pub(crate) struct Entry {
    pub(crate) word: Word,
    /// The first of them.
    pub(crate) address: Address,
    /// The bits in which they differ.
    pub(crate) varying: u32,
}

impl Table {
    pub(crate) const DISPATCH: &str = "dispatch";

    /// A table with no words.
    pub(crate) fn new(name: &str, layout: Layout, size: usize) -> Self {
        let cells = vec![None; size];
        Self {
            name: name.to_owned(),
            layout,
            entries: Vec::new(),
            cells,
            fill: None,
            rewiring: None,
        }
    }

    /// A table of words with one address each. Its size is the power of two that holds them.
    pub(crate) fn of_words(name: &str, width: u32, words: Vec<(Address, Word)>) -> Self {
        let end = words.iter().map(|(address, _)| address.0 as usize + 1).fold(1, usize::max);
        let mut table = Self::new(name, Layout::bare(width), end.next_power_of_two());
        for (address, word) in words {
            table.cells[address.0 as usize] = Some(EntryId(table.entries.len() as u32));
            table.entries.push(Entry { word, address, varying: 0 });
        }
        table
    }

    /// Those of the entries, then the fill word.
    pub(crate) fn words(&self) -> impl Iterator<Item = &Word> {
        self.entries.iter().map(|entry| &entry.word).chain(&self.fill)
    }

    /// The words of a store of `size`, each at its address and rewired.
    pub(crate) fn rewired(name: &str, size: u32, rewiring: Rewiring) -> Self {
        let empty = Self::new(name, Layout::bare(rewiring.copies.len() as u32), size as usize);
        Self { rewiring: Some(rewiring), ..empty }
    }
}
