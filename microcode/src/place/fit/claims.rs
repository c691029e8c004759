//! The first fit of a dialect's own assembler. Where it succeeds, the historic addresses come out.

use rustc_hash::FxHashMap;

use super::floor::Floor;
use super::units::Units;
use crate::place::bitmap::{BLOCK, blocks, ones, overlap};
use crate::place::groups::Home;
use crate::place::limits::Limits;
use crate::place::puzzle::{Puzzle, bases_with};
use crate::program::{Address, Claim};

/// How far into its region a kind of claim has come. The next of that kind will not fit earlier.
#[derive(Clone, Copy, Default)]
struct Cursor {
    range: usize,
    base: u32,
}

/// Returns `None` if there are no claims, or if one of them finds no room.
pub(in crate::place) fn follow_claims(
    puzzle: &Puzzle<'_>,
    claims: &[Claim],
    limits: Limits<'_>,
) -> Option<Vec<Option<Address>>> {
    claims.first()?;
    let units = Units::none();
    let mut floor = Floor::new(puzzle, &units);
    let mut cursors = FxHashMap::default();
    for claim in claims {
        let home = puzzle.groups.home(claim.word);
        if floor.base(home.group).is_some() {
            continue;
        }
        if limits.is_late() {
            return None;
        }

        // Where the spare addresses cannot be had, the words alone will do.
        let base = [&claim.spare[..], &[]].into_iter().find_map(|spare| {
            let bonded = (!puzzle.links(home.group).is_empty()).then_some(claim.word);
            let kind = (
                &puzzle.pieces[home.group.index()],
                home.distance,
                claim.region.as_ptr(),
                spare,
                bonded,
            );
            first_base(&floor, home, claim, spare, cursors.entry(kind).or_default())
        })?;
        floor.put(home.group, base);
    }

    let is_done = |group| floor.base(group).is_some() || puzzle.is_filler(group);
    puzzle.groups.ids().all(is_done).then(|| floor.addresses())
}

fn first_base(
    floor: &Floor<'_>,
    home: Home,
    claim: &Claim,
    spare: &[i64],
    cursor: &mut Cursor,
) -> Option<u32> {
    let is_roomy = |base: &u32| {
        let addresses =
            spare.iter().map(|step| u32::try_from(i64::from(base + home.distance) + step));
        addresses
            .into_iter()
            .all(|address| address.is_ok_and(|address| floor.free.contains(address)))
    };
    let shape = floor.puzzle.shape(home.group);
    loop {
        let range = claim.region.get(cursor.range)?;
        let bases = bases_with(*range.start()..range.end().saturating_add(1), home.distance);
        let window =
            overlap(&floor.bonded_window(home.group), &(bases.start.max(cursor.base)..bases.end));
        let fits =
            |block| ones(shape.fits(block, &window, &floor.free)).map(move |at| block * BLOCK + at);
        match blocks(&window)
            .flat_map(fits)
            .filter(is_roomy)
            .find(|&base| floor.admits(home.group, base))
        {
            Some(base) => {
                cursor.base = base;
                return Some(base);
            }
            None => *cursor = Cursor { range: cursor.range + 1, base: 0 },
        }
    }
}
