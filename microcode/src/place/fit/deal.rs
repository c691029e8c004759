//! The part of the repair that moves whole units between pages. It looks only at counts of words.

use rand::Rng;

use super::floor::{BARRED, NOBODY, Standing};
use super::repair::Repair;
use super::units::UnitId;
use super::weights::Weight;
use crate::place::groups::GroupId;
use crate::place::puzzle::page_of;

/// A unit tries this many pages that have room, among so many that have holes, and a few others.
const ROOMY_PAGES_TRIED: u64 = 8;
const PAGES_SEEN: u64 = 64;
const OTHER_PAGES_TRIED: u64 = 2;
/// The costs of pages are blurred by less than this, to break ties.
const BLUR: Weight = 3;
/// Pairs are sought among this many of a page's tenants.
const MOST_COMBINED: usize = 16;
/// A unit is shielded for this many steps more than placing its pieces takes.
const UNIT_SHIELD: u64 = 8;
/// What a unit gains when it has to send others away, and when it gives up a page.
const CROWDING_BURDEN: Weight = 16;
const FAILURE_BURDEN: Weight = 16;
/// The evictions after which a unit gives up its page: these, and so many for each piece. A page
/// that can be filled at all seldom takes more.
const PATIENCE: u64 = 8;
const PATIENCE_A_PIECE: u64 = 8;
/// A unit that has given up this many pages may need to cross one. It then roams one time in so many.
const FAILURES_TO_ROAM: u32 = 4;
const ROAMING_ODDS: u32 = 8;
/// Units that only ever send each other away may need to as well. So many times count as one page.
const CROWDINGS_A_FAILURE: u32 = 32;

/// What can leave a page to make room.
#[derive(Clone, Copy)]
enum Tenant {
    Unit(UnitId),
    Piece(GroupId),
}

#[derive(Clone, Copy)]
struct Offer {
    tenant: Tenant,
    words: i32,
    weight: Weight,
}

