//! Pages, and the pieces that are dealt to them together.
//!
//! Each size of page that bonds speak of is a *tier*. The pieces that bonds of that size or a smaller
//! one hold together are a *unit*. A unit is most easily placed whole in one page, where its bonds
//! hold of themselves, and where a count of words tells whether there is room. A unit that cannot be
//! placed so *roams*: each of its pieces goes where its bonds lead it.

use std::ops::Range;

use crate::place::bitmap::overlap;
use crate::place::bonds::Sharing;
use crate::place::groups::GroupId;
use crate::place::lists::Lists;
use crate::place::puzzle::Puzzle;
use crate::place::shape::residues_in_one_page;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct UnitId(u32);

impl UnitId {
    #[inline]
    pub(super) fn index(self) -> usize {
        self.0 as usize
    }
}

pub(super) struct Unit {
    pub(super) tier: usize,
    pub(super) words: u32,
    /// The numbers of the pages that may hold it whole. If there are none, it always roams.
    pub(super) pages: Range<u32>,
}

pub(super) struct Tier {
    pub(super) page_bits: u32,
    /// By group.
    pub(super) units: Vec<Option<UnitId>>,
}

pub(super) struct Units {
    /// From the largest pages to the smallest.
    pub(super) tiers: Vec<Tier>,
    pub(super) all: Vec<Unit>,
    /// By unit. Each piece but the first has a bond with one before it.
    members: Lists<GroupId>,
}

impl Units {
    pub(super) fn none() -> Self {
        Self { tiers: Vec::new(), all: Vec::new(), members: Lists::new() }
    }

    /// `order` has the pieces that are to be placed, the hardest first.
    pub(super) fn new(puzzle: &Puzzle<'_>, order: &[GroupId]) -> Self {
        let page_bits = |sharing: &Sharing| match *sharing {
            Sharing::Page(bits) => Some(bits),
            Sharing::Bits(_) => None,
        };
        let mut sizes: Vec<u32> = puzzle.bonds.sharings.iter().filter_map(page_bits).collect();
        sizes.dedup();

        let mut units = Self::none();
        for &page_bits in sizes.iter().rev() {
            units.add_tier(puzzle, order, page_bits);
        }
        units
    }

    fn add_tier(&mut self, puzzle: &Puzzle<'_>, order: &[GroupId], page_bits: u32) {
        let mut tier = Tier { page_bits, units: vec![None; puzzle.groups.len()] };
        let mut is_followed = vec![false; puzzle.bonds.sharings.len()];
        let mut members = Vec::new();
        for &first in order {
            let starts_one =
                puzzle.links(first).iter().any(|it| it.sharing == Sharing::Page(page_bits));
            if !starts_one || tier.units[first.index()].is_some() {
                continue;
            }
            let id = UnitId(self.all.len() as u32);
            tier.units[first.index()] = Some(id);
            members.clear();
            members.push(first);

            let mut next = 0;
            while let Some(&group) = members.get(next) {
                next += 1;
                for link in puzzle.links(group) {
                    let bond = link.bond.index();
                    if link.sharing > Sharing::Page(page_bits) || is_followed[bond] {
                        continue;
                    }
                    is_followed[bond] = true;

                    for other in puzzle.bonds.members[bond].iter().map(|member| member.group) {
                        if !puzzle.is_pinned(other)
                            && tier.units[other.index()].replace(id).is_none()
                        {
                            members.push(other);
                        }
                    }
                }
            }

            let words = members.iter().map(|&group| puzzle.shape(group).words()).sum();
            let all_pages = if words <= 1 << page_bits { 0..u32::MAX } else { 0..0 };
            let pages = members.iter().map(|&group| pages_for(puzzle, group, page_bits));
            let pages = pages.fold(all_pages, |common, own| overlap(&common, &own));
            self.all.push(Unit { tier: self.tiers.len(), words, pages });
            self.members.push(members.iter().copied());
        }
        self.tiers.push(tier);
    }

    pub(super) fn ids(&self) -> impl Iterator<Item = UnitId> + use<> {
        (0..self.all.len() as u32).map(UnitId)
    }

    #[inline]
    pub(super) fn members(&self, unit: UnitId) -> &[GroupId] {
        &self.members[unit.index()]
    }

    /// The units that `group` is in, the widest first.
    #[inline]
    pub(super) fn of(&self, group: GroupId) -> impl DoubleEndedIterator<Item = UnitId> {
        self.tiers.iter().filter_map(move |tier| tier.units[group.index()])
    }

    #[inline]
    pub(super) fn page_bits(&self, unit: UnitId) -> u32 {
        self.tiers[self.all[unit.index()].tier].page_bits
    }
}

/// The numbers of the pages that the range of `group` lets it lie in whole.
fn pages_for(puzzle: &Puzzle<'_>, group: GroupId, page_bits: u32) -> Range<u32> {
    let shape = puzzle.shape(group);
    let range = puzzle.range(group);
    let last = shape.span() - 1;
    let is_small_page = 1 << page_bits <= u64::BITS;
    let must_cross =
        is_small_page && shape.residues & residues_in_one_page(0, last, page_bits) == 0;
    if last >> page_bits != 0 || must_cross {
        return 0..0;
    }
    (range.start + last) >> page_bits..((range.end - 1) >> page_bits) + 1
}
