//! Global cardinality by flow, and all-different by matching as its special case (Régin's methods).
//! Both are domain-consistent.
//!
//! Each variable is *mated* to one of its values, so that every value has an allowed number of mates.
//! In the residual graph a variable points to its other values, a value to its mates, a value with
//! room to the sink, and the sink to a value with mates to spare. A variable can take another value
//! just if they are in one strongly connected component. Every deduction has a *cut*, a set of nodes
//! that no arc leaves, and its reason is that the variables in the cut lack the values outside.

use std::collections::VecDeque;
use std::ops::RangeInclusive;

use petgraph::algo::TarjanScc;
use petgraph::graph::{DiGraph, NodeIndex};
use petgraph::visit::{Bfs, Walker};
use rustc_hash::FxHashMap;

use crate::fd::{Constraint, Event, IntVar, Model, Setup, State, Why};
use crate::{Lit, Propagation};

impl Model {
    /// No two of `vars` are equal, by matching. Values are matched if some small variable has them.
    pub fn all_different_by_matching(&mut self, vars: &[IntVar]) {
        self.all_different(vars);
        let values = self.inspect(|state| {
            let small = vars.iter().filter(|&&x| state.is_small(x));
            small.flat_map(|&x| state.values(x)).map(|value| (value, 0..=1)).collect::<Vec<_>>()
        });
        self.global_cardinality(vars, values.unwrap_or_default());
    }

    /// The number of `vars` with each listed value is in its range. Other values are free.
    pub fn global_cardinality(
        &mut self,
        vars: &[IntVar],
        counts: impl IntoIterator<Item = (i64, RangeInclusive<usize>)>,
    ) {
        let mut counts: Vec<_> = counts.into_iter().collect();
        counts.sort_by_key(|&(value, _)| value);
        let (mut values, mut slots) = (Vec::new(), Vec::new());
        for like in counts.chunk_by(|a, b| a.0 == b.0) {
            let least = like.iter().map(|(_, count)| *count.start()).fold(0, usize::max);
            let most = like.iter().map(|(_, count)| *count.end()).fold(vars.len(), usize::min);
            if least > most {
                return self.forbid(&[]);
            }
            values.push(like[0].0);
            slots.push(Slot { least, most, load: 0 });
        }
        slots.push(Slot { least: 0, most: usize::MAX, load: 0 });
        let (mates, options) = (vec![None; vars.len()], vec![Vec::new(); vars.len()]);
        let (graph, components) = (DiGraph::new(), TarjanScc::new());
        self.post(Flow { vars: vars.to_vec(), values, slots, mates, options, graph, components });
    }
}

/// A listed value. One more slot, the last, stands for all the others.
struct Slot {
    least: usize,
    most: usize,
    load: usize,
}

struct Flow {
    vars: Vec<IntVar>,
    /// Rising.
    values: Vec<i64>,
    slots: Vec<Slot>,
    /// Each variable's slot. A backjump only widens domains, so these stay good.
    mates: Vec<Option<usize>>,
    /// The slots that each variable's domain meets, rising.
    options: Vec<Vec<usize>>,
    /// The residual graph: the slots, the variables, and the sink.
    graph: DiGraph<(), ()>,
    components: TarjanScc<NodeIndex>,
}

/// Which slots are in a cut. A variable is in it if its mate is.
type Cut = Vec<bool>;

impl Flow {
    fn read_domains(&mut self, state: &State<'_>) {
        let other = self.values.len();
        for (var, &x) in self.vars.iter().enumerate() {
            let first = self.values.partition_point(|&value| value < state.min(x));
            let spanned = (first..other).take_while(|&slot| self.values[slot] <= state.max(x));
            let options = &mut self.options[var];
            options.clear();
            options.extend(spanned.filter(|&slot| state.contains(x, self.values[slot])));
            if state.size(x) > options.len() as u64 {
                options.push(other);
            }
            if let Some(lost) = self.mates[var].take_if(|mate| options.binary_search(mate).is_err())
            {
                self.slots[lost].load -= 1;
            }
        }
    }

