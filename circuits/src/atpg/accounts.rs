//! Shares the work out among some ways of deciding faults. Each is charged for its steps, and the one
//! that owes least goes next. None can starve, so a way that is unlucky at first is not lost.

/// What it adds to a way's share to be as good as the mean, and the most that any earns.
const EARNED_SHARE: u64 = 8;
const LARGEST_EARNED_SHARE: u64 = 64;

/// What a step has done, besides deciding faults.
#[derive(Default)]
pub(super) struct Step {
    pub(super) work: u64,
    /// The faults that it has made far easier.
    pub(super) eased: u64,
}

impl Step {
    pub(super) fn of(work: u64) -> Self {
        Self { work, eased: 0 }
    }
}

pub(super) struct Account<W> {
    way: W,
    least_share: u64,
    owed: u64,
    work: u64,
    decided: u64,
}

impl<W> Account<W> {
    /// A way that has `least_share` while it decides nothing, and pays ahead for some work.
    pub(super) fn new(way: W, least_share: u64, debt: u64) -> Self {
        Self { way, least_share, owed: debt / least_share, work: 0, decided: 0 }
    }
}

pub(super) struct Accounts<W>(pub(super) Vec<Account<W>>);

impl<W: Copy + PartialEq> Accounts<W> {
    /// The open way that owes least. One that is closed saves up no turns.
    pub(super) fn next(&mut self, is_open: impl Fn(W) -> bool) -> Option<W> {
        let open = self.0.iter().filter(|account| is_open(account.way));
        let &Account { way, owed, .. } = open.min_by_key(|account| account.owed)?;
        self.0.iter_mut().for_each(|account| account.owed = account.owed.max(owed));
        Some(way)
    }

    /// A step is the cheaper, the more its way has decided for its work, compared with all ways.
    pub(super) fn charge(&mut self, way: W, decided: u64, work: u64) {
        let all_work = work + self.0.iter().map(|account| account.work).sum::<u64>();
        let all_decided = decided + self.0.iter().map(|account| account.decided).sum::<u64>();
        for account in self.0.iter_mut().filter(|account| account.way == way) {
            account.work += work;
            account.decided += decided;
            let worth = account.decided.saturating_mul(all_work) / all_decided.max(1);
            let earned = worth.saturating_mul(EARNED_SHARE) / account.work.max(1);
            account.owed += 1 + work / (account.least_share + earned.min(LARGEST_EARNED_SHARE));
        }
    }
}
