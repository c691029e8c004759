//! Matches whole routines. If a routine's length and local labels differ from the old ones by one stretch
//! of words, that stretch is what was added or removed.

use std::ops::Range;

use rustc_hash::FxHashMap;

use super::matcher::Matcher;
use crate::map::outline::Word;
use crate::map::pairing::Routine;

/// Where a routine has grown or shrunk.
struct Gap {
    /// The words before it.
    at: usize,
    is_certain: bool,
    /// It is not made of whole uses.
    adds_plain_words: bool,
}

impl Matcher<'_> {
    pub(super) fn match_routines(&mut self, is_in_source_order: bool) {
        let mut routines: FxHashMap<Routine, Vec<usize>> = FxHashMap::default();
        for word in (0..self.new.words.len()).filter(|&word| !self.is_settled[word]) {
            routines.entry(self.new_routines[word]).or_default().push(word);
        }

        for (routine, new) in routines {
            let has_locals = new.iter().any(|&word| self.new.words[word].local.is_some());
            if (is_in_source_order || !has_locals)
                && let Some((old, gap)) = self.explain(routine, &new, is_in_source_order)
            {
                self.join_around(old, &new, &gap);
            }
        }
    }

    /// The old words of a routine, and how its `new` ones differ from them.
    fn explain(
        &self,
        routine: Routine,
        new: &[usize],
        is_in_source_order: bool,
    ) -> Option<(Range<usize>, Gap)> {
        let (start, anchors) = match routine {
            Routine::Kept(label) => (self.labels.old_of[label]?, 1),
            _ => (0, 0),
        };
        let old = &self.old.words;
        let end_of = |routines: &[Routine]| {
            let belongs = |&word: &usize| {
                routines.contains(&self.old_routines[word])
                    && (is_in_source_order || old[word].local.is_none())
            };
            start + anchors + (start + anchors..old.len()).take_while(belongs).count()
        };
        let up_to = |end| Some((start..end, self.find_gap(&old[start..end], new, anchors)?));

        let end = end_of(&[routine]);
        let explained = up_to(end);
        if explained.as_ref().is_some_and(|(_, gap)| !gap.adds_plain_words) {
            return explained;
        }

        // A use that is gone with its label may have stood inside the routine.
        let far_end = end_of(&[routine, Routine::Removed]);
        let has_lost_use = old[end..far_end].iter().any(|word| word.local.is_some());
        up_to(far_end).filter(|_| has_lost_use).or(explained)
    }

    /// Where a stretch of words can have been added or removed, so that the others agree in their local
    /// labels. The first `anchors` words have the routine's label.
    fn find_gap(&self, old: &[Word<'_>], new: &[usize], anchors: usize) -> Option<Gap> {
        let agree = |&(was, &is): &(&Word<'_>, &usize)| was.family() == self.new.words[is].family();
        let before = old.iter().zip(new).take_while(agree).count();
        let after = old.iter().rev().zip(new.iter().rev()).take_while(agree).count();
        let shared = old.len().min(new.len());
        if old.len() == new.len() {
            let whole = Gap { at: shared, is_certain: true, adds_plain_words: false };
            return (before == shared).then_some(whole);
        }

        let added = new.len() - shared;
        let is_border = |at: usize| {
            let owner = new.get(at).and_then(|&word| self.owners[word]);
            owner.is_none_or(|own| own.words.start == new[at])
        };
        let fits = |&at: &usize| is_border(at) && is_border(at + added);
        let mut places = ((shared - after).max(anchors)..=before).filter(fits);

        // How many of the first so many words are in uses.
        let mut in_uses = vec![0];
        for &word in new {
            in_uses.push(in_uses[in_uses.len() - 1] + usize::from(self.owners[word].is_some()));
        }
        let is_of_uses = |&at: &usize| in_uses[at + added] - in_uses[at] == added;
        let mut of_uses = places.clone().filter(is_of_uses);
        // Failing all else, the label has passed to a use that was put before the routine's first word.
        let at_label =
            Some(0).filter(|at| added > 0 && after == shared && fits(at) && is_of_uses(at));
        if let Some(at) = of_uses.next_back().or(at_label) {
            // Several new uses might as well stand apart, with old ones between them.
            let is_one_use =
                added == 0 || self.owners[new[at]].is_some_and(|own| own.words.len() == added);
            let is_certain =
                of_uses.next().is_none() && (is_one_use || in_uses[new.len()] == added);
            return Some(Gap { at, is_certain, adds_plain_words: false });
        }
        let at = places.next_back()?;
        let is_certain = in_uses[new.len()] == 0;
        Some(Gap { at, is_certain, adds_plain_words: true })
    }

    fn join_around(&mut self, old: Range<usize>, new: &[usize], gap: &Gap) {
        let after = old.len().min(new.len()) - gap.at;
        let front = old.clone().zip(new).take(gap.at);
        let back = old.rev().zip(new.iter().rev()).take(after);
        for (was, &is) in front.chain(back) {
            self.words.join(was, is);
        }

        for &word in new {
            self.is_settled[word] = true;
        }
        if !gap.is_certain {
            self.words.doubt(new[gap.at.min(new.len() - 1)]);
        }
    }
}
