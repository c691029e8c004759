//! Where words may go: fixed addresses, constraint blocks and regions.
//!
//! DEC's order is first fit: the blocks by falling count of `0` and `1` digits, then the single words.
//! ITS's takes the blocks as they come. A block goes where all its slots are free, but those that it leaves empty stay free for others.

use std::cmp::Reverse;

use super::text::Text;
use crate::program::{Claim, Demand, LARGEST_STORE, Region, Rule, WordId, count_within};
use crate::source::{Diagnostic, Span};

/// A wider jump field holds more than an address, so it implies no larger store.
const WIDEST_IMPLIED_ADDRESS: u32 = 16;

/// DEC's order gives a pattern of this length or more a bonus of so many digits.
const LONG: u32 = 9;
const LONG_BONUS: u32 = 5;

/// ITS's assembler knows no larger store.
const ITS_STORE: u32 = 2048;
/// It looks for room only for the slots of a block that are nearer to the base than this.
const ITS_WINDOW: u32 = 32;

/// Whose assembler the source was written for.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Lineage {
    Dec,
    Its,
}

/// The `0`, `1` and `*` after an `=`.
#[derive(Clone, Copy)]
struct Pattern {
    length: u32,
    zeros: u32,
    ones: u32,
}

impl Pattern {
    /// The slots' distances from the base: they count up through the zeros.
    fn slots(self) -> impl Iterator<Item = u32> {
        count_within(self.zeros)
    }

    /// DEC's order has the blocks with more of this first.
    fn urgency(self) -> u32 {
        (self.zeros | self.ones).count_ones() + if self.length >= LONG { LONG_BONUS } else { 0 }
    }
}

struct Block {
    span: Span,
    pattern: Pattern,
    /// Each word, and its slot.
    members: Vec<(WordId, u32)>,
}

enum Place {
    Fixed(u32, Span),
    InBlock { block: usize, slot: u32 },
    Anywhere,
}

#[derive(Default)]
pub(super) struct Layout {
    /// By word, each with the number of regions that were declared before it.
    places: Vec<(Place, usize)>,
    blocks: Vec<Block>,
    /// The next slot of the last block, while it is open.
    slot: Option<u32>,
    regions: Vec<(Region, Span)>,
}

impl Layout {
    /// `=DIGITS`. With no digits, it ends the block. Inside a block, returns how far it skips.
    pub(super) fn constrain(&mut self, digits: Text<'_>) -> Result<Option<u32>, Diagnostic> {
        let length = digits.raw.len() as u32;
        if length > LARGEST_STORE.ilog2() {
            return Err(
                digits.error(format!("an address has at most {} bits", LARGEST_STORE.ilog2()))
            );
        }
        let mask =
            |digit| digits.raw.bytes().fold(0, |mask, own| 2 * mask + u32::from(own == digit));
        let pattern = Pattern { length, zeros: mask(b'0'), ones: mask(b'1') };
        self.slot = match (self.slot, self.blocks.last()) {
            _ if length == 0 => None,
            (Some(next), Some(Block { pattern: outer, span, .. })) if length <= outer.length => {
                let given = (pattern.zeros | pattern.ones) & (outer.zeros | outer.ones);
                let matches = |&slot: &u32| {
                    slot >= next && (slot | outer.ones) & given == pattern.ones & given
                };
                let error =
                    || digits.error("no slot that is left in the block matches this pattern");
                let slot = outer
                    .slots()
                    .find(matches)
                    .ok_or_else(|| error().also(*span, "the block starts here"))?;
                self.slot = Some(slot);
                return Ok(Some(slot - next));
            }
            _ => {
                self.blocks.push(Block { span: digits.span, pattern, members: Vec::new() });
                Some(0)
            }
        };
        Ok(None)
    }

