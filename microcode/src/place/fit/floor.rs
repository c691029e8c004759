//! The store with some of the pieces in it. They never overlap, and they keep all their rules.

use std::ops::Range;

use super::cuts::{self, Cut};
use super::units::{UnitId, Units};
use crate::place::bitmap::{BLOCK, Bitmap, ones, overlap};
use crate::place::bonds::{Link, Sharing};
use crate::place::groups::GroupId;
use crate::place::puzzle::{Puzzle, bases_with, page_of};
use crate::place::shape::bases_with_bits;
use crate::program::Address;

/// Stand in for a piece as the owner of an address.
pub(super) const NOBODY: GroupId = GroupId(u32::MAX);
pub(super) const BARRED: GroupId = GroupId(u32::MAX - 1);

/// The placed members of a bond, and the bits that they have.
#[derive(Clone, Copy, Default)]
struct Agreement {
    members: u32,
    value: u32,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Standing {
    /// None of the unit's pieces is placed.
    Waiting,
    /// Its pieces go to the page of this number.
    Dealt(u32),
    Roaming,
}

pub(super) struct Floor<'a> {
    pub(super) puzzle: &'a Puzzle<'a>,
    pub(super) units: &'a Units,
    pub(super) free: Bitmap,
    /// By address.
    pub(super) owners: Vec<GroupId>,
    bases: Vec<Option<u32>>,
    agreements: Vec<Agreement>,
    standings: Vec<Standing>,
    /// By group: where it is to cross into the next page, while its unit roams.
    pub(super) cuts: Vec<Option<Cut>>,
    /// By tier and page: the free addresses, less the words that are dealt to it and not yet placed.
    pub(super) rooms: Vec<Vec<i32>>,
    /// By tier and page: the units that are dealt to it.
    pub(super) residents: Vec<Vec<Vec<UnitId>>>,
}

impl<'a> Floor<'a> {
    /// The store with only the pinned pieces in it.
    pub(super) fn new(puzzle: &'a Puzzle<'a>, units: &'a Units) -> Self {
        let store = puzzle.rules.store;
        let mut owners = vec![BARRED; store as usize];
        for run in puzzle.vacant.runs() {
            owners[run.start as usize..run.end as usize].fill(NOBODY);
        }
        let rooms = units.tiers.iter().map(|tier| {
            let starts = (0..store).step_by(1 << tier.page_bits);
            starts.map(|start| puzzle.vacant.count(page_of(start, tier.page_bits)) as i32).collect()
        });
        let rooms: Vec<Vec<i32>> = rooms.collect();

        let mut floor = Self {
            puzzle,
            units,
            free: puzzle.vacant.clone(),
            owners,
            bases: vec![None; puzzle.groups.len()],
            agreements: vec![Agreement::default(); puzzle.bonds.sharings.len()],
            standings: vec![Standing::Waiting; units.all.len()],
            cuts: vec![None; puzzle.groups.len()],
            residents: rooms.iter().map(|pages| vec![Vec::new(); pages.len()]).collect(),
            rooms,
        };
        for group in puzzle.groups.ids().filter(|&group| puzzle.is_pinned(group)) {
            floor.bind(group, puzzle.range(group).start);
        }
        floor
    }

    #[inline]
    pub(super) fn base(&self, group: GroupId) -> Option<u32> {
        self.bases[group.index()]
    }

    /// The address of each word that is placed.
    pub(super) fn addresses(&self) -> Vec<Option<Address>> {
        self.puzzle.addresses(|group| self.base(group))
    }

    /// Whether `group` can go to `base` and disturb nothing.
    pub(super) fn is_free_for(&self, group: GroupId, base: u32) -> bool {
        let shape = self.puzzle.shape(group);
        self.window(group).contains(&base)
            && shape.distances.iter().all(|distance| self.free.contains(base + distance))
            && shape.allows(base)
            && self.admits(group, base)
    }

    #[inline]
    pub(super) fn standing(&self, unit: UnitId) -> Standing {
        self.standings[unit.index()]
    }

    /// The page of `tier` that `group` is dealt to, with its unit.
    #[inline]
    pub(super) fn dealt_page(&self, group: GroupId, tier: usize) -> Option<u32> {
        match self.standing(self.units.tiers[tier].units[group.index()]?) {
            Standing::Dealt(page) => Some(page),
            _ => None,
        }
    }

