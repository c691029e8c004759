//! One pass of the sweep. It goes up through the store, and starts some piece at each free address:
//! the dearest one that fits. Where none does, it takes back a few pieces, and only then leaves a hole.

use crate::place::bitmap::{BLOCK, Bitmap, ones};
use crate::place::groups::GroupId;
use crate::place::limits::Limits;
use crate::place::puzzle::Puzzle;

/// The most that a kind gains by ending where the aligned pieces want to start.
const LEAD_PRICE: u64 = 48;
/// The kinds that fit at an address are compared this many at a time.
const BATCH: usize = 6;
/// The pieces that are tried, with no gain of ground, before a hole is left.
const TRIES: u64 = 50;
/// Past this work for each word, a sweep takes nothing back and looks only at the dearest kinds.
const WORK_A_WORD: u64 = 600;
const KINDS_IN_HASTE: usize = 256;
/// The addresses between two looks at the clock: about a millisecond's worth.
const ADDRESSES_A_LOOK: u32 = 1024;

/// What the sweep at hand asks of a kind, most often and at every address.
#[derive(Clone, Copy)]
pub(super) struct Stock {
    pub(super) kind: usize,
    /// Any piece of the kind.
    pub(super) sample: GroupId,
    pub(super) left: usize,
    pub(super) price: u64,
    /// The members in the first block's worth of addresses.
    pub(super) outline: u64,
    pub(super) residues: u64,
}

/// The choice at one address.
struct Choice {
    base: u32,
    /// The stock before this place has been looked at.
    seen: usize,
    /// The places of those that fit and are yet to be tried start here in [`Pass::options`].
    options: usize,
    taken: Option<usize>,
}

pub(super) struct Pass<'a> {
    puzzle: &'a Puzzle<'a>,
    /// The dearest first.
    pub(super) stock: Vec<Stock>,
    /// The places in `stock` that have pieces left.
    in_stock: Bitmap,
    free: Bitmap,
    /// By address: how many choices there were when the last of them took it.
    takers: Vec<u32>,
    choices: Vec<Choice>,
    /// For each choice in turn, with the best last.
    options: Vec<(u64, usize)>,
    /// For each place in a block: the aligned pieces that are left, each shared among its places.
    wants: [u64; BLOCK as usize],
    pub(super) work: u64,
}

impl<'a> Pass<'a> {
    pub(super) fn new(puzzle: &'a Puzzle<'a>, stock: Vec<Stock>, free: Bitmap) -> Self {
        let mut pass = Self {
            puzzle,
            in_stock: Bitmap::full(stock.len() as u32),
            stock,
            free,
            takers: vec![0; puzzle.rules.store as usize + 1],
            choices: Vec::new(),
            options: Vec::new(),
            wants: [0; BLOCK as usize],
            work: 0,
        };
        for place in 0..pass.stock.len() {
            let left = std::mem::take(&mut pass.stock[place].left);
            pass.restock(place, left);
        }
        pass
    }

    fn sample(&self, place: usize) -> GroupId {
        self.stock[place].sample
    }

    fn restock(&mut self, place: usize, left: usize) {
        let stock = &mut self.stock[place];
        let before = std::mem::replace(&mut stock.left, left);
        if 2 * stock.residues.count_ones() <= BLOCK {
            let share = u64::from(BLOCK / stock.residues.count_ones());
            for want in ones(stock.residues) {
                let want = &mut self.wants[want as usize];
                *want = *want + share * left as u64 - share * before as u64;
            }
        }
        match left {
            0 => self.in_stock.remove(place as u32),
            _ => self.in_stock.insert(place as u32),
        }
    }

    /// The kind and the base of each piece that is placed.
    pub(super) fn placed(&self) -> impl Iterator<Item = (usize, u32)> {
        self.choices.iter().filter_map(|choice| Some((self.stock[choice.taken?].kind, choice.base)))
    }

