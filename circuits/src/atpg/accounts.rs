//! Shares the work out among the ways of deciding faults. Each is charged for its steps, and the one
//! that owes least goes next. None can starve, so a way that is unlucky at first is not lost.

/// The share of a way that decides nothing.
const SMALL_SHARE: u64 = 1;
const REGIONS_SHARE: u64 = 2;
const FULL_SHARE: u64 = 6;
/// What it adds to a way's share to be as good as the mean, and the most that any earns.
const EARNED_SHARE: u64 = 8;
const LARGEST_EARNED_SHARE: u64 = 64;

#[derive(Clone, Copy, Debug)]
pub(super) enum Way {
    Regions,
    Guess,
    Prove,
    Search,
}

impl Way {
    pub(super) const ALL: [Self; 4] = [Self::Regions, Self::Guess, Self::Prove, Self::Search];
}

#[derive(Clone, Copy, Default)]
struct Account {
    least_share: u64,
    owed: u64,
    work: u64,
    decided: u64,
}

pub(super) struct Accounts([Account; Way::ALL.len()]);

impl Accounts {
    /// Each way but the regions pays ahead for one `simulation` of the live faults, since a region
    /// may make that far cheaper.
    pub(super) fn new(has_guards: bool, simulation: u64) -> Self {
        let account = |least_share: u64, debt: u64| Account {
            least_share,
            owed: debt / least_share,
            ..Account::default()
        };
        // Guesses prove nothing. What a search can prove, a prover proves sooner, unless its window
        // must take in the guards.
        Self(Way::ALL.map(|way| match way {
            Way::Regions => account(REGIONS_SHARE, 0),
            Way::Guess => account(SMALL_SHARE, simulation),
            Way::Search if !has_guards => account(SMALL_SHARE, simulation),
            Way::Search | Way::Prove => account(FULL_SHARE, simulation),
        }))
    }

    pub(super) fn next(&self, ways: impl Iterator<Item = Way>) -> Option<Way> {
        ways.min_by_key(|&way| self.0[way as usize].owed)
    }

    /// A step is the cheaper, the more its way has decided for its work, compared with all ways.
    pub(super) fn charge(&mut self, way: Way, decided: u64, work: u64) {
        self.0[way as usize].work += work;
        self.0[way as usize].decided += decided;
        let all_work: u64 = self.0.iter().map(|account| account.work).sum();
        let all_decided: u64 = self.0.iter().map(|account| account.decided).sum();

        let account = &mut self.0[way as usize];
        let worth = account.decided.saturating_mul(all_work) / all_decided.max(1);
        let earned = worth.saturating_mul(EARNED_SHARE) / account.work.max(1);
        account.owed += 1 + work / (account.least_share + earned.min(LARGEST_EARNED_SHARE));
    }
}
