//! Tells why no placement exists: with the counts and a few examples, or with a few source lines
//! that conflict.
//!
//! For those, lines are dropped in ever smaller runs while the rest stays impossible. The first
//! passes have small budgets, and are quick on a large program.

use rustc_hash::FxHashSet;

use super::count::Crowd;
use super::decide::{Failure, Proof, decide};
use super::limits::Limits;
use super::puzzle::Puzzle;
use super::rules::{Rules, named};
use crate::program::{Demand, Program, Rule, WordId};
use crate::source::Diagnostic;

/// The backtracks, in each pass, for deciding whether some lines can be dropped.
const TRIAL_BUDGETS: [u64; 3] = [0, 200, 20_000];
/// All trials together may spend this many backtracks without coming to a verdict.
const MOST_WASTED: u64 = 100_000;
/// They may state each demand of the program this often, and that many more besides. Halving the
/// lines down to a few takes less.
const STATEMENTS_A_DEMAND: usize = 12;
const EXTRA_STATEMENTS: usize = 500_000;
/// This many addresses of the store cost a trial as much as one demand.
const ADDRESSES_A_STATEMENT: usize = 256;
/// Of fewer words than this, the lines that conflict say more than the counts would.
const SMALLEST_CROWD: usize = 8;
/// A longer list would bury the point.
const MOST_LINES: usize = 12;
const MOST_EXAMPLES: usize = 3;

/// The demands of one source line. A CALL may have two.
type Line<'a> = &'a [Demand];

fn demands<'a>(lines: &[Line<'a>]) -> Vec<&'a Demand> {
    lines.iter().copied().flatten().collect()
}

pub(super) fn explain(program: &Program, proof: &Proof, limits: Limits<'_>) -> Diagnostic {
    let suspects = match proof {
        Proof::Crowd(crowd) if crowd.is_whole_store || crowd.words.len() >= SMALLEST_CROWD => {
            return tell_crowd(program, crowd);
        }
        Proof::Crowd(crowd) => &crowd.words,
        Proof::Conflict(suspects) => suspects,
    };

    let mut trials = Trials {
        program,
        limits,
        statements: STATEMENTS_A_DEMAND * (program.demands.len() + program.words.len())
            + EXTRA_STATEMENTS,
        wasted: 0,
        has_doubt: false,
    };
    let mut lines = trials.first_cut(suspects);
    for backtracks in TRIAL_BUDGETS {
        trials.has_doubt = false;
        if trials.is_impossible(&lines, backtracks) || backtracks == TRIAL_BUDGETS[2] {
            lines = trials.reduce(lines, backtracks);
        }
        if !trials.has_doubt {
            break;
        }
    }
    tell_lines(program, &lines, trials.has_doubt)
}

/// Decides parts of a program that has no placement.
struct Trials<'a> {
    program: &'a Program,
    limits: Limits<'a>,
    /// How many more demands may be stated.
    statements: usize,
    wasted: u64,
    /// Whether a line may have been kept only for want of a verdict.
    has_doubt: bool,
}

impl<'a> Trials<'a> {
    fn is_over(&self) -> bool {
        self.statements == 0 || self.wasted >= MOST_WASTED || self.limits.is_late()
    }

    fn is_impossible(&mut self, lines: &[Line<'_>], backtracks: u64) -> bool {
        let rules = Rules::named_by(self.program, &demands(lines));
        let cost = lines.len().max(rules.words) + rules.store as usize / ADDRESSES_A_STATEMENT;
        self.statements = self.statements.saturating_sub(cost);
        match decide(&rules, &[], self.limits.at_most(backtracks)) {
            Ok(_) => false,
            Err(Failure::Impossible(_)) => true,
            Err(Failure::Spent) => {
                self.wasted += backtracks;
                self.has_doubt = true;
                false
            }
        }
    }

    /// Lines that conflict: those about `suspects` if they do, with the pins if they are needed.
    fn first_cut(&mut self, suspects: &[WordId]) -> Vec<Line<'a>> {
        let all: Vec<Line<'a>> =
            self.program.demands.chunk_by(|a, b| a.origin == b.origin).collect();
        if suspects.is_empty() {
            return all;
        }
        let rules = Rules::new(self.program, &demands(&all));
        let clusters = rules.clusters();
        let pinned = Puzzle::new(&rules).map(|puzzle| {
            let groups = puzzle.groups.ids().filter(|&group| puzzle.is_pinned(group));
            groups.map(|group| puzzle.groups.members(group)[0]).collect::<Vec<_>>()
        });

        let mut is_suspect = vec![false; rules.words];
        for words in [suspects, &pinned.unwrap_or_default()] {
            for word in words {
                is_suspect[clusters[word.index()]] = true;
            }
            let matters = |demand: &Demand| {
                named(&demand.rule).next().is_none_or(|word| is_suspect[clusters[word.index()]])
            };
            let lines: Vec<_> =
                all.iter().copied().filter(|line| line.iter().any(matters)).collect();
            if TRIAL_BUDGETS.iter().any(|&backtracks| self.is_impossible(&lines, backtracks)) {
                return lines;
            }
        }
        all
    }

