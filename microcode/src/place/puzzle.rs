//! The rules as a packing problem: each group is a *piece* with a shape and a range of bases, and
//! bonds hold pieces together. It has just the placements that the rules have.

use std::collections::VecDeque;
use std::ops::Range;
use std::rc::Rc;

use rustc_hash::FxHashMap;

use super::bitmap::{Bitmap, overlap};
use super::bonds::{Bonds, Link, Sharing};
use super::groups::{Contradiction, GroupId, Groups, Home};
use super::lists::Lists;
use super::rules::{Bits, Rules, page_bits, ranges_of};
use super::shape::{Shape, Test};
use crate::program::Address;

/// Bonds narrow one another's ranges at most this often each. Only a circle of them that cannot
/// hold needs more, and then creeps through the whole store.
const MOST_NARROWINGS: u8 = 16;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) struct ShapeId(u32);

impl ShapeId {
    #[inline]
    pub(super) fn index(self) -> usize {
        self.0 as usize
    }
}

#[derive(Clone, PartialEq, Eq, Hash)]
pub(super) struct Piece {
    pub(super) shape: ShapeId,
    /// Never empty.
    pub(super) range: Range<u32>,
}

pub(super) struct Puzzle<'a> {
    pub(super) rules: &'a Rules,
    pub(super) groups: Groups,
    pub(super) shapes: Vec<Shape>,
    /// By group.
    pub(super) pieces: Vec<Piece>,
    /// The bonds that the shapes and ranges do not imply, with one member of each of their groups.
    pub(super) bonds: Bonds,
    /// By group.
    links: Lists<Link>,
    /// The addresses that are neither reserved nor taken by a pinned piece.
    pub(super) vacant: Bitmap,
}

/// A rule on one group.
#[derive(Clone, Copy)]
enum Own {
    Bits(Bits),
    Region(usize),
    Agree { first: u32, last: u32, sharing: Sharing },
}

impl<'a> Puzzle<'a> {
    /// Fails with the words of one or two groups that plainly cannot be placed.
    pub(super) fn new(rules: &'a Rules) -> Result<Self, Vec<Contradiction>> {
        let groups = Groups::new(rules).map_err(|found| vec![found])?;
        let mut own = Vec::new();
        own.extend(rules.bits.iter().map(|&bits| (groups.home(bits.word).group, Own::Bits(bits))));
        for (place, (word, _)) in rules.regions.iter().enumerate() {
            own.push((groups.home(*word).group, Own::Region(place)));
        }
        let bonds = between_groups(&Bonds::new(rules, &groups), &mut own);
        let own = Lists::gather(groups.len(), own.iter().map(|&(group, own)| (group.index(), own)));

        let mut puzzle = Self {
            rules,
            shapes: Vec::new(),
            pieces: Vec::with_capacity(groups.len()),
            links: bonds.links(groups.len()),
            bonds,
            groups,
            vacant: rules.open.clone(),
        };
        puzzle.cut_pieces(&own)?;
        puzzle.narrow_ranges()?;
        puzzle.drop_implied_bonds();
        puzzle.take_pinned_addresses()?;
        puzzle.compare_pins()?;
        Ok(puzzle)
    }

    #[inline]
    pub(super) fn shape(&self, group: GroupId) -> &Shape {
        &self.shapes[self.pieces[group.index()].shape.index()]
    }

    #[inline]
    pub(super) fn range(&self, group: GroupId) -> &Range<u32> {
        &self.pieces[group.index()].range
    }

    #[inline]
    pub(super) fn links(&self, group: GroupId) -> &[Link] {
        &self.links[group.index()]
    }

    #[inline]
    pub(super) fn is_pinned(&self, group: GroupId) -> bool {
        self.range(group).len() == 1
    }

    /// Whether the group is one word for which any address will do.
    pub(super) fn is_filler(&self, group: GroupId) -> bool {
        self.range(group).len() == self.rules.store as usize
            && self.shape(group).is_unaligned()
            && self.links(group).is_empty()
    }

