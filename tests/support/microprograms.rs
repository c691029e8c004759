//! Random microprograms for machines of many kinds. Each is built around a placement, so it has one,
//! and is then shuffled, so that its order tells nothing. Every word is labelled by its address there.

use std::fmt::Write;

use rand::Rng;
use rand::seq::{IndexedRandom, SliceRandom};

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

impl Machine {
    /// A source for a store of `store` words, with `percent` of its unreserved addresses in use.
    pub fn source(&self, random: &mut impl Rng, store: usize, percent: usize) -> String {
        let mut plan = Plan::new(self, random, store, percent);
        plan.cut_routines();
        plan.plant_branches();
        plan.plant_tables();
        plan.plant_runs();
        plan.plant_jumps();
        plan.plant_directives();
        plan.write()
    }

    fn condition(&self, ways: usize) -> usize {
        let step = match (self.conditions, ways) {
            (Conditions::Spread, ..=8) => 8,
            (Conditions::Spread, 16) => 4,
            _ => 1,
        };
        (ways - 1) * step
    }

    fn smallest_page(&self) -> Option<usize> {
        self.branch_page.into_iter().chain(self.jump_page).min()
    }
}

#[derive(Clone, Default)]
struct Cell {
    is_used: bool,
    is_target: bool,
    is_followed: bool,
    /// The first address of its routine, and the one past the last.
    routine: std::ops::Range<usize>,
    sequencing: Option<String>,
}

struct Plan<'a, R> {
    machine: &'a Machine,
    random: &'a mut R,
    cells: Vec<Cell>,
    used: Vec<usize>,
    directives: String,
}

fn share_a_page(a: usize, b: usize, page: Option<usize>) -> bool {
    page.is_none_or(|page| a / page == b / page)
}

impl<'a, R: Rng> Plan<'a, R> {
    fn new(machine: &'a Machine, random: &'a mut R, store: usize, percent: usize) -> Self {
        let shared = |page: Option<usize>| {
            page.map_or(0, |page| (store.next_power_of_two() - 1) & !(page - 1))
        };
        let mut directives = format!(".store {store}\n.jump {}\n", shared(machine.jump_page));
        for ways in (1..=machine.most_ways.ilog2()).map(|bits| 1 << bits) {
            let condition = machine.condition(ways);
            let shared = shared(machine.branch_page) & !condition;
            writeln!(directives, ".branch {ways}, {condition}, {shared}").unwrap();
        }

        let mut cells = vec![Cell { is_used: true, ..Cell::default() }; store];
        for _ in 0..(machine.reserved * store as f64 / 6.5).ceil() as usize {
            let low = random.random_range(0..store);
            let high = (low + random.random_range(0..12)).min(store - 1);
            writeln!(directives, ".reserve {low}, {high}").unwrap();
            cells[low..=high].iter_mut().for_each(|cell| cell.is_used = false);
        }

        // The spare addresses come in gaps of a few, as they do after the routines of a page.
        let mut spare = cells.iter().filter(|cell| cell.is_used).count() * (100 - percent) / 100;
        while spare > 0 {
            let gap = cells[random.random_range(0..store)..].iter_mut();
            for cell in gap.take(random.random_range(1..=spare.min(6))) {
                spare -= usize::from(std::mem::take(&mut cell.is_used));
            }
        }
        let used = (0..store).filter(|&address| cells[address].is_used).collect();
        Self { machine, random, cells, used, directives }
    }

    fn is_used(&self, address: usize) -> bool {
        self.cells.get(address).is_some_and(|cell| cell.is_used)
    }

    fn cut_routines(&mut self) {
        let store = self.cells.len();
        let page = self.machine.jump_page.max(self.machine.branch_page).unwrap_or(store);
        let mut start = 0;
        while start < store {
            let length =
                self.random.random_range(self.machine.routine / 4..=self.machine.routine * 7 / 4);
            let end = (start + length.max(1)).min(store).min((start / page + 1) * page);
            self.cells[start..end].iter_mut().for_each(|cell| cell.routine = start..end);
            start = end;
        }
    }

    /// A word of the routine at `address` that `suits`, if a few tries find one.
    fn neighbour(&mut self, address: usize, suits: impl Fn(usize, &Cell) -> bool) -> Option<usize> {
        let routine = self.cells[address].routine.clone();
        let mut tries = (0..20).map(|_| self.random.random_range(routine.clone()));
        tries.find(|&other| self.cells[other].is_used && suits(other, &self.cells[other]))
    }

