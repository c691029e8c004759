//! Project scheduling, as in the CHIP paper's house and bridge: precedences, distances between
//! tasks, and resources.

#[path = "../common/mod.rs"]
mod common;
mod plan;
mod schedule;
#[cfg(test)]
mod tests;

use std::path::PathBuf;
use std::process::ExitCode;

use anyhow::Result;
use sixfold_solver::Budget;
use sixfold_solver::fd::{
    Compare, IntVar, Labelling, Model, Order, Search, Task, all, cardinality,
};

use common::{Limit, Verdict};
use plan::Plan;

#[derive(clap::Parser)]
struct Args {
    /// A folder with tasks.csv, and any of precedences.csv, distances.csv and resources.csv
    input: PathBuf,
    #[command(flatten)]
    limit: Limit,
}

/// The model, the tasks' starts, and the end of the project.
fn state(plan: &Plan) -> (Model, Vec<IntVar>, IntVar) {
    let mut model = Model::new();
    let starts = model.ints(plan.jobs.len(), 0..=plan.horizon());
    let task = |job: usize| Task::new(starts[job], plan.jobs[job].duration);
    for lag in &plan.lags {
        model.require(starts[lag.to].at_least(starts[lag.from] + lag.least));
    }
    for (job, start) in plan.jobs.iter().zip(&starts) {
        job.latest.into_iter().for_each(|latest| model.require(start.at_most(latest)));
    }
    for resource in &plan.resources {
        let tasks: Vec<Task> = resource.jobs.iter().map(|&job| task(job)).collect();
        if resource.capacity == 1 {
            model.disjunctive(&tasks);
            continue;
        }
        // The load is greatest when some task starts.
        for now in tasks.iter().map(|task| task.start) {
            let running =
                tasks.iter().map(|task| all([task.start.at_most(now), task.end().above(now)]));
            model.require(cardinality(..=resource.capacity, running));
        }
    }
    let ends: Vec<IntVar> = (0..starts.len()).map(|job| task(job).end()).collect();
    let end = plan.last.map_or_else(|| model.maximum(&ends), |last| starts[last]);
    (model, starts, end)
}

/// The bounds of the starts after the paper's three steps: propagation, the assignment of the end,
/// and propagation again.
fn three_steps(plan: &Plan, length: i64) -> Option<[Vec<(i64, i64)>; 3]> {
    let (mut model, starts, end) = state(plan);
    let bounds = |model: &mut Model| {
        model.inspect(|state| {
            starts.iter().map(|&x| (state.min(x), state.max(x))).collect::<Vec<_>>()
        })
    };
    let forward = bounds(&mut model)?;
    let mut assigned = forward.clone();
    plan.last.into_iter().for_each(|last| assigned[last] = (length, length));
    model.require(end.equals(length));
    Some([forward, assigned, bounds(&mut model)?])
}

fn run(args: &Args, out: &mut Vec<String>) -> Result<Verdict> {
    let (is_late, plan) = (args.limit.start(), Plan::read(&args.input)?);
    let (model, starts, end) = state(&plan);
    let labelling = Labelling::new(starts.clone()).order(Order::Earliest).by_activity();
    let search = Search::new(labelling).budget(Budget::UNLIMITED.or_until(&is_late));
    let answer = model.minimize(end, search)?;

    let Some(best) = &answer.best else { return Ok(Verdict::of(&answer)) };
    let starts = best.values(&starts);
    let length = schedule::check(&plan, &starts)?;
    out.extend(
        three_steps(&plan, length)
            .into_iter()
            .flat_map(|steps| schedule::table(&plan, &steps, &starts)),
    );
    out.extend(schedule::draw(&plan, &starts));
    out.push(common::work(&answer));
    Ok(Verdict::with_cost(&answer, length))
}

fn main() -> ExitCode {
    common::main(run)
}
