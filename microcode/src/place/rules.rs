//! The demands, taken apart into the few kinds of rule that placement knows.

use std::ops::Range;

use petgraph::unionfind::UnionFind;
use rustc_hash::FxHashMap;

use super::bitmap::Bitmap;
use crate::program::{Address, Demand, Program, Region, Rule, WordId, count_within};

/// `word & mask = value`.
#[derive(Clone, Copy)]
pub(super) struct Bits {
    pub(super) word: WordId,
    pub(super) mask: u32,
    pub(super) value: u32,
}

/// Two words agree in the bits of `mask`.
#[derive(Clone, Copy)]
pub(super) struct Tie {
    pub(super) words: [WordId; 2],
    pub(super) mask: u32,
}

/// `word = base + distance`.
#[derive(Clone, Copy)]
pub(super) struct Offset {
    pub(super) word: WordId,
    pub(super) base: WordId,
    pub(super) distance: i64,
}

/// What becomes of a word when a problem is [narrowed](Rules::narrowed).
#[derive(Clone, Copy)]
pub(super) enum Fate {
    Open,
    Settled(Address),
    Ignored,
}

/// A whole problem of placement.
pub(super) struct Rules {
    pub(super) store: u32,
    pub(super) words: usize,
    /// The addresses that are not reserved.
    pub(super) open: Bitmap,
    pub(super) bits: Vec<Bits>,
    pub(super) ties: Vec<Tie>,
    pub(super) offsets: Vec<Offset>,
    pub(super) regions: Vec<(WordId, Region)>,
}

impl Rules {
    fn none(store: u32, words: usize, open: Bitmap) -> Self {
        Self {
            store,
            words,
            open,
            bits: Vec::new(),
            ties: Vec::new(),
            offsets: Vec::new(),
            regions: Vec::new(),
        }
    }

    /// All words of `program`, under `demands`.
    pub(super) fn new(program: &Program, demands: &[&Demand]) -> Self {
        let mut rules = Self::none(program.store, program.words.len(), open(program, demands));
        for demand in demands {
            rules.add(&demand.rule, |word| word);
        }
        rules
    }

    /// Only the words that `demands` name, numbered anew.
    pub(super) fn named_by(program: &Program, demands: &[&Demand]) -> Self {
        let mut rules = Self::none(program.store, 0, open(program, demands));
        let mut numbers = FxHashMap::default();
        for demand in demands {
            rules.add(&demand.rule, |word| {
                let next = WordId::new(numbers.len());
                *numbers.entry(word).or_insert(next)
            });
        }
        Self { words: numbers.len(), ..rules }
    }

    fn add(&mut self, rule: &Rule, mut number: impl FnMut(WordId) -> WordId) {
        match *rule {
            Rule::Bits { word, mask, value } => {
                self.bits.push(Bits { word: number(word), mask, value })
            }
            Rule::Same { words, mask } => self.tie(words.map(number), mask),
            Rule::Offset { word, base, offset } => self.offsets.push(Offset {
                word: number(word),
                base: number(base),
                distance: offset,
            }),
            Rule::Branch { from, ref targets, condition, shared } => {
                let from = number(from);
                let base = number(targets[0]);
                self.bits.push(Bits { word: base, mask: condition, value: 0 });
                self.tie([from, base], shared);

                let ways = targets.iter().zip(count_within(condition));
                for (place, (&target, way)) in ways.enumerate().skip(1) {
                    let word = number(target);
                    self.offsets.push(Offset { word, base, distance: way.into() });

                    // The last target's tie is implied, but tells that the page holds them all.
                    if way & shared != 0 || place + 1 == targets.len() {
                        self.tie([from, word], shared);
                    }
                }
            }
            Rule::Within { word, ref region } => self.regions.push((number(word), region.clone())),
            Rule::Reserve(_) => {}
        }
    }

    fn tie(&mut self, words: [WordId; 2], mask: u32) {
        let mask = mask & self.address_mask();
        if words[0] != words[1] && mask != 0 {
            self.ties.push(Tie { words, mask });
        }
    }

    /// The bits that an address can have.
    pub(super) fn address_mask(&self) -> u32 {
        self.store.next_power_of_two() - 1
    }

