//! What a source demands of the addresses.

use std::ops::RangeInclusive;
use std::sync::Arc;

use super::address::{Address, WordId};
use crate::source::Origin;

#[derive(Clone, Debug)]
pub(crate) enum Rule {
    /// `word & mask = value`.
    Bits { word: WordId, mask: u32, value: u32 },
    /// The two words agree in the bits of `mask`.
    Same { words: [WordId; 2], mask: u32 },
    /// `word = base + offset`.
    Offset { word: WordId, base: WordId, offset: i64 },
    /// The i-th target has i in its `condition` bits, and the targets agree in all other bits. Each
    /// shares the `shared` bits with `from`.
    Branch { from: WordId, targets: Vec<WordId>, condition: u32, shared: u32 },
    /// No word lies in the range.
    Reserve(RangeInclusive<u32>),
    /// The word lies in one of the ranges.
    Within { word: WordId, region: Region },
}

/// Ranges of addresses, the most wanted first.
pub(crate) type Region = Arc<[RangeInclusive<u32>]>;

/// A step of a dialect's historic first fit: `word` goes to the first address in `region` that keeps
/// the rules, and at which some more addresses are free.
#[derive(Clone)]
pub(crate) struct Claim {
    pub(crate) word: WordId,
    pub(crate) region: Region,
    /// Those addresses, as distances from the word.
    pub(crate) spare: Vec<i64>,
}

/// What one source line demands of the addresses.
#[derive(Clone, Debug)]
pub(crate) struct Demand {
    pub(crate) origin: Origin,
    pub(crate) rule: Rule,
}

impl Rule {
    /// What the rule demands, in words. `names` are the program's.
    pub(crate) fn describe(&self, names: &[String], address_mask: u32) -> String {
        let name = |word: &WordId| format!("`{}`", names[word.index()]);
        match self {
            Self::Bits { word, mask: u32::MAX, value } => {
                format!("{} must be at {}", name(word), Address(*value))
            }
            Self::Bits { word, mask, value } => {
                format!("{} must have ${value:02X} in the bits ${mask:02X}", name(word))
            }
            Self::Same { words: [a, b], mask } => {
                format!(
                    "{} and {} must agree in the bits ${:02X}",
                    name(a),
                    name(b),
                    mask & address_mask
                )
            }
            Self::Offset { word, base, offset } => {
                let sign = if *offset < 0 { '-' } else { '+' };
                format!("{} must be at {} {sign} {}", name(word), name(base), offset.abs())
            }
            Self::Branch { from, targets, condition, shared } => {
                let list = match &targets[..] {
                    [first, _, _, _, _, .., last] => format!("{} to {}", name(first), name(last)),
                    few => few.iter().map(name).collect::<Vec<_>>().join(", "),
                };
                let counting = format!(
                    "{list} must count up in the bits ${condition:02X} and agree in the others"
                );
                match shared & address_mask {
                    0 => counting,
                    shared => format!("{counting}, sharing ${shared:02X} with {}", name(from)),
                }
            }
            Self::Reserve(range) => format!(
                "no word may be at {} to {}",
                Address(*range.start()),
                Address(*range.end())
            ),
            Self::Within { word, region } => {
                let range = |range: &RangeInclusive<u32>| {
                    format!("{} to {}", Address(*range.start()), Address(*range.end()))
                };
                format!(
                    "{} must be in {}",
                    name(word),
                    region.iter().map(range).collect::<Vec<_>>().join(" or ")
                )
            }
        }
    }
}
