//! Reduces an impossible program to a few source lines that conflict.
//!
//! Lines are dropped in ever smaller runs while the rest stays impossible. A first pass asks only
//! counting and propagation, which is quick on a large program; the second one searches.

use sixfold_solver::Outcome;

use super::count::{Crowd, crowd};
use super::{PlaceOptions, search};
use crate::program::{Demand, Program};
use crate::source::Diagnostic;

/// The backtracks for deciding whether some lines can be dropped, unless the user's limit is lower.
const TRIAL_BUDGET: u64 = 20_000;

/// The demands of one source line. A CALL may have two.
type Line<'a> = &'a [Demand];

fn lines(program: &Program) -> Vec<Line<'_>> {
    program.demands.chunk_by(|a, b| a.origin == b.origin).collect()
}

fn demands<'a>(lines: &[Line<'a>]) -> Vec<&'a Demand> {
    lines.iter().copied().flatten().collect()
}

/// `lines` is impossible. Returns a part of it that is, and from which `is_impossible` lets no line
/// be dropped.
fn reduce<'a>(
    mut lines: Vec<Line<'a>>,
    mut is_impossible: impl FnMut(&[Line<'a>]) -> bool,
) -> Vec<Line<'a>> {
    let mut run = lines.len();
    while run > 0 {
        let mut start = 0;
        while start < lines.len() {
            let rest = [&lines[..start], lines.get(start + run..).unwrap_or(&[])].concat();
            if is_impossible(&rest) {
                lines = rest;
            } else {
                start += run;
            }
        }
        run = if run == 1 { 0 } else { run.div_ceil(2).min(lines.len()) };
    }
    lines
}

pub(super) fn explain(program: &Program, options: &PlaceOptions<'_>) -> Diagnostic {
    let trial = |lines: &[Line<'_>], backtracks: u64| match demands(lines) {
        _ if (options.should_stop)() => Outcome::Spent,
        demands if crowd(program, &demands).is_some() => Outcome::Impossible,
        demands => search(program, &demands, backtracks, options).err().unwrap_or(Outcome::Found),
    };
    let mut lines = lines(program);
    for backtracks in [0, TRIAL_BUDGET / 100] {
        if trial(&lines, backtracks) == Outcome::Impossible {
            lines = reduce(lines, |rest| trial(rest, backtracks) == Outcome::Impossible);
        }
    }
    let mut undecided = Vec::new();
    let lines = reduce(lines, |rest| {
        let outcome = trial(rest, TRIAL_BUDGET.min(options.backtrack_limit));
        undecided.extend((outcome == Outcome::Spent).then_some(rest.len()));
        outcome == Outcome::Impossible
    });

    let subject = match lines.len() {
        1 => "this line cannot hold".to_owned(),
        count => format!("these {count} lines conflict"),
    };
    let error = Diagnostic::placeless(format!(
        "no placement exists: {subject} in a store of {} words",
        program.store
    ));
    let error = with_lines(error, program, &lines);
    if undecided.iter().any(|&length| length + 1 >= lines.len()) {
        return error.help(
            "a limit ended the search for a shorter list, so some of these lines may be innocent",
        );
    }
    if lines.len() > 1 {
        error.help("without any one of these lines, the others can hold")
    } else {
        error
    }
}

/// The program's words do not pass the count.
pub(super) fn explain_crowd(program: &Program, found: Crowd) -> Diagnostic {
    /// The counts are the answer; a longer list would bury them.
    const MOST_LINES: usize = 12;
    let error = Diagnostic::placeless(format!("no placement exists: {}", found.describe(program)));
    let mut trials = 0..MOST_LINES * 40;
    let lines = reduce(lines(program), |rest| {
        trials.next().is_some() && crowd(program, &demands(rest)).is_some()
    });
    match lines.len() {
        count if count <= MOST_LINES => with_lines(error, program, &lines),
        _ if trials.is_empty() => error,
        count => with_lines(error, program, &lines[..MOST_LINES])
            .help(format!("{} more lines crowd them together", count - MOST_LINES)),
    }
}

fn with_lines(error: Diagnostic, program: &Program, lines: &[Line<'_>]) -> Diagnostic {
    let names = program.names();
    lines.iter().fold(error, |error, line| {
        let demands: Vec<String> = line
            .iter()
            .map(|demand| demand.rule.describe(&names, program.address_mask()))
            .collect();
        error.also(line[0].origin.span, demands.join(", and ")).via(line[0].origin.call)
    })
}