    fn mate(&mut self, var: usize, slot: usize) {
        if let Some(old) = self.mates[var].replace(slot) {
            self.slots[old].load -= 1;
        }
        self.slots[slot].load += 1;
    }

    /// Moves one variable along each step of a path from `starts` to a slot that `is_goal`. A start
    /// is a slot, with the variable that would enter it. Without a path, returns the slots reached.
    fn augment(
        &mut self,
        starts: Vec<(usize, Option<usize>)>,
        is_goal: impl Fn(usize, &Slot) -> bool,
    ) -> Result<(), Cut> {
        let (mut reached, mut entrant) =
            (vec![false; self.slots.len()], vec![None; self.slots.len()]);
        let mut queue = VecDeque::from(starts);
        while let Some((mut slot, var)) = queue.pop_front() {
            if std::mem::replace(&mut reached[slot], true) {
                continue;
            }
            entrant[slot] = var;
            if is_goal(slot, &self.slots[slot]) {
                while let Some(var) = entrant[slot].take() {
                    let left = self.mates[var];
                    self.mate(var, slot);
                    slot = left.unwrap_or(slot);
                }
                return Ok(());
            }
            for var in (0..self.vars.len()).filter(|&var| self.mates[var] == Some(slot)) {
                let next = self.options[var].iter().filter(|&&next| !reached[next]);
                queue.extend(next.map(|&next| (next, Some(var))));
            }
        }
        Err(reached)
    }

    /// Gives every variable a mate, and then every value its least number of them.
    fn repair(&mut self, state: &mut State<'_>) -> Propagation {
        while let Some(var) = self.mates.iter().position(Option::is_none) {
            let starts = self.options[var].iter().map(|&slot| (slot, Some(var))).collect();
            if let Err(cut) = self.augment(starts, |_, slot| slot.load < slot.most) {
                let why = self.why(&cut, Some(var), state);
                return state.fail(why);
            }
        }
        while let Some(short) = self.slots.iter().position(|slot| slot.load < slot.least) {
            let spare =
                (0..self.slots.len()).filter(|&at| self.slots[at].load > self.slots[at].least);
            if let Err(cut) =
                self.augment(spare.map(|at| (at, None)).collect(), |at, _| at == short)
            {
                let why = self.why(&cut, None, state);
                return state.fail(why);
            }
        }
        Ok(())
    }

    fn build_graph(&mut self) {
        let (first_var, sink) = (self.slots.len(), self.slots.len() + self.vars.len());
        self.graph.clear();
        (0..=sink).for_each(|_| _ = self.graph.add_node(()));
        let mut point =
            |from, to| _ = self.graph.add_edge(NodeIndex::new(from), NodeIndex::new(to), ());
        for (var, (options, &mate)) in (first_var..).zip(self.options.iter().zip(&self.mates)) {
            for &slot in options {
                if Some(slot) == mate { point(slot, var) } else { point(var, slot) }
            }
        }
        for (at, slot) in self.slots.iter().enumerate() {
            if slot.load < slot.most {
                point(at, sink);
            }
            if slot.load > slot.least {
                point(sink, at);
            }
        }
    }

    /// Why the variables mated in `cut`, and the `unmated` one, have no values outside it.
    fn why(&self, cut: &Cut, unmated: Option<usize>, state: &mut State<'_>) -> Why {
        let (mut reason, other) = (Vec::<Lit>::new(), self.values.len());
        for (var, &x) in self.vars.iter().enumerate() {
            if !self.mates[var].map_or(unmated == Some(var), |mate| cut[mate]) {
                continue;
            }
            if cut[other] {
                let outside = (0..other).filter(|&slot| !cut[slot]);
                reason.extend(outside.map(|slot| state.why_not(x, self.values[slot])));
            } else {
                let is_inside =
                    |value| self.values.binary_search(&value).is_ok_and(|slot| cut[slot]);
                state.why_among(x, is_inside, &mut reason);
            }
        }
        state.why(&reason)
    }

