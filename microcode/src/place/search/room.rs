//! Two demons that know the store: one counts the room in each page, one guards reserved addresses.

use std::ops::Range;

use sixfold_solver::Propagation;
use sixfold_solver::fd::{Cell, Constraint, Event, IntVar, Setup, State};

/// No page gets more words than it has addresses. All-different would find that out only by trying
/// every way to seat them.
pub(super) struct Room {
    addresses: Vec<IntVar>,
    page_bits: u32,
    rooms: Vec<i64>,
    /// For each word, one more than the page that it is counted in, or 0.
    counted_in: Vec<Cell>,
    counts: Vec<Cell>,
}

impl Room {
    pub(super) fn new(addresses: &[IntVar], reserved: &[bool], page_bits: u32) -> Self {
        let rooms = rooms(reserved, page_bits);
        Self {
            addresses: addresses.to_vec(),
            page_bits,
            rooms,
            counted_in: Vec::new(),
            counts: Vec::new(),
        }
    }
}

/// The addresses of each page that are not reserved.
pub(super) fn rooms(reserved: &[bool], page_bits: u32) -> Vec<i64> {
    reserved
        .chunks(1 << page_bits)
        .map(|page| page.iter().filter(|&&is_reserved| !is_reserved).count() as i64)
        .collect()
}

impl Constraint for Room {
    fn attach(&mut self, setup: &mut Setup<'_, '_>) {
        self.addresses.iter().for_each(|&x| setup.watch(x, Event::Bounds));
        self.counted_in = self.addresses.iter().map(|_| setup.cell()).collect();
        self.counts = self.rooms.iter().map(|_| setup.cell()).collect();
    }

    fn propagate(&mut self, state: &mut State<'_>, changed: &[u32]) -> Propagation {
        for &word in changed {
            let (x, counted_in) = (self.addresses[word as usize], self.counted_in[word as usize]);
            let page = state.min(x) >> self.page_bits;
            if state.get(counted_in) != 0 || state.max(x) >> self.page_bits != page {
                continue;
            }
            let count = self.counts[page as usize];
            state.set(counted_in, page + 1);
            state.set(count, state.get(count) + 1);
            if state.get(count) > self.rooms[page as usize] {
                let (first, last) = (page << self.page_bits, ((page + 1) << self.page_bits) - 1);
                let inside = self
                    .addresses
                    .iter()
                    .zip(&self.counted_in)
                    .filter(|&(_, &cell)| state.get(cell) == page + 1);
                let reason: Vec<_> = inside
                    .flat_map(|(&x, _)| [state.why_at_least(x, first), state.why_at_most(x, last)])
                    .collect();
                let why = state.why(&reason);
                return state.fail(why);
            }
        }
        Ok(())
    }
}

/// None of some words lies in some ranges.
pub(super) struct Vacant {
    addresses: Vec<IntVar>,
    /// Rising, and apart.
    ranges: Vec<Range<i64>>,
    is_sieved: Vec<Cell>,
}

impl Vacant {
    pub(super) fn new(addresses: Vec<IntVar>, ranges: Vec<Range<i64>>) -> Self {
        Self { addresses, ranges, is_sieved: Vec::new() }
    }

    fn range_at(&self, address: i64) -> Option<&Range<i64>> {
        let place = self.ranges.partition_point(|range| range.end <= address);
        self.ranges.get(place).filter(|range| range.contains(&address))
    }
}

impl Constraint for Vacant {
    fn attach(&mut self, setup: &mut Setup<'_, '_>) {
        self.addresses.iter().for_each(|&x| setup.watch(x, Event::Bounds));
        self.is_sieved = self.addresses.iter().map(|_| setup.cell()).collect();
    }

    fn propagate(&mut self, state: &mut State<'_>, changed: &[u32]) -> Propagation {
        for &word in changed {
            let (x, is_sieved) = (self.addresses[word as usize], self.is_sieved[word as usize]);
            if let Some(range) = self.range_at(state.min(x)) {
                state.set_min(x, range.end, state.why_at_least(x, range.start))?;
            }
            if let Some(range) = self.range_at(state.max(x)) {
                state.set_max(x, range.start - 1, state.why_at_most(x, range.end - 1))?;
            }
            if state.get(is_sieved) == 0 && state.is_narrow(x) {
                state.set(is_sieved, 1);
                let mut reserved = (state.min(x)..=state.max(x))
                    .filter(|&address| self.range_at(address).is_some());
                reserved
                    .try_for_each(|address| state.remove(x, address, sixfold_solver::Lit::TRUE))?;
            }
        }
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use sixfold_solver::fd::harness::check;

    use super::*;

    const RESERVED: [bool; 7] = [true, false, false, false, true, true, false];

    #[test]
    fn room_agrees_with_brute_force() {
        let fits = |v: &[i64]| {
            let count = |page| {
                [v[0], v[0] + 1, v[1], v[2]].iter().filter(|&&address| address / 2 == page).count()
            };
            (0..4).all(|page| count(page) <= [1, 2, 0, 1][page as usize])
        };
        check(
            &[0..=5, 0..=6, 0..=6],
            |model, x| model.post(Room::new(&[x[0], x[0] + 1, x[1], x[2]], &RESERVED, 1)),
            fits,
        );
    }

    #[test]
    fn vacant_agrees_with_brute_force() {
        let is_clear =
            |v: &[i64]| [v[0], v[0] + 1, v[1]].iter().all(|&address| !RESERVED[address as usize]);
        check(
            &[0..=5, 0..=6],
            |model, x| model.post(Vacant::new(vec![x[0], x[0] + 1, x[1]], vec![0..1, 4..6])),
            is_clear,
        );
    }
}
