//! Text Gantt charts.

use std::ops::Range;

/// The most columns for the bars. With a label, that fits a wide terminal.
const WIDTH: i64 = 104;

/// A bar: when it runs, and the character that draws it.
pub type Bar = (Range<i64>, char);

/// Draws a row for each label, from time 0 to `end`, under a scale.
pub fn chart(rows: &[(String, Vec<Bar>)], end: i64) -> Vec<String> {
    let step = ((end + WIDTH - 1) / WIDTH).max(1);
    let columns = (end + step - 1) / step;
    let margin = rows.iter().map(|(label, _)| label.chars().count()).max().unwrap_or(0);
    let ticks: String = (0..=columns).step_by(12).map(|at| format!("{:<12}", at * step)).collect();
    let mut lines = vec![format!("{:margin$}  {}", "", ticks.trim_end())];
    for (label, bars) in rows {
        let column = |at: i64| {
            let overlap =
                |(time, _): &&Bar| time.end.min((at + 1) * step) - time.start.max(at * step);
            bars.iter().filter(|bar| overlap(bar) > 0).max_by_key(overlap).map_or('.', |bar| bar.1)
        };
        lines.push(format!("{label:margin$} |{}|", (0..columns).map(column).collect::<String>()));
    }
    lines
}

/// A character for a number. They repeat after 62.
pub fn symbol(number: usize) -> char {
    ('0'..='9').chain('A'..='Z').chain('a'..='z').nth(number % 62).unwrap_or('?')
}