    /// The address of each word whose group has a base.
    pub(super) fn addresses(&self, base: impl Fn(GroupId) -> Option<u32>) -> Vec<Option<Address>> {
        let address = |home: &Home| Some(Address(base(home.group)? + home.distance));
        self.groups.homes.iter().map(address).collect()
    }

    fn blame(&self, group: GroupId) -> Vec<Contradiction> {
        vec![Contradiction(self.groups.members(group)[0])]
    }

    fn cut_pieces(&mut self, own: &Lists<Own>) -> Result<(), Vec<Contradiction>> {
        let rules = self.rules;
        let mut known: FxHashMap<Shape, ShapeId> = FxHashMap::default();
        let mut regions: FxHashMap<_, Rc<[Range<u32>]>> = FxHashMap::default();
        let mut shape = Shape::default();
        for group in self.groups.ids() {
            let members = self.groups.members(group).iter();
            shape.distances.clear();
            shape.distances.extend(members.map(|&word| self.groups.home(word).distance));
            shape.residues = !0;
            shape.tests.clear();

            let mut range = 0..rules.store - shape.span() + 1;
            for &rule in &own[group.index()] {
                match rule {
                    Own::Bits(Bits { word, mask, value }) => {
                        if value & !(mask & rules.address_mask()) != 0 {
                            return Err(self.blame(group));
                        }
                        let distance = self.groups.home(word).distance;
                        let bits = page_bits(mask, rules.address_mask());
                        range = overlap(&range, &bases_with(page_of(value, bits), distance));
                        shape.require_bits(distance, mask % (1 << bits), value);
                    }
                    Own::Region(place) => {
                        let (word, region) = &rules.regions[place];
                        let distance = self.groups.home(*word).distance;
                        let ranges = regions
                            .entry(region.as_ptr())
                            .or_insert_with(|| ranges_of(region, rules.store).into());
                        let ends = ranges.first().zip(ranges.last());
                        let hull = ends.map_or(0..0, |(first, last)| first.start..last.end);
                        range = overlap(&range, &bases_with(hull, distance));
                        if ranges.len() > 1 {
                            shape.tests.push(Test::Within { distance, ranges: Rc::clone(ranges) });
                        }
                    }
                    Own::Agree { first, last, sharing: Sharing::Page(bits) } => {
                        shape.require_one_page(first, last, bits)
                    }
                    Own::Agree { first, last, sharing: Sharing::Bits(mask) } => {
                        shape.require_same(first, last, mask)
                    }
                }
            }

            let range = shape.trim(range);
            if range.is_empty() {
                return Err(self.blame(group));
            }
            let id = known.get(&shape).copied().unwrap_or_else(|| {
                let id = ShapeId(self.shapes.len() as u32);
                known.insert(shape.clone(), id);
                self.shapes.push(shape.clone());
                id
            });
            self.pieces.push(Piece { shape: id, range });
        }
        Ok(())
    }

    /// The addresses that a member can have.
    pub(super) fn reach(&self, member: Home) -> Range<u32> {
        let range = self.range(member.group);
        range.start + member.distance..range.end + member.distance
    }

    /// The addresses of the pages that every member can reach.
    fn common_pages(&self, members: &[Home], bits: u32) -> Range<u32> {
        members.iter().fold(0..u32::MAX, |common, &member| {
            let reach = self.reach(member);
            overlap(&common, &(page_of(reach.start, bits).start..page_of(reach.end - 1, bits).end))
        })
    }

