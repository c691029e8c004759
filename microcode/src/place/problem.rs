//! From demands to a constraint model: rigid groups, their variables, and the constraints on them.

use std::collections::BTreeSet;

use petgraph::unionfind::UnionFind;
use sixfold_solver::fd::{IntVar, Model, Solution, among};

use super::room::{Room, Vacant};
use crate::program::{Address, Demand, Placement, Program, Region, Rule, WordId};

/// The rules with branches taken apart.
#[derive(Default)]
pub(super) struct Rules {
    /// A word, a mask and a value.
    pub(super) bits: Vec<(WordId, u32, u32)>,
    /// Two words, and the mask of the address bits that they share.
    pub(super) ties: Vec<([WordId; 2], u32)>,
    /// A word, a base, and how far the word is past the base.
    pub(super) offsets: Vec<(WordId, WordId, i64)>,
    pub(super) regions: Vec<(WordId, Region)>,
    pub(super) reserved: Vec<bool>,
}

impl Rules {
    pub(super) fn new(program: &Program, demands: &[&Demand]) -> Self {
        let mut rules =
            Self { reserved: program.reserved(demands.iter().copied()), ..Self::default() };
        for demand in demands {
            match demand.rule {
                Rule::Bits { word, mask, value } => rules.bits.push((word, mask, value)),
                Rule::Same { words, mask } => rules.ties.push((words, mask)),
                Rule::Offset { word, base, offset } => rules.offsets.push((word, base, offset)),
                Rule::Branch { from, ref targets, condition, shared } => {
                    // Subtracting the mask counts up within it.
                    let ways = std::iter::successors(Some(0), |way: &u32| {
                        Some(way.wrapping_sub(condition) & condition)
                    });
                    for (&target, way) in targets.iter().zip(ways) {
                        rules.bits.push((target, condition, way));
                        rules.offsets.push((target, targets[0], way.into()));
                        rules.ties.push(([from, target], shared));
                    }
                }
                Rule::Within { word, ref region } => rules.regions.push((word, region.clone())),
                Rule::Reserve(_) => {}
            }
        }
        rules.ties.retain_mut(|([a, b], mask)| {
            *mask &= program.address_mask();
            a != b && *mask != 0
        });
        rules
    }
}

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
    /// Returns `None` if the distances alone are contradictory.
    pub(super) fn new(
        program: &Program,
        demands: &[&Demand],
        scope: Scope,
    ) -> Option<(Self, Model)> {
        let (rules, mut model) = (Rules::new(program, demands), Model::new());
        let mut is_wanted = vec![scope == Scope::All; program.words.len()];
        let mentioned = rules
            .bits
            .iter()
            .map(|&(word, ..)| word)
            .chain(rules.ties.iter().flat_map(|&(words, _)| words));
        mentioned
            .chain(rules.offsets.iter().map(|&(word, ..)| word))
            .chain(rules.regions.iter().map(|&(word, _)| word))
            .for_each(|word| is_wanted[word.index()] = true);

        let page_bits = page_bits(&rules, program.address_mask());
        let mut problem = Self {
            groups: Vec::new(),
            clusters: Vec::new(),
            homes: vec![None; is_wanted.len()],
            reserved: Vec::new(),
            page_bits,
        };
        for members in rigid_groups(&rules, &is_wanted)? {
            let last = i64::from(program.store) - 1 - members.last()?.1;
            let base = (last >= 0).then(|| model.int(0..=last))?;
            members.iter().for_each(|&(word, distance)| {
                problem.homes[word.index()] = Some((GroupId(problem.groups.len()), distance))
            });
            problem.groups.push(Group { base, members, bits: Vec::new(), ties: Vec::new() });
        }
        for (word, region) in &rules.regions {
            model.require(among(
                problem.address(*word)?,
                region.iter().cloned().flatten().map(i64::from),
            ));
        }
        problem.post_bits(&rules, &mut model)?;
        problem.post_ties(&rules, &mut model)?;
        problem.reserved = rules.reserved;

        let addresses: Vec<IntVar> =
            program.words().filter_map(|word| problem.address(word)).collect();
        model.all_different(&addresses);
        if problem.reserved.contains(&true) {
            model.post(Vacant::new(&addresses, &problem.reserved));
        }
        model.post(Room::new(&addresses, &problem.reserved, page_bits));
        Some((problem, model))
    }

    pub(super) fn address(&self, word: WordId) -> Option<IntVar> {
        self.homes[word.index()].map(|(group, distance)| self.groups[group.0].base + distance)
    }

    fn post_bits(&mut self, rules: &Rules, model: &mut Model) -> Option<()> {
        for &(word, mask, value) in &rules.bits {
            let ((GroupId(group), distance), mask, value) =
                (self.homes[word.index()]?, i64::from(mask), i64::from(value));
            let group = &mut self.groups[group];
            // A branch's later targets say nothing that its first one does not.
            let is_implied = |&(first, known, bits): &(i64, i64, i64)| {
                known == mask && value & !mask == 0 && bits == 0 && distance - first == value
            };
            if !group.bits.iter().rev().take(1).any(is_implied) {
                group.bits.push((distance, mask, value));
                model.fixed_bits(group.base + distance, mask, value);
            }
        }
        Some(())
    }

    fn post_ties(&mut self, rules: &Rules, model: &mut Model) -> Option<()> {
        let (mut clusters, mut tie_counts) =
            (UnionFind::new(self.groups.len()), vec![0; self.homes.len()]);
        for &([a, b], mask) in &rules.ties {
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

    /// The solution's addresses, and the lowest empty ones for the words that have no variable.
    pub(super) fn placement(&self, solution: &Solution) -> Placement {
        let solved = (0..self.homes.len())
            .map(|word| self.address(WordId::new(word)).map(|x| solution.value(x) as usize));
        let mut is_taken = self.reserved.clone();
        solved.clone().flatten().for_each(|address| is_taken[address] = true);
        // The count has shown that there is room. If there were none, the check would say so.
        let mut empty = (0..).filter(|&address| is_taken.get(address) != Some(&true));
        Placement(
            solved
                .filter_map(|address| address.or_else(|| empty.next()))
                .map(|address| Address(address as u32))
                .collect(),
        )
    }
}

/// The members of each group. Returns `None` if two paths give a word different distances, or two
/// words the same one.
fn rigid_groups(rules: &Rules, is_wanted: &[bool]) -> Option<Vec<Vec<(WordId, i64)>>> {
    let mut neighbours = vec![Vec::new(); is_wanted.len()];
    for &(word, base, offset) in &rules.offsets {
        neighbours[base.index()].push((word, offset));
        neighbours[word.index()].push((base, -offset));
    }
    let (mut distances, mut groups) = (vec![None; is_wanted.len()], Vec::new());
    for start in (0..is_wanted.len()).filter(|&word| is_wanted[word]) {
        if distances[start].is_some() {
            continue;
        }
        distances[start] = Some(0);
        let (mut members, mut next) = (vec![(WordId::new(start), 0)], 0);
        while let Some(&(word, distance)) = members.get(next) {
            for &(other, offset) in &neighbours[word.index()] {
                match distances[other.index()].replace(distance + offset) {
                    None => members.push((other, distance + offset)),
                    Some(known) if known == distance + offset => {}
                    Some(_) => return None,
                }
            }
            next += 1;
        }
        members.sort_by_key(|&(_, distance)| distance);
        let lowest = members[0].1;
        members.iter_mut().for_each(|(_, distance)| *distance -= lowest);
        if members.windows(2).any(|pair| pair[0].1 == pair[1].1) {
            return None;
        }
        groups.push(members);
    }
    Some(groups)
}

fn page_bits(rules: &Rules, address_mask: u32) -> u32 {
    let bits_below_top_run = |mask: u32| u32::BITS - (mask | !address_mask).leading_ones();
    let sizes: Vec<u32> = rules.ties.iter().map(|&(_, mask)| bits_below_top_run(mask)).collect();
    let distinct: BTreeSet<u32> = sizes.iter().copied().collect();
    distinct
        .into_iter()
        .max_by_key(|size| sizes.iter().filter(|own| *own == size).count())
        .unwrap_or(address_mask.count_ones())
}
