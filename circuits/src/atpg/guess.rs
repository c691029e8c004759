//! Simulates guesses on the live faults. Which kind finds the most tests depends on the circuit, so
//! the kinds take [turns](Accounts).

use super::accounts::{Account, Accounts};
use super::campaign::{BLOCK, Campaign};
use super::fill::random_patterns;
use super::sieve::Sieve;
use super::{Context, likely};
use crate::patterns::{GROUP, Patterns};

/// A step is as long as this fraction of the blocks since the last hit, and at most this many blocks.
const STEP_SHARE: u64 = 8;
const LONGEST_STEP: u64 = 32;
/// Making a block takes as long as propagating a literal for each column.
const WORK_A_COLUMN: u64 = 1;
/// A sieve is first looked for after this many blocks, and again when the guesses have done this many
/// times the work of the last look.
const BLOCKS_BEFORE_A_SIEVE: u64 = 32;
const SIEVE_LIFE: u64 = 12;

#[derive(Clone, Copy, Debug, PartialEq)]
enum Kind {
    Mutated,
    Biased,
    Random,
    /// Random patterns that pass the [`Sieve`].
    Sifted,
}

pub(super) struct Guesses {
    accounts: Accounts<Kind>,
    /// The blocks since the last one that detected a fault, and all blocks.
    dry: u64,
    blocks: u64,
    sieve: Option<Sieve>,
    /// The work that is left until the next look for a sieve.
    until_look: u64,
}

fn accounts() -> Accounts<Kind> {
    let shares = [(Kind::Mutated, 4), (Kind::Biased, 2), (Kind::Random, 1), (Kind::Sifted, 2)];
    Accounts(shares.map(|(kind, share)| Account::new(kind, share, 0)).into())
}

impl Default for Guesses {
    fn default() -> Self {
        Self { accounts: accounts(), dry: 0, blocks: 0, sieve: None, until_look: 0 }
    }
}

impl Guesses {
    /// Forgets how well each kind has done.
    pub(super) fn renew(&mut self) {
        self.accounts = accounts();
    }

    /// Simulates some guesses on the live faults, and returns the work.
    pub(super) fn step(
        &mut self,
        near: &[&[bool]],
        campaign: &mut Campaign,
        context: &mut Context<'_>,
    ) -> u64 {
        if self.until_look == 0 && self.blocks >= BLOCKS_BEFORE_A_SIEVE {
            let (sieve, work) = Sieve::find(campaign, context);
            (self.sieve, self.until_look) = (sieve, SIEVE_LIFE * work);
            return work;
        }
        let is_open = |kind| kind != Kind::Sifted || self.sieve.is_some();
        let kind = self.accounts.next(is_open).unwrap_or(Kind::Mutated);
        let (guesses, making) = self.make(kind, near, campaign.patterns(), context);
        let live = campaign.live().to_vec();
        // How far the faults get depends on the kind, so these very guesses are priced.
        let price =
            if guesses.is_empty() { 0 } else { Campaign::price_of(context, &guesses, &live) };
        campaign.try_patterns(context, &guesses, &live);

        let blocks = guesses.len().div_ceil(BLOCK) as u64;
        let detected = (live.len() - campaign.live().len()) as u64;
        let work = making + blocks * price;
        self.accounts.charge(kind, detected, work);
        self.dry = if detected > 0 { 0 } else { self.dry + blocks };
        self.blocks += blocks;
        self.until_look = self.until_look.saturating_sub(work);
        work
    }

    /// The guesses of a step, and the work of making them.
    fn make(
        &mut self,
        kind: Kind,
        near: &[&[bool]],
        tests: &Patterns,
        context: &mut Context<'_>,
    ) -> (Patterns, u64) {
        let width = tests.width();
        let blocks = (self.dry / STEP_SHARE).clamp(1, LONGEST_STEP);
        let len = blocks as usize * BLOCK;
        let random = &mut context.random;
        let groups = 0..len / GROUP;
        let words = match (kind, &mut self.sieve) {
            (Kind::Mutated, _) => {
                groups.flat_map(|_| likely::mutations(tests, near, random)).collect()
            }
            (Kind::Biased, _) => groups.flat_map(|_| likely::biased(width, random)).collect(),
            (Kind::Sifted, Some(sieve)) => return sieve.sift(context),
            _ => return (random_patterns(width, len, random), 0),
        };
        (Patterns::from_words(width, len, words, Vec::new()), blocks * WORK_A_COLUMN * width as u64)
    }
}