    /// Passes what is known of each piece's page on to the pieces that share it.
    fn narrow_ranges(&mut self) -> Result<(), Vec<Contradiction>> {
        let count = self.bonds.sharings.len();
        let mut queue: VecDeque<usize> = (0..count).collect();
        let mut is_queued = vec![true; count];
        let mut narrowings = vec![0; count];
        while let Some(bond) = queue.pop_front() {
            let Sharing::Page(bits) = self.bonds.sharings[bond] else { continue };
            let members = &self.bonds.members[bond];
            let pages = self.common_pages(members, bits);
            is_queued[bond] = false;
            narrowings[bond] += 1;

            for &Home { group, distance } in members {
                let range = overlap(self.range(group), &bases_with(pages.clone(), distance));
                if range == *self.range(group) {
                    continue;
                }
                let range = self.shape(group).trim(range);
                if range.is_empty() {
                    return Err(self.blame(group));
                }
                self.pieces[group.index()].range = range;

                for other in self.links[group.index()].iter().map(|link| link.bond.index()) {
                    if !is_queued[other] && narrowings[other] < MOST_NARROWINGS {
                        is_queued[other] = true;
                        queue.push_back(other);
                    }
                }
            }
        }
        Ok(())
    }

    /// A bond whose members are all confined to the same page says no more than their ranges do.
    fn drop_implied_bonds(&mut self) {
        let mut kept = Bonds::none();
        for (sharing, members) in self.bonds.iter() {
            let first = self.reach(members[0]).start;
            let is_confined = |&member: &Home| {
                let reach = self.reach(member);
                ((reach.start ^ first) | ((reach.end - 1) ^ first)) & sharing.mask() == 0
            };
            if matches!(sharing, Sharing::Bits(_)) || !members.iter().all(is_confined) {
                kept.add(sharing, members.iter().copied());
            }
        }
        self.links = kept.links(self.groups.len());
        self.bonds = kept;
    }

    fn take_pinned_addresses(&mut self) -> Result<(), Vec<Contradiction>> {
        let mut vacant = self.rules.open.clone();
        let pinned = || self.groups.ids().filter(|&group| self.is_pinned(group));
        let addresses = |group| {
            let base = self.range(group).start;
            self.shape(group).distances.iter().map(move |distance| base + distance)
        };
        for group in pinned() {
            if !self.shape(group).allows(self.range(group).start) {
                return Err(self.blame(group));
            }
            if let Some(taken) = addresses(group).find(|&address| !vacant.contains(address)) {
                let rivals = pinned().filter(|&rival| addresses(rival).any(|own| own == taken));
                return Err(rivals.take(2).flat_map(|rival| self.blame(rival)).collect());
            }
            for address in addresses(group) {
                vacant.remove(address);
            }
        }
        self.vacant = vacant;
        Ok(())
    }

    /// The pinned members of a bond must agree.
    fn compare_pins(&self) -> Result<(), Vec<Contradiction>> {
        for (sharing, members) in self.bonds.iter() {
            let pinned = members.iter().filter(|member| self.is_pinned(member.group));
            let mut values = pinned.map(|&member| self.reach(member).start & sharing.mask());
            if let Some(first) = values.next()
                && values.any(|value| value != first)
            {
                return Err(self.blame(members[0].group));
            }
        }
        Ok(())
    }
}

/// The bonds with one member for each group. What they demand within a group is added to `own`.
fn between_groups(bonds: &Bonds, own: &mut Vec<(GroupId, Own)>) -> Bonds {
    let mut between = Bonds::none();
    for (sharing, members) in bonds.iter() {
        let by_group = members.chunk_by(|a, b| a.group == b.group);
        for together in by_group.clone().filter(|together| together.len() > 1) {
            let Home { group, distance: first } = together[0];
            // A page that has the outermost members has those between them.
            let start = if matches!(sharing, Sharing::Page(_)) { together.len() - 1 } else { 1 };
            for &Home { distance: last, .. } in &together[start..] {
                own.push((group, Own::Agree { first, last, sharing }));
            }
        }
        if members[0].group != members[members.len() - 1].group {
            between.add(sharing, by_group.map(|together| together[0]));
        }
    }
    between
}

/// The addresses of the page that has `address`.
#[inline]
pub(super) fn page_of(address: u32, bits: u32) -> Range<u32> {
    let start = address >> bits << bits;
    start..start + (1 << bits)
}

/// The bases that put the member at `distance` among `addresses`.
#[inline]
pub(super) fn bases_with(addresses: Range<u32>, distance: u32) -> Range<u32> {
    addresses.start.saturating_sub(distance)..addresses.end.saturating_sub(distance)
}
