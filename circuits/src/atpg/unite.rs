//! Unites cubes that agree wherever both give an input a value.

use sixfold_solver::Lit;

use crate::logic::{Graph, NodeId};
use crate::patterns::GROUP;

/// Puts each cube, the largest first, into the first united cube that it agrees with.
pub(super) fn unite(graph: &Graph, mut cubes: Vec<Vec<Lit>>) -> Vec<Vec<Lit>> {
    cubes.sort_by_key(|cube| std::cmp::Reverse(cube.len()));
    let place = |lit: Lit| 2 * graph.column(NodeId::of(lit)) + usize::from(lit.is_negated());
    let mut united: Vec<Vec<Lit>> = Vec::new();
    while !cubes.is_empty() {
        // For each value of each input, which of the next 64 united cubes hold it.
        let mut holders = vec![0u64; 2 * graph.inputs.len()];
        let first = united.len();
        cubes.retain(|cube| {
            let chosen = cube
                .iter()
                .fold(0, |clashing, &lit| clashing | holders[place(!lit)])
                .trailing_ones() as usize;
            if chosen == GROUP {
                return true;
            }
            united.resize(united.len().max(first + chosen + 1), Vec::new());
            for &lit in cube {
                if holders[place(lit)] >> chosen & 1 == 0 {
                    holders[place(lit)] |= 1 << chosen;
                    united[first + chosen].push(lit);
                }
            }
            false
        });
    }
    united
}
