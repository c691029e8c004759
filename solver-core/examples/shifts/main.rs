//! Shift planning, as in the ECLiPSe paper: choose each crew's start and end on each day, by half
//! hours, for the least cost of pay and of the resource's unused time.
//!
//! Half an hour moved from one day to another often changes nothing, so the search meets the same
//! dead end again and again. The paper's nogoods end that: if the first days cost C and use so many
//! hours, and no better rota follows, then none follows from first days that cost and use as much.

mod check;
#[path = "../common/mod.rs"]
mod common;
#[cfg(test)]
mod tests;
mod week;

use std::ops::Range;
use std::path::PathBuf;
use std::process::ExitCode;

use anyhow::Result;
use sixfold_solver::Budget;
use sixfold_solver::fd::{
    Answer, Compare, IntVar, Labelling, Linear, Model, Search, implies, table,
};

use common::{Limit, Verdict};
use week::Week;

/// The search without cost nogoods stops at this many times the conflicts of the search with them.
const PLAIN_SHARE: u64 = 100;

#[derive(clap::Parser)]
struct Args {
    /// A week, in the format of data/problems/week.txt
    input: PathBuf,
    #[command(flatten)]
    limit: Limit,
}

/// Returns the answer, and the variables of the rota: each day's and crew's start and end.
fn plan(week: &Week, with_nogoods: bool, budget: Budget<'_>) -> Result<(Answer, Vec<IntVar>)> {
    let mut model = Model::new();
    let total = |model: &mut Model, sum: Linear| {
        let total = model.int(-week.dearest()..=week.dearest());
        model.require(total.equals(sum));
        total
    };
    // Pay is the lowest rate and a premium, so that the weekly limits bound the cost from below.
    let (rate, zero) = (week.lowest_rate(), model.int(0..=0));
    let (mut premiums, mut worked) = (zero, vec![zero; week.crews.len()]);
    let (mut times, mut summaries, mut cost) = (Vec::new(), Vec::new(), zero);
    let open_time: i64 = week.days.iter().map(|day| day.open.end - day.open.start).sum();
    for day in &week.days {
        let row = |shift: Range<i64>| {
            let length = shift.end - shift.start;
            [shift.start, shift.end, length, day.pay(shift) - rate * length]
        };
        let rows: Vec<_> = week.shifts(day).map(row).collect();
        let mut free = zero + day.open.start;
        for (place, crew) in week.crews.iter().enumerate() {
            let shift = [0, 1, 2, 3].map(|column| model.one_of(rows.iter().map(|row| row[column])));
            let [start, end, length, premium] = shift;
            model.require(table(&shift, &rows));
            model.require(start.at_least(free));
            model.require(implies(length.equals(0), start.equals(free)));
            summaries.push([&[cost, free], &worked[..]].concat());
            times.extend([start, end]);

            (free, premiums) = (end, total(&mut model, premiums + premium));
            worked[place] = total(&mut model, worked[place] + length);
            model.require(worked[place].at_most(crew.most));
            let used: Linear = worked.iter().copied().sum();
            cost = total(&mut model, premiums + used * (rate - week.idle));
        }
    }

    // The earliest start and the latest end first.
    let labels: Vec<IntVar> = times.chunks(2).flat_map(|shift| [shift[0], -shift[1]]).collect();
    let mut search = Search::new(Labelling::new(labels)).budget(budget);
    if with_nogoods {
        search = search.nogoods(|state| {
            let next =
                times.iter().position(|&x| state.value(x).is_none()).filter(|at| at % 2 == 0)?;
            Some(summaries[next / 2].iter().map(|&x| state.why_at_least(x, state.min(x))).collect())
        });
    }
    Ok((model.minimize(cost + open_time * week.idle, search)?, times))
}

fn run(args: &Args, out: &mut Vec<String>) -> Result<Verdict> {
    let (is_late, week) = (args.limit.start(), Week::read(&args.input)?);
    let budget = Budget::UNLIMITED.or_until(&is_late);
    let (answer, times) = plan(&week, true, budget)?;
    let Some(best) = &answer.best else { return Ok(Verdict::of(&answer)) };
    let rota: Vec<_> = best.values(&times).chunks(2).map(|shift| shift[0]..shift[1]).collect();
    let cost = check::cost(&week, &rota)?;
    out.extend(week.draw(&rota));
    if answer.is_complete {
        out.push(check::by_brute_force(&week, cost)?.into());
    }

    // The plain search is only for comparison, so it gets a bounded share of the work.
    let share =
        Budget::conflicts(PLAIN_SHARE * (answer.statistics.conflicts + 1)).or_until(&is_late);
    let (plain, _) = plan(&week, false, share)?;
    let ending = if plain.is_complete { "" } else { ", and stopped without a proof" };
    out.push(format!("with {} cost nogoods: {}", answer.own_nogoods, common::work(&answer)));
    out.push(format!("without cost nogoods: {}{ending}", common::work(&plain)));
    Ok(Verdict::with_cost(&answer, cost))
}

fn main() -> ExitCode {
    common::main(run)
}
