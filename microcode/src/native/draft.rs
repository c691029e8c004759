//! What the source has said so far, with its names not resolved yet.

use std::rc::Rc;

use num_bigint::BigInt;
use rustc_hash::FxHashMap;

use super::formula::{Constant, Constants, Formula};
use super::token::Token;
use super::word::WordDraft;
use crate::microword::Field;
use crate::number::parse_number;
use crate::options::ReadOptions;
use crate::program::{LARGEST_STORE, MacroUse, Origin, Parity, WordId};
use crate::source::{Diagnostic, Span};

/// A source with more words is refused before it can fill the memory. Up to here, it gets the count.
const MOST_WORDS: usize = 2 * LARGEST_STORE as usize;

pub(super) struct FieldDraft {
    pub(super) field: Field,
    pub(super) span: Span,
    pub(super) default: Option<Formula>,
    pub(super) values: FxHashMap<Rc<str>, (BigInt, Span)>,
}

/// The masks of a branch.
#[derive(Clone, Copy)]
pub(super) struct Masks {
    pub(super) condition: u32,
    pub(super) shared: u32,
}

/// The masks in force at a word. A branch's are missing until the source sets them.
#[derive(Clone, Copy, Default)]
pub(super) struct Modes {
    pub(super) branches: [Option<Masks>; 4],
    pub(super) jump_shared: u32,
}

/// A placement directive.
pub(super) enum Pending {
    Bits { label: Token, mask: u32, value: u32 },
    Same { labels: [Token; 2], mask: u32 },
    Offset { label: Token, base: Token, offset: i64 },
    Reserve { low: u32, high: u32 },
}

/// A setting that a source may make once, and where it did.
pub(super) struct Once<T>(pub(super) Option<(T, Span)>);

impl<T> Default for Once<T> {
    fn default() -> Self {
        Self(None)
    }
}

impl<T> Once<T> {
    pub(super) fn set(&mut self, value: T, span: Span, what: &str) -> Result<(), Diagnostic> {
        match self.0.replace((value, span)) {
            Some((_, first)) => Err(Diagnostic::new(span, format!("{what} is set twice"))
                .also(first, "the first is here")),
            None => Ok(()),
        }
    }

    pub(super) fn get(&self) -> Option<&T> {
        self.0.as_ref().map(|(value, _)| value)
    }
}

#[derive(Default)]
pub(super) struct Draft {
    pub(super) constants: Constants,
    pub(super) store: Once<u32>,
    pub(super) width: Once<u32>,
    pub(super) fields: Vec<FieldDraft>,
    pub(super) field_places: FxHashMap<Rc<str>, usize>,
    /// The place of the next-address field.
    pub(super) next_field: Once<usize>,
    /// The place of the kind field, and its code for each sequencing.
    pub(super) kind_field: Once<(usize, [Option<BigInt>; 8])>,
    pub(super) parity: Once<(usize, Parity)>,
    pub(super) fill: Once<WordDraft>,
    pub(super) modes: Modes,
    /// The first masks that the source gives each branch. They hold from its start.
    pub(super) first_branches: [Option<Masks>; 4],
    pub(super) labels: FxHashMap<Rc<str>, (WordId, Span)>,
    /// Every label, in source order.
    pub(super) label_order: Vec<Rc<str>>,
    pub(super) words: Vec<(WordDraft, Modes)>,
    pub(super) uses: Vec<MacroUse>,
    /// Each with the number of words before it.
    pub(super) pending: Vec<(usize, Origin, Pending)>,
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

    /// Gives the next word a label.
    pub(super) fn label(&mut self, label: &Token) -> Result<(), Diagnostic> {
        self.label_order.push(Rc::clone(&label.text));
        match self
            .labels
            .insert(Rc::clone(&label.text), (WordId::new(self.words.len()), label.span))
        {
            Some((_, first)) => Err(label
                .error(format!("duplicate label `{}`", label.text))
                .also(first, "the first is here")),
            None => Ok(()),
        }
    }

    pub(super) fn add_word(&mut self, word: WordDraft) -> Result<(), Diagnostic> {
        if self.words.len() == MOST_WORDS {
            return Err(Diagnostic::new(
                word.origin.span,
                format!(
                    "the program has over {MOST_WORDS} words; the largest store has {LARGEST_STORE}"
                ),
            ));
        }
        self.words.push((word, self.modes));
        Ok(())
    }

    pub(super) fn set_fill(&mut self, word: WordDraft) -> Result<(), Diagnostic> {
        let span = word.origin.span;
        self.fill.set(word, span, "the fill word")
    }

    /// The place of the field that `name` names.
    pub(super) fn field(&self, name: &Token) -> Result<usize, Diagnostic> {
        let known = self.field_places.keys().map(|name| &**name);
        self.field_places
            .get(&name.text)
            .copied()
            .ok_or_else(|| Diagnostic::unknown(name.span, "field", &name.text, known))
    }

    /// The word that `label` names.
    pub(super) fn word(&self, label: &Token) -> Result<WordId, Diagnostic> {
        let unknown = || {
            Diagnostic::unknown(
                label.span,
                "label",
                &label.text,
                self.labels.keys().map(|name| &**name),
            )
        };
        self.labels.get(&label.text).map(|&(word, _)| word).ok_or_else(unknown)
    }
}
