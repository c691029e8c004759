//! The bases that one step of repair tries. They are few, whatever the size of the store.

use std::ops::Range;

use rand::Rng;

use super::floor::Floor;
use crate::place::bitmap::{BLOCK, overlap};
use crate::place::bonds::Sharing;
use crate::place::groups::GroupId;

/// A window of this many bases is tried whole. In a wider one, the bases are tried that reach so many
/// holes, and so many stretches of others. More would make a step dearer than it makes it better.
const NARROW: u64 = 128;
const HOLES_TRIED: u64 = 8;
const OTHERS_TRIED: u64 = 2;
/// A stretch of others has about this many bases that the piece's alignment allows.
const BASES_A_STRETCH: u32 = 8;

#[derive(Default)]
pub(super) struct Trial {
    pub(super) stretches: Vec<Range<u32>>,
}

impl Trial {
    /// Chooses parts of `window`, and `care` times as many as usual.
    pub(super) fn choose(
        &mut self,
        floor: &Floor<'_>,
        group: GroupId,
        window: &Range<u32>,
        care: u64,
        random: &mut impl Rng,
    ) {
        self.stretches.clear();
        if window.is_empty() {
            return;
        }
        let holes = (HOLES_TRIED * care) as usize;
        if let Some(cut) = floor.cuts[group.index()] {
            let pages = window.start >> cut.page_bits..(window.end >> cut.page_bits) + 2;
            let first = random.random_range(pages.clone());
            let pages = (first..pages.end).chain(pages.start..first);
            self.stretches.extend(pages.take(holes).map(|page| cut.bases(page)));
        } else if window.len() as u64 <= NARROW * care {
            self.stretches.push(window.clone());
        } else {
            self.add_near_holes(floor, group, window, holes, random);
            self.add_bonded(floor, group, window, holes, random);

            let allowed = floor.puzzle.shape(group).residues.count_ones();
            let width = (BASES_A_STRETCH * (BLOCK / allowed)).min(BLOCK);
            let starts = (0..OTHERS_TRIED * care).map(|_| random.random_range(window.clone()));
            self.stretches.extend(starts.map(|start| start..start + width));
        }
        for stretch in &mut self.stretches {
            *stretch = overlap(stretch, window);
        }
    }

    fn add_near_holes(
        &mut self,
        floor: &Floor<'_>,
        group: GroupId,
        window: &Range<u32>,
        count: usize,
        random: &mut impl Rng,
    ) {
        let shape = floor.puzzle.shape(group);
        let last = shape.span() - 1;
        let holes = |addresses: Range<u32>| {
            let next = |from: u32| {
                let start = floor.free.next(from)?;
                Some(start..start + floor.free.window(start).trailing_ones())
            };
            let all = std::iter::successors(next(addresses.start), move |hole| next(hole.end));
            all.take_while(move |hole| hole.start < addresses.end)
        };

        let first = random.random_range(window.clone());
        let mut tried = 0..0;
        for hole in holes(first..window.end + last).chain(holes(window.start..first)).take(count) {
            let mut near = hole.start.saturating_sub(last)..hole.end;
            if last > 2 * BLOCK && shape.residues.count_ones() > 1 {
                // A long run is tried only with one of its ends near the hole.
                self.stretches.push(near.start..near.start + BLOCK);
                near.start = hole.start.saturating_sub(BLOCK);
            }
            if tried.contains(&near.start) && tried.end < near.end {
                near.start = tried.end;
            }
            tried = hole.start.saturating_sub(last)..hole.end;
            self.stretches.push(near);
        }
    }

    /// Chance would seldom hit the bases that keep a bond of many bits.
    fn add_bonded(
        &mut self,
        floor: &Floor<'_>,
        group: GroupId,
        window: &Range<u32>,
        count: usize,
        random: &mut impl Rng,
    ) {
        for link in floor.puzzle.links(group) {
            if let (Sharing::Bits(mask), Some(value)) = (link.sharing, floor.agreed(link)) {
                let addresses =
                    (0..count).map(|_| random.random_range(window.clone()) & !mask | value);
                let bases = addresses.filter_map(|address| address.checked_sub(link.distance));
                self.stretches.extend(bases.map(|base| base..base + 1));
            }
        }
    }
}
