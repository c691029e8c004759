//! Fields that depend on two labels, as a relative jump's does.
//!
//! The rules cannot say that such a value must fit. So where one does not, its two words are given a
//! fixed distance at which it does, and the program is placed again. That is a search of a few
//! distances, and proves nothing: a value that is left unfit is an error when the ROM is encoded.

use num_bigint::BigInt;

use crate::program::{Demand, Patch, Placement, Program, Rule, WordId};

/// The words that may be placed again in all, which bounds the tries for a large program, and the
/// tries for a small one.
const MOST_WORDS: usize = 1 << 20;
const MOST_TRIES: usize = 256;
/// The farthest that two words are put apart, unless they are so in the source.
const FARTHEST: i64 = 32;

/// What a field's top bit may be.
#[derive(Clone, Copy, PartialEq)]
enum TopBit {
    /// Only a distance's sign. Then the ROM is right whether or not the machine takes it for one.
    Sign,
    Any,
}

#[derive(Clone, Copy)]
struct Mender<'a> {
    program: &'a Program,
    top_bit: TopBit,
}

/// A placement under which every such field fits, if `first` is none and one is found. `place` places
/// the program under some further demands.
pub(super) fn mend(
    program: &Program,
    first: &Placement,
    place: impl Fn(&[Demand]) -> Option<Placement>,
) -> Option<Placement> {
    [TopBit::Sign, TopBit::Any]
        .into_iter()
        .find_map(|top_bit| Mender { program, top_bit }.search(first, &place))
}

impl<'a> Mender<'a> {
    fn search(
        self,
        first: &Placement,
        place: impl Fn(&[Demand]) -> Option<Placement>,
    ) -> Option<Placement> {
        // The sets of further demands that are yet to be tried, the next one last.
        let mut open = self.choices(&[], &self.misfits(first));
        for _ in 0..(MOST_WORDS / self.program.words.len().max(1)).clamp(1, MOST_TRIES) {
            let demands = open.pop()?;
            let Some(placement) = place(&demands) else { continue };
            match &self.misfits(&placement)[..] {
                [] => return Some(placement),
                left => open.extend(self.choices(&demands, left)),
            }
        }
        None
    }

    fn fits(self, patch: &Patch, address: impl Fn(&WordId) -> BigInt) -> bool {
        patch.value.evaluate_for(&patch.field, &address).is_ok()
            && (self.top_bit == TopBit::Any
                || !patch.flips_sign(self.program.address_mask(), address))
    }

    fn misfits(self, placement: &Placement) -> Vec<&'a Patch> {
        let patches = self.program.all_words().flat_map(|word| &word.content.patches);
        patches
            .filter(|patch| {
                patch.pair().is_some() && !self.fits(patch, |&word| placement[word].0.into())
            })
            .collect()
    }

    /// That the patch's first word is `offset` past its second, if its value fits then.
    fn demand(self, patch: &Patch, offset: i64) -> Option<Demand> {
        let [word, base] = patch.pair()?;
        let address = |&name: &WordId| (if name == word { offset } else { -offset }).max(0).into();
        self.fits(patch, address)
            .then_some(Demand { origin: patch.origin, rule: Rule::Offset { word, base, offset } })
    }

    /// The ways to go on from `demands`, the best last: all the misfits as far apart as an assembler that
    /// keeps the source's order would put them, or else the first of them at some distance.
    fn choices(self, demands: &[Demand], misfits: &[&Patch]) -> Vec<Vec<Demand>> {
        let Some(first) = misfits.first() else { return Vec::new() };
        let with = |more: &[Demand]| [demands, more].concat();
        let offsets = (1..=FARTHEST).rev().flat_map(|distance| [-distance, distance]);
        let mut choices: Vec<_> =
            offsets.filter_map(|offset| Some(with(&[self.demand(first, offset)?]))).collect();

        let as_in_source = |patch: &&Patch| {
            let [word, base] = patch.pair()?.map(|word| word.index() as i64);
            self.demand(patch, word - base)
        };
        let in_order: Vec<Demand> = misfits.iter().filter_map(as_in_source).collect();
        choices.extend((!in_order.is_empty()).then(|| with(&in_order)));
        choices
    }
}
