//! Graph colouring, as in the CHIP paper: first-fail labelling, and at most one new colour for each
//! vertex. A clique gives the lower bound.

#[path = "../common/mod.rs"]
mod common;
mod graph;
#[cfg(test)]
mod tests;

use std::path::PathBuf;
use std::process::ExitCode;

use anyhow::Result;
use sixfold_solver::Budget;
use sixfold_solver::fd::{Compare, IntVar, Labelling, Model, Order, Search};

use common::{Limit, Verdict};
use graph::Graph;

#[derive(clap::Parser)]
struct Args {
    /// A graph in the DIMACS format
    input: PathBuf,
    #[command(flatten)]
    limit: Limit,
}

fn run(args: &Args, out: &mut Vec<String>) -> Result<Verdict> {
    let (is_late, graph) = (args.limit.start(), Graph::read(&args.input)?);
    let clique = graph.clique();

    let mut model = Model::new();
    // A vertex can always have a colour that its neighbours leave among the first degree + 1.
    let most = graph.neighbours.iter().map(|own| own.len() as i64 + 1).fold(1, i64::max);
    let colours: Vec<IntVar> = model.ints(graph.neighbours.len(), 1..=most);
    // Colours are interchangeable, so along any one order each vertex needs at most one new colour.
    // The order starts with the clique, which thereby has colours 1, 2, 3 and so on.
    let mut used = model.int(0..=0);
    for vertex in graph.order_from(&clique) {
        model.require(colours[vertex].at_most(used + 1));
        used = model.maximum(&[used, colours[vertex]]);
    }
    for (from, to) in graph.edges() {
        model.require(colours[from].differs(colours[to]));
    }

    let labelling = Labelling::new(colours.clone()).order(Order::MostConstrained).by_turns();
    let search = Search::new(labelling).budget(Budget::UNLIMITED.or_until(&is_late));
    let answer = model.minimize(used, search)?;

    let Some(best) = &answer.best else { return Ok(Verdict::of(&answer)) };
    let classes = graph.check(&best.values(&colours))?;
    out.extend(classes.iter().map(|(colour, vertices)| format!("colour {colour}: {vertices:?}")));
    out.push(format!("a clique of {} is the lower bound", clique.len()));
    out.push(common::work(&answer));
    Ok(Verdict::with_cost(&answer, classes.len() as i64))
}

fn main() -> ExitCode {
    common::main(run)
}
