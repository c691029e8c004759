//! A graph in the DIMACS format.

use std::cmp::Reverse;
use std::collections::{BTreeMap, BTreeSet, BinaryHeap};
use std::path::Path;

use anyhow::{Result, ensure};

use crate::common::input::File;

const MOST_VERTICES: usize = 100_000;

pub struct Graph {
    pub neighbours: Vec<BTreeSet<usize>>,
}

impl Graph {
    pub fn read(path: &Path) -> Result<Self> {
        let file = File::read(path)?;
        let mut lines = file.lines().filter(|line| !line.words[0].starts_with(['c', 'C']));
        let header = lines.next().ok_or_else(|| file.lacks("a line `p edge VERTICES EDGES`"))?;
        if !header.words[0].eq_ignore_ascii_case("p") {
            return Err(header.error("expected `p edge VERTICES EDGES` first"));
        }
        header.expect(4, "`p edge VERTICES EDGES`")?;
        let count = header.count(2, "the number of vertices", 0..=MOST_VERTICES)?;
        let announced = header.count(3, "the number of edges", 0..=u32::MAX as usize)?;
        let (mut neighbours, mut listed) = (vec![BTreeSet::new(); count], 0);
        for line in lines {
            if !line.words[0].eq_ignore_ascii_case("e") {
                return Err(line.error(format!("expected `e` or `c`, not `{}`", line.words[0])));
            }
            line.expect(3, "`e VERTEX VERTEX`")?;
            let (from, to) =
                (line.count(1, "a vertex", 1..=count)?, line.count(2, "a vertex", 1..=count)?);
            listed += 1;
            if from == to {
                eprintln!(
                    "warning: {}",
                    line.error(format!("the loop at vertex {from} is ignored"))
                );
            } else {
                neighbours[from - 1].insert(to - 1);
                neighbours[to - 1].insert(from - 1);
            }
        }
        // Some files count each edge in both directions, and list it once.
        if listed < announced && 2 * listed != announced {
            return Err(file.lacks(format!("{} of its {announced} edges", announced - listed)));
        }
        Ok(Self { neighbours })
    }

    pub fn edges(&self) -> impl Iterator<Item = (usize, usize)> {
        let own = self.neighbours.iter().enumerate();
        own.flat_map(|(from, others)| others.range(..from).map(move |&to| (from, to)))
    }

    /// The largest of the cliques that grow greedily from each vertex.
    pub fn clique(&self) -> Vec<usize> {
        let mut best = Vec::new();
        for (seed, own) in self.neighbours.iter().enumerate() {
            let (mut clique, mut candidates) = (vec![seed], Vec::from_iter(own.iter().copied()));
            while clique.len() + candidates.len() > best.len()
                && let Some(&next) = candidates.iter().max_by_key(|&&v| self.neighbours[v].len())
            {
                clique.push(next);
                candidates.retain(|other| self.neighbours[next].contains(other));
            }
            if clique.len() > best.len() {
                best = clique;
            }
        }
        best
    }

    /// All vertices: the clique's, and then always the one with the most neighbours so far.
    pub fn order_from(&self, clique: &[usize]) -> Vec<usize> {
        let mut ties = vec![Some(0); self.neighbours.len()];
        clique.iter().for_each(|&vertex| ties[vertex] = Some(self.neighbours.len()));
        let entry = |vertex: usize, ties| (ties, self.neighbours[vertex].len(), Reverse(vertex));
        let mut heap: BinaryHeap<_> =
            ties.iter().enumerate().map(|(v, &ties)| entry(v, ties)).collect();
        let mut order = Vec::new();
        while let Some((.., Reverse(vertex))) = heap.pop() {
            if ties[vertex].take().is_some() {
                order.push(vertex);
                for &other in &self.neighbours[vertex] {
                    ties[other] = ties[other].map(|count| count + 1);
                    heap.push(entry(other, ties[other]));
                }
            }
        }
        order
    }

    /// Returns the vertices of each colour, numbered from 1, if no edge has one colour at both ends.
    pub fn check(&self, colours: &[i64]) -> Result<BTreeMap<i64, Vec<usize>>> {
        ensure!(
            self.edges().all(|(from, to)| colours[from] != colours[to]),
            "two neighbours share a colour"
        );
        let mut classes: BTreeMap<i64, Vec<usize>> = BTreeMap::new();
        (1..)
            .zip(colours)
            .for_each(|(vertex, &colour)| classes.entry(colour).or_default().push(vertex));
        Ok(classes)
    }
}
