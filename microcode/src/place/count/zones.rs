//! Applies the bounds of bin packing to the store and to parts of it, and tells what they find.

use std::cmp::Reverse;
use std::collections::BTreeMap;
use std::ops::Range;

use super::bins::{Overflow, Sizes, overflow};
use super::crowd::{Crowd, counted, from_to, spelt};
use crate::place::limits::Limits;
use crate::program::WordId;

/// Besides the whole store, this many of its parts are counted: those that most words are held in.
const MOST_ZONES: usize = 4;
/// A sentence lists this many sizes, and gives only the range of more.
const MOST_SIZES: usize = 4;

/// Words that go into one bin.
pub(super) struct Item<'a> {
    pub(super) words: &'a [WordId],
    /// They all lie among these addresses.
    pub(super) reach: Range<u32>,
}

pub(super) struct Bin {
    pub(super) addresses: Range<u32>,
    pub(super) room: u32,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Packing {
    RoutinesInPages,
    RunsInGaps,
    /// The gaps end with the pages too, and the runs are those that no page may split.
    RunsInPartsOfPages,
}

pub(super) fn too_large(words: &[WordId], room: u32) -> Crowd {
    let sentence = format!("{} words must share a page, which has room for {room}", words.len());
    Crowd::new(words.to_vec(), sentence)
}

/// Counts the whole store, and the parts of it that most words are confined to. What is confined to
/// one bin just takes from its room. The bins rise.
pub(super) fn fit_zones(
    packing: Packing,
    items: Vec<Item<'_>>,
    mut bins: Vec<Bin>,
    limits: Limits<'_>,
) -> Result<(), Crowd> {
    let mut loose = Vec::new();
    let mut zones: BTreeMap<(usize, usize), usize> = BTreeMap::new();
    for item in items {
        let first = bins.partition_point(|bin| bin.addresses.end <= item.reach.start);
        let end = bins.partition_point(|bin| bin.addresses.start < item.reach.end);
        let size = item.words.len() as u32;
        if end == first + 1 && bins[first].room >= size {
            bins[first].room -= size;
        } else if first < end {
            *zones.entry((first, end)).or_default() += item.words.len();
            loose.push((first..end, item.words));
        }
    }

    let mut zones: Vec<_> =
        zones.into_iter().map(|((first, end), words)| (first..end, words)).collect();
    zones.retain(|(zone, _)| zone.len() < bins.len());
    zones.sort_by_key(|&(_, words)| Reverse(words));
    let zones = zones.into_iter().take(MOST_ZONES).map(|(zone, _)| zone);

    for zone in std::iter::once(0..bins.len()).chain(zones).take_while(|_| !limits.is_late()) {
        let inside = loose.iter().filter(|(own, _)| zone.start <= own.start && own.end <= zone.end);
        let inside = inside.map(|&(_, words)| words);
        let sizes = Sizes::of(inside.clone().map(|words| words.len() as u32));
        let rooms = Sizes::of(bins[zone.clone()].iter().map(|bin| bin.room));
        let Some(overflow) = overflow(&sizes, &rooms) else { continue };

        let mut culprits = inside.filter(|words| words.len() as u32 >= overflow.smallest);
        if overflow.places == Some(0) && packing == Packing::RoutinesInPages {
            return culprits.next().map_or(Ok(()), |words| Err(too_large(words, rooms.largest())));
        }
        let addresses = bins[zone.start].addresses.start..bins[zone.end - 1].addresses.end;
        let part = (zone.len() < bins.len()).then_some(addresses);
        let sentence = tell(packing, &sizes.from(overflow.smallest), &rooms, overflow, part);
        return Err(Crowd::new(culprits.flatten().copied().collect(), sentence));
    }
    Ok(())
}

fn tell(
    packing: Packing,
    sizes: &Sizes,
    rooms: &Sizes,
    overflow: Overflow,
    part: Option<Range<u32>>,
) -> String {
    let (item, bin, place) = match packing {
        Packing::RoutinesInPages => ("routine", "page", "one page"),
        Packing::RunsInGaps => ("run", "gap", "one gap between reserved or pinned addresses"),
        Packing::RunsInPartsOfPages => {
            ("run", "gap", "one page, in a gap between reserved or pinned addresses")
        }
    };
    let items = counted(sizes.count(), item);
    let words = |size: u32| counted(size as usize, "word");
    let items = match &sizes.0[..] {
        [only] => format!("{items} of {}", words(only.size)),
        few if few.len() <= MOST_SIZES => {
            let lots = few.iter().rev().map(|lot| format!("{} of {}", lot.count, words(lot.size)));
            format!("{items} ({})", lots.collect::<Vec<_>>().join(", "))
        }
        many => format!("{items} of {} to {}", many[0].size, words(sizes.largest())),
    };

    let bins = counted(rooms.count(), bin);
    let have = if rooms.count() > 1 { "have" } else { "has" };
    let verdict = match overflow.places {
        Some(places) if places > 0 && rooms.0.len() == 1 => {
            format!(
                "the {bins} {have} room for {places}, {} a {bin}",
                spelt(places / rooms.count())
            )
        }
        Some(places) => format!("the {bins} {have} room for {places}"),
        None => format!(
            "the {bins}, with room for up to {}, cannot hold them all",
            words(rooms.largest())
        ),
    };

    let each = if sizes.count() > 1 { "each " } else { "" };
    let part =
        part.map_or_else(String::new, |addresses| format!(" within {}", from_to(&addresses)));
    format!("{items} must {each}lie in {place}{part}, but {verdict}")
}
