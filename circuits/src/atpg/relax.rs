//! Relaxes patterns to the inputs that their faults need in three-valued logic, so that the rest can
//! be X or a constant.

use rayon::prelude::*;
use sixfold_solver::Lit;

use super::Context;
use crate::logic::{Graph, Marks, NodeId, Target, Values};
use crate::monitor::{Grace, Monitor};
use crate::patterns::{PatternId, Patterns};

pub(crate) struct Relaxer<'a> {
    values: Values<'a>,
    good: Marks,
    faulty: Marks,
}

impl<'a> Relaxer<'a> {
    pub(crate) fn new(graph: &'a Graph) -> Self {
        Self { values: Values::new(graph), good: Marks::new(graph), faulty: Marks::new(graph) }
    }

    /// The values of `pattern` with which three-valued simulation detects `targets`, as the whole
    /// pattern does. The others are `None`.
    pub(crate) fn relax<'t>(
        &mut self,
        pattern: &[bool],
        targets: impl IntoIterator<Item = &'t Target>,
    ) -> Vec<Option<bool>> {
        let graph = self.values.graph;
        let mut changed = Vec::new();
        let mut cube: Vec<Lit> = Vec::new();
        self.values.load(pattern);
        self.good.clear();
        for target in targets {
            self.values.flip(&[target.node], &mut changed);
            let output = self.values.showing(&changed).next();
            let guard = output.map(|output| NodeId::of(graph.nodes[output].inputs[1]));
            // The faulty value is traced back through whatever may be in the fault's cone. What it
            // rests on outside the cone is a good value.
            let may_be_in_cone = |node: NodeId| {
                node > target.node && graph.feeds[node].is_within(graph.feeds[target.node])
            };
            self.faulty.clear();
            let mut roots: Vec<NodeId> = target
                .when
                .map(NodeId::of)
                .into_iter()
                .chain([target.node])
                .chain(output)
                .chain(guard)
                .collect();
            self.values.support(
                output.into_iter().chain(guard),
                &mut self.faulty,
                may_be_in_cone,
                |leaf| roots.push(leaf),
            );
            self.values.restore(&mut changed);
            self.values.support(
                roots,
                &mut self.good,
                |_| true,
                |input| cube.push(self.values.true_wire(input)),
            );
        }
        let input = |input| cube.push(self.values.true_wire(input));
        self.values.support([NodeId::of(graph.required)], &mut self.good, |_| true, input);
        graph.row(&cube)
    }
}

/// `patterns`, which detect `targets`, with `fill` where those need no value; or `None` if the run is overdue.
pub(super) fn refill(
    context: &Context<'_>,
    targets: &[Target],
    patterns: &Patterns,
    fill: Option<bool>,
) -> Option<Patterns> {
    let simulator = &context.simulator;
    let grace = &Grace(context.monitor);
    let relax_all = |duties: &[Vec<Target>], fill: Option<bool>| {
        let relax = |relaxer: &mut Relaxer<'_>, (id, own): (usize, &Vec<Target>)| {
            let own = own.iter().take_while(|_| !grace.should_stop());
            let row = relaxer.relax(&patterns.bits(PatternId::new(id)), own);
            (!grace.should_stop()).then_some(row)
        };
        let rows: Vec<_> = duties
            .par_iter()
            .enumerate()
            .map_init(|| Relaxer::new(simulator.graph), relax)
            .collect::<Option<_>>()?;
        let mut relaxed = Patterns::new(patterns.width());
        rows.into_iter().for_each(|row| relaxed.push(row.into_iter().map(|value| value.or(fill))));
        Some(relaxed)
    };
    let mut reversed = Patterns::new(patterns.width());
    patterns.ids().rev().for_each(|id| reversed.push_from(patterns, id));
    let firsts = simulator.first_detections_until(patterns, targets, grace)?;
    let lasts = simulator.first_detections_until(&reversed, targets, grace)?;

    // The faults that only one pattern detects come first. Their cubes detect most of the others.
    let mut duties = vec![Vec::new(); patterns.len()];
    for ((&target, first), last) in targets.iter().zip(&firsts).zip(lasts) {
        let only = first
            .zip(last)
            .filter(|(first, last)| first.index() + last.index() + 1 == patterns.len());
        if let Some((first, _)) = only {
            duties[first].push(target);
        }
    }
    let by_chance = simulator.first_detections_until(&relax_all(&duties, None)?, targets, grace)?;
    for ((&target, first), by_chance) in targets.iter().zip(firsts).zip(by_chance) {
        if let (Some(first), None) = (first, by_chance) {
            duties[first].push(target);
        }
    }
    relax_all(&duties, fill)
}
