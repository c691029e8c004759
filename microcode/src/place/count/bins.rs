//! Bounds of bin packing, on numbers alone.
//!
//! Give each size of item a value. If the items are worth more than the bins can hold, each filled as
//! dearly as it can be, they do not fit. That holds for any values, and is checked in integers here.

use std::collections::BTreeMap;

use super::prices::{Lot, dearest_fillings, prices};

/// The linear program has a row for each size and each room. More of them are rounded to this many.
const MOST_ROWS: usize = 64;

/// By rising size.
#[derive(Clone, Debug)]
pub(super) struct Sizes(pub(super) Vec<Lot>);

impl Sizes {
    pub(super) fn of(sizes: impl Iterator<Item = u32>) -> Self {
        let mut counts: BTreeMap<u32, usize> = BTreeMap::new();
        for size in sizes {
            *counts.entry(size).or_default() += 1;
        }
        Self(counts.into_iter().map(|(size, count)| Lot { size, count }).collect())
    }

    pub(super) fn count(&self) -> usize {
        self.0.iter().map(|lot| lot.count).sum()
    }

    pub(super) fn largest(&self) -> u32 {
        self.0.last().map_or(0, |lot| lot.size)
    }

    /// Those that are at least `smallest`.
    pub(super) fn from(&self, smallest: u32) -> Self {
        Self(self.0.iter().copied().filter(|lot| lot.size >= smallest).collect())
    }

    /// Merges neighbouring sizes into the one that `pick` takes, until they are few enough.
    fn rounded(&self, pick: impl Fn(&[Lot]) -> u32) -> Vec<Lot> {
        let parts = self.0.chunks(self.0.len().div_ceil(MOST_ROWS).max(1));
        let merge =
            |part: &[Lot]| Lot { size: pick(part), count: part.iter().map(|lot| lot.count).sum() };
        parts.map(merge).collect()
    }
}

/// The items from some size up do not fit.
#[derive(Clone, Copy, Debug)]
pub(super) struct Overflow {
    pub(super) smallest: u32,
    /// How many of them the bins hold at most, if that is why.
    pub(super) places: Option<usize>,
}

pub(super) fn overflow(items: &Sizes, rooms: &Sizes) -> Option<Overflow> {
    let mut count = 0;
    for lot in items.0.iter().rev() {
        count += lot.count;
        let places = rooms.0.iter().map(|bins| bins.count * (bins.size / lot.size) as usize).sum();
        if count > places {
            return Some(Overflow { smallest: lot.size, places: Some(places) });
        }
    }

    // Smaller items and larger bins only make it easier.
    let items = items.rounded(|part| part[0].size);
    let rooms = rooms.from(1).rounded(|part| part[part.len() - 1].size);
    let values = prices(&items, &rooms)?;

    let total = |(value, lot): (u64, &Lot)| u128::from(value) * lot.count as u128;
    let worth: u128 = values.iter().copied().zip(&items).map(total).sum();
    let fillings = dearest_fillings(&items, &values, &rooms);
    let held: u128 = fillings.iter().map(|filling| filling.value).zip(&rooms).map(total).sum();
    let smallest = items[values.iter().position(|&value| value > 0)?].size;
    (worth > held).then_some(Overflow { smallest, places: None })
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeSet;

    use rand::{Rng, SeedableRng};
    use rand_xoshiro::Xoshiro256PlusPlus;

    use super::*;

    /// Follows every set of rooms that the items so far can leave.
    fn packs(items: &[u32], rooms: [u32; 5]) -> bool {
        let mut states = BTreeSet::from([rooms]);
        for &item in items.iter().rev() {
            let after = |mut rooms: [u32; 5], bin: usize| {
                rooms[bin] = rooms[bin].checked_sub(item)?;
                rooms.sort_unstable();
                Some(rooms)
            };
            let next =
                states.iter().flat_map(|&rooms| (0..5).filter_map(move |bin| after(rooms, bin)));
            states = next.collect();
        }
        !states.is_empty()
    }

    #[test]
    fn only_what_cannot_be_packed_overflows_and_most_of_that_does() {
        let random = &mut Xoshiro256PlusPlus::seed_from_u64(1);
        let mut impossible = 0;
        let mut refuted = 0;
        for round in 0..3000 {
            let scale = if round % 10 == 0 { 100 } else { 1 };
            let rooms = [(); 5].map(|()| scale * [16, 16, 16, 11, 7][random.random_range(0..5)]);
            let kinds = [(); 3].map(|()| random.random_range(3 * scale..=12 * scale));
            let mut items = Vec::new();
            while items.iter().sum::<u32>() <= rooms.iter().sum() {
                items.push(kinds[random.random_range(0..3)]);
            }
            items.pop();
            items.sort_unstable();

            let found = overflow(&Sizes::of(items.iter().copied()), &Sizes::of(rooms.into_iter()));
            if let Some(found) = found {
                items.retain(|&item| item >= found.smallest);
                assert!(!packs(&items, rooms), "{items:?} fit {rooms:?}");
            }
            if scale == 1 {
                impossible += usize::from(!packs(&items, rooms));
                refuted += usize::from(found.is_some());
            }
        }
        assert!(impossible > 500 && refuted * 100 > impossible * 95, "{refuted} of {impossible}");
    }
}
