//! Cuts a ROM's words into lanes, for chips that are narrower than they are.
//!
//! Each lane gets a chip of its own, or all share one, whose select bits choose among them.

use bitvec::prelude::BitSlice;

use super::rom::Rom;
use crate::microword::{self, WIDEST_WORD};
use crate::program::{LaneOrder, Lanes};

/// The address bits of a chip that lanes share: 16M words, more than any parallel PROM has.
const MOST_ADDRESS_BITS: u64 = 24;
/// The bits of all the chips of a ROM: twice the largest store, which leaves room for padding.
const MOST_BITS: u64 = 1 << 32;

/// Why a ROM cannot be cut into some lanes.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum LaneError {
    /// A lane is empty, or wider than any word.
    #[error("a lane has 1 to {WIDEST_WORD} bits, not {0}")]
    Width(u32),
    /// More lanes are listed than any word has bits.
    #[error("a word has at most {WIDEST_WORD} lanes, not {0}")]
    Count(usize),
    /// The shared chip would have too many address bits.
    #[error("the chip would have {0} address bits, and the limit is {MOST_ADDRESS_BITS}")]
    AddressBits(u64),
    /// The chips would hold too many bits.
    #[error("the lanes would hold {0} bits, and the limit is {MOST_BITS}")]
    Bits(u64),
}

/// Some neighbouring bits of a word. They may reach past its end, where they are zeros.
#[derive(Clone, Copy)]
struct Lane {
    low: usize,
    width: usize,
}

impl Lane {
    /// Copies this lane of `word` to the low end of `cell`.
    fn copy(self, word: &BitSlice, cell: &mut BitSlice) {
        let bits = &word[self.low.min(word.len())..(self.low + self.width).min(word.len())];
        cell[..bits.len()].copy_from_bitslice(bits);
    }
}

/// A chip that holds all the lanes.
struct SharedChip {
    /// In the order of the select bits' values.
    lanes: Vec<Lane>,
    /// The lowest select bit.
    select: u32,
    select_bits: u32,
    width: usize,
    size: usize,
}

/// Lanes that are known to be within the limits.
enum Chips {
    Separate(Vec<Lane>),
    Shared(SharedChip),
}

impl Lanes {
    /// The bits of a word in each image that [`Rom::split`] makes of `size` words of `width` bits.
    pub fn image_widths(&self, width: usize, size: usize) -> Result<Vec<usize>, LaneError> {
        Ok(match self.chips(width, size)? {
            Chips::Separate(lanes) => lanes.iter().map(|lane| lane.width).collect(),
            Chips::Shared(chip) => vec![chip.width],
        })
    }

    fn cut(&self, width: usize) -> Result<Vec<Lane>, LaneError> {
        if let Some(&wrong) = self.widths.iter().find(|width| !(1..=WIDEST_WORD).contains(width)) {
            return Err(LaneError::Width(wrong));
        }
        if self.widths.len() > WIDEST_WORD as usize {
            return Err(LaneError::Count(self.widths.len()));
        }

        let mut end = 0;
        let lane = |width| {
            end += width;
            Lane { low: end - width, width }
        };
        Ok(self.widths_for(width).into_iter().map(lane).collect())
    }

    fn chips(&self, width: usize, size: usize) -> Result<Chips, LaneError> {
        let mut lanes = self.cut(width)?;
        let Some(select) = self.select else {
            check_bits(lanes.iter().map(|lane| lane.width).sum(), size)?;
            return Ok(Chips::Separate(lanes));
        };

        if self.order == LaneOrder::HighFirst {
            lanes.reverse();
        }
        let select_bits = self.select_bits(width);
        let own_bits = size.next_power_of_two().ilog2();
        let address_bits = u64::from(own_bits.max(select)) + u64::from(select_bits);
        if address_bits > MOST_ADDRESS_BITS {
            return Err(LaneError::AddressBits(address_bits));
        }

        let width = lanes.iter().map(|lane| lane.width).fold(0, usize::max);
        let size = 1 << address_bits;
        check_bits(width, size)?;
        Ok(Chips::Shared(SharedChip { lanes, select, select_bits, width, size }))
    }
}

fn check_bits(width: usize, size: usize) -> Result<(), LaneError> {
    let bits = (width as u64).saturating_mul(size as u64);
    if bits > MOST_BITS { Err(LaneError::Bits(bits)) } else { Ok(()) }
}

impl Rom {
    /// One ROM for each byte of the word, the least significant first.
    pub fn lanes(&self) -> impl Iterator<Item = Self> {
        let width = u8::BITS as usize;
        (0..self.width()).step_by(width).map(move |low| self.separate(Lane { low, width }))
    }

    /// The contents of the chips: one for each lane, the least significant first, or the one that
    /// the lanes share.
    pub fn split(&self, lanes: &Lanes) -> Result<Vec<Self>, LaneError> {
        Ok(match lanes.chips(self.width(), self.size())? {
            Chips::Separate(lanes) => lanes.into_iter().map(|lane| self.separate(lane)).collect(),
            Chips::Shared(chip) => vec![self.share(&chip)],
        })
    }

    fn separate(&self, lane: Lane) -> Self {
        let mut blank = microword::zeros(lane.width as u32);
        lane.copy(self.blank(), &mut blank);

        let mut image = Self::filled(&blank, self.size(), None);
        for (address, word) in self.words().enumerate() {
            lane.copy(word, image.word_mut(address));
            if self.is_used(address) {
                image.mark_used(address);
            }
        }
        image
    }

    fn share(&self, chip: &SharedChip) -> Self {
        let below_select = (1 << chip.select) - 1;
        // Pins between a word's own address and the select bits lead nowhere.
        let connected = self.size().next_power_of_two() - 1;

        let mut image = Self::filled(&microword::zeros(chip.width as u32), chip.size, None);
        for pins in 0..chip.size {
            let choice = (pins >> chip.select) & ((1 << chip.select_bits) - 1);
            let Some(lane) = chip.lanes.get(choice) else { continue };

            let above = (pins >> chip.select_bits) & !below_select;
            let address = (above | (pins & below_select)) & connected;
            let is_in_store = address < self.size();
            let word = if is_in_store { self.word(address) } else { self.blank() };
            lane.copy(word, image.word_mut(pins));
            if is_in_store && self.is_used(address) {
                image.mark_used(pins);
            }
        }
        image
    }
}
