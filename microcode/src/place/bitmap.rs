//! A set of addresses, a bit for each.

use std::ops::Range;

/// The addresses of a *block*, which one machine word stands for.
pub(super) const BLOCK: u32 = u64::BITS;

#[derive(Clone)]
pub(super) struct Bitmap {
    /// There is always an empty block past the last address.
    blocks: Vec<u64>,
    /// A bit for each block that has a member.
    summary: Vec<u64>,
}

impl Bitmap {
    /// The addresses below `size`.
    pub(super) fn full(size: u32) -> Self {
        let count = size.div_ceil(BLOCK) + 1;
        let mut bitmap = Self {
            blocks: vec![0; count as usize],
            summary: vec![0; count.div_ceil(BLOCK) as usize],
        };
        for block in 0..count {
            bitmap.store(block, between(block, 0..i64::from(size)));
        }
        bitmap
    }

    #[inline]
    fn store(&mut self, block: u32, bits: u64) {
        self.blocks[block as usize] = bits;

        let summary = &mut self.summary[(block / BLOCK) as usize];
        *summary = *summary & !(1 << (block % BLOCK)) | u64::from(bits != 0) << (block % BLOCK);
    }

    #[inline]
    pub(super) fn block(&self, block: u32) -> u64 {
        self.blocks.get(block as usize).copied().unwrap_or(0)
    }

    /// The block's worth of bits that starts at `address`.
    #[inline]
    pub(super) fn window(&self, address: u32) -> u64 {
        let low = u128::from(self.block(address / BLOCK));
        let high = u128::from(self.block(address / BLOCK + 1));
        ((high << BLOCK | low) >> (address % BLOCK)) as u64
    }

    #[inline]
    pub(super) fn contains(&self, address: u32) -> bool {
        self.block(address / BLOCK) >> (address % BLOCK) & 1 == 1
    }

    #[inline]
    pub(super) fn insert(&mut self, address: u32) {
        self.store(address / BLOCK, self.block(address / BLOCK) | 1 << (address % BLOCK));
    }

    #[inline]
    pub(super) fn remove(&mut self, address: u32) {
        self.store(address / BLOCK, self.block(address / BLOCK) & !(1 << (address % BLOCK)));
    }

    pub(super) fn remove_all(&mut self, addresses: Range<u32>) {
        for block in blocks(&addresses) {
            self.store(block, self.block(block) & !between(block, widen(&addresses)));
        }
    }

    /// The number of members among `addresses`.
    pub(super) fn count(&self, addresses: Range<u32>) -> u32 {
        let inside = |block| self.block(block) & between(block, widen(&addresses));
        blocks(&addresses).map(|block| inside(block).count_ones()).sum()
    }

    /// The lowest member from `address` on.
    #[inline]
    pub(super) fn next(&self, address: u32) -> Option<u32> {
        let rest = self.block(address / BLOCK) >> (address % BLOCK);
        if rest != 0 {
            return Some(address + rest.trailing_zeros());
        }

        let after = address / BLOCK + 1;
        let mut place = after / BLOCK;
        let mut bits = self.summary.get(place as usize)? & !0 << (after % BLOCK);
        while bits == 0 {
            place += 1;
            bits = *self.summary.get(place as usize)?;
        }
        let block = place * BLOCK + bits.trailing_zeros();
        Some(block * BLOCK + self.block(block).trailing_zeros())
    }

    /// The lowest address from `address` on that is no member.
    pub(super) fn next_absent(&self, mut address: u32) -> u32 {
        loop {
            let length = self.window(address).trailing_ones();
            address += length;
            if length < BLOCK {
                return address;
            }
        }
    }

    /// The members, rising.
    pub(super) fn members(&self) -> impl Iterator<Item = u32> {
        std::iter::successors(self.next(0), |&address| self.next(address + 1))
    }

    /// The longest runs of members, rising.
    pub(super) fn runs(&self) -> impl Iterator<Item = Range<u32>> {
        let from = |address| self.next(address).map(|start| start..self.next_absent(start));
        std::iter::successors(from(0), move |run| from(run.end))
    }
}

/// The blocks that `addresses` reach into.
#[inline]
pub(super) fn blocks(addresses: &Range<u32>) -> Range<u32> {
    addresses.start / BLOCK..addresses.end.div_ceil(BLOCK)
}

#[inline]
pub(super) fn widen(addresses: &Range<u32>) -> Range<i64> {
    addresses.start.into()..addresses.end.into()
}

/// The bits of `block` that stand for `addresses`.
#[inline]
pub(super) fn between(block: u32, addresses: Range<i64>) -> u64 {
    let below = |address: i64| {
        let count = (address - i64::from(block * BLOCK)).clamp(0, BLOCK.into());
        ((1u128 << count) - 1) as u64
    };
    below(addresses.end) & !below(addresses.start)
}

/// The places of the ones in `bits`, rising.
#[inline]
pub(super) fn ones(mut bits: u64) -> impl Iterator<Item = u32> {
    std::iter::from_fn(move || {
        let place = (bits != 0).then(|| bits.trailing_zeros())?;
        bits &= bits - 1;
        Some(place)
    })
}

/// The addresses that are in both ranges.
#[inline]
pub(super) fn overlap(a: &Range<u32>, b: &Range<u32>) -> Range<u32> {
    a.start.max(b.start)..a.end.min(b.end)
}
