//! What a count has found, and the words to say it in.

use std::ops::Range;

use crate::program::{Address, WordId};

/// More words than there is room for.
pub(in crate::place) struct Crowd {
    pub(in crate::place) sentence: String,
    /// The words that were counted, unless they are all.
    pub(in crate::place) words: Vec<WordId>,
    pub(in crate::place) is_whole_store: bool,
}

impl Crowd {
    pub(super) fn new(words: Vec<WordId>, sentence: String) -> Self {
        Self { sentence, words, is_whole_store: false }
    }
}

/// Such as `1 page` or `8 pages`.
pub(super) fn counted(count: usize, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}

/// A small number as a word.
pub(super) fn spelt(number: usize) -> String {
    const NAMES: [&str; 10] =
        ["none", "one", "two", "three", "four", "five", "six", "seven", "eight", "nine"];
    NAMES.get(number).map_or_else(|| number.to_string(), |&name| name.to_owned())
}

/// Such as `$40 to $7F`.
pub(super) fn from_to(addresses: &Range<u32>) -> String {
    format!("{} to {}", Address(addresses.start), Address(addresses.end - 1))
}
