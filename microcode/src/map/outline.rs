//! What a program and an old map both tell of a source: its words in order, their labels, and the uses
//! of macros that made them.

use std::ops::Range;

use crate::program::{Address, Program, Rule};

/// A map repeats a use's text for each of its words, so it is cut to this many characters.
const LONGEST_USE: usize = 200;

/// A label that a macro or a loop has made for one use: `spin@top.7`.
#[derive(Clone, Copy)]
pub(super) struct Local<'a> {
    /// `spin@top`, which stays the same from version to version.
    pub(super) family: &'a str,
    /// 7, which counts all uses so far, and so does not.
    pub(super) serial: u64,
}

impl<'a> Local<'a> {
    pub(super) fn parse(label: &'a str) -> Option<Self> {
        let (mut family, serial) = label.rsplit_once('.')?;
        // A loop in a macro numbers the label again.
        while let Some((rest, _)) = family.rsplit_once('.').filter(|(_, end)| is_number(end)) {
            family = rest;
        }
        let has_owner = family.find('@').is_some_and(|at| at > 0);
        Some(Self { family, serial: serial.parse().ok().filter(|_| has_owner)? })
    }
}

fn is_number(text: &str) -> bool {
    text.parse::<u64>().is_ok()
}

fn shortened(text: &str) -> &str {
    text.char_indices().nth(LONGEST_USE).map_or(text, |(end, _)| &text[..end])
}

/// Whether an edit elsewhere can change the name of a word of `program`.
pub(super) fn has_shifting_names(program: &Program) -> bool {
    let mut labels = program.words.iter().flat_map(|word| &word.labels);
    !program.uses.is_empty() || labels.any(|label| Local::parse(label).is_some())
}

#[derive(Clone, Default)]
pub(super) struct Word<'a> {
    /// The labels that stand in the source as they are.
    pub(super) written: Vec<&'a str>,
    /// The first of the others.
    pub(super) local: Option<Local<'a>>,
    /// Known of a map's word.
    pub(super) address: Option<Address>,
    /// Known of a program's word: it must be at the address after that of the word before.
    pub(super) is_tied: bool,
}

impl<'a> Word<'a> {
    pub(super) fn add_label(&mut self, label: &'a str) {
        match Local::parse(label) {
            Some(local) => _ = self.local.get_or_insert(local),
            None if label.is_empty() => {}
            None => self.written.push(label),
        }
    }

    pub(super) fn has_label(&self) -> bool {
        !self.written.is_empty() || self.local.is_some()
    }

    pub(super) fn family(&self) -> Option<&'a str> {
        self.local.map(|local| local.family)
    }
}

pub(super) struct Use<'a> {
    /// Such as `spin(10)`.
    pub(super) text: &'a str,
    /// Not empty.
    pub(super) words: Range<usize>,
}

pub(super) struct Outline<'a> {
    pub(super) words: Vec<Word<'a>>,
    /// In order, and apart.
    pub(super) uses: Vec<Use<'a>>,
}

impl<'a> Outline<'a> {
    pub(super) fn of_program(program: &'a Program) -> Self {
        let mut words = vec![Word::default(); program.words.len()];
        for (word, own) in words.iter_mut().zip(&program.words) {
            for label in &own.labels {
                word.add_label(label);
            }
        }

        for demand in &program.demands {
            if let Rule::Offset { word, base, offset: 1 } = demand.rule {
                words[word.index()].is_tied |= word.index() == base.index() + 1;
            }
        }

        let uses = program.uses.iter().filter(|own| !own.words.is_empty());
        let uses = uses.map(|own| Use { text: shortened(&own.text), words: own.words.clone() });
        Self { words, uses: uses.collect() }
    }

    /// By word, the use that made it.
    pub(super) fn owners(&self) -> Vec<Option<&Use<'a>>> {
        let mut owners = vec![None; self.words.len()];
        for own in &self.uses {
            owners[own.words.clone()].fill(Some(own));
        }
        owners
    }

    /// By word, its cell in the column `use`.
    pub(super) fn makers(&self) -> Vec<String> {
        let cell = |(place, owner): (usize, Option<&Use<'_>>)| {
            owner.map_or(String::new(), |own| format!("{}+{}", own.text, place - own.words.start))
        };
        self.owners().into_iter().enumerate().map(cell).collect()
    }
}
