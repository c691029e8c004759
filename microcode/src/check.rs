//! Checks a placement by reading each rule as it is written. It shares nothing with the search.

use std::cell::LazyCell;

use crate::program::{Address, Demand, Placement, Program, Rule, WordId};
use crate::source::Diagnostic;

impl Program {
    /// Every way in which `placement` breaks the program's demands. None if it is right.
    pub fn check(&self, placement: &Placement) -> Vec<Diagnostic> {
        // Making the names takes longer than the whole of a check that finds nothing.
        let names = LazyCell::new(|| self.names());
        let mut errors = Vec::new();
        let at = |word: WordId| format!("`{}` is at {}", names[word.index()], placement[word]);
        let origin = |word: WordId| self.words[word.index()].origin;

        let mut owners: Vec<Option<WordId>> = vec![None; self.store_size()];
        for word in self.words() {
            let error = |fact: String| {
                Diagnostic::new(origin(word).span, format!("{}, {fact}", at(word)))
                    .via(origin(word).call)
            };
            match owners.get_mut(placement[word].0 as usize) {
                None => errors.push(error(format!("outside the store of {} words", self.store))),
                Some(Some(other)) => errors.push(
                    error(format!("and so is `{}`", names[other.index()]))
                        .also(origin(*other).span, ""),
                ),
                Some(owner) => *owner = Some(word),
            }
        }

        // Looking at a reserved range is quicker than looking at every word for each such range.
        let is_plainly_met = |demand: &&Demand| match &demand.rule {
            Rule::Reserve(range) => owners
                .get(*range.start() as usize..=*range.end() as usize)
                .is_some_and(|owners| owners.iter().all(Option::is_none)),
            _ => false,
        };
        for demand in self.demands.iter().filter(|demand| !is_plainly_met(demand)) {
            let culprits = self.culprits(&demand.rule, placement);
            if !culprits.is_empty() {
                let facts = culprits.into_iter().map(at).collect::<Vec<_>>().join(" and ");
                let message =
                    format!("{}, but {facts}", demand.rule.describe(&names, self.address_mask()));
                errors.push(Diagnostic::new(demand.origin.span, message).via(demand.origin.call));
            }
        }
        errors
    }

    /// Some words that break `rule`, or none if it holds.
    pub(crate) fn culprits(&self, rule: &Rule, placement: &Placement) -> Vec<WordId> {
        let at = |word: WordId| placement[word].0;
        let unless = |holds: bool, words: &[WordId]| (!holds).then(|| words.to_vec());
        let mut culprits = match *rule {
            Rule::Bits { word, mask, value } => unless(at(word) & mask == value, &[word]),
            Rule::Same { words: [a, b], mask } => unless(at(a) & mask == at(b) & mask, &[a, b]),
            Rule::Offset { word, base, offset } => {
                unless(i64::from(at(word)) == i64::from(at(base)) + offset, &[word, base])
            }
            Rule::Branch { from, ref targets, condition, shared } => {
                (0..).zip(targets).find_map(|(way, &target)| {
                    unless(bits_under(placement[target], condition) == way, &[target])
                        .or_else(|| {
                            unless(
                                at(target) & !condition == at(targets[0]) & !condition,
                                &[targets[0], target],
                            )
                        })
                        .or_else(|| {
                            unless(at(target) & shared == at(from) & shared, &[from, target])
                        })
                })
            }
            Rule::Within { word, ref region } => {
                unless(region.iter().any(|range| range.contains(&at(word))), &[word])
            }
            Rule::Reserve(ref range) => {
                self.words().find(|&word| range.contains(&at(word))).map(|word| vec![word])
            }
        }
        .unwrap_or_default();
        culprits.dedup();
        culprits
    }
}

/// The number that the bits of `address` under `mask` spell.
fn bits_under(address: Address, mask: u32) -> u32 {
    (0..u32::BITS)
        .rev()
        .filter(|bit| mask >> bit & 1 == 1)
        .fold(0, |number, bit| 2 * number + (address.0 >> bit & 1))
}