    fn plant_branches(&mut self) {
        let machine = self.machine;
        let store = self.cells.len();
        let wanted = (machine.targets * self.used.len() as f64) as usize;
        let mut widths = Vec::new();
        let mut planned = 0;
        while planned < wanted {
            let mut ways = 2;
            while ways < machine.most_ways.min(store / 4)
                && self.random.random_bool(if ways < 16 { 0.3 } else { 0.6 })
            {
                ways *= 2;
            }
            widths.push(ways);
            planned += ways;
        }
        widths.sort_unstable();

        for ways in widths.into_iter().rev() {
            let condition = machine.condition(ways);
            for _ in 0..50 {
                let first = self.random.random_range(0..store) & !condition;
                let step = condition / (ways - 1);
                let targets: Vec<usize> = (0..ways).map(|way| first + way * step).collect();
                if targets.iter().all(|&at| self.is_used(at) && !self.cells[at].is_target)
                    && self.plant_branch(&targets)
                {
                    break;
                }
            }
        }
    }

    fn plant_branch(&mut self, targets: &[usize]) -> bool {
        let page = self.machine.branch_page;
        let suits =
            |at, cell: &Cell| cell.sequencing.is_none() && share_a_page(at, targets[0], page);
        let Some(from) = self.neighbour(targets[0], suits) else { return false };

        let labels: Vec<String> = targets.iter().map(|target| format!("L{target}")).collect();
        self.cells[from].sequencing = Some(format!("BRANCH{} {}", labels.len(), labels.join(", ")));
        for &target in targets {
            self.cells[target].is_target = true;
        }
        true
    }

    /// Tables of 16 to 256 entries, of which about a third are there.
    fn plant_tables(&mut self) {
        let store = self.cells.len();
        let mut wanted = (self.machine.tables * self.used.len() as f64) as usize;
        while wanted > 0 {
            let size = (16 << self.random.random_range(0..5)).min(store.next_power_of_two() / 4);
            let first = self.random.random_range(0..store) & !(size - 1);
            let mut entries: Vec<usize> =
                (first..first + size).filter(|_| self.random.random_bool(0.35)).collect();
            entries.retain(|&at| self.is_used(at) && !self.cells[at].is_target);
            wanted = wanted.saturating_sub(entries.len().max(1));

            if !entries.is_empty() {
                self.write_table(&entries, size - 1);
            }
            for entry in entries {
                self.cells[entry].is_target = true;
            }
        }
    }

    fn write_table(&mut self, entries: &[usize], index: usize) {
        let first = entries[0];
        writeln!(self.directives, ".bits L{first}, {index}, {}", first & index).unwrap();
        for entry in &entries[1..] {
            writeln!(self.directives, ".offset L{entry}, L{first}, {}", entry - first).unwrap();
        }
    }

    fn can_fall(&self, address: usize) -> bool {
        let cell = &self.cells[address];
        let is_on_page = share_a_page(address, address + 1, self.machine.smallest_page());
        let may_go_on = if is_on_page {
            cell.routine.contains(&(address + 1))
        } else {
            self.machine.crosses_pages
        };
        cell.is_used && cell.sequencing.is_none() && self.is_used(address + 1) && may_go_on
    }

    fn plant_runs(&mut self) {
        for address in 0..self.cells.len() {
            if self.can_fall(address) {
                // Few runs lead into the target of a branch.
                let rarity = if self.cells[address + 1].is_target { 0.3 } else { 1.0 };
                self.cells[address].is_followed =
                    self.random.random_bool(rarity * self.machine.falls_through);
            }
        }

        // Short runs fit anywhere. Where they are not wanted, each joins a neighbour.
        let runs = self.used.chunk_by(|&at, _| self.cells[at].is_followed);
        let short = runs.filter(|run| run.len() < self.machine.shortest_run);
        let free = short.filter(|run| run.iter().all(|&at| !self.cells[at].is_target));
        let joints = free.filter_map(|run| {
            let ends = [run[0].checked_sub(1), Some(run[run.len() - 1])];
            ends.into_iter().flatten().find(|&at| self.can_fall(at))
        });
        for joint in joints.collect::<Vec<_>>() {
            self.cells[joint].is_followed = true;
        }
    }

