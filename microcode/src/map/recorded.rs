//! Matches a map that records the order of its words and the uses of macros.
//!
//! In each routine, the words outside uses are matched by their order. Uses are matched as a diff
//! matches lines (Heckel, 1978): first those whose text is unique, then their equal neighbours. A use
//! that is left takes the one of the same macro that stood in its place, whose arguments have changed.

use rustc_hash::FxHashMap;

use super::outline::{Outline, Use, Word};
use super::pairing::{Pairing, Routine};
use super::rows::{Row, split_distance};
use crate::program::LARGEST_STORE;

/// A row that has been deleted leaves a word with no address.
pub(super) fn outline(rows: &[Row]) -> Outline<'_> {
    let mut rows: Vec<(usize, &Row)> = rows
        .iter()
        .filter_map(|row| Some((row.order.filter(|&place| place < LARGEST_STORE as usize)?, row)))
        .collect();
    rows.sort_by_key(|&(place, _)| place);

    let mut words = vec![Word::default(); rows.last().map_or(0, |(place, _)| place + 1)];
    let mut uses: Vec<Use<'_>> = Vec::new();
    for (place, row) in rows {
        words[place].add_label(&row.label);
        words[place].address.get_or_insert(row.address);
        if let Some((label, distance)) = split_distance(&row.word).filter(|_| row.label.is_empty())
            && let Some(anchor) = place.checked_sub(distance).map(|anchor| &mut words[anchor])
            && anchor.address.is_none()
            && !anchor.has_label()
        {
            anchor.add_label(label);
        }

        let Some((text, distance)) = split_distance(&row.made_by) else { continue };
        let start = place.saturating_sub(distance);
        match uses.last_mut() {
            Some(last) if start < last.words.end => last.words.end = place + 1,
            _ => uses.push(Use { text, words: start..place + 1 }),
        }
    }
    Outline { words, uses }
}

pub(super) fn pair(old: &Outline<'_>, new: &Outline<'_>) -> Pairing {
    let labels = Pairing::by_labels(old, new);
    let before = Version::new(old, &labels.old_routines(old));
    let after = Version::new(new, &labels.new_routines(new));

    let mut words = Pairing::new(old.words.len(), new.words.len());
    for (routine, own) in &after.plain {
        if let Some(earlier) = before.plain.get(routine) {
            words.join_in_order(positions(old, earlier.clone()), positions(new, own.clone()));
        }
    }
    for (own, earlier) in new.uses.iter().zip(pair_uses(&before.uses, &after.uses).old_of) {
        if let Some(earlier) = earlier.map(|place| old.uses[place].words.clone()) {
            words.join_in_order(positions(old, earlier), positions(new, own.words.clone()));
        }
    }

    // A label keeps its address if what it named is gone.
    words.join_as(&labels);
    words
}

/// Where a word is among others: after which local label, and how far after it.
#[derive(Clone, Copy, Default, PartialEq, Eq, Hash)]
struct Position<'a> {
    family: Option<&'a str>,
    /// How many of that family came before.
    repeat: usize,
    distance: usize,
}

fn positions<'a>(
    outline: &Outline<'a>,
    words: impl IntoIterator<Item = usize>,
) -> impl Iterator<Item = (usize, Position<'a>)> {
    let mut counts = FxHashMap::default();
    let mut position = Position::default();
    words.into_iter().map(move |word| {
        if let family @ Some(_) = outline.words[word].family() {
            let repeat = *counts.entry(family).and_modify(|count| *count += 1).or_insert(0);
            position = Position { family, repeat, distance: 0 };
        }
        position.distance += 1;
        (word, position)
    })
}

/// Where a use stands: in which routine, and after how many of the words there that are in no use.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Site {
    routine: Routine,
    plain_words: usize,
}

struct Placed<'a> {
    text: &'a str,
    site: Site,
}

impl Placed<'_> {
    fn name(&self) -> &str {
        self.text.split('(').next().unwrap_or("")
    }
}

struct Version<'a> {
    /// The words that are in no use.
    plain: FxHashMap<Routine, Vec<usize>>,
    uses: Vec<Placed<'a>>,
}

impl<'a> Version<'a> {
    fn new(outline: &Outline<'a>, routines: &[Routine]) -> Self {
        let mut version = Self { plain: FxHashMap::default(), uses: Vec::new() };
        for (word, owner) in outline.owners().into_iter().enumerate() {
            let routine = routines[word];
            let plain = version.plain.entry(routine).or_default();
            match owner {
                None => plain.push(word),
                // A label in the middle of a use says more about it than the one before it.
                Some(own) if own.words.end == word + 1 => {
                    let site = Site { routine, plain_words: plain.len() };
                    version.uses.push(Placed { text: own.text, site });
                }
                Some(_) => {}
            }
        }
        version
    }
}

fn pair_uses(old: &[Placed<'_>], new: &[Placed<'_>]) -> Pairing {
    fn in_routine<'a>(uses: &[Placed<'a>]) -> impl Iterator<Item = (usize, (Routine, &'a str))> {
        uses.iter().map(|own| (own.site.routine, own.text)).enumerate()
    }
    fn anywhere<'a>(uses: &[Placed<'a>]) -> impl Iterator<Item = (usize, &'a str)> {
        uses.iter().map(|own| own.text).enumerate()
    }

    let mut uses = Pairing::new(old.len(), new.len());
    let neighbours = Neighbours::new(old, new);
    uses.join_unique(in_routine(old), in_routine(new));
    neighbours.spread(&mut uses, |was, is| old[was].text == new[is].text);
    uses.join_in_order(in_routine(old), in_routine(new));
    neighbours.spread(&mut uses, |was, is| old[was].name() == new[is].name());
    uses.join_unique(anywhere(old), anywhere(new));
    let relabelled = anywhere(new).filter(|&(place, _)| new[place].site.routine == Routine::Added);
    uses.join_in_order(anywhere(old), relabelled);
    uses
}

/// The old and the new uses at each site that both versions have.
struct Neighbours(Vec<[Vec<usize>; 2]>);

impl Neighbours {
    fn new(old: &[Placed<'_>], new: &[Placed<'_>]) -> Self {
        let mut by_site: FxHashMap<Site, [Vec<usize>; 2]> = FxHashMap::default();
        for (side, uses) in [old, new].into_iter().enumerate() {
            for (place, own) in uses.iter().enumerate() {
                by_site.entry(own.site).or_default()[side].push(place);
            }
        }
        Self(by_site.into_values().collect())
    }

    /// Joins uses that are `alike` and follow partners or the start of their site; then the same from
    /// the end.
    fn spread(&self, uses: &mut Pairing, alike: impl Fn(usize, usize) -> bool) {
        for [old, new] in &self.0 {
            let rank = |place: usize| old.binary_search(&place).ok();
            let mut visit = |expected: Option<usize>, own: usize| {
                if let Some(&earlier) = expected.and_then(|rank| old.get(rank))
                    && alike(earlier, own)
                {
                    uses.join(earlier, own);
                }
                uses.old_of[own].and_then(rank)
            };

            let mut expected = Some(0);
            for &own in new {
                expected = visit(expected, own).map(|rank| rank + 1);
            }
            expected = old.len().checked_sub(1);
            for &own in new.iter().rev() {
                expected = visit(expected, own).and_then(|rank| rank.checked_sub(1));
            }
        }
    }
}
