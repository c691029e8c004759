//! Plants a program in a machine's store. Every word is labelled by its address there.

use std::fmt::Write;

use rand::Rng;
use rand::seq::SliceRandom;

use super::machines::{Conditions, Machine};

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
