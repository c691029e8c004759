//! The outline of a map that has only names. A chain is a labelled word and the unlabelled ones after
//! it; the names tell the order within it, however the rows are sorted.

use rustc_hash::FxHashMap;

use crate::map::outline::{Local, Outline, Word};
use crate::map::rows::{Row, split_distance};
use crate::program::LARGEST_STORE;

/// What the names before the first label count from.
const START: &str = "(start)";

/// Each row, with the head of its chain and its distance from it.
fn links(rows: &[Row]) -> impl Iterator<Item = (&Row, &str, usize)> {
    let mut head = START;
    let mut next: usize = 0;
    let mut last: Option<&Row> = None;
    rows.iter().map(move |row| {
        let is_further_label =
            last.is_some_and(|last| !last.label.is_empty() && last.address == row.address);
        let distance;
        (head, distance) = match (&*row.label, &*row.word) {
            ("", "") => (head, next),
            ("", word) => split_distance(word).unwrap_or((word, 0)),
            (_, "") if is_further_label => (head, 0),
            (name, "") | (_, name) => (name, 0),
        };
        next = distance.saturating_add(1);
        last = Some(row);
        (row, head, distance)
    })
}

/// The chains stand as their first rows do. A row that has been deleted leaves a word with no address.
pub(in crate::map) fn outline(rows: &[Row]) -> Outline<'_> {
    let mut places = FxHashMap::from_iter([(START, 0)]);
    let mut chains: Vec<(&str, Vec<Word<'_>>)> = vec![(START, Vec::new())];
    let mut room = LARGEST_STORE as usize;
    for (row, head, distance) in links(rows) {
        let place = *places.entry(head).or_insert(chains.len());
        if place == chains.len() {
            chains.push((head, Vec::new()));
        }

        let words = &mut chains[place].1;
        let missing = distance.saturating_add(1).saturating_sub(words.len());
        if missing <= room {
            room -= missing;
            words.resize(words.len() + missing, Word::default());
            words[distance].add_label(&row.label);
            words[distance].address.get_or_insert(row.address);
        }
    }

    for (head, words) in &mut chains[1..] {
        if let Some(first) = words.first_mut().filter(|first| !first.has_label()) {
            first.add_label(head);
        }
    }
    Outline { words: chains.into_iter().flat_map(|(_, words)| words).collect(), uses: Vec::new() }
}

/// Whether the rows may be as they were written: the chains whole, the serials of a family rising, and
/// the labels not in the order of the alphabet or against it.
pub(super) fn may_be_in_source_order(rows: &[Row]) -> bool {
    let mut serials = FxHashMap::default();
    let mut initials = Vec::new();
    let mut written = 0;
    let mut last = None;
    for (_, head, distance) in links(rows) {
        if distance > 0 && last != Some((head, distance - 1)) {
            return false;
        }
        if distance == 0 && last != Some((head, 0)) {
            let rises = |own: Local<'_>, before: Option<u64>| before < Some(own.serial);
            let local = Local::parse(head);
            if local.is_some_and(|own| !rises(own, serials.insert(own.family, own.serial))) {
                return false;
            }
            written += usize::from(local.is_none());
            let initial =
                head.chars().find(|sign| sign.is_alphanumeric()).filter(|_| head != START);
            initials.extend(initial.map(|sign| sign.to_ascii_lowercase()));
        }
        last = Some((head, distance));
    }

    // One label, and one family after it, stand the same way in the source and in the alphabet.
    let starts_written = rows.first().is_some_and(|row| Local::parse(row.name()).is_none());
    let has_choice = serials.len() + written > 1 + usize::from(starts_written);
    !(has_choice && (initials.is_sorted() || initials.iter().rev().is_sorted()))
}
