//! What a group looks like, and at which bases its own rules hold. Many groups share a shape.
//!
//! The bases are found a block at a time. Most rules repeat with every block, and are folded into one
//! mask; the others are kept as tests.

use std::ops::Range;
use std::rc::Rc;

use super::bitmap::{BLOCK, Bitmap, between, blocks, ones, widen};

/// A rule on a group's base. It names members by their distances.
#[derive(Clone, PartialEq, Eq, Hash)]
pub(super) enum Test {
    /// The member's address has `value` in the bits of `mask`, which are above those of a block.
    Bits { distance: u32, mask: u32, value: u32 },
    /// Both members lie in one page, which is larger than a block.
    OnePage { first: u32, last: u32, page_bits: u32 },
    /// Both members agree in the bits of `mask`.
    Same { first: u32, last: u32, mask: u32 },
    /// The member lies in one of the ranges, which rise.
    Within { distance: u32, ranges: Rc<[Range<u32>]> },
}

impl Test {
    /// Those of `bases`, which are of `block`, that pass.
    fn sieve(&self, block: u32, bases: u64) -> u64 {
        let start = block * BLOCK;
        let shifted = |addresses: Range<u32>, distance: u32| {
            let Range { start, end } = widen(&addresses);
            between(block, start - i64::from(distance)..end - i64::from(distance))
        };
        match *self {
            Self::Bits { distance, mask, value } => {
                let low = (start + distance) & !(BLOCK - 1);
                let fitting = [low, low + BLOCK].into_iter().filter(|at| at & mask == value);
                bases & fitting.fold(0, |all, at| all | shifted(at..at + BLOCK, distance))
            }
            Self::OnePage { first, last, page_bits } => {
                let low = (start + first) >> page_bits << page_bits;
                let size: u32 = 1 << page_bits;
                let room = size.saturating_sub(last - first);
                let inside = |page: u32| shifted(page..page + room, first);
                bases & (inside(low) | inside(low + size))
            }
            Self::Same { first, last, mask } => ones(bases)
                .filter(|place| ((start + place + first) ^ (start + place + last)) & mask == 0)
                .fold(0, |all, place| all | 1 << place),
            Self::Within { distance, ref ranges } => {
                let passed = ranges.partition_point(|range| range.end <= start + distance);
                let near = ranges[passed..].iter();
                let near = near.take_while(|range| range.start < start + distance + BLOCK);
                bases & near.fold(0, |all, range| all | shifted(range.clone(), distance))
            }
        }
    }
}

#[derive(Clone, Default, PartialEq, Eq, Hash)]
pub(super) struct Shape {
    /// Of each member from the base, rising.
    pub(super) distances: Vec<u32>,
    /// The places in a block that a base may have.
    pub(super) residues: u64,
    pub(super) tests: Vec<Test>,
}

impl Shape {
    #[inline]
    pub(super) fn words(&self) -> u32 {
        self.distances.len() as u32
    }

    /// The addresses from the first member to the last.
    #[inline]
    pub(super) fn span(&self) -> u32 {
        self.distances[self.distances.len() - 1] + 1
    }

    /// The distances of each run of consecutive members.
    pub(super) fn runs(&self) -> impl Iterator<Item = &[u32]> {
        self.distances.chunk_by(|a, b| a + 1 == *b)
    }

    /// Whether every base is as good as any other.
    #[inline]
    pub(super) fn is_unaligned(&self) -> bool {
        self.residues == !0 && self.tests.is_empty()
    }

    /// The member at `distance` must have `value` in the bits of `mask`.
    pub(super) fn require_bits(&mut self, distance: u32, mask: u32, value: u32) {
        self.residues &= residues_with(mask, value).rotate_right(distance);
        if mask >= BLOCK {
            let mask = mask & !(BLOCK - 1);
            self.tests.push(Test::Bits { distance, mask, value: value & mask });
        }
    }

    /// The members at `first` and at `last` must lie in one page.
    pub(super) fn require_one_page(&mut self, first: u32, last: u32, page_bits: u32) {
        if 1 << page_bits > BLOCK {
            self.tests.push(Test::OnePage { first, last, page_bits });
        } else {
            self.residues &= residues_in_one_page(first, last, page_bits);
        }
    }

    /// The members at `first` and at `last` must agree in the bits of `mask`.
    pub(super) fn require_same(&mut self, first: u32, last: u32, mask: u32) {
        let test = Test::Same { first, last, mask };
        if mask >= BLOCK {
            self.tests.push(test);
        } else {
            self.residues = test.sieve(0, self.residues);
        }
    }