    /// The bits that the placed members of a bond have, if there are any.
    #[inline]
    pub(super) fn agreed(&self, link: &Link) -> Option<u32> {
        let agreement = self.agreements[link.bond.index()];
        (agreement.members > 0).then_some(agreement.value)
    }

    #[inline]
    pub(super) fn breaks(&self, link: &Link, base: u32) -> bool {
        self.agreed(link).is_some_and(|value| (base + link.distance) & link.sharing.mask() != value)
    }

    /// The bases that keep `group` in its range and in the pages that it is dealt to.
    #[inline]
    pub(super) fn window(&self, group: GroupId) -> Range<u32> {
        let mut window = self.puzzle.range(group).clone();
        for (place, tier) in self.units.tiers.iter().enumerate() {
            if let Some(page) = self.dealt_page(group, place) {
                let page = page_of(page << tier.page_bits, tier.page_bits);
                let last = self.puzzle.shape(group).span() - 1;
                window = overlap(&window, &(page.start..page.end - last));
            }
        }
        window
    }

    /// The bases that put a member in the page of its bond, if that has one by now.
    #[inline]
    pub(super) fn bond_window(&self, link: &Link) -> Option<Range<u32>> {
        let Sharing::Page(bits) = link.sharing else { return None };
        Some(bases_with(page_of(self.agreed(link)?, bits), link.distance))
    }

    /// The [window](Self::window), less the bases that would break a bond of pages.
    #[inline]
    pub(super) fn bonded_window(&self, group: GroupId) -> Range<u32> {
        let pages = self.puzzle.links(group).iter().filter_map(|link| self.bond_window(link));
        pages.fold(self.window(group), |window, page| overlap(&window, &page))
    }

    /// The bases of `block` and `window` at which `group` keeps its own rules, and its bonds of bits.
    #[inline]
    pub(super) fn bases(&self, group: GroupId, block: u32, window: &Range<u32>) -> u64 {
        let mut bases = self.puzzle.shape(group).bases(block, window);
        for link in self.puzzle.links(group) {
            if let (Sharing::Bits(mask), Some(value)) = (link.sharing, self.agreed(link)) {
                bases &= bases_with_bits(block, link.distance, mask, value);
            }
        }
        bases
    }

    /// The lowest base of `block` and `window` at which `group` disturbs nothing.
    #[inline]
    pub(super) fn first_fit(&self, group: GroupId, block: u32, window: &Range<u32>) -> Option<u32> {
        let bases = self.bases(group, block, window);
        let fits = self.puzzle.shape(group).keep_free(block, bases, &self.free);
        ones(fits).map(|place| block * BLOCK + place).find(|&base| self.admits(group, base))
    }

    /// Whether `group` at `base` would keep its bonds, and leave room for what is dealt to the pages.
    #[inline]
    pub(super) fn admits(&self, group: GroupId, base: u32) -> bool {
        let has_room = |tier| {
            self.shares(group, base, tier).all(|(page, words)| self.rooms[tier][page] >= words)
        };
        self.puzzle.links(group).iter().all(|link| !self.breaks(link, base))
            && self.cuts[group.index()].is_none_or(|cut| cut.holds_at(base))
            && (0..self.rooms.len()).all(has_room)
    }

