//! A ROM whose source gives the addresses: a control ROM, a mapping PROM, a table of constants.

use super::address::Address;
use super::layout::Layout;
use super::rewiring::Rewiring;
use super::word::{Content, Word};

pub(crate) struct Table {
    pub(crate) name: String,
    pub(crate) layout: Layout,
    /// In source order.
    pub(crate) entries: Vec<Entry>,
    /// The entry at each address.
    pub(crate) cells: Vec<Option<EntryId>>,
    /// What the other addresses hold, if not all zeros.
    pub(crate) fill: Option<Content>,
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
}

impl Table {
    pub(crate) const DISPATCH: &str = "dispatch";

    /// A table of words with one address each. Its size is the power of two that holds them.
    pub(crate) fn of_words(name: &str, width: u32, words: Vec<(Address, Word)>) -> Self {
        let end = words.iter().map(|(address, _)| address.0 as usize + 1).fold(1, usize::max);
        let mut cells = vec![None; end.next_power_of_two()];
        let mut entries = Vec::new();
        for (address, word) in words {
            cells[address.0 as usize] = Some(EntryId(entries.len() as u32));
            entries.push(Entry { word, address });
        }
        let layout = Layout::bare(width);
        Self { name: name.to_owned(), layout, entries, cells, fill: None, rewiring: None }
    }

    /// The words of a store of `size`, each at its address and rewired.
    pub(crate) fn rewired(name: &str, size: u32, rewiring: Rewiring) -> Self {
        let empty = Self::of_words(name, rewiring.copies.len() as u32, Vec::new());
        Self { cells: vec![None; size as usize], rewiring: Some(rewiring), ..empty }
    }
}
