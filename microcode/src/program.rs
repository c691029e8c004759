//! A microprogram, whatever its dialect: words, and what the source demands of their addresses.

use std::fmt;
use std::ops::{Index, RangeInclusive};
use std::sync::Arc;

use num_bigint::BigUint;

use crate::encode::{Parity, Patch};
use crate::read::Dialect;
use crate::source::Span;

/// The most addresses that a store may have.
pub(crate) const LARGEST_STORE: u32 = 1 << 16;
/// The most bits that a word may have.
pub(crate) const WIDEST_WORD: u32 = 4096;

/// A word's place in source order.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct WordId(u32);

impl WordId {
    pub(crate) fn new(index: usize) -> Self {
        Self(index as u32)
    }

    /// The place, from 0.
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

/// An address in the control store.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Address(pub u32);

impl fmt::Display for Address {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "${:02X}", self.0)
    }
}

/// An address for each word of a program.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Placement(pub(crate) Vec<Address>);

impl Index<WordId> for Placement {
    type Output = Address;

    fn index(&self, word: WordId) -> &Address {
        &self.0[word.index()]
    }
}

/// Where something stands in the source, and the use of a macro that put it there, if any.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Origin {
    pub(crate) span: Span,
    pub(crate) call: Option<Span>,
}

impl From<Span> for Origin {
    fn from(span: Span) -> Self {
        Self { span, call: None }
    }
}

/// A word's bits, but for those that depend on addresses.
#[derive(Default)]
pub(crate) struct Content {
    pub(crate) bits: BigUint,
    pub(crate) patches: Vec<Patch>,
    pub(crate) parities: Vec<Parity>,
}

pub(crate) struct Word {
    pub(crate) origin: Origin,
    pub(crate) labels: Vec<String>,
    pub(crate) content: Content,
}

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

/// A second ROM, whose words have fixed addresses and may name those of the store.
pub(crate) struct DispatchRom {
    pub(crate) width: u32,
    pub(crate) words: Vec<(Address, Word)>,
}

/// What one source line demands of the addresses.
#[derive(Clone, Debug)]
pub(crate) struct Demand {
    pub(crate) origin: Origin,
    pub(crate) rule: Rule,
}

/// A microprogram that is ready to place.
pub struct Program {
    pub(crate) store: u32,
    pub(crate) width: u32,
    pub(crate) words: Vec<Word>,
    pub(crate) demands: Vec<Demand>,
    /// What the unused addresses hold, if not all zeros.
    pub(crate) fill: Option<Content>,
    pub(crate) dialect: Dialect,
    /// The order in which the dialect's own assembler places all words; empty if there is none.
    pub(crate) claims: Vec<Claim>,
    pub(crate) dispatch: Option<DispatchRom>,
}

impl Program {
    /// A program with no fill word, no historic order and no dispatch ROM.
    pub(crate) fn new(
        dialect: Dialect,
        store: u32,
        width: u32,
        words: Vec<Word>,
        demands: Vec<Demand>,
    ) -> Self {
        Self {
            store,
            width,
            words,
            demands,
            fill: None,
            dialect,
            claims: Vec::new(),
            dispatch: None,
        }
    }

    /// The bits of a word of the dispatch ROM, if the program has one.
    pub fn dispatch_width(&self) -> Option<usize> {
        self.dispatch.as_ref().map(|rom| rom.width as usize)
    }

    /// The number of addresses in the store.
    pub fn store_size(&self) -> usize {
        self.store as usize
    }

    /// The bits of a word; 0 if the source defines no fields.
    pub fn width(&self) -> usize {
        self.width as usize
    }

    /// The words, in source order.
    pub fn words(&self) -> impl ExactSizeIterator<Item = WordId> + Clone + use<> {
        (0..self.words.len()).map(WordId::new)
    }

    /// A word's labels.
    pub fn labels(&self, word: WordId) -> &[String] {
        &self.words[word.index()].labels
    }

    /// A name for every word: its first label, or else its distance from the last label before it,
    /// as in `fetch+2`. Before any label, that is `(start)+0`.
    pub fn names(&self) -> Vec<String> {
        let mut anchor = ("(start)", 0);
        let names = self.words.iter().enumerate().map(|(index, word)| match word.labels.first() {
            Some(label) => {
                anchor = (label, index);
                label.clone()
            }
            None => format!("{}+{}", anchor.0, index - anchor.1),
        });
        names.collect()
    }

    /// Which addresses `demands` keep empty.
    pub(crate) fn reserved<'a>(&self, demands: impl IntoIterator<Item = &'a Demand>) -> Vec<bool> {
        let mut reserved = vec![false; self.store_size()];
        for demand in demands {
            if let Rule::Reserve(range) = &demand.rule {
                let addresses = reserved.iter_mut().take((*range.end() as usize).saturating_add(1));
                addresses.skip(*range.start() as usize).for_each(|is_reserved| *is_reserved = true);
            }
        }
        reserved
    }

    /// The bits that an address can have.
    pub(crate) fn address_mask(&self) -> u32 {
        self.store.next_power_of_two() - 1
    }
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