    /// `.REGION/LOW,HIGH/LOW,HIGH`, for the words that follow.
    pub(super) fn set_region(&mut self, operand: Text<'_>) -> Result<(), Diagnostic> {
        let range = |range: Text<'_>| {
            let (low, high) =
                range.split_once(",").ok_or_else(|| range.error("expected `LOW,HIGH`"))?;
            let high = high.number("an address", LARGEST_STORE - 1)?;
            Ok(low.number("an address", high)?..=high)
        };
        self.regions.push((
            operand.split('/').map(range).collect::<Result<_, Diagnostic>>()?,
            operand.span,
        ));
        Ok(())
    }

    /// Notes the next word, which may have a fixed address.
    pub(super) fn add(&mut self, fixed: Option<(u32, Span)>) {
        let blocks = self.blocks.len();
        let place = match (fixed, self.slot.take(), self.blocks.last_mut()) {
            (Some((address, span)), ..) => Place::Fixed(address, span),
            (None, Some(slot), Some(block)) => {
                block.members.push((WordId::new(self.places.len()), slot));
                self.slot = block.pattern.slots().find(|&next| next > slot);
                Place::InBlock { block: blocks - 1, slot }
            }
            _ => Place::Anywhere,
        };
        self.places.push((place, self.regions.len()));
    }

    /// The words of the block whose base is `less` below `word`, if there is one.
    pub(super) fn block_from(
        &self,
        word: WordId,
        less: u32,
    ) -> Option<impl ExactSizeIterator<Item = WordId>> {
        match self.places[word.index()].0 {
            Place::InBlock { block, slot } if slot == less => {
                Some(self.blocks[block].members.iter().map(|&(word, _)| word))
            }
            _ => None,
        }
    }

    /// What the jump field can address; with regions, what holds them and the fixed words.
    pub(super) fn store_size(
        &self,
        address_bits: Option<u32>,
        lineage: Lineage,
    ) -> Result<u32, Diagnostic> {
        let ranges = self.regions.iter().flat_map(|(region, _)| region.iter());
        if let Some(highest) = ranges.map(|range| *range.end()).max() {
            let fixed = self.places.iter().filter_map(|(place, _)| {
                if let Place::Fixed(at, _) = *place { Some(at) } else { None }
            });
            return Ok((fixed.fold(highest, u32::max) + 1).next_power_of_two());
        }

        let widest = match lineage {
            Lineage::Dec => WIDEST_IMPLIED_ADDRESS,
            Lineage::Its => ITS_STORE.ilog2(),
        };
        address_bits.map(|bits| 1 << bits.min(widest)).ok_or_else(|| {
            let error = Diagnostic::placeless("the size of the store is not known");
            error.help("define the jump field `J`, or give a `.REGION`")
        })
    }

    pub(super) fn finish(mut self, store: u32, lineage: Lineage) -> (Vec<Demand>, Vec<Claim>) {
        let mut demands = self.region_demands(store);
        let mut demand = |span: Span, rule| demands.push(Demand { origin: span.into(), rule });
        let whole = Region::from([0..=store - 1]);
        let claim = |word: WordId, spare| {
            let region =
                self.places[word.index()].1.checked_sub(1).map_or(&whole, |at| &self.regions[at].0);
            Claim { word, region: region.clone(), spare }
        };
        let mut singles = Vec::new();
        for (word, (place, _)) in (0..).map(WordId::new).zip(&self.places) {
            match *place {
                Place::Fixed(value, span) => {
                    demand(span, Rule::Bits { word, mask: u32::MAX, value })
                }
                Place::Anywhere => singles.push(claim(word, Vec::new())),
                Place::InBlock { .. } => {}
            }
        }
        if lineage == Lineage::Dec {
            self.blocks.sort_by_key(|block| Reverse(block.pattern.urgency()));
        }
        let is_wanted = |&slot: &u32| lineage == Lineage::Dec || slot < ITS_WINDOW;
        let mut claims = Vec::new();
        for &Block { span, pattern, ref members } in &self.blocks {
            let Some(&(base, first)) = members.first() else { continue };
            let distance = |slot: u32| i64::from(slot) - i64::from(first);
            demand(
                span,
                Rule::Bits {
                    word: base,
                    mask: pattern.zeros | pattern.ones,
                    value: pattern.ones | first,
                },
            );
            for &(word, slot) in &members[1..] {
                demand(span, Rule::Offset { word, base, offset: distance(slot) });
            }
            claims.push(claim(base, pattern.slots().take_while(is_wanted).map(distance).collect()));
        }
        claims.append(&mut singles);
        (demands, claims)
    }

    /// Addresses that no word may take are reserved, so that counting sees them. A word whose region
    /// is less than what is left is held within it.
    fn region_demands(&self, store: u32) -> Vec<Demand> {
        let Some(&(_, first)) = self.regions.first() else { return Vec::new() };
        let (mut is_fixed, mut users) =
            (vec![false; store as usize], vec![Vec::new(); self.regions.len() + 1]);
        for (word, (place, regions)) in (0..).map(WordId::new).zip(&self.places) {
            match *place {
                Place::Fixed(address, _) => is_fixed[address as usize] = true,
                _ => users[*regions].push(word),
            }
        }
        let used = || self.regions.iter().zip(&users[1..]).filter(|(_, users)| !users.is_empty());
        let covers = |region: &Region, at: u32| region.iter().any(|range| range.contains(&at));
        let is_open =
            |at: u32| !users[0].is_empty() || used().any(|((region, _), _)| covers(region, at));
        let (open, closed): (Vec<u32>, Vec<u32>) =
            (0..store).filter(|&at| !is_fixed[at as usize]).partition(|&at| is_open(at));

        let reserve = |run: &[u32]| Demand {
            origin: first.into(),
            rule: Rule::Reserve(run[0]..=run[run.len() - 1]),
        };
        let mut demands: Vec<Demand> = closed.chunk_by(|a, b| a + 1 == *b).map(reserve).collect();
        for ((region, span), users) in
            used().filter(|((region, _), _)| !open.iter().all(|&at| covers(region, at)))
        {
            let rules = users.iter().map(|&word| Rule::Within { word, region: region.clone() });
            demands.extend(rules.map(|rule| Demand { origin: (*span).into(), rule }));
        }
        demands
    }
}
