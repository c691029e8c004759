//! What it costs to evict a piece or a unit. It starts as its size, and grows with its troubles.

use rustc_hash::FxHashMap;

use super::units::{UnitId, Units};
use crate::place::groups::GroupId;
use crate::place::puzzle::Puzzle;
use crate::place::shape::Shape;

pub(super) type Weight = u64;

/// The weight of a word. Finer differences break ties.
pub(super) const WORD: Weight = 16;
/// A word weighs more in a unit, and so does a piece for each given bit.
const UNIT_WORD: Weight = 18;
const GIVEN_BIT: Weight = 8;
/// Two pieces weigh so much less than one of the same words, since they find room more easily.
const SPLIT: Weight = 4;
/// What a piece gains each time that it has to evict.
const BURDEN: Weight = 4;
/// After this many evictions for each burdened kind, all lose a quarter of their burdens. Or else the
/// sizes would soon count for nothing.
const EVICTIONS_TO_FADE: usize = 3;
/// What a word weighs more at its address in an old map. Moving it is what the user wants least.
const ATTACHMENT: Weight = 64;
/// What was just placed weighs so much more for a few steps, or two pieces would take turns.
const SHIELD: Weight = 1 << 32;

#[derive(Clone, Copy)]
struct Record {
    /// Pieces that are interchangeable are of one kind, and learn their weight together.
    kind: u32,
    /// The step until which it is shielded.
    shielded: u64,
    /// What it weighs more while it lies where an old map or the solver has it.
    attachment: Weight,
    /// How often it has found no free base.
    troubles: u32,
}

struct Kind {
    hardness: Weight,
    burden: Weight,
}

#[derive(Clone, Copy, Default)]
pub(super) struct UnitRecord {
    pub(super) weight: Weight,
    pub(super) shielded: u64,
    /// The evictions that its pieces have needed since it was dealt.
    pub(super) troubles: u32,
    /// The pages that it has given up.
    pub(super) failures: u32,
    pub(super) last_page: Option<u32>,
}

pub(super) struct Weights {
    pieces: Vec<Record>,
    kinds: Vec<Kind>,
    /// The kinds that have a burden, and the evictions since burdens last faded.
    burdened: Vec<u32>,
    evictions: usize,
    pub(super) units: Vec<UnitRecord>,
}

/// How hard it is to find room for a shape.
pub(super) fn hardness(shape: &Shape) -> Weight {
    let words = Weight::from(shape.words());
    let fixed_bits =
        (u64::BITS / shape.residues.count_ones().max(1)).ilog2() + shape.tests.len().min(2) as u32;
    WORD * words + Weight::from(fixed_bits) * GIVEN_BIT - SPLIT
}

impl Weights {
    pub(super) fn new(puzzle: &Puzzle<'_>, units: &Units) -> Self {
        let mut kinds = Vec::new();
        let mut known = FxHashMap::default();
        let pieces = puzzle.groups.ids().map(|group| {
            let piece = &puzzle.pieces[group.index()];
            let mut new_kind = || {
                kinds.push(Kind { hardness: hardness(puzzle.shape(group)), burden: 0 });
                kinds.len() as u32 - 1
            };
            let is_bonded = !puzzle.links(group).is_empty();
            let kind =
                if is_bonded { new_kind() } else { *known.entry(piece).or_insert_with(new_kind) };
            Record { kind, shielded: 0, attachment: 0, troubles: 0 }
        });
        let pieces = pieces.collect();

        let record = |words: u32| UnitRecord {
            weight: UNIT_WORD * Weight::from(words) - SPLIT,
            ..UnitRecord::default()
        };
        Self {
            pieces,
            kinds,
            burdened: Vec::new(),
            evictions: 0,
            units: units.all.iter().map(|unit| record(unit.words)).collect(),
        }
    }

    #[inline]
    pub(super) fn of_piece(&self, group: GroupId, now: u64) -> Weight {
        let record = self.pieces[group.index()];
        let kind = &self.kinds[record.kind as usize];
        kind.hardness
            + kind.burden
            + record.attachment
            + if record.shielded > now { SHIELD } else { 0 }
    }

    #[inline]
    pub(super) fn of_unit(&self, unit: UnitId, now: u64) -> Weight {
        let record = &self.units[unit.index()];
        record.weight + if record.shielded > now { SHIELD } else { 0 }
    }

    #[inline]
    pub(super) fn are_alike(&self, a: GroupId, b: GroupId) -> bool {
        self.pieces[a.index()].kind == self.pieces[b.index()].kind
    }

    /// Notes that `group` has found no free base.
    pub(super) fn burden(&mut self, group: GroupId) {
        let record = &mut self.pieces[group.index()];
        let kind = &mut self.kinds[record.kind as usize];
        if kind.burden == 0 {
            self.burdened.push(record.kind);
        }
        kind.burden += BURDEN;
        record.troubles += 1;

        self.evictions += 1;
        if self.evictions > EVICTIONS_TO_FADE * self.burdened.len() {
            self.evictions = 0;
            self.burdened.retain(|&kind| {
                let burden = &mut self.kinds[kind as usize].burden;
                *burden = *burden * 3 / 4;
                *burden > 0
            });
        }
    }

    pub(super) fn troubles(&self, group: GroupId) -> u32 {
        self.pieces[group.index()].troubles
    }

    /// Notes that evicting `group` would move so many words from where they are wanted.
    pub(super) fn attach(&mut self, units: &Units, group: GroupId, words: u32) {
        let attachment = Weight::from(words) * ATTACHMENT;
        let before = std::mem::replace(&mut self.pieces[group.index()].attachment, attachment);
        for unit in units.of(group) {
            let weight = &mut self.units[unit.index()].weight;
            *weight = *weight + attachment - before;
        }
    }

    pub(super) fn shield(&mut self, group: GroupId, until: u64) {
        self.pieces[group.index()].shielded = until;
    }
}