    /// The bases of `block` that are in `range`, and at which the shape's rules hold.
    #[inline]
    pub(super) fn bases(&self, block: u32, range: &Range<u32>) -> u64 {
        let mut bases = self.residues & between(block, widen(range));
        for test in &self.tests {
            if bases == 0 {
                break;
            }
            bases = test.sieve(block, bases);
        }
        bases
    }

    #[inline]
    pub(super) fn allows(&self, base: u32) -> bool {
        self.residues >> (base % BLOCK) & 1 == 1
            && self.tests.iter().all(|test| test.sieve(base / BLOCK, 1 << (base % BLOCK)) != 0)
    }

    /// Those of [`bases`](Self::bases) at which every member is in `free`.
    #[inline]
    pub(super) fn fits(&self, block: u32, range: &Range<u32>, free: &Bitmap) -> u64 {
        self.keep_free(block, self.bases(block, range), free)
    }

    /// Those of `bases`, which are of `block`, at which every member is in `free`.
    #[inline]
    pub(super) fn keep_free(&self, block: u32, mut bases: u64, free: &Bitmap) -> u64 {
        let mut place = 0;
        while let Some(&distance) = self.distances.get(place).filter(|_| bases != 0) {
            let start = block * BLOCK + distance;
            let window = free.window(start);
            bases &= window;

            // Where two blocks' worth are free, so are the next 64 members of a long run.
            let is_clear = window == !0
                && self.distances.get(place + BLOCK as usize) == Some(&(distance + BLOCK))
                && free.window(start + BLOCK) == !0;
            place += if is_clear { BLOCK as usize } else { 1 };
        }
        bases
    }

    /// The least distance between the bases of two pieces of this shape, or less.
    pub(super) fn pitch(&self) -> u32 {
        let near = self.distances.iter().take_while(|&&distance| distance < u128::BITS);
        let outline = near.fold(0u128, |outline, distance| outline | 1 << distance);
        let clear =
            (1..u128::BITS).find(|shift| outline & outline >> shift == 0).unwrap_or(u128::BITS);
        clear.max(self.runs().next().map_or(1, <[u32]>::len) as u32)
    }

    /// Every base in `range` at which the shape [`fits`](Self::fits), rising.
    pub(super) fn all_fits(&self, range: Range<u32>, free: &Bitmap) -> impl Iterator<Item = u32> {
        blocks(&range).flat_map(move |block| {
            ones(self.fits(block, &range, free)).map(move |place| block * BLOCK + place)
        })
    }

    /// `range`, less the bases at its ends that have the wrong residues.
    pub(super) fn trim(&self, range: Range<u32>) -> Range<u32> {
        if range.is_empty() || self.residues == 0 {
            return 0..0;
        }
        let up = self.residues.rotate_right(range.start).trailing_zeros();
        let down = self.residues.rotate_right(range.end).leading_zeros();
        range.start + up..range.end.saturating_sub(down)
    }
}

/// The places in a block that have `value` in the bits of `mask`. Higher bits are not looked at.
pub(super) fn residues_with(mask: u32, value: u32) -> u64 {
    const WITH_BIT: [u64; 6] = [
        0xAAAA_AAAA_AAAA_AAAA,
        0xCCCC_CCCC_CCCC_CCCC,
        0xF0F0_F0F0_F0F0_F0F0,
        0xFF00_FF00_FF00_FF00,
        0xFFFF_0000_FFFF_0000,
        0xFFFF_FFFF_0000_0000,
    ];
    ones((mask % BLOCK).into()).fold(!0, |places, bit| {
        let with = WITH_BIT[bit as usize];
        places & if value >> bit & 1 == 1 { with } else { !with }
    })
}

/// The bases of `block` that give the member at `distance` the `value` in the bits of `mask`.
pub(super) fn bases_with_bits(block: u32, distance: u32, mask: u32, value: u32) -> u64 {
    let high = Test::Bits { distance, mask: mask & !(BLOCK - 1), value: value & !(BLOCK - 1) };
    high.sieve(block, residues_with(mask, value).rotate_right(distance))
}

/// The bases in a block that put the members at `first` and `last` in one page, whatever the block.
pub(super) fn residues_in_one_page(first: u32, last: u32, page_bits: u32) -> u64 {
    let size = BLOCK.min(1 << page_bits);
    let first_page = between(0, 0..i64::from(size) - i64::from(last - first));
    (first_page * residues_with(size - 1, 0)).rotate_right(first)
}
