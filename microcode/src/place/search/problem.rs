//! The constraint model of a puzzle: a variable for each group, and the constraints on them.

use std::collections::BTreeMap;
use std::ops::Range;

use petgraph::unionfind::UnionFind;
use sixfold_solver::Outcome;
use sixfold_solver::fd::{IntVar, Model, Solution};

use super::room::{Room, Vacant};
use crate::place::limits::Limits;
use crate::place::puzzle::Puzzle;
use crate::place::rules::{Bits, Rules, Tie, page_bits};
use crate::program::{Address, WordId};

/// The place of a group among those that have variables.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct GroupId(pub(super) usize);

/// Words at fixed distances from one another.
pub(super) struct Group {
    /// The address of the first of them.
    pub(super) base: IntVar,
    /// Each word and its distance from the base, rising.
    pub(super) members: Vec<(WordId, i64)>,
    /// A member's distance, and a mask and a value for its address.
    pub(super) bits: Vec<(i64, i64, i64)>,
    /// A member's distance, another word, and the mask that they share.
    pub(super) ties: Vec<(i64, WordId, i64)>,
}

/// Groups that are tied to one another.
pub(super) struct Cluster {
    pub(super) groups: Vec<GroupId>,
    pub(super) words: usize,
    /// The word with the most ties. A page is chosen for the cluster by choosing one for it.
    pub(super) anchor: IntVar,
}

/// Which words get variables.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Scope {
    Constrained,
    All,
}

pub(super) struct Problem {
    pub(super) groups: Vec<Group>,
    /// The largest first, and of those the most constrained.
    pub(super) clusters: Vec<Cluster>,
    /// Each word's group and its distance from the base, if it has a variable.
    pub(super) homes: Vec<Option<(GroupId, i64)>>,
    pub(super) reserved: Vec<bool>,
    /// The size of the pages that most ties speak of, or else of the store, as a power of two.
    pub(super) page_bits: u32,
}

impl Problem {
    /// Fails only if the limits end the work.
    pub(super) fn new(
        puzzle: &Puzzle<'_>,
        scope: Scope,
        limits: Limits<'_>,
    ) -> Result<(Self, Model), Outcome> {
        let rules = puzzle.rules;
        let mut model = Model::new();
        let mut problem = Self {
            groups: Vec::new(),
            clusters: Vec::new(),
            homes: vec![None; rules.words],
            reserved: (0..rules.store).map(|address| !rules.open.contains(address)).collect(),
            page_bits: usual_page_bits(rules),
        };
        for id in puzzle.groups.ids().filter(|&id| scope == Scope::All || !puzzle.is_filler(id)) {
            let distance = |word| i64::from(puzzle.groups.home(word).distance);
            let members = puzzle.groups.members(id).iter().map(|&word| (word, distance(word)));
            let members: Vec<_> = members.collect();
            for &(word, distance) in &members {
                problem.homes[word.index()] = Some((GroupId(problem.groups.len()), distance));
            }
            let range = puzzle.range(id);
            let base = model.int(range.start.into()..=i64::from(range.end) - 1);
            problem.groups.push(Group { base, members, bits: Vec::new(), ties: Vec::new() });
        }

        problem.post_bits(rules, &mut model, limits).ok_or(Outcome::Spent)?;
        problem.post_ties(rules, &mut model, limits).ok_or(Outcome::Spent)?;
        for (ranges, words) in rules.words_by_region() {
            model.post(Vacant::new(problem.addresses(words), outside(ranges, rules.store)));
        }

        let addresses = problem.addresses((0..rules.words).map(WordId::new));
        model.all_different(&addresses);
        if problem.reserved.contains(&true) {
            model.post(Vacant::new(addresses.clone(), outside(rules.open.runs(), rules.store)));
        }
        model.post(Room::new(&addresses, &problem.reserved, problem.page_bits));
        Ok((problem, model))
    }

    pub(super) fn address(&self, word: WordId) -> Option<IntVar> {
        self.homes[word.index()].map(|(group, distance)| self.groups[group.0].base + distance)
    }

    fn addresses(&self, words: impl IntoIterator<Item = WordId>) -> Vec<IntVar> {
        words.into_iter().filter_map(|word| self.address(word)).collect()
    }

    fn post_bits(&mut self, rules: &Rules, model: &mut Model, limits: Limits<'_>) -> Option<()> {
        for &Bits { word, mask, value } in &rules.bits {
            if limits.is_late() {
                return None;
            }
            let Some((GroupId(group), distance)) = self.homes[word.index()] else { continue };
            let group = &mut self.groups[group];
            group.bits.push((distance, mask.into(), value.into()));
            model.fixed_bits(group.base + distance, mask.into(), value.into());
        }
        Some(())
    }

    fn post_ties(&mut self, rules: &Rules, model: &mut Model, limits: Limits<'_>) -> Option<()> {
        let mut clusters = UnionFind::new(self.groups.len());
        let mut tie_counts = vec![0; self.homes.len()];
        for &Tie { words: [a, b], mask } in &rules.ties {
            if limits.is_late() {
                return None;
            }
            for (own, other) in [(a, b), (b, a)] {
                let (GroupId(group), distance) = self.homes[own.index()]?;
                self.groups[group].ties.push((distance, other, mask.into()));
                tie_counts[own.index()] += 1;
            }
            clusters.union(self.homes[a.index()]?.0.0, self.homes[b.index()]?.0.0);
            model.equal_bits(self.address(a)?, self.address(b)?, mask.into());
        }

        let mut by_root = vec![Vec::new(); self.groups.len()];
        (0..self.groups.len())
            .for_each(|group| by_root[clusters.find_mut(group)].push(GroupId(group)));
        for groups in by_root.into_iter().filter(|groups| !groups.is_empty()) {
            let words = groups
                .iter()
                .flat_map(|group| &self.groups[group.0].members)
                .map(|&(word, _)| word);
            let anchor =
                self.address(words.clone().max_by_key(|word| tie_counts[word.index()])?)?;
            self.clusters.push(Cluster { words: words.count(), groups, anchor });
        }
        let given_bits = |cluster: &Cluster| {
            let bits = cluster.groups.iter().flat_map(|group| &self.groups[group.0].bits);
            bits.map(|&(_, mask, _)| mask.count_ones()).sum::<u32>()
        };
        self.clusters
            .sort_by_cached_key(|cluster| std::cmp::Reverse((cluster.words, given_bits(cluster))));
        Some(())
    }

    /// The address of each word that has a variable.
    pub(super) fn solved(&self, solution: &Solution) -> Vec<Option<Address>> {
        let variables = (0..self.homes.len()).map(|word| self.address(WordId::new(word)));
        variables.map(|x| Some(Address(solution.value(x?) as u32))).collect()
    }
}

/// The addresses of the store that are in none of `ranges`, which rise.
fn outside(ranges: impl IntoIterator<Item = Range<u32>>, store: u32) -> Vec<Range<i64>> {
    let mut start = 0;
    let mut gaps = Vec::new();
    for range in ranges.into_iter().chain(std::iter::once(store..store)) {
        if start < range.start {
            gaps.push(start.into()..range.start.into());
        }
        start = range.end;
    }
    gaps
}

fn usual_page_bits(rules: &Rules) -> u32 {
    let mut counts: BTreeMap<u32, usize> = BTreeMap::new();
    for tie in &rules.ties {
        *counts.entry(page_bits(tie.mask, rules.address_mask())).or_default() += 1;
    }
    let usual = counts.into_iter().max_by_key(|&(_, count)| count);
    usual.map_or(rules.address_mask().count_ones(), |(bits, _)| bits)
}
