//! Matches chain by chain, where no whole routine fits: finds the serial that each local label had, and
//! lets the unlabelled words follow their labels.

use rustc_hash::FxHashMap;

use super::matcher::Matcher;
use crate::map::outline::Word;
use crate::map::pairing::{Routine, free_by_key};

impl<'a> Matcher<'a> {
    pub(super) fn match_chains(&mut self, is_in_source_order: bool) {
        self.words.join_as(&self.labels);
        let is_kept = |&word: &usize| self.new_routines[word] != Routine::Added;
        let kept: Vec<usize> = (0..self.new.words.len()).filter(is_kept).collect();
        if let Some(&first) = kept.first().filter(|&&first| !self.is_settled[first])
            && !self.follow(0, Some(first))
        {
            self.words.doubt(first);
        }

        self.match_by_address(&kept);
        self.match_in_order(is_in_source_order);
        for place in 0..kept.len() {
            self.follow_word(&kept, place);
        }
    }

    /// A use under a new label may be an old one that had no label, or another. So it takes the chains
    /// of its families that nothing else has taken.
    pub(super) fn match_relabelled(&mut self) {
        let family = |(place, word): (usize, &Word<'a>)| Some((place, word.family()?));
        let old = self.old.words.iter().enumerate().filter_map(family);
        let new = self.new.words.iter().enumerate().filter_map(family);
        let new = new.filter(|&(place, _)| self.new_routines[place] == Routine::Added);

        let mut old = free_by_key(old, &self.words.new_of);
        for (family, new) in free_by_key(new, &self.words.old_of) {
            let Some(old) = old.remove(family) else { continue };
            if old.len() != new.len() {
                self.words.doubt(new[0]);
            }
            for (was, is) in old.into_iter().zip(new) {
                let followers = self.old.words[was + 1..].iter().zip(&self.new.words[is + 1..]);
                let followers =
                    followers.take_while(|(was, is)| !was.has_label() && !is.has_label());
                for distance in 0..=followers.count() {
                    self.words.join(was + distance, is + distance);
                }
            }
        }
    }

    /// A local label is known by its address, if the word before must lie next to it, or by another label
    /// of the same use.
    fn match_by_address(&mut self, kept: &[usize]) {
        let mut at_address = FxHashMap::default();
        let mut by_name = FxHashMap::default();
        for (place, word) in self.old.words.iter().enumerate() {
            if let (Some(local), Some(address)) = (word.local, word.address) {
                at_address.insert((local.family, u64::from(address.0)), place);
                by_name.insert((local.family, local.serial), place);
            }
        }

        let mut old_serials = FxHashMap::default();
        for (place, &word) in kept.iter().enumerate() {
            if let Some(local) = self.new.words[word].local.filter(|_| !self.is_settled[word]) {
                let by_serial = old_serials.get(&local.serial);
                let by_serial = by_serial.and_then(|&serial| by_name.get(&(local.family, serial)));
                let by_address = || {
                    let before = self.new.words[word].is_tied.then(|| word - 1)?;
                    let before = self.old.words[self.words.old_of[before]?].address?;
                    at_address.get(&(local.family, u64::from(before.0) + 1))
                };
                if let Some(&earlier) = by_serial.or_else(by_address) {
                    self.words.join(earlier, word);
                }

                let partner = self.words.old_of[word].map(|was| &self.old.words[was]);
                if let Some(was) = partner.and_then(|was| was.local) {
                    old_serials.insert(local.serial, was.serial);
                }
            }
            self.follow_word(kept, place);
        }
    }

    /// The local labels that are left are matched in the order of their serials.
    fn match_in_order(&mut self, is_in_source_order: bool) {
        let key = |word: &Word<'a>, routine| {
            Some((word.family()?, is_in_source_order.then_some(routine)))
        };
        let mut old: Vec<usize> = (0..self.old.words.len()).collect();
        old.sort_by_key(|&word| self.old.words[word].local.map(|local| local.serial));
        let old = old
            .into_iter()
            .filter_map(|word| Some((word, key(&self.old.words[word], self.old_routines[word])?)));
        let new = (0..self.new.words.len()).filter(|&word| !self.is_settled[word]);
        let new = new
            .filter_map(|word| Some((word, key(&self.new.words[word], self.new_routines[word])?)));

        let mut old = free_by_key(old, &self.words.new_of);
        for (key, new) in free_by_key(new, &self.words.old_of) {
            let old = old.remove(&key).unwrap_or_default();
            if old.len() != new.len() {
                self.words.doubt(new[0]);
            }
            for (was, is) in old.into_iter().zip(new) {
                self.words.join(was, is);
            }
        }
    }

    fn follow_word(&mut self, kept: &[usize], place: usize) {
        if let Some(was) = self.words.old_of[kept[place]].filter(|_| !self.is_settled[kept[place]])
        {
            let are_alike = self.follow(was + 1, kept.get(place + 1).copied());
            if !are_alike {
                self.words.doubt(kept[place]);
            }
        }
    }

    /// Joins two words if neither has a label. Returns false if only one of the chains goes on so.
    fn follow(&mut self, old: usize, new: Option<usize>) -> bool {
        let old =
            Some(old).filter(|&old| self.old.words.get(old).is_some_and(|word| !word.has_label()));
        let new = new.filter(|&new| !self.new.words[new].has_label());
        if let Some((old, new)) = old.zip(new).filter(|&(_, new)| !self.is_settled[new]) {
            self.words.join(old, new);
        }
        old.is_some() == new.is_some()
    }
}
