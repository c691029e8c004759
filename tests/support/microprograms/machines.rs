//! The kinds of machine, and the habits of their programs.

/// Where a branch has its condition bits.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Conditions {
    /// At the bottom of the address: the targets are adjacent.
    Low,
    /// Where the default machine has them: the targets of few ways are eight apart.
    Spread,
}

/// A kind of machine, and the habits of its programs.
#[derive(Clone, Copy, Debug)]
pub struct Machine {
    pub name: &'static str,
    pub conditions: Conditions,
    /// The words of the page that a branch stays in, and of the one that a jump stays in.
    pub branch_page: Option<usize>,
    pub jump_page: Option<usize>,
    /// The share of the words that are targets of branches, and the most ways of one.
    pub targets: f64,
    pub most_ways: usize,
    /// The chance that a word falls through to the next, where it can.
    pub falls_through: f64,
    /// A run of fewer words, and with no target, is there only where it cannot be helped.
    pub shortest_run: usize,
    /// The mean words of a routine, inside which its branches and jumps stay.
    pub routine: usize,
    /// Whether a run may go on into the next page.
    pub crosses_pages: bool,
    /// The share of the words that are in dispatch tables with gaps.
    pub tables: f64,
    /// The chance that a word is pinned, that its lowest bit is given, and that one in the lowest
    /// quarter of the store is held there.
    pub pinned: f64,
    pub odd_or_even: f64,
    pub held_low: f64,
    /// The share of the store that is reserved, in ranges of up to a dozen addresses.
    pub reserved: f64,
}

const PLAIN: Machine = Machine {
    name: "runs and branches",
    conditions: Conditions::Low,
    branch_page: None,
    jump_page: None,
    targets: 0.3,
    most_ways: 16,
    falls_through: 0.75,
    shortest_run: 1,
    routine: 24,
    crosses_pages: false,
    tables: 0.0,
    pinned: 0.0,
    odd_or_even: 0.0,
    held_low: 0.0,
    reserved: 0.0,
};
const SPREAD: Machine = Machine { conditions: Conditions::Spread, falls_through: 0.6, ..PLAIN };
const PAGED: Machine = Machine { branch_page: Some(64), jump_page: Some(64), ..PLAIN };

pub const MACHINES: [Machine; 24] = [
    PLAIN,
    Machine { name: "no short runs", shortest_run: 3, most_ways: 4, falls_through: 0.6, ..PLAIN },
    Machine { name: "long runs, 256 ways", falls_through: 0.93, most_ways: 256, ..PLAIN },
    Machine { name: "spread targets", ..SPREAD },
    Machine { name: "sparse tables", tables: 0.2, targets: 0.15, falls_through: 0.65, ..PLAIN },
    Machine { name: "pins and reserved ranges", pinned: 0.02, reserved: 0.06, ..PLAIN },
    Machine { name: "labels held low", held_low: 0.3, odd_or_even: 0.03, ..PLAIN },
    Machine { name: "no counter", falls_through: 0.0, targets: 0.8, most_ways: 256, ..PLAIN },
    Machine {
        name: "as the corpus",
        branch_page: Some(64),
        targets: 0.57,
        falls_through: 0.2,
        routine: 1000,
        crosses_pages: true,
        pinned: 0.025,
        odd_or_even: 0.08,
        ..SPREAD
    },
    Machine { name: "spread targets, pages of 64", branch_page: Some(64), ..SPREAD },
    Machine {
        name: "no counter, pages of 64",
        falls_through: 0.0,
        targets: 0.7,
        conditions: Conditions::Spread,
        ..PAGED
    },
    Machine {
        name: "pages of 16",
        branch_page: Some(16),
        jump_page: Some(16),
        routine: 7,
        most_ways: 4,
        ..PLAIN
    },
    Machine { name: "pages of 64", ..PAGED },
    Machine {
        name: "pages of 256, pins",
        branch_page: Some(256),
        jump_page: Some(256),
        routine: 60,
        pinned: 0.003,
        reserved: 0.02,
        ..PLAIN
    },
    Machine {
        name: "pages of 32 and 128",
        branch_page: Some(32),
        jump_page: Some(128),
        most_ways: 8,
        ..PLAIN
    },
    Machine { name: "runs across pages", crosses_pages: true, ..PAGED },
    Machine { name: "spread, no short runs", shortest_run: 3, routine: 200, ..SPREAD },
    Machine {
        name: "tables, no short runs",
        tables: 0.2,
        targets: 0.15,
        shortest_run: 3,
        routine: 200,
        ..PLAIN
    },
    Machine {
        name: "pins, no short runs",
        pinned: 0.02,
        reserved: 0.06,
        shortest_run: 4,
        routine: 200,
        ..PLAIN
    },
    Machine {
        name: "spread, pages, no short runs",
        branch_page: Some(64),
        shortest_run: 3,
        routine: 200,
        ..SPREAD
    },
    Machine {
        name: "spread, jump pages",
        branch_page: Some(64),
        jump_page: Some(256),
        routine: 40,
        ..SPREAD
    },
    Machine { name: "pages, no short runs", shortest_run: 4, routine: 30, ..PAGED },
    Machine {
        name: "jumps in 256, held low",
        jump_page: Some(256),
        routine: 70,
        held_low: 0.05,
        shortest_run: 3,
        crosses_pages: true,
        ..PLAIN
    },
    Machine {
        name: "jumps in 16, spread",
        jump_page: Some(16),
        branch_page: Some(64),
        routine: 12,
        ..SPREAD
    },
];