    /// Takes a slot's values from `x`. Of a large domain's unlisted values, only those at its ends.
    fn remove(&self, x: IntVar, slot: usize, why: Why, state: &mut State<'_>) -> Propagation {
        if let Some(&value) = self.values.get(slot) {
            return state.remove(x, value, why);
        }
        let (Some(&first), Some(&last)) = (self.values.first(), self.values.last()) else {
            return state.fail(why);
        };
        state.set_min(x, first, why)?;
        state.set_max(x, last, why)?;
        let unlisted = state.values(x).filter(|value| self.values.binary_search(value).is_err());
        let unlisted: Vec<i64> =
            unlisted.take(if state.is_small(x) { usize::MAX } else { 0 }).collect();
        unlisted.into_iter().try_for_each(|value| state.remove(x, value, why))
    }
}

impl Constraint for Flow {
    fn attach(&mut self, setup: &mut Setup<'_, '_>) {
        self.vars.iter().for_each(|&x| setup.watch(x, Event::Domain));
    }

    fn propagate(&mut self, state: &mut State<'_>, _: &[u32]) -> Propagation {
        self.read_domains(state);
        self.repair(state)?;
        self.build_graph();
        self.components.run(&self.graph, |_| {});
        let component =
            |node| self.components.node_component_index(&self.graph, NodeIndex::new(node));
        let mut whys = FxHashMap::default();
        for (var, &x) in self.vars.iter().enumerate() {
            for &slot in &self.options[var] {
                if Some(slot) != self.mates[var]
                    && component(slot) != component(self.slots.len() + var)
                {
                    let why = *whys.entry(component(slot)).or_insert_with(|| {
                        let mut cut = vec![false; self.graph.node_count()];
                        let reached = Bfs::new(&self.graph, NodeIndex::new(slot)).iter(&self.graph);
                        reached.for_each(|node| cut[node.index()] = true);
                        self.why(&cut, None, state)
                    });
                    self.remove(x, slot, why, state)?;
                }
            }
        }
        Ok(())
    }

    fn is_costly(&self) -> bool {
        true
    }
}

#[cfg(test)]
mod tests {
    use crate::fd::harness::{check, check_consistent};
    use crate::fd::{IntVar, Model};

    #[test]
    fn matching_agrees_with_brute_force() {
        let differ = |v: &[i64]| (0..v.len()).all(|i| !v[..i].contains(&v[i]));
        for domains in [
            [0..=3, 0..=3, 1..=4, 2..=3],
            [0..=2, 0..=2, 0..=2, 0..=2],
            [0..=1, 0..=1, 0..=5, 1..=2],
        ] {
            check_consistent(&domains, Model::all_different_by_matching, differ);
        }
        let views = |model: &mut Model, x: &[IntVar]| {
            model.all_different_by_matching(&[x[0], x[0] + 1, -x[1], x[2]])
        };
        check(&[0..=2, -3..=0, 1..=3], views, |v| differ(&[v[0], v[0] + 1, -v[1], v[2]]));
    }

    #[test]
    fn flow_agrees_with_brute_force() {
        let cases = [
            vec![(0, 1..=2), (1, 1..=1), (2, 0..=1), (3, 1..=4)],
            vec![(1, 2..=2), (3, 1..=2)],
            vec![(0, 2..=3), (2, 2..=9), (0, 0..=2)],
            vec![(1, 0..=0), (7, 1..=1)],
            vec![(1, 3..=3), (2, 2..=2)],
            vec![],
        ];
        for counts in cases {
            let post =
                |model: &mut Model, x: &[IntVar]| model.global_cardinality(x, counts.clone());
            let times = |v: &[i64], value| v.iter().filter(|&own| own == value).count();
            let allowed =
                |v: &[i64]| counts.iter().all(|(value, count)| count.contains(&times(v, value)));
            check_consistent(&[0..=3, 0..=2, 1..=4, 0..=3], post, allowed);
        }
    }
}
