//! N queens, as in the lecture: place them on an N by N board so that none attacks another.

mod common;

use std::collections::HashSet;
use std::ops::ControlFlow;
use std::process::ExitCode;

use anyhow::{Result, ensure};
use sixfold_solver::Budget;
use sixfold_solver::fd::{IntVar, Labelling, Model, Order, Search};

use common::{Limit, Verdict};

/// Up to this size, counting the solutions takes about a second.
const COUNTED: i64 = 10;

#[derive(clap::Parser)]
struct Args {
    /// The number of queens
    #[arg(value_parser = 1..=1000)]
    input: i64,
    /// Count all solutions of a board that is larger than 10 by 10
    #[arg(long)]
    all: bool,
    #[command(flatten)]
    limit: Limit,
}

fn run(args: &Args, out: &mut Vec<String>) -> Result<Verdict> {
    let (is_late, size) = (args.limit.start(), args.input);
    let mut model = Model::new();
    let columns = model.ints(size as usize, 0..=size - 1);
    for slope in [0, 1, -1] {
        let lines: Vec<IntVar> =
            (0..).zip(&columns).map(|(row, &column)| column + slope * row).collect();
        model.all_different(&lines);
    }

    let mut boards = Vec::new();
    let labelling = Labelling::new(columns.clone()).order(Order::FirstFail);
    let search = Search::new(labelling).budget(Budget::UNLIMITED.or_until(&is_late));
    let answer = model.solutions(search, |solution| {
        boards.push(solution.values(&columns));
        if args.all || size <= COUNTED { ControlFlow::Continue(()) } else { ControlFlow::Break(()) }
    })?;

    ensure!(boards.iter().all(|board| is_peaceful(board)), "two queens attack each other");
    ensure!(
        HashSet::<&Vec<i64>>::from_iter(&boards).len() == boards.len(),
        "a board was found twice"
    );
    let row = |&queen: &i64| {
        (0..size).map(|at| if at == queen { "Q" } else { "." }).collect::<Vec<_>>().join(" ")
    };
    out.extend(boards.iter().take(1).flatten().map(row));
    out.push(common::work(&answer));
    let plural = if boards.len() == 1 { "" } else { "s" };
    out.push(format!(
        "{}{} solution{plural}",
        if answer.is_complete { "" } else { "at least " },
        boards.len()
    ));
    Ok(Verdict::of(&answer))
}

fn is_peaceful(board: &[i64]) -> bool {
    let attack = |a: usize, b: usize| [0, (b - a) as u64].contains(&board[a].abs_diff(board[b]));
    (0..board.len()).all(|b| !(0..b).any(|a| attack(a, b)))
}

fn main() -> ExitCode {
    common::main(run)
}

#[test]
fn the_solutions_are_counted() {
    for (size, count) in [(2, 0), (3, 0), (4, 2), (6, 4), (8, 92)] {
        let (verdict, output) =
            common::testing::attempt(run, size.to_string().as_ref(), "").unwrap();
        assert_eq!(verdict, if count > 0 { Verdict::Satisfiable } else { Verdict::Unsatisfiable });
        assert!(output.ends_with(&format!("\n{count} solutions")), "{output}");
    }
}