    pub(super) fn run(&mut self, limits: Limits<'_>) {
        let most_work = WORK_A_WORD * self.puzzle.rules.words as u64;
        // The choices before this many are final.
        let mut settled = 0;
        let mut furthest = 0;
        let mut tries = 0;
        let mut from = 0;
        while let Some(base) = self.free.next(from).filter(|_| self.in_stock.next(0).is_some()) {
            if base > furthest {
                if base / ADDRESSES_A_LOOK > furthest / ADDRESSES_A_LOOK && limits.is_late() {
                    return;
                }
                furthest = base;
                tries = 0;
            }
            self.choices.push(Choice { base, seen: 0, options: self.options.len(), taken: None });

            let is_in_haste = self.work > most_work;
            while !self.take_next(is_in_haste) {
                // Only the pieces at the two ends of the gap made it what it is.
                let base = self.choices[self.choices.len() - 1].base;
                let ends = [base.saturating_sub(1), self.free.next_absent(base)];
                let taken = ends.into_iter().filter(|&end| !self.free.contains(end));
                let culprit =
                    taken.map(|end| self.takers[end as usize] as usize).max().unwrap_or(0);
                if culprit <= settled || tries > TRIES || is_in_haste {
                    settled = self.choices.len();
                    break;
                }
                self.take_back(culprit);
                tries += 1;
            }
            from = self.choices[self.choices.len() - 1].base + 1;
        }
    }

    /// Keeps `count` choices, and opens the last of them again.
    fn take_back(&mut self, count: usize) {
        loop {
            let last = self.choices.len() - 1;
            if let Some(place) = self.choices[last].taken.take() {
                for distance in &self.puzzle.shape(self.sample(place)).distances {
                    self.free.insert(self.choices[last].base + distance);
                }
                self.restock(place, self.stock[place].left + 1);
            }
            if last < count {
                return;
            }
            self.options.truncate(self.choices[last].options);
            self.choices.pop();
        }
    }

    /// Makes the last choice anew. Returns whether there was an option left.
    fn take_next(&mut self, is_in_haste: bool) -> bool {
        let last = self.choices.len() - 1;
        if self.options.len() == self.choices[last].options {
            self.find_options(if is_in_haste { KINDS_IN_HASTE } else { usize::MAX });
        }
        let is_own = self.options.len() > self.choices[last].options;
        let Some((_, place)) = self.options.pop_if(|_| is_own) else { return false };

        let base = self.choices[last].base;
        let shape = self.puzzle.shape(self.sample(place));
        for distance in &shape.distances {
            self.free.remove(base + distance);
            self.takers[(base + distance) as usize] = self.choices.len() as u32;
        }
        self.choices[last].taken = Some(place);
        self.restock(place, self.stock[place].left - 1);
        self.work += u64::from(BLOCK + 4 * shape.words());
        true
    }

    /// Finds the next batch of options for the last choice, among `most` kinds.
    fn find_options(&mut self, most: usize) {
        let last = self.choices.len() - 1;
        let Choice { base, mut seen, options: start, .. } = self.choices[last];
        let free = self.free.window(base);
        let greatest_want = self.wants.iter().copied().max().unwrap_or(0).max(1);

        for _ in 0..most {
            let Some(place) = self.in_stock.next(seen as u32).map(|place| place as usize) else {
                break;
            };
            seen = place + 1;
            self.work += 1;
            let stock = self.stock[place];
            if stock.outline & !free != 0
                || stock.residues >> (base % BLOCK) & 1 == 0
                || !self.fits(place, base)
            {
                continue;
            }

            let next = (free & !stock.outline).trailing_zeros();
            let next =
                if next < BLOCK { next } else { self.puzzle.shape(self.sample(place)).span() };
            let lead = LEAD_PRICE * self.wants[((base + next) % BLOCK) as usize] / greatest_want;
            self.options.push((stock.price + lead, place));
            if self.options.len() == start + BATCH {
                break;
            }
        }
        self.choices[last].seen = seen;
        self.options[start..].sort_unstable();
    }

    fn fits(&self, place: usize, base: u32) -> bool {
        let group = self.sample(place);
        let shape = self.puzzle.shape(group);
        let mut far = shape.distances.iter().rev().take_while(|&&distance| distance >= BLOCK);
        self.puzzle.range(group).contains(&base)
            && shape.allows(base)
            && far.all(|distance| self.free.contains(base + distance))
    }
}
