//! What is known of a program's ROMs before its words have addresses.

use crate::program::{Lanes, Layout, Program};

/// The shape of a ROM.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Outline<'a> {
    /// The name of a further ROM; the main one has none.
    pub name: Option<&'a str>,
    /// The bits of a word.
    pub width: usize,
    /// The number of addresses.
    pub size: usize,
    /// The lanes that the source declares.
    pub lanes: Option<&'a Lanes>,
}

impl<'a> Outline<'a> {
    fn new(name: Option<&'a str>, layout: &'a Layout, size: usize) -> Self {
        Self { name, width: layout.width as usize, size, lanes: layout.lanes.as_ref() }
    }
}

impl Program {
    /// The main ROM, then the further ones in the order of [`encode_tables`](Self::encode_tables).
    /// The main one is left out if it has no fields and no words, and there are others.
    pub fn outlines(&self) -> Vec<Outline<'_>> {
        let mut outlines = Vec::new();
        if self.width() > 0 || !self.words.is_empty() || self.tables.is_empty() {
            outlines.push(Outline::new(None, &self.layout, self.store_size()));
        }
        for table in &self.tables {
            outlines.push(Outline::new(Some(&table.name), &table.layout, table.cells.len()));
        }
        outlines
    }
}