    /// The problem of the open words, numbered anew in the same order. The words of a group have
    /// the same kind of fate, and the settled ones keep the rules among themselves.
    pub(super) fn narrowed(&self, fates: &[Fate]) -> Self {
        let mut rest = Self::none(self.store, 0, self.open.clone());
        let mut numbers = vec![None; self.words];
        for (number, fate) in numbers.iter_mut().zip(fates) {
            match fate {
                Fate::Open => {
                    *number = Some(WordId::new(rest.words));
                    rest.words += 1;
                }
                Fate::Settled(address) => rest.open.remove(address.0),
                Fate::Ignored => {}
            }
        }
        let number = |word: WordId| numbers[word.index()];

        let bits =
            self.bits.iter().filter_map(|bits| Some(Bits { word: number(bits.word)?, ..*bits }));
        rest.bits.extend(bits);
        rest.offsets.extend(self.offsets.iter().filter_map(|offset| {
            Some(Offset { word: number(offset.word)?, base: number(offset.base)?, ..*offset })
        }));
        let regions = self.regions.iter();
        rest.regions
            .extend(regions.filter_map(|(word, region)| Some((number(*word)?, region.clone()))));

        for &Tie { words: [a, b], mask } in &self.ties {
            match (number(a), number(b), fates[a.index()], fates[b.index()]) {
                (Some(a), Some(b), ..) => rest.ties.push(Tie { words: [a, b], mask }),
                (Some(word), _, _, Fate::Settled(address))
                | (_, Some(word), Fate::Settled(address), _) => {
                    rest.bits.push(Bits { word, mask, value: address.0 & mask })
                }
                _ => {}
            }
        }
        rest
    }

    /// For each word, one that stands for all those that offsets and ties link it to.
    pub(super) fn clusters(&self) -> Vec<usize> {
        let mut clusters = UnionFind::new(self.words);
        for offset in &self.offsets {
            clusters.union(offset.word.index(), offset.base.index());
        }
        for Tie { words: [a, b], .. } in &self.ties {
            clusters.union(a.index(), b.index());
        }
        clusters.into_labeling()
    }

    /// Each region that some words are held in, with those words.
    pub(super) fn words_by_region(&self) -> Vec<(Vec<Range<u32>>, Vec<WordId>)> {
        let mut places = FxHashMap::default();
        let mut all = Vec::new();
        for (word, region) in &self.regions {
            let place = *places.entry(region.as_ptr()).or_insert_with(|| {
                all.push((ranges_of(region, self.store), Vec::new()));
                all.len() - 1
            });
            all[place].1.push(*word);
        }
        all
    }

    /// Gives each word that has no address the lowest one that is left. The count has shown that
    /// there is room. If there were none, the check would say so.
    pub(super) fn complete(&self, addresses: &[Option<Address>]) -> Vec<Address> {
        let mut left = self.open.clone();
        for address in addresses.iter().flatten() {
            left.remove(address.0);
        }

        let mut left = left.members();
        let mut take = || Address(left.next().unwrap_or(self.store));
        addresses.iter().map(|address| address.unwrap_or_else(&mut take)).collect()
    }
}

/// The words that `rule` names.
pub(super) fn named(rule: &Rule) -> impl Iterator<Item = WordId> {
    let (first, others) = match rule {
        Rule::Bits { word, .. } | Rule::Within { word, .. } => (Some(*word), &[][..]),
        Rule::Same { words, .. } => (None, &words[..]),
        Rule::Offset { word, base, .. } => (Some(*word), std::slice::from_ref(base)),
        Rule::Branch { from, targets, .. } => (Some(*from), &targets[..]),
        Rule::Reserve(_) => (None, &[][..]),
    };
    first.into_iter().chain(others.iter().copied())
}

/// The addresses of `region` that lie in the store, as rising ranges that do not touch.
pub(super) fn ranges_of(region: &Region, store: u32) -> Vec<Range<u32>> {
    merged(region.iter().map(|range| *range.start()..range.end().saturating_add(1)), store)
}

/// The addresses that `demands` do not reserve.
fn open(program: &Program, demands: &[&Demand]) -> Bitmap {
    let reserved = demands.iter().filter_map(|demand| match &demand.rule {
        Rule::Reserve(range) => Some(*range.start()..range.end().saturating_add(1)),
        _ => None,
    });

    let mut open = Bitmap::full(program.store);
    for range in merged(reserved, program.store) {
        open.remove_all(range);
    }
    open
}

fn merged(ranges: impl Iterator<Item = Range<u32>>, store: u32) -> Vec<Range<u32>> {
    let clipped = ranges.map(|range| range.start..range.end.min(store));
    let mut ranges: Vec<Range<u32>> = clipped.filter(|range| !range.is_empty()).collect();
    ranges.sort_unstable_by_key(|range| range.start);
    ranges.dedup_by(|next, kept| {
        let touches = next.start <= kept.end;
        if touches {
            kept.end = kept.end.max(next.end);
        }
        touches
    });
    ranges
}

/// The size, as a power of two, of the pages that the run of ones at the top of `mask` stands for.
/// With no such run, the page is the whole store.
pub(super) fn page_bits(mask: u32, address_mask: u32) -> u32 {
    u32::BITS - (mask | !address_mask).leading_ones()
}
