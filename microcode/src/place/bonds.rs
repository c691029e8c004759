//! Words that ties make agree in some bits, directly or through others, form a *bond*.

use petgraph::unionfind::UnionFind;

use super::groups::{GroupId, Groups, Home};
use super::lists::Lists;
use super::rules::{Rules, Tie, page_bits};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct BondId(pub(super) u32);

impl BondId {
    #[inline]
    pub(super) fn index(self) -> usize {
        self.0 as usize
    }
}

/// What the words of a bond agree in. A mask that has both kinds of bit makes two bonds.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Sharing {
    /// A page of this many address bits.
    Page(u32),
    /// The bits of this mask, which lacks the highest bit of an address.
    Bits(u32),
}

impl Sharing {
    #[inline]
    pub(super) fn mask(self) -> u32 {
        match self {
            Self::Page(bits) => !0 << bits,
            Self::Bits(mask) => mask,
        }
    }
}

pub(super) struct Bonds {
    pub(super) sharings: Vec<Sharing>,
    /// By bond, in rising order.
    pub(super) members: Lists<Home>,
}

impl Bonds {
    pub(super) fn none() -> Self {
        Self { sharings: Vec::new(), members: Lists::new() }
    }

    pub(super) fn new(rules: &Rules, groups: &Groups) -> Self {
        let mut edges = Vec::with_capacity(rules.ties.len());
        for &Tie { words, mask } in &rules.ties {
            let bits = page_bits(mask, rules.address_mask());
            if mask >> bits != 0 {
                edges.push((Sharing::Page(bits), words));
            }
            if mask % (1 << bits) != 0 {
                edges.push((Sharing::Bits(mask % (1 << bits)), words));
            }
        }
        edges.sort_by_key(|&(sharing, _)| sharing);

        let mut bonds = Self::none();
        // Each sharing numbers its own words, so that many masks cost no more than one.
        let mut numbers = vec![None; if edges.is_empty() { 0 } else { rules.words }];
        for alike in edges.chunk_by(|a, b| a.0 == b.0) {
            let mut words = Vec::new();
            let mut sets = UnionFind::<u32>::new_empty();
            for (_, pair) in alike {
                let [a, b] = pair.map(|word| {
                    *numbers[word.index()].get_or_insert_with(|| {
                        words.push(word);
                        sets.new_set()
                    })
                });
                sets.union(a, b);
            }

            let roots = sets.into_labeling();
            let homes =
                roots.iter().zip(&words).map(|(&root, &word)| (root as usize, groups.home(word)));
            let mut by_root = Lists::gather(words.len(), homes);
            for root in 0..words.len() {
                let members = by_root.list_mut(root);
                if !members.is_empty() {
                    members.sort_unstable();
                    bonds.add(alike[0].0, members.iter().copied());
                }
            }
            for word in words {
                numbers[word.index()] = None;
            }
        }
        bonds
    }

    pub(super) fn add(&mut self, sharing: Sharing, members: impl IntoIterator<Item = Home>) {
        self.sharings.push(sharing);
        self.members.push(members);
    }

    pub(super) fn iter(&self) -> impl Iterator<Item = (Sharing, &[Home])> + Clone {
        self.sharings.iter().copied().zip(self.members.iter())
    }

    /// For each of `count` groups, the bonds that it is in.
    pub(super) fn links(&self, count: usize) -> Lists<Link> {
        let links = (0..).map(BondId).zip(self.iter()).flat_map(|(bond, (sharing, members))| {
            members.iter().map(move |&Home { group: GroupId(group), distance }| {
                (group as usize, Link { bond, distance, sharing })
            })
        });
        Lists::gather(count, links)
    }
}

/// A group's part in a bond.
#[derive(Clone, Copy)]
pub(super) struct Link {
    pub(super) bond: BondId,
    /// Of the member that is in the bond.
    pub(super) distance: u32,
    pub(super) sharing: Sharing,
}