    /// The pages of `tier` whose room `group` takes by lying at `base`, each with how much.
    #[inline]
    pub(super) fn shares(
        &self,
        group: GroupId,
        base: u32,
        tier: usize,
    ) -> impl Iterator<Item = (usize, i32)> + use<'a> {
        let bits = self.units.tiers[tier].page_bits;
        let is_counted = self.dealt_page(group, tier).is_some();
        let distances = if is_counted { &[][..] } else { &self.puzzle.shape(group).distances };
        let page = move |distance: &u32| ((base + distance) >> bits) as usize;
        distances
            .chunk_by(move |a, b| page(a) == page(b))
            .map(move |part| (page(&part[0]), part.len() as i32))
    }

    fn bind(&mut self, group: GroupId, base: u32) {
        self.bases[group.index()] = Some(base);
        for link in self.puzzle.links(group) {
            let agreement = &mut self.agreements[link.bond.index()];
            agreement.members += 1;
            agreement.value = (base + link.distance) & link.sharing.mask();
        }
    }

    /// Places `group`. Its addresses are free, and its bonds hold.
    pub(super) fn put(&mut self, group: GroupId, base: u32) {
        debug_assert!(self.base(group).is_none() && self.window(group).contains(&base));
        self.bind(group, base);
        for &distance in &self.puzzle.shape(group).distances {
            self.free.remove(base + distance);
            self.owners[(base + distance) as usize] = group;
        }
        for tier in 0..self.rooms.len() {
            for (page, words) in self.shares(group, base, tier) {
                self.rooms[tier][page] -= words;
            }
        }
    }

    /// Takes `group` out. Returns whether it was in.
    pub(super) fn lift(&mut self, group: GroupId) -> bool {
        let Some(base) = self.bases[group.index()].take() else { return false };
        for link in self.puzzle.links(group) {
            self.agreements[link.bond.index()].members -= 1;
        }
        for &distance in &self.puzzle.shape(group).distances {
            self.free.insert(base + distance);
            self.owners[(base + distance) as usize] = NOBODY;
        }
        for tier in 0..self.rooms.len() {
            for (page, words) in self.shares(group, base, tier) {
                self.rooms[tier][page] += words;
            }
        }
        true
    }

    /// None of the unit's pieces is placed.
    pub(super) fn set_standing(&mut self, id: UnitId, standing: Standing) {
        let unit = &self.units.all[id.index()];
        if let Standing::Dealt(page) = std::mem::replace(&mut self.standings[id.index()], standing)
        {
            self.rooms[unit.tier][page as usize] += unit.words as i32;
            self.residents[unit.tier][page as usize].retain(|&other| other != id);
        }
        if let Standing::Dealt(page) = standing {
            self.rooms[unit.tier][page as usize] -= unit.words as i32;
            self.residents[unit.tier][page as usize].push(id);
        }
    }

    /// Gives a standing to a waiting unit, some of whose pieces have been put at given bases.
    /// It is dealt to their page if they share one.
    pub(super) fn adopt(&mut self, id: UnitId) {
        let bits = self.units.page_bits(id);
        let members = self.units.members(id).iter();
        let placed: Vec<_> =
            members.filter_map(|&group| Some((group, self.base(group)?))).collect();
        let Some(page) = placed.first().map(|(_, base)| base >> bits) else { return };
        let is_inside = |&(group, base): &(GroupId, u32)| {
            base >> bits == page && (base + self.puzzle.shape(group).span() - 1) >> bits == page
        };
        let is_whole =
            placed.iter().all(is_inside) && self.units.all[id.index()].pages.contains(&page);

        for &(group, _) in &placed {
            self.lift(group);
        }
        self.set_standing(id, if is_whole { Standing::Dealt(page) } else { Standing::Roaming });
        for (group, base) in placed {
            self.put(group, base);
        }
    }

    /// Lets a waiting unit roam, with the cuts of its `attempt`.
    pub(super) fn let_roam(&mut self, id: UnitId, attempt: u32) {
        self.set_standing(id, Standing::Roaming);
        let members = self.units.members(id);
        let cuts = cuts::choose(self.puzzle, members, self.units.page_bits(id), attempt);
        for group in members {
            let own = &mut self.cuts[group.index()];
            *own = own.or(cuts.get(group).copied());
        }
    }

    /// The numbers of the pages that `id` may be dealt to, given the larger pages that it is in or
    /// that its bonds lead to.
    pub(super) fn open_pages(&self, id: UnitId) -> Range<u32> {
        let unit = &self.units.all[id.index()];
        let bits = self.units.page_bits(id);
        let members = self.units.members(id);
        let numbers = |page: Range<u32>| page.start >> bits..page.end >> bits;

        let mut pages = unit.pages.clone();
        if unit.tier == 0 {
            return pages;
        }
        for (place, tier) in self.units.tiers[..unit.tier].iter().enumerate() {
            if let Some(page) = self.dealt_page(members[0], place) {
                pages = overlap(&pages, &numbers(page_of(page << tier.page_bits, tier.page_bits)));
            }
        }
        for link in members.iter().flat_map(|&group| self.puzzle.links(group)) {
            if let (Sharing::Page(wider), Some(value)) = (link.sharing, self.agreed(link)) {
                let led = overlap(&pages, &numbers(page_of(value, wider)));
                pages = if led.is_empty() { pages } else { led };
            }
        }
        pages
    }
}
