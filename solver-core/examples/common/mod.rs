//! What the examples share: their command line, their last line, and reading and drawing.

// Each example uses a part of it.
#![allow(dead_code)]

pub mod gantt;
pub mod input;
#[cfg(test)]
pub mod testing;

use std::fmt;
use std::io::Write;
use std::process::ExitCode;
use std::time::{Duration, Instant};

use anyhow::Result;
use sixfold_solver::fd::Answer;

#[derive(clap::Args)]
pub struct Limit {
    /// Stop searching after this many seconds, with the best answer so far
    #[arg(long, value_name = "SECONDS", value_parser = seconds)]
    time_limit: Option<Duration>,
}

fn seconds(text: &str) -> Result<Duration> {
    Ok(Duration::try_from_secs_f64(text.parse()?)?)
}

impl Limit {
    /// Starts the clock. The result says whether the time is up.
    pub fn start(&self) -> impl Fn() -> bool + use<> {
        let (start, limit) = (Instant::now(), self.time_limit);
        move || limit.is_some_and(|limit| start.elapsed() >= limit)
    }
}

/// An example's last line.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Verdict {
    Optimal(i64),
    Feasible(i64),
    Satisfiable,
    Unsatisfiable,
    Unknown,
}

impl Verdict {
    /// The verdict of a search for any solution.
    pub fn of(answer: &Answer) -> Self {
        match (&answer.best, answer.is_complete) {
            (Some(_), _) => Self::Satisfiable,
            (None, true) => Self::Unsatisfiable,
            (None, false) => Self::Unknown,
        }
    }

    /// The verdict of a minimisation whose best solution has `cost`.
    pub fn with_cost(answer: &Answer, cost: i64) -> Self {
        if answer.is_complete { Self::Optimal(cost) } else { Self::Feasible(cost) }
    }
}

impl fmt::Display for Verdict {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Optimal(cost) => write!(f, "optimal {cost}"),
            Self::Feasible(cost) => write!(f, "feasible {cost}"),
            Self::Satisfiable => write!(f, "satisfiable"),
            Self::Unsatisfiable => write!(f, "unsatisfiable"),
            Self::Unknown => write!(f, "unknown"),
        }
    }
}

/// A search's work, in a line.
pub fn work(answer: &Answer) -> String {
    let statistics = answer.statistics;
    format!(
        "{} decisions, {} conflicts, {} propagations",
        statistics.decisions, statistics.conflicts, statistics.propagations
    )
}

/// An example: it adds lines to its output, and returns the last.
pub type Run<A> = fn(&A, &mut Vec<String>) -> Result<Verdict>;

/// Runs an example. The exit status is 0 with any verdict, and 2 with an error.
pub fn main<A: clap::Parser>(run: Run<A>) -> ExitCode {
    let mut lines = Vec::new();
    let printed = run(&A::parse(), &mut lines).and_then(|verdict| {
        lines.push(verdict.to_string());
        match writeln!(std::io::stdout(), "{}", lines.join("\n")) {
            Err(error) if error.kind() != std::io::ErrorKind::BrokenPipe => Err(error.into()),
            _ => Ok(()),
        }
    });
    printed.inspect_err(|error| eprintln!("error: {error:#}")).map_or(2.into(), |()| 0.into())
}
