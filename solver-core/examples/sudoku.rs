//! Sudoku, as in the lecture: solved with all-different by matching, and again with pairwise ≠ to
//! show how much more search that needs.

mod common;

use std::path::{Path, PathBuf};
use std::process::ExitCode;

use anyhow::{Result, ensure};
use sixfold_solver::Budget;
use sixfold_solver::fd::{Answer, Compare, IntVar, Labelling, Model, Order, Search};

use common::input::File;
use common::{Limit, Verdict};

#[derive(clap::Parser)]
struct Args {
    /// 81 cells, row by row: a digit, or `.`, `0` or `_` for an empty one
    input: PathBuf,
    #[command(flatten)]
    limit: Limit,
}

/// The cells of each row, column and box.
fn units() -> impl Iterator<Item = [usize; 9]> {
    let cell = |kind, unit: usize, place: usize| match kind {
        0 => 9 * unit + place,
        1 => 9 * place + unit,
        _ => 27 * (unit / 3) + 3 * (unit % 3) + 9 * (place / 3) + place % 3,
    };
    (0..27).map(move |unit| std::array::from_fn(|place| cell(unit / 9, unit % 9, place)))
}

fn pairwise(model: &mut Model, cells: &[IntVar]) {
    for (place, cell) in cells.iter().enumerate() {
        cells[..place].iter().for_each(|&other| model.require(cell.differs(other)));
    }
}

fn solve(
    clues: &[Option<i64>],
    differ: fn(&mut Model, &[IntVar]),
    budget: Budget<'_>,
) -> Result<(Answer, Vec<IntVar>)> {
    let mut model = Model::new();
    let cells: Vec<IntVar> =
        clues.iter().map(|clue| model.int(clue.unwrap_or(1)..=clue.unwrap_or(9))).collect();
    units().for_each(|unit| differ(&mut model, &unit.map(|cell| cells[cell])));
    let search = Search::new(Labelling::new(cells.clone()).order(Order::FirstFail));
    Ok((model.solve(search.budget(budget))?, cells))
}

fn run(args: &Args, out: &mut Vec<String>) -> Result<Verdict> {
    let (is_late, clues) = (args.limit.start(), read(&args.input)?);
    let budget = Budget::UNLIMITED.or_until(&is_late);
    let (answer, cells) = solve(&clues, Model::all_different_by_matching, budget)?;
    if let Some(best) = &answer.best {
        let grid = best.values(&cells);
        let is_whole =
            |unit: [usize; 9]| (1..=9).all(|digit| unit.iter().any(|&cell| grid[cell] == digit));
        ensure!(units().all(is_whole), "the grid lacks a digit somewhere");
        ensure!(
            clues.iter().zip(&grid).all(|(clue, &digit)| clue.unwrap_or(digit) == digit),
            "a clue has changed"
        );
        let trio = |digits: &[i64]| format!("{} {} {}", digits[0], digits[1], digits[2]);
        out.extend(
            grid.chunks(9).map(|row| row.chunks(3).map(trio).collect::<Vec<_>>().join(" | ")),
        );
        [6, 3].into_iter().for_each(|row| out.insert(row, "------+-------+------".into()));
    }
    out.push(format!("matching: {}", common::work(&answer)));
    out.push(format!("pairwise: {}", common::work(&solve(&clues, pairwise, budget)?.0)));
    Ok(Verdict::of(&answer))
}

fn read(path: &Path) -> Result<Vec<Option<i64>>> {
    let (file, mut clues) = (File::read(path)?, Vec::new());
    for line in file.lines() {
        for sign in line.words.concat().chars().filter(|sign| !"|+-,".contains(*sign)) {
            if clues.len() == 81 {
                return Err(line.error("there are more than 81 cells"));
            }
            clues.push(match sign {
                '.' | '0' | '_' => None,
                '1'..='9' => sign.to_digit(10).map(i64::from),
                _ => return Err(line.error(format!("`{sign}` is neither a digit nor an empty cell"))),
            });
        }
    }
    if clues.len() < 81 {
        Err(file.lacks(format!("{} of the 81 cells", 81 - clues.len())))
    } else {
        Ok(clues)
    }
}

fn main() -> ExitCode {
    common::main(run)
}

#[cfg(test)]
mod tests {
    use super::*;
    use common::testing::*;

    #[test]
    fn matching_needs_no_search_where_pairwise_does() {
        let (verdict, output) = attempt(run, &data("sudoku.txt"), "").unwrap();
        assert_eq!(verdict, Verdict::Satisfiable);
        assert!(
            output.contains("matching: 0 decisions") && !output.contains("pairwise: 0 decisions")
        );
    }

    #[test]
    fn clashing_clues_are_unsatisfiable_in_any_encoding() {
        let text = format!("\u{feff}11{}\r\n", ".".repeat(79));
        let utf16: Vec<u8> = text.encode_utf16().flat_map(u16::to_le_bytes).collect();
        for bytes in [text.as_bytes(), &utf16] {
            assert_eq!(attempt_text(run, bytes).unwrap().0, Verdict::Unsatisfiable);
        }
    }

    #[test]
    fn mutated_files_get_a_verdict_or_a_line() {
        survives_mutations(run, "sudoku.txt", "");
    }

    #[test]
    fn bad_files_are_refused() {
        let long = ".".repeat(82);
        refuses(
            run,
            &[
                ("12.\n4x", ":2: `x` is neither"),
                ("123", ":1: the file ends without 78"),
                (&long, ":1: there are more"),
            ],
        );
    }
}
