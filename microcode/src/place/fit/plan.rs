//! The order in which pieces are placed: those with the least choice first, a unit's together.

use std::cmp::Reverse;

use super::units::Units;
use super::weights::{Weight, hardness};
use crate::place::groups::GroupId;
use crate::place::puzzle::Puzzle;

pub(in crate::place) struct Plan<'a> {
    pub(super) puzzle: &'a Puzzle<'a>,
    pub(super) units: Units,
    pub(super) order: Vec<GroupId>,
}

/// How early a piece or a unit is placed.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
struct Urgency {
    /// How many times the store can be halved before it is as small as the range.
    confinement: u32,
    hardness: Weight,
}

impl<'a> Plan<'a> {
    /// Leaves out the fillers, which can have whatever addresses are left.
    pub(in crate::place) fn new(puzzle: &'a Puzzle<'a>) -> Self {
        Self::of(puzzle, |group| !puzzle.is_filler(group))
    }

    pub(in crate::place) fn with_fillers(puzzle: &'a Puzzle<'a>) -> Self {
        Self::of(puzzle, |_| true)
    }

    fn of(puzzle: &'a Puzzle<'a>, is_wanted: impl Fn(GroupId) -> bool) -> Self {
        let by_shape: Vec<Weight> = puzzle.shapes.iter().map(hardness).collect();
        let urgency = |group: GroupId| {
            let reach = puzzle.range(group).len() as u32 + puzzle.shape(group).span() - 1;
            let hardness = by_shape[puzzle.pieces[group.index()].shape.index()];
            Urgency { confinement: (puzzle.rules.store / reach).ilog2(), hardness }
        };
        let wanted =
            puzzle.groups.ids().filter(|&group| !puzzle.is_pinned(group) && is_wanted(group));
        let mut pieces: Vec<GroupId> = wanted.collect();
        pieces.sort_by_cached_key(|&group| Reverse(urgency(group)));
        let units = Units::new(puzzle, &pieces);
        if units.all.is_empty() {
            return Self { puzzle, units, order: pieces };
        }

        // The first piece of a unit, which is its hardest, stands for it.
        let with_unit = |group: &GroupId| units.of(*group).next().map(|unit| units.members(unit));
        pieces.retain(|group| with_unit(group).is_none_or(|members| members[0] == *group));
        pieces.sort_by_cached_key(|group| {
            let all = with_unit(group)
                .unwrap_or(std::slice::from_ref(group))
                .iter()
                .map(|&it| urgency(it));
            Reverse(all.fold(Urgency::default(), |sum, own| Urgency {
                confinement: sum.confinement.max(own.confinement),
                hardness: sum.hardness + own.hardness,
            }))
        });

        let mut order = Vec::new();
        for group in &pieces {
            let start = order.len();
            order.extend(with_unit(group).unwrap_or(std::slice::from_ref(group)));
            // A unit that must roam grows along its bonds instead.
            if units.of(*group).next().is_some_and(|unit| !units.all[unit.index()].pages.is_empty())
            {
                order[start..].sort_by_key(|&member| Reverse(urgency(member)));
            }
        }
        Self { puzzle, units, order }
    }
}