    /// Gives each other word its sequencing. A CALL stands for a conditional jump too: each has a
    /// target, and falls through.
    fn plant_jumps(&mut self) {
        let page = self.machine.jump_page;
        for address in self.used.clone() {
            let falls = self.cells[address].is_followed;
            let has_target = self.random.random_bool(if falls { 0.2 } else { 0.7 });
            let target = self.neighbour(address, |at, _| share_a_page(at, address, page));
            self.cells[address].sequencing.get_or_insert(
                match (falls, target.filter(|_| has_target)) {
                    (true, None) => "NEXT".to_owned(),
                    (true, Some(target)) => format!("CALL L{target}"),
                    (false, None) => "RETURN".to_owned(),
                    (false, Some(target)) => format!("GOTO L{target}"),
                },
            );
        }
    }

    fn plant_directives(&mut self) {
        let size = self.cells.len().next_power_of_two();
        for &at in &self.used {
            if self.random.random_bool(self.machine.pinned) {
                writeln!(self.directives, ".at L{at}, {at}").unwrap();
            }
            if self.random.random_bool(self.machine.odd_or_even) {
                writeln!(self.directives, ".bits L{at}, 1, {}", at % 2).unwrap();
            }
            if at < size / 4 && self.random.random_bool(self.machine.held_low) {
                writeln!(self.directives, ".bits L{at}, {}, 0", size - size / 4).unwrap();
            }
        }
    }

    fn write(self) -> String {
        let mut runs: Vec<&[usize]> =
            self.used.chunk_by(|&at, _| self.cells[at].is_followed).collect();
        runs.shuffle(self.random);

        let mut text = self.directives;
        for at in runs.concat() {
            writeln!(text, "L{at}: {}", self.cells[at].sequencing.as_ref().unwrap()).unwrap();
        }
        text
    }
}

/// A source that is made of a few parts, used over and over as macros are: the adjacent targets of a
/// branch with a run after the last, and runs. Parts that fill eight words between them come in pairs.
pub fn repeated_parts(random: &mut impl Rng, store: usize, percent: usize) -> String {
    let part = |ways: usize, words: usize| {
        let labels: Vec<String> = (0..ways).map(|way| format!("@t{way}")).collect();
        let mut text =
            "NEXT\n".repeat(7 - words) + &format!("BRANCH{ways} {}\n", labels.join(", "));
        for label in &labels[..ways - 1] {
            writeln!(text, "{label}: RETURN").unwrap();
        }
        text + &format!("{}: {}RETURN\n", labels[ways - 1], "NEXT\n".repeat(words - ways))
    };
    let mut text = format!(".store {store}\n.branch 2, 1, 0\n.branch 4, 3, 0\n");
    for name in ["p0", "p1", "p2"] {
        let (ways, words) =
            *[(2, 3), (2, 5), (4, 5), (2, 2), (4, 6), (2, 4)].choose(random).unwrap();
        writeln!(text, ".macro {name}\n{}.endm", part(ways, words)).unwrap();
    }
    for _ in 0..store * percent / 100 / 8 {
        writeln!(text, "p{}", random.random_range(0..3)).unwrap();
    }
    text
}

/// Loops that each stay in a page of `page` words, which they fill in the planted placement. They
/// have from a fifth to a half of a page, the sizes at which packing is hardest.
pub fn loops_in_pages(random: &mut impl Rng, store: usize, percent: usize, page: usize) -> String {
    let mut sizes = Vec::new();
    for _ in 0..store / page {
        let mut room = page;
        while room > page / 2 {
            let size = random.random_range(page / 5..=(page / 2).min(room - page / 5));
            sizes.push(size);
            room -= size;
        }
        sizes.push(room);
    }
    sizes.shuffle(random);

    let mut text =
        format!(".store {store}\n.jump {}\n", (store.next_power_of_two() - 1) & !(page - 1));
    let mut room = store * percent / 100;
    for (number, size) in sizes.into_iter().enumerate() {
        let size = size.min(room);
        room -= size;
        if size > 0 {
            writeln!(text, "r{number}: {}GOTO r{number}", "NEXT\n".repeat(size - 1)).unwrap();
        }
    }
    text
}
