//! Patterns and run time of `atpg` on the standard circuits, against the peers.

use std::fs;

use crate::generation::{Generation, Outcome};
use crate::measure::{geometric_mean, header, ratio, row, time};
use crate::options::{Args, Design};
use crate::peers;
use crate::support::STANDARD;
use crate::support::naive::Naive;

/// How many of the standard circuits are of ISCAS85.
const ISCAS85: usize = 10;

/// A cell of a circuit's row.
#[derive(Clone, Copy)]
enum Cell {
    Empty,
    Run(Outcome),
    /// Another program's run, and ours beside it.
    Rival {
        own: Outcome,
        other: Outcome,
    },
    SpeedUp(f64),
    Bound(usize),
}

impl Cell {
    fn rival(own: Outcome, other: Option<Outcome>) -> Self {
        other.map_or(Self::Empty, |other| Self::Rival { own, other })
    }

    fn speed_up(own: Outcome, other: Option<Outcome>) -> Self {
        other.map_or(Self::Empty, |other| Self::SpeedUp(other.cost.seconds / own.cost.seconds))
    }

    fn text(self) -> String {
        match self {
            Self::Empty => String::new(),
            Self::Run(run) | Self::Rival { other: run, .. } => run.cell(),
            Self::SpeedUp(times) => ratio(times),
            Self::Bound(patterns) => patterns.to_string(),
        }
    }

    fn run(self) -> Option<Outcome> {
        match self {
            Self::Run(run) | Self::Rival { other: run, .. } => Some(run),
            _ => None,
        }
    }

    fn patterns(self) -> Option<usize> {
        if let Self::Bound(patterns) = self { Some(patterns) } else { Some(self.run()?.patterns) }
    }

    fn times(self) -> Option<f64> {
        if let Self::SpeedUp(times) = self { Some(times) } else { None }
    }

    fn has_fewer_than_ours(self) -> Option<bool> {
        let Self::Rival { own, other } = self else { return None };
        Some(other.patterns < own.patterns)
    }
}

pub fn run_fast(args: &Args) {
    header(&["circuit", "fast", "Atalanta", "speed-up", "fast on two threads", "speed-up"]);
    table(args, |design, naive| {
        let fast = Generation::at("fast");
        let one = fast.complete(design).outcome;
        let atalanta = args.atalanta.as_ref().map(|binary| peers::atalanta(binary, naive));
        let two = fast.on_threads(2).complete(design).outcome;
        vec![
            Cell::Run(one),
            Cell::rival(one, atalanta),
            Cell::speed_up(one, atalanta),
            Cell::Run(two),
            Cell::speed_up(two, atalanta),
        ]
    });
}

pub fn run_compaction(args: &Args) {
    header(&[
        "circuit",
        "default",
        "FAN_ATPG",
        "speed-up",
        "release",
        "default on two threads",
        "best on two threads",
        "at least",
    ]);
    table(args, |design, naive| {
        let default = Generation::at("default");
        let one = default.complete(design).outcome;
        let fan = args.fan.as_ref().map(|binary| peers::fan(binary, naive));
        let release = args.release.as_ref().map(|old| default.by(old).complete(design).outcome);
        let best = Generation::at("best").on_threads(2).complete(design);
        vec![
            Cell::Run(one),
            Cell::rival(one, fan),
            Cell::speed_up(one, fan),
            Cell::rival(one, release),
            Cell::Run(default.on_threads(2).complete(design).outcome),
            Cell::Run(best.outcome),
            Cell::Bound(best.lower_bound.unwrap()),
        ]
    });
}

/// Prints a row for each circuit, and then the rows that sum the columns up.
fn table(args: &Args, measure: impl Fn(&Design, &Naive) -> Vec<Cell>) {
    let mut columns: Vec<Vec<Cell>> = Vec::new();
    for name in STANDARD {
        let design = args.circuit(name);
        let cells = measure(&design, &Naive::parse(&fs::read_to_string(&design.path).unwrap()));
        row([name.to_owned()].into_iter().chain(cells.iter().map(|cell| cell.text())));

        columns.resize(cells.len(), Vec::new());
        for (column, cell) in columns.iter_mut().zip(cells) {
            column.push(cell);
        }
    }

    let sum_up = |label: &str, figure: fn(&[Cell]) -> Option<String>| {
        let figures = columns.iter().map(|column| figure(column).unwrap_or_default());
        row([label.to_owned()].into_iter().chain(figures));
    };
    sum_up("patterns, ISCAS85", |column| total(&column[..ISCAS85]));
    sum_up("patterns, ISCAS89", |column| total(&column[ISCAS85..]));
    sum_up("has fewer patterns on", wins);
    sum_up("geometric mean", mean);
    sum_up("least", least);
}

fn total(cells: &[Cell]) -> Option<String> {
    let patterns: usize = cells.iter().map(|cell| cell.patterns()).sum::<Option<_>>()?;
    Some(format!("**{patterns}**"))
}

fn wins(column: &[Cell]) -> Option<String> {
    let mut names = Vec::new();
    for (name, cell) in STANDARD.into_iter().zip(column) {
        if cell.has_fewer_than_ours()? {
            names.push(name);
        }
    }
    Some(if names.is_empty() { "none".to_owned() } else { names.join(", ") })
}

fn mean(column: &[Cell]) -> Option<String> {
    if let Some(speed_ups) = speed_ups(column) {
        return Some(format!("**{:.1}x**", geometric_mean(speed_ups.into_iter())));
    }
    let runs: Vec<Outcome> = column.iter().map(|cell| cell.run()).collect::<Option<_>>()?;
    Some(time(geometric_mean(runs.iter().map(|run| run.cost.seconds))))
}

fn least(column: &[Cell]) -> Option<String> {
    speed_ups(column)?.into_iter().reduce(f64::min).map(ratio)
}

fn speed_ups(column: &[Cell]) -> Option<Vec<f64>> {
    column.iter().map(|cell| cell.times()).collect()
}
