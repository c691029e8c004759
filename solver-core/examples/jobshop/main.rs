//! Job-shop scheduling, as in the ECLiPSe and glass-box papers: each job visits machines in its own
//! order, a machine serves one job at a time, and the last job is to end as early as it can.

#[path = "../common/mod.rs"]
mod common;
mod shop;
#[cfg(test)]
mod tests;

use std::path::PathBuf;
use std::process::ExitCode;

use anyhow::Result;
use sixfold_solver::Budget;
use sixfold_solver::fd::{Compare, Labelling, Model, Order, Search, Task};

use common::{Limit, Verdict};
use shop::Shop;

#[derive(clap::Parser)]
struct Args {
    /// `JOBS MACHINES`, then a line for each job of `MACHINE DURATION` pairs
    input: PathBuf,
    #[command(flatten)]
    limit: Limit,
}

fn run(args: &Args, out: &mut Vec<String>) -> Result<Verdict> {
    let (is_late, shop) = (args.limit.start(), Shop::read(&args.input)?);
    let horizon = shop.jobs.iter().flatten().map(|step| step.duration).sum();

    let mut model = Model::new();
    let (mut starts, mut ends) = (Vec::new(), Vec::new());
    let mut machines = vec![Vec::new(); shop.machines];
    for job in &shop.jobs {
        let mut ready = model.int(0..=0);
        for step in job {
            let task = Task::new(model.int(0..=horizon), step.duration);
            model.require(task.start.at_least(ready));
            machines[step.machine].push(task);
            starts.push(task.start);
            ready = task.end();
        }
        ends.push(ready);
    }
    machines.iter().for_each(|tasks| model.disjunctive(tasks));

    let labelling = Labelling::new(starts.clone()).order(Order::Earliest).by_activity();
    let search = Search::new(labelling).budget(Budget::UNLIMITED.or_until(&is_late));
    let answer = model.minimize_maximum(&ends, search)?;

    let Some(best) = &answer.best else { return Ok(Verdict::of(&answer)) };
    let starts = best.values(&starts);
    let makespan = shop.check(&starts)?;
    out.extend(shop.draw(&starts, makespan));
    out.push(common::work(&answer));
    Ok(Verdict::with_cost(&answer, makespan))
}

fn main() -> ExitCode {
    common::main(run)
}
