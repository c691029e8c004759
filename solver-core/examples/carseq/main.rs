//! Car sequencing, as in the cc(FD) paper: order the cars on an assembly line so that no option's
//! station gets more than `most` cars in any `window`.

#[path = "../common/mod.rs"]
mod common;
mod line;
#[cfg(test)]
mod tests;

use std::path::PathBuf;
use std::process::ExitCode;

use anyhow::Result;
use sixfold_solver::fd::{Compare, IntVar, Linear, Model, Search, State};
use sixfold_solver::{Budget, Lit};

use common::{Limit, Verdict};
use line::Line;

#[derive(clap::Parser)]
struct Args {
    /// An instance in CSPLib's format
    input: PathBuf,
    #[command(flatten)]
    limit: Limit,
}

fn run(args: &Args, out: &mut Vec<String>) -> Result<Verdict> {
    let (is_late, line) = (args.limit.start(), Line::read(&args.input)?);
    let sum = |flags: &[IntVar]| flags.iter().copied().sum::<Linear>();

    let mut model = Model::new();
    let slots = model.ints(line.cars, 0..=line.classes.len() as i64 - 1);
    model.global_cardinality(
        &slots,
        (0..).zip(line.classes.iter().map(|class| class.count..=class.count)),
    );
    for station in &line.stations {
        let needs: Vec<i64> = station.needs.iter().map(|&needs| needs.into()).collect();
        let flags = model.ints(line.cars, 0..=1);
        slots.iter().zip(&flags).for_each(|(&slot, &flag)| model.element(slot, &needs, flag));
        for window in flags.windows(station.window.min(line.cars).max(1)) {
            model.require(sum(window).at_most(station.most));
        }
        // The surrogate constraints: the last k windows hold at most k times `most` of the cars that
        // need the option, so the slots before them hold the rest.
        let demand = station.demand(line.classes.iter().map(|class| class.count));
        for k in 0..=line.cars / station.window {
            let before = &flags[..line.cars - k * station.window];
            model.require(sum(before).at_least(demand - k as i64 * station.most));
        }
    }

    let brancher = |state: &mut State<'_>| most_urgent(&line, &slots, state);
    let answer = model.solve(Search::new(brancher).budget(Budget::UNLIMITED.or_until(&is_late)))?;
    if let Some(best) = &answer.best {
        let sequence: Vec<usize> = slots.iter().map(|&slot| best.value(slot) as usize).collect();
        line.check(&sequence)?;
        out.extend(line.draw(&sequence));
    }
    out.push(common::work(&answer));
    Ok(Verdict::of(&answer))
}

/// Gives the first open slot the class whose options have the least room left.
fn most_urgent(line: &Line, slots: &[IntVar], state: &mut State<'_>) -> Option<Lit> {
    let &slot = slots.iter().find(|&&slot| state.value(slot).is_none())?;
    let mut left: Vec<usize> = line.classes.iter().map(|class| class.count).collect();
    slots.iter().map_while(|&slot| state.value(slot)).for_each(|class| left[class as usize] -= 1);
    let mut stations: Vec<_> = line.stations.iter().collect();
    stations.sort_by_cached_key(|station| {
        -station.demand(left.iter().copied()) * station.window as i64 * 1000 / station.most.max(1)
    });
    let needs = |&class: &i64| {
        stations.iter().map(|station| station.needs[class as usize]).collect::<Vec<_>>()
    };
    let class = state.values(slot).max_by_key(needs)?;
    Some(state.equals(slot, class))
}

fn main() -> ExitCode {
    common::main(run)
}