impl Repair<'_> {
    /// Gives each waiting unit of `group` a page, or lets it roam. Returns whether others had to go.
    pub(super) fn deal(&mut self, group: GroupId) -> bool {
        let mut has_crowded = false;
        let units = self.floor.units;
        for id in units.of(group) {
            if self.floor.standing(id) != Standing::Waiting {
                continue;
            }
            let record = self.weights.units[id.index()];
            let may_roam =
                record.failures >= FAILURES_TO_ROAM && self.random.random_ratio(1, ROAMING_ODDS);
            let page = if may_roam { None } else { self.cheapest_page(id) };
            match page {
                Some(page) => self.floor.set_standing(id, Standing::Dealt(page)),
                None => self.floor.let_roam(id, record.failures),
            }

            let record = &mut self.weights.units[id.index()];
            record.troubles = 0;
            record.shielded = self.steps + units.members(id).len() as u64 + UNIT_SHIELD;
            if let Some(page) = page
                && self.relieve(units.all[id.index()].tier, page, group)
            {
                let record = &mut self.weights.units[id.index()];
                record.weight += CROWDING_BURDEN;
                record.failures += u32::from(self.random.random_ratio(1, CROWDINGS_A_FAILURE));
                has_crowded = true;
            }
        }
        has_crowded
    }

    fn cheapest_page(&mut self, id: UnitId) -> Option<u32> {
        let unit = &self.floor.units.all[id.index()];
        let bits = self.floor.units.page_bits(id);
        let pages = self.floor.open_pages(id);
        let shunned = self.weights.units[id.index()].last_page.filter(|_| pages.len() > 1);
        if pages.is_empty() {
            return None;
        }

        // Pages with holes, and a few others.
        let mut chosen = Vec::new();
        if pages.len() as u64 <= ROOMY_PAGES_TRIED + OTHER_PAGES_TRIED {
            chosen.extend(pages.clone());
        } else {
            let first = self.random.random_range(pages.clone());
            let rooms = &self.floor.rooms[unit.tier];
            for part in [first..pages.end, pages.start..first] {
                let mut page = part.start;
                let mut seen = 0;
                while let Some(hole) = self.floor.free.next(page << bits)
                    && hole >> bits < part.end
                    && (chosen.len() as u64) < ROOMY_PAGES_TRIED
                    && seen < PAGES_SEEN
                {
                    page = (hole >> bits) + 1;
                    seen += 1;
                    if rooms[page as usize - 1] > 0 {
                        chosen.push(page - 1);
                    }
                }
            }
            chosen.extend((0..OTHER_PAGES_TRIED).map(|_| self.random.random_range(pages.clone())));
        }

        let mut best = None;
        let mut offers = Vec::new();
        for page in chosen.into_iter().filter(|&page| Some(page) != shunned) {
            let need = unit.words as i32 - self.floor.rooms[unit.tier][page as usize];
            offers.clear();
            if need > 0 {
                self.list_offers(unit.tier, page, None, &mut offers);
            }
            let Some(cost) = keep_cheapest(&mut offers, need) else { continue };
            let cost = cost + self.random.random_range(0..BLUR);
            if best.is_none_or(|(least, _)| cost < least) {
                best = Some((cost, page));
            }
        }
        best.map(|(_, page)| page)
    }

    /// What could leave a page, but for `spared` and its unit.
    fn list_offers(
        &mut self,
        tier: usize,
        page: u32,
        spared: Option<GroupId>,
        offers: &mut Vec<Offer>,
    ) {
        let floor = &self.floor;
        let bits = floor.units.tiers[tier].page_bits;
        let spared = spared.and_then(|group| floor.units.tiers[tier].units[group.index()]);
        let mut dealt = 0;
        for &id in &floor.residents[tier][page as usize] {
            let unit = &floor.units.all[id.index()];
            dealt += unit.words;
            if Some(id) != spared && unit.pages.len() > 1 {
                let weight = self.weights.of_unit(id, self.steps);
                offers.push(Offer { tenant: Tenant::Unit(id), words: unit.words as i32, weight });
            }
        }
        self.work += 8 + 4 * offers.len() as u64;
        if dealt as i32 + floor.rooms[tier][page as usize] == 1 << bits {
            return;
        }

        let addresses = page_of(page << bits, bits);
        self.work += addresses.len() as u64;
        let owners = floor.owners.iter().zip(0..addresses.end).skip(addresses.start as usize);
        let mut last = NOBODY;
        for (&group, address) in owners {
            if std::mem::replace(&mut last, group) == group || group == NOBODY || group == BARRED {
                continue;
            }
            let Some(base) = floor.base(group).filter(|_| floor.dealt_page(group, tier).is_none())
            else {
                continue;
            };
            let distances = &floor.puzzle.shape(group).distances;
            let inside = |end: u32| distances.partition_point(|distance| base + distance < end);
            let before = inside(addresses.start);
            let is_free_to_go = floor.bonded_window(group).len() > addresses.len();
            if base + distances[before] == address && is_free_to_go {
                let words = (inside(addresses.end) - before) as i32;
                let weight = self.weights.of_piece(group, self.steps);
                offers.push(Offer { tenant: Tenant::Piece(group), words, weight });
            }
        }
    }

    /// If the page has been given more words than it has room for, sends some away, but not those
    /// of `spared`. Returns whether it did.
    fn relieve(&mut self, tier: usize, page: u32, spared: GroupId) -> bool {
        let need = -self.floor.rooms[tier][page as usize];
        if need <= 0 {
            return false;
        }
        let mut offers = Vec::new();
        self.list_offers(tier, page, Some(spared), &mut offers);
        if keep_cheapest(&mut offers, need).is_none() {
            return false;
        }
        for offer in offers {
            match offer.tenant {
                Tenant::Unit(unit) => self.expel(unit),
                Tenant::Piece(group) => self.evict(group),
            }
        }
        true
    }

    /// Makes room in the pages that `group` is dealt to. Returns whether they have it now.
    pub(super) fn relieve_pages_of(&mut self, group: GroupId) -> bool {
        (0..self.floor.rooms.len()).all(|tier| {
            self.floor.dealt_page(group, tier).is_none_or(|page| {
                self.floor.rooms[tier][page as usize] >= 0 || self.relieve(tier, page, group)
            })
        })
    }

    /// Takes a unit out of the store, with the narrower units in it.
    pub(super) fn expel(&mut self, id: UnitId) {
        let units = self.floor.units;
        if let Standing::Dealt(page) = self.floor.standing(id) {
            self.weights.units[id.index()].last_page = Some(page);
        }
        for &group in units.members(id) {
            self.floor.lift(group);
            self.floor.cuts[group.index()].take_if(|cut| cut.page_bits <= units.page_bits(id));
        }
        let tier = units.all[id.index()].tier;
        for &group in units.members(id).iter().rev() {
            for inner in units.tiers[tier..].iter().filter_map(|tier| tier.units[group.index()]) {
                self.floor.set_standing(inner, Standing::Waiting);
            }
        }
        self.work += 8 * u64::from(units.all[id.index()].words);
        self.queue.extend(units.members(id));
    }

    /// Counts an eviction against the units of `group`. One that has needed too many starts afresh
    /// elsewhere. Returns whether one did.
    pub(super) fn loses_patience(&mut self, group: GroupId) -> bool {
        let units = self.floor.units;
        for id in units.of(group) {
            let record = &mut self.weights.units[id.index()];
            record.troubles += 1;
            let pieces = units.members(id).len() as u64;
            if u64::from(record.troubles)
                > PATIENCE + pieces * (PATIENCE_A_PIECE + u64::from(record.failures))
            {
                record.failures += 1;
                record.weight += FAILURE_BURDEN;
                self.expel(id);
                return true;
            }
        }
        false
    }

    /// `group` cannot go where its units are.
    pub(super) fn give_up_page(&mut self, group: GroupId) {
        let is_dealt = |&id: &UnitId| matches!(self.floor.standing(id), Standing::Dealt(_));
        let units = self.floor.units;
        let is_cut = self.floor.cuts[group.index()].is_some();
        match units.of(group).rfind(is_dealt).or(units.of(group).next().filter(|_| is_cut)) {
            Some(id) => {
                self.weights.units[id.index()].failures += 1;
                self.expel(id);
            }
            None => self.queue.push_back(group),
        }
    }
}