    /// `lines` is impossible. Returns a part of it that is, and from which no line can be dropped.
    fn reduce(&mut self, mut lines: Vec<Line<'a>>, backtracks: u64) -> Vec<Line<'a>> {
        let mut run = lines.len();
        while run > 1 {
            run = run.div_ceil(2).min(lines.len());
            // Only the last round, which drops the lines one by one, shows that each is needed.
            self.has_doubt = false;
            let mut start = 0;
            while start < lines.len() {
                if self.is_over() {
                    self.has_doubt = true;
                    return lines;
                }
                let rest = [&lines[..start], lines.get(start + run..).unwrap_or(&[])].concat();
                if self.is_impossible(&rest, backtracks) {
                    lines = rest;
                } else {
                    start += run;
                }
            }
        }
        lines
    }
}

fn tell_lines(program: &Program, lines: &[Line<'_>], has_doubt: bool) -> Diagnostic {
    // Of too many, the lines that only lead from one word to the next say least.
    let mut shown = lines.to_vec();
    if shown.len() > MOST_LINES {
        let mut spans = FxHashSet::default();
        shown.sort_by_key(|line| {
            line.iter().all(|demand| matches!(demand.rule, Rule::Offset { .. }))
        });
        shown.retain(|line| spans.insert(line[0].origin.span));
        shown.truncate(MOST_LINES);
    }

    let subject = match lines.len() {
        1 => "this line cannot hold".to_owned(),
        count if count == shown.len() => format!("these {count} lines conflict"),
        count => format!("these lines and {} more conflict", count - shown.len()),
    };
    let title = format!("no placement exists: {subject} in a store of {} words", program.store);
    let error = with_lines(Diagnostic::placeless(title), program, &shown);
    if has_doubt {
        error.help(
            "a limit ended the search for a shorter list, so some of these lines may be innocent",
        )
    } else if lines.len() > 1 {
        error.help("without any one of these lines, the others can hold")
    } else {
        error
    }
}

/// The counts are the answer. The lines show of what kind the words are, and what takes their room.
fn tell_crowd(program: &Program, crowd: &Crowd) -> Diagnostic {
    let mut is_counted = vec![false; program.words.len()];
    for word in &crowd.words {
        is_counted[word.index()] = true;
    }
    let counted = program
        .demands
        .iter()
        .filter(|demand| named(&demand.rule).any(|word| is_counted[word.index()]));
    let (steps, others): (Vec<&Demand>, _) =
        counted.partition(|demand| matches!(demand.rule, Rule::Offset { .. }));
    let reserves = program.demands.iter().filter(|demand| matches!(demand.rule, Rule::Reserve(_)));

    let mut spans = FxHashSet::default();
    let examples = if others.is_empty() { steps } else { others };
    let examples = examples.into_iter().filter(|demand| spans.insert(demand.origin.span));
    let shown = examples.take(MOST_EXAMPLES).chain(reserves.take(MOST_EXAMPLES));
    let lines: Vec<Line<'_>> = shown.map(std::slice::from_ref).collect();
    with_lines(
        Diagnostic::placeless(format!("no placement exists: {}", crowd.sentence)),
        program,
        &lines,
    )
}

fn with_lines(error: Diagnostic, program: &Program, lines: &[Line<'_>]) -> Diagnostic {
    let names = program.names();
    lines.iter().fold(error, |error, line| {
        // A line that opens a table or a region has a demand for each of its words.
        let described = line.iter().take(MOST_EXAMPLES);
        let mut demands: Vec<String> =
            described.map(|demand| demand.rule.describe(&names, program.address_mask())).collect();
        if line.len() > MOST_EXAMPLES {
            demands.push("so on".to_owned());
        }
        error.also(line[0].origin.span, demands.join(", and ")).via(line[0].origin.call)
    })
}
