//! What the words of one ROM have in common: their width, their fields, and the chips that hold them.

/// The format of a ROM's words.
pub(crate) struct Layout {
    pub(crate) width: u32,
    pub(crate) lanes: Option<Lanes>,
}

impl Layout {
    /// A layout that names no field.
    pub(crate) fn bare(width: u32) -> Self {
        Self { width, lanes: None }
    }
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

/// The order of the lanes in one chip.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum LaneOrder {
    /// The least significant first.
    #[default]
    LowFirst,
    /// The most significant first.
    HighFirst,
}
