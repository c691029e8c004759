//! A microprogram, whatever its dialect: words, and what the source demands of their addresses.
//!
//! This is the data that the readers make and that all else uses. It knows neither.

mod address;
mod flow;
mod layout;
mod rewiring;
mod rule;
mod table;
mod word;

use std::ops::Range;

pub use address::{Address, Placement, WordId};
pub(crate) use address::{LARGEST_STORE, count_within};
pub(crate) use flow::{Exit, Flow, Keyword, KeywordId, Sequencer};
pub(crate) use layout::{Check, FieldId, Layout, NamedField, Probe, Test};
pub use layout::{LaneOrder, Lanes};
pub(crate) use rewiring::{CheckBit, Rewiring};
pub(crate) use rule::{Claim, Demand, Region, Rule};
pub(crate) use table::{Entry, EntryId, Table};
pub(crate) use word::{Content, Parity, Patch, Word};

pub(crate) use crate::source::Origin;
use crate::source::{Diagnostic, Span};

/// The form of a program's listing.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub(crate) enum ListingStyle {
    /// A line for each word, in hex.
    #[default]
    Words,
    /// Every source line, with the words in octal in the margin, as DEC printed it.
    Margin,
}

/// A use of a macro of lines that stands in a source file, not in another macro.
pub(crate) struct MacroUse {
    /// Such as `spin(10)`.
    pub(crate) text: String,
    /// The places of the words that it made.
    pub(crate) words: Range<usize>,
}

/// What the author might change, if one of these lines is part of a conflict.
pub(crate) struct Advice {
    pub(crate) lines: Vec<Span>,
    pub(crate) text: String,
}

/// A microprogram that is ready to place.
pub struct Program {
    pub(crate) store: u32,
    pub(crate) layout: Layout,
    pub(crate) words: Vec<Word>,
    pub(crate) demands: Vec<Demand>,
    /// Demands that matter only under one reading of a sequencer that the source does not declare.
    /// A placement meets them if it can.
    pub(crate) precautions: Vec<Demand>,
    pub(crate) advice: Vec<Advice>,
    /// What the unused addresses hold, if not all zeros.
    pub(crate) fill: Option<Word>,
    /// What to say if the ROM is written with those zeros.
    pub(crate) fill_warning: Option<Diagnostic>,
    /// The main ROM, if the source gives its addresses. There are no words to place then.
    pub(crate) control: Option<Table>,
    pub(crate) sequencer: Sequencer,
    /// The order in which the dialect's own assembler places all words; empty if there is none.
    pub(crate) claims: Vec<Claim>,
    /// The further ROMs, whose words may name those of the store.
    pub(crate) tables: Vec<Table>,
    pub(crate) uses: Vec<MacroUse>,
    pub(crate) listing: ListingStyle,
}

impl Program {
    /// A program of these words and demands, and nothing else.
    pub(crate) fn new(store: u32, width: u32, words: Vec<Word>, demands: Vec<Demand>) -> Self {
        Self {
            store,
            layout: Layout::bare(width),
            words,
            demands,
            precautions: Vec::new(),
            advice: Vec::new(),
            fill: None,
            fill_warning: None,
            control: None,
            sequencer: Sequencer::default(),
            claims: Vec::new(),
            tables: Vec::new(),
            uses: Vec::new(),
            listing: ListingStyle::default(),
        }
    }

    /// A program whose main ROM is `control`.
    pub(crate) fn addressed(control: Table) -> Self {
        let empty =
            Self::new(control.cells.len() as u32, control.layout.width, Vec::new(), Vec::new());
        let layout = Layout { lanes: control.layout.lanes.clone(), ..empty.layout };
        Self { control: Some(control), layout, ..empty }
    }

    /// Whether the source gives the main ROM's addresses by fields, so that no word is placed.
    pub fn is_addressed(&self) -> bool {
        self.control.is_some()
    }

    /// A warning for whoever writes the ROM and does not [fill](crate::Rom::fill) it.
    pub fn fill_warning(&self) -> Option<&Diagnostic> {
        self.fill_warning.as_ref()
    }

    /// The main ROM if it is a table, and the further ones.
    pub(crate) fn all_tables(&self) -> impl Iterator<Item = &Table> {
        self.control.iter().chain(&self.tables)
    }

    /// The words to place, then the fill word, then those of the tables.
    pub(crate) fn all_words(&self) -> impl Iterator<Item = &Word> {
        self.words.iter().chain(&self.fill).chain(self.all_tables().flat_map(Table::words))
    }

    /// The ROM that is named `dispatch`, as that of a DEC source is.
    pub(crate) fn dispatch(&self) -> Option<&Table> {
        self.tables.iter().find(|table| table.name == Table::DISPATCH)
    }

    /// The bits of a word of the dispatch ROM, if the program has one.
    pub fn dispatch_width(&self) -> Option<usize> {
        self.dispatch().map(|table| table.layout.width as usize)
    }

    /// The number of addresses in the store.
    pub fn store_size(&self) -> usize {
        self.store as usize
    }

    /// The bits of a word; 0 if the source defines no fields.
    pub fn width(&self) -> usize {
        self.layout.width as usize
    }

    /// The words, in source order.
    pub fn words(&self) -> impl ExactSizeIterator<Item = WordId> + Clone + use<> {
        (0..self.words.len()).map(WordId::new)
    }

    /// A word's labels.
    pub fn labels(&self, word: WordId) -> &[String] {
        &self.words[word.index()].labels
    }

    /// A name for every word: its first label, or else its distance from the last label before it,
    /// as in `fetch+2`. Before any label, that is `(start)+0`.
    pub fn names(&self) -> Vec<String> {
        let mut anchor = ("(start)", 0);
        let names = self.words.iter().enumerate().map(|(index, word)| match word.labels.first() {
            Some(label) => {
                anchor = (label, index);
                label.clone()
            }
            None => format!("{}+{}", anchor.0, index - anchor.1),
        });
        names.collect()
    }

    /// Which addresses `demands` keep empty.
    pub(crate) fn reserved<'a>(&self, demands: impl IntoIterator<Item = &'a Demand>) -> Vec<bool> {
        let mut reserved = vec![false; self.store_size()];
        for demand in demands {
            if let Rule::Reserve(range) = &demand.rule {
                let addresses = reserved.iter_mut().take((*range.end() as usize).saturating_add(1));
                addresses.skip(*range.start() as usize).for_each(|is_reserved| *is_reserved = true);
            }
        }
        reserved
    }

    /// The bits that an address can have.
    pub(crate) fn address_mask(&self) -> u32 {
        self.store.next_power_of_two() - 1
    }
}