/// Keeps offers of little weight that have `need` words between them, and returns that weight.
fn keep_cheapest(offers: &mut Vec<Offer>, need: i32) -> Option<Weight> {
    if need <= 0 {
        return Some(0);
    }
    // The cheapest by the word, then any one or two that make up the rest.
    offers.sort_by(|a, b| (a.weight * b.words as Weight).cmp(&(b.weight * a.words as Weight)));
    let mut best: Option<(Weight, usize, [usize; 2])> = None;
    let mut taken = 0;
    let mut missing = need;
    for first in 0..offers.len() {
        let rest = &offers[first..offers.len().min(first + MOST_COMBINED)];
        for (a, one) in (first..).zip(rest) {
            let mut consider = |weight: Weight, b: usize| {
                if best.is_none_or(|(least, ..)| taken + weight < least) {
                    best = Some((taken + weight, first, [a, b]));
                }
            };
            if one.words >= missing {
                consider(one.weight, a);
            } else if first == 0 {
                for (b, other) in
                    (0..a).zip(rest).filter(|(_, other)| one.words + other.words >= missing)
                {
                    consider(one.weight + other.weight, b);
                }
            }
        }
        taken += offers[first].weight;
        missing -= offers[first].words;
        if missing <= 0 {
            break;
        }
    }

    let (weight, prefix, others) = best?;
    let mut places = 0..;
    offers.retain(|_| places.next().is_some_and(|place| place < prefix || others.contains(&place)));
    Some(weight)
}
