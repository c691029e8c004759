//! What the source has said so far, with its names not resolved yet.

use rustc_hash::FxHashMap;

use super::format::{Counting, FieldDraft, Format};
use super::formula::{Constant, Constants};
use super::head::{Head, Role};
use super::once::Once;
use super::sequencer::{Modes, SequencerDraft};
use super::setting::{Successor, WordDraft};
use super::text::Text;
use super::token::Token;
use crate::number::parse_number;
use crate::options::ReadOptions;
use crate::program::{KeywordId, LARGEST_STORE, MacroUse, Origin, WordId};
use crate::source::{Diagnostic, Span};

/// A source with more words and rows is refused before it can fill the memory. Up to here, it gets
/// the count.
pub(super) const MOST_WORDS: usize = 2 * LARGEST_STORE as usize;

/// A placement directive.
pub(super) enum Pending {
    Bits { label: Token, mask: u32, value: u32 },
    Same { labels: [Token; 2], mask: u32 },
    Offset { label: Token, base: Token, offset: i64 },
    Reserve { low: u32, high: u32 },
}

impl Pending {
    fn labels(&self) -> impl Iterator<Item = &Token> {
        match self {
            Self::Bits { label, .. } => [Some(label), None],
            Self::Same { labels: [a, b], .. } | Self::Offset { label: a, base: b, .. } => {
                [Some(a), Some(b)]
            }
            Self::Reserve { .. } => [None, None],
        }
        .into_iter()
        .flatten()
    }
}

/// Rows that take one step after the other.
pub(super) struct Routine {
    pub(super) head: Head,
    pub(super) rows: Vec<WordDraft>,
}

#[derive(Default)]
pub(super) struct RomDraft {
    pub(super) format: Format,
    pub(super) fill: Once<WordDraft>,
    pub(super) routines: Vec<Routine>,
}

impl RomDraft {
    /// Gives a ROM that declares no address field one that is the whole address.
    pub(super) fn settle_address(&mut self, span: Span) -> Result<(), Diagnostic> {
        if !self.format.address.all().is_empty() {
            return Ok(());
        }
        let whole =
            FieldDraft::new(&Token::from_name("address", span), LARGEST_STORE.ilog2() - 1, 0);
        let whole = self.format.address.push(whole);
        self.format.counting.set(Counting::Whole(whole), span, "the step")
    }
}

#[derive(Default)]
pub(super) struct Draft {
    pub(super) constants: Constants,
    pub(super) main: RomDraft,
    /// The further ROMs, each with its name.
    pub(super) others: Vec<(Token, RomDraft)>,
    /// Whether the last of those is being read.
    pub(super) is_in_other: bool,
    pub(super) sequencer: SequencerDraft,
    pub(super) labels: FxHashMap<Text, (WordId, Span)>,
    /// Every label, in source order.
    pub(super) label_order: Vec<Text>,
    /// The words that are to be placed.
    pub(super) words: Vec<(WordDraft, Modes)>,
    rows: usize,
    pub(super) uses: Vec<MacroUse>,
    /// Each with the number of words before it.
    pub(super) pending: Vec<(usize, Origin, Pending)>,
    pub(super) reset: Once<Token>,
    /// The labels that the machine reaches in ways that the source does not show.
    pub(super) entries: Vec<Token>,
}

impl Draft {
    pub(super) fn new(options: &ReadOptions) -> Result<Self, Diagnostic> {
        let mut draft = Self::default();
        for (name, text) in &options.defines {
            let value = parse_number(text).ok_or_else(|| {
                Diagnostic::placeless(format!(
                    "`{name}` is defined as `{text}`, which is not a number"
                ))
            })?;
            draft.constants.0.insert(name.clone(), (Constant::new(value), None));
        }
        Ok(draft)
    }

    /// The ROM that is being read.
    pub(super) fn rom(&self) -> &RomDraft {
        self.others.last().filter(|_| self.is_in_other).map_or(&self.main, |(_, rom)| rom)
    }

    pub(super) fn rom_mut(&mut self) -> &mut RomDraft {
        self.others.last_mut().filter(|_| self.is_in_other).map_or(&mut self.main, |(_, rom)| rom)
    }

    /// Whether the main ROM has rows at given addresses, and no words to place.
    pub(super) fn is_addressed(&self) -> bool {
        !self.main.format.address.all().is_empty()
    }

    /// Whether the ROM that is being read is one of rows.
    pub(super) fn is_in_table(&self) -> bool {
        self.is_in_other || self.is_addressed()
    }

    /// Gives the next word a label.
    pub(super) fn label(&mut self, label: &Token) -> Result<(), Diagnostic> {
        if let Some(&(_, first)) = self.labels.get(&label.text) {
            let error = label.error(format!("duplicate label `{}`", label.text));
            return Err(error.also(first, "the first is here"));
        }
        self.label_order.push(label.text.clone());
        self.labels.insert(label.text.clone(), (WordId::new(self.words.len()), label.span));
        Ok(())
    }

    pub(super) fn add_routine(&mut self, head: Head) -> Result<(), Diagnostic> {
        self.make_room(head.span)?;
        self.rows += 1;
        self.rom_mut().routines.push(Routine { head, rows: Vec::new() });
        Ok(())
    }

    /// Adds a word to place, or a row of the last routine. Rows before any head are for every address.
    pub(super) fn add_word(&mut self, word: WordDraft) -> Result<(), Diagnostic> {
        self.make_room(word.origin.span)?;
        if !self.is_in_table() {
            let modes = self.sequencer.modes(Self::keyword(&word));
            self.words.push((word, modes));
            return Ok(());
        }

        self.rows += 1;
        let routines = &mut self.rom_mut().routines;
        match routines.last_mut() {
            Some(routine) => routine.rows.push(word),
            None => routines
                .push(Routine { head: Head::new(Role::Plain, word.origin.span), rows: vec![word] }),
        }
        Ok(())
    }

    fn make_room(&self, span: Span) -> Result<(), Diagnostic> {
        if self.words.len() + self.rows < MOST_WORDS {
            return Ok(());
        }
        let message = format!(
            "the program has over {MOST_WORDS} words; the largest store has {LARGEST_STORE}"
        );
        Err(Diagnostic::new(span, message))
    }

    /// A word with no sequencing has NEXT.
    pub(super) fn keyword(word: &WordDraft) -> KeywordId {
        match word.successor {
            Some(Successor::Keyword { keyword, .. }) => keyword,
            Some(Successor::Unread) => SequencerDraft::RETURN,
            None => SequencerDraft::NEXT,
        }
    }

    pub(super) fn find_word(&self, label: &str) -> Option<WordId> {
        self.labels.get(label).map(|&(word, _)| word)
    }

    /// The words that the placement directives name.
    pub(super) fn pinned_words(&self) -> impl Iterator<Item = WordId> {
        let labels = self.pending.iter().flat_map(|(.., pending)| pending.labels());
        labels.filter_map(|label| self.find_word(&label.text))
    }

    pub(super) fn label_names(&self) -> impl Iterator<Item = &str> {
        self.label_order.iter().map(|name| &**name)
    }

    /// The word that `label` must name.
    pub(super) fn word(&self, label: &Token) -> Result<WordId, Diagnostic> {
        let unknown = || Diagnostic::unknown(label.span, "label", &label.text, self.label_names());
        self.find_word(&label.text).ok_or_else(unknown)
    }
}
