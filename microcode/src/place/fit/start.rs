//! The first pass: the hardest pieces first, each at the lowest base that is free. A unit is dealt to
//! a page with much room, so that every page keeps its share of the pieces that fit anywhere.

use std::ops::Range;

use rustc_hash::FxHashMap;

use super::floor::{Floor, Standing};
use super::units::UnitId;
use crate::place::bitmap::{BLOCK, blocks};
use crate::place::groups::GroupId;
use crate::place::limits::Limits;
use crate::place::puzzle::Piece;

/// A unit chooses among this many pages, taken in turn.
const PAGES_SEEN: u32 = 32;
/// After this many blocks without a fit, the search for one takes ever longer strides. So its cost
/// does not grow with the store.
const BLOCKS_A_STRIDE: u32 = 8;
/// The pieces between two looks at the clock: well under a millisecond's worth.
const PIECES_A_LOOK: usize = 1024;

pub(super) struct FirstFit {
    /// Where the last piece of each kind was put. The next one will not fit lower.
    cursors: FxHashMap<Piece, u32>,
    /// By tier: counts the pages that have been looked at.
    turns: Vec<u32>,
}

impl FirstFit {
    /// Puts the source's first word at address 0, if its rules allow that.
    pub(super) fn put_entry(floor: &mut Floor<'_>) {
        let Some(home) = floor.puzzle.groups.homes.first() else { return };
        let group = home.group;
        let fits = floor.puzzle.shape(group).fits(0, floor.puzzle.range(group), &floor.free);
        if home.distance != 0 || fits & 1 == 0 || floor.base(group).is_some() {
            return;
        }
        let units = floor.units;
        let has_room = |id: UnitId| {
            let unit = &units.all[id.index()];
            unit.pages.is_empty()
                || unit.pages.start == 0 && floor.rooms[unit.tier][0] >= unit.words as i32
        };
        if !units.of(group).all(has_room) || !floor.admits(group, 0) {
            return;
        }

        for unit in units.of(group) {
            let is_whole = !units.all[unit.index()].pages.is_empty();
            floor.set_standing(unit, if is_whole { Standing::Dealt(0) } else { Standing::Roaming });
        }
        floor.put(group, 0);
    }

    /// Places those of `pieces` that find room, until time is up.
    pub(super) fn put_all(
        floor: &mut Floor<'_>,
        pieces: impl Iterator<Item = GroupId>,
        limits: Limits<'_>,
    ) {
        let mut first_fit =
            Self { cursors: FxHashMap::default(), turns: vec![0; floor.rooms.len()] };
        for (count, group) in (1usize..).zip(pieces) {
            if count.is_multiple_of(PIECES_A_LOOK) && limits.is_late() {
                break;
            }
            if floor.base(group).is_none() && first_fit.deal(floor, group) {
                first_fit.put(floor, group);
            }
        }
    }

    /// Deals the units of `group` that are waiting. Returns whether there was room for them.
    fn deal(&mut self, floor: &mut Floor<'_>, group: GroupId) -> bool {
        let units = floor.units;
        for id in units.of(group) {
            if floor.standing(id) != Standing::Waiting {
                continue;
            }
            let unit = &units.all[id.index()];
            match self.roomiest(floor, unit.tier, floor.open_pages(id)) {
                None => floor.let_roam(id, 0),
                Some(page) if floor.rooms[unit.tier][page as usize] < unit.words as i32 => {
                    return false;
                }
                Some(page) => floor.set_standing(id, Standing::Dealt(page)),
            }
        }
        true
    }

    fn roomiest(&mut self, floor: &Floor<'_>, tier: usize, pages: Range<u32>) -> Option<u32> {
        let count = pages.len() as u32;
        let turn = if count > PAGES_SEEN { self.turns[tier] } else { 0 };
        self.turns[tier] = self.turns[tier].wrapping_add(PAGES_SEEN + 1);

        let seen =
            (0..count.min(PAGES_SEEN)).map(|step| pages.start + turn.wrapping_add(step) % count);
        seen.rev().max_by_key(|&page| floor.rooms[tier][page as usize])
    }

    /// Places `group`, whose units are not waiting, if a free base is found.
    fn put(&mut self, floor: &mut Floor<'_>, group: GroupId) {
        let puzzle = floor.puzzle;
        let mut window = floor.bonded_window(group);
        let is_unbounded = window == *puzzle.range(group);
        if is_unbounded && let Some(unit) = floor.units.of(group).next() {
            // The first piece of a roaming unit makes a start where the others will find room.
            let bits = floor.units.page_bits(unit);
            let pages = window.start >> bits..((window.end - 1) >> bits) + 1;
            let page = self.roomiest(floor, floor.units.all[unit.index()].tier, pages);
            window.start = window.start.max(page.unwrap_or(0) << bits);
        }

        let mut own = window.start;
        let cursor = match puzzle.links(group) {
            [] => self.cursors.entry(puzzle.pieces[group.index()].clone()).or_insert(own),
            _ => &mut own,
        };
        let found = lowest_fit(floor, group, *cursor..window.end);
        *cursor = found.unwrap_or(window.end);
        if let Some(base) = found {
            floor.put(group, base);
        }
    }
}

fn lowest_fit(floor: &Floor<'_>, group: GroupId, window: Range<u32>) -> Option<u32> {
    // The first of some blocks that has a hole, and a base that the piece's rules allow.
    let first_of = |blocks: Range<u32>| {
        let with_hole = |block: u32| floor.free.next(block * BLOCK).map(|hole| hole / BLOCK);
        let all = std::iter::successors(with_hole(blocks.start), |block| with_hole(block + 1));
        all.take_while(|&block| block < blocks.end)
            .find(|&block| floor.bases(group, block, &window) != 0)
    };

    let mut untried = blocks(&window);
    let mut found = None;
    let mut stride = 0;
    let mut misses = 0;
    while !untried.is_empty() {
        // Once a stride has passed the start of the free space, halving finds it.
        let from = (untried.start + stride).min(untried.start.midpoint(untried.end - 1));
        let Some(block) = first_of(from..untried.end) else {
            untried.end = from;
            continue;
        };
        if let Some(base) = floor.first_fit(group, block, &window) {
            found = Some(base);
            untried.end = from;
        } else {
            untried.start = block + 1;
            misses += 1;
            stride = (2u32.saturating_pow(misses / BLOCKS_A_STRIDE) - 1).min(untried.end);
        }
    }
    found
}
