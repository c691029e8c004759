//! What the words of one ROM have in common: their width, their fields, and the chips that hold them.

use num_bigint::BigUint;
use rustc_hash::FxHashMap;

use super::address::{Address, WordId};
use crate::expression::Expression;
use crate::microword::{Field, Microword};
use crate::source::Span;

/// The format of a ROM's words.
#[derive(Default)]
pub(crate) struct Layout {
    pub(crate) width: u32,
    pub(crate) fields: Vec<NamedField>,
    /// In a ROM of rows, the fields of the address.
    pub(crate) address_fields: Vec<NamedField>,
    /// The bits of the active-low fields, if there are any.
    pub(crate) inverted: Option<Microword>,
    /// The address bits that are active low. A table knows an address as the source says it.
    pub(crate) inverted_address: u32,
    pub(crate) checks: Vec<Check>,
    pub(crate) lanes: Option<Lanes>,
}

impl Layout {
    /// A layout that names no field.
    pub(crate) fn bare(width: u32) -> Self {
        Self { width, ..Self::default() }
    }

    /// Turns a word as the source says it into the word as the ROM holds it, and back.
    pub(crate) fn flip(&self, mut word: Microword) -> Microword {
        if let Some(inverted) = &self.inverted {
            word ^= inverted;
        }
        word
    }

    /// Where the ROM holds the word that the source puts at `address`.
    pub(crate) fn pins(&self, address: Address) -> Address {
        Address(address.0 ^ self.inverted_address)
    }

    /// Such as `opcode = ADD, step = 2`. It leaves out the fields that have a bit in `varying`.
    pub(crate) fn describe_address(&self, address: Address, varying: u32) -> String {
        let fixed = self.address_fields.iter().filter(|own| own.field.of(varying) == 0);
        let parts: Vec<String> =
            fixed.map(|own| own.describe(&own.field.of(address.0).into())).collect();
        if parts.is_empty() { format!("the address {address}") } else { parts.join(", ") }
    }
}

/// A field's place among those of its word, or of its address.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct FieldId(pub(crate) u32);

impl FieldId {
    pub(crate) fn index(self) -> usize {
        self.0 as usize
    }
}

/// A field, and the names of its values.
pub(crate) struct NamedField {
    pub(crate) field: Field,
    pub(crate) names: FxHashMap<BigUint, String>,
}

impl NamedField {
    /// Such as `alu = add`.
    pub(crate) fn describe(&self, value: &BigUint) -> String {
        let name = &self.field.name;
        match self.names.get(value) {
            Some(own) => format!("{name} = {own}"),
            None if *value < BigUint::from(10u8) => format!("{name} = {value}"),
            None => format!("{name} = ${value:02X}"),
        }
    }
}

/// A rule that each word of a ROM must keep.
pub(crate) struct Check {
    pub(crate) test: Test,
    pub(crate) span: Span,
}

impl Check {
    pub(crate) fn expressions(&self) -> impl Iterator<Item = &Expression<Probe>> {
        let (signals, claim) = match &self.test {
            Test::Exclusive(signals) => (&signals[..], None),
            Test::Assert(claim, _) => (&[][..], Some(claim)),
        };
        signals.iter().map(|(signal, _)| signal).chain(claim)
    }
}

pub(crate) enum Test {
    /// At most one of these is not zero. Each has its text.
    Exclusive(Vec<(Expression<Probe>, String)>),
    /// This is not zero; if it is, the text says what is wrong.
    Assert(Expression<Probe>, String),
}

/// What a name in a check stands for.
pub(crate) enum Probe {
    Field(Field),
    /// A field of the word's address.
    Address(Field),
    Label(WordId),
}

/// How a word is cut up for chips that are narrower than it.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Lanes {
    /// The bits of each lane, from the least significant. The last width repeats as needed;
    /// with none, the lanes are bytes.
    pub widths: Vec<u32>,
    /// If the lanes share one chip: the lowest of the address bits that choose among them. The bits
    /// of a word's own address from there on move up to make room.
    pub select: Option<u32>,
    /// Which lane the select bits choose when they are 0.
    pub order: LaneOrder,
}

impl Lanes {
    /// The width of each lane of a word of `width` bits: every listed one, and as many more of the last
    /// as the word needs. No listed width is 0.
    pub(crate) fn widths_for(&self, width: usize) -> Vec<usize> {
        let mut widths: Vec<usize> = self.widths.iter().map(|&own| own as usize).collect();
        let last = widths.last().copied().unwrap_or(u8::BITS as usize);
        let more = width.max(1).saturating_sub(widths.iter().sum()).div_ceil(last);
        widths.extend(std::iter::repeat_n(last, more));
        widths
    }

    /// How many address bits choose a lane in a shared chip. One is wired even for a single lane.
    pub(crate) fn select_bits(&self, width: usize) -> u32 {
        self.widths_for(width).len().next_power_of_two().ilog2().max(1)
    }
}

/// The order of the lanes in one chip.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum LaneOrder {
    /// The least significant first.
    #[default]
    LowFirst,
    /// The most significant first.
    HighFirst,
}
