//! Matches rows to words by name. A row with no name is of the word after that of the row before.

use rustc_hash::FxHashMap;

use super::outline::Outline;
use super::rows::Row;
use crate::program::{Address, Placement, Program, WordId};
use crate::source::Diagnostic;

/// Looking for a near name takes a pass over the names, so only so many unknown ones get a suggestion.
const MOST_SUGGESTIONS: usize = 20;

pub(super) struct Named<'a> {
    program: &'a Program,
    names: Vec<String>,
    rows: &'a [Row],
    /// By row.
    words: Vec<Option<WordId>>,
    /// By word, its first row.
    firsts: Vec<Option<&'a Row>>,
}

pub(super) fn match_rows<'a>(rows: &'a [Row], program: &'a Program) -> Named<'a> {
    let names = program.names();
    let by_name: FxHashMap<&str, WordId> = all_names(program, &names).collect();

    let mut words = Vec::with_capacity(rows.len());
    let mut firsts = vec![None; names.len()];
    let mut next = Some(0);
    for row in rows {
        let is_unlabelled =
            |&place: &usize| program.words.get(place).is_some_and(|word| word.labels.is_empty());
        let word = match row.name() {
            "" => next.filter(is_unlabelled).map(WordId::new),
            name => by_name.get(name).copied(),
        };
        if let Some(word) = word {
            firsts[word.index()].get_or_insert(row);
        }
        next = word.map(|word| word.index() + 1);
        words.push(word);
    }
    Named { program, names, rows, words, firsts }
}

fn all_names<'a>(
    program: &'a Program,
    names: &'a [String],
) -> impl Iterator<Item = (&'a str, WordId)> {
    program.words().flat_map(|word| {
        let own = program.labels(word).iter().chain([&names[word.index()]]);
        own.map(move |name| (name.as_str(), word))
    })
}

impl Named<'_> {
    fn matches(&self) -> impl Iterator<Item = (&Row, Option<WordId>)> {
        self.rows.iter().zip(self.words.iter().copied())
    }

    /// An earlier row that gives the word of `row` another address.
    fn rival(&self, row: &Row, word: WordId) -> Option<&Row> {
        self.firsts[word.index()].filter(|first| first.address != row.address)
    }

    pub(super) fn addresses(&self) -> Vec<Option<Address>> {
        self.firsts.iter().map(|row| row.map(|row| row.address)).collect()
    }

    /// If each row has a word, and each word one address.
    pub(super) fn placement(&self) -> Option<Placement> {
        let is_clean =
            |(row, word): (_, Option<_>)| word.is_some_and(|word| self.rival(row, word).is_none());
        let addresses = self.addresses().into_iter().collect::<Option<_>>()?;
        self.matches().all(is_clean).then_some(Placement(addresses))
    }

    /// Whether each row names the word that has its place in the source, and was made by the same use.
    pub(super) fn agrees_in_order_and_uses(&self) -> bool {
        let makers = Outline::of_program(self.program).makers();
        self.matches().all(|(row, word)| {
            let place = word.map(WordId::index);
            row.order == place && place.is_some_and(|place| makers[place] == row.made_by)
        })
    }

    /// Why there is no [`placement`](Self::placement).
    pub(super) fn errors(&self) -> Vec<Diagnostic> {
        let mut errors = Vec::new();
        for (row, word) in self.matches() {
            match word {
                Some(word) => errors.extend(self.rival(row, word).map(|first| {
                    let message = format!("`{}` has two addresses", self.names[word.index()]);
                    Diagnostic::new(row.span, message).also(first.span, "the other is here")
                })),
                None if row.name().is_empty() => errors
                    .push(Diagnostic::new(row.span, "the program has no unlabelled word here")),
                None => {
                    let compared = if errors.len() < MOST_SUGGESTIONS { usize::MAX } else { 0 };
                    let known = all_names(self.program, &self.names).map(|(name, _)| name);
                    let known = known.take(compared);
                    errors.push(Diagnostic::unknown(row.span, "label", row.name(), known));
                }
            }
        }

        for word in self.program.words().filter(|word| self.firsts[word.index()].is_none()) {
            let message = format!("the map has no address for `{}`", self.names[word.index()]);
            errors.push(Diagnostic::new(self.program.words[word.index()].origin.span, message));
        }
        errors
    }
}
