//! Checks a rota, and on a small week that no other is cheaper.

use std::ops::Range;

use anyhow::{Context, Result, ensure};

use crate::week::Week;

/// About a second's work.
const MOST_ROTAS: usize = 5_000_000;

/// Returns the cost of `rota`, if it keeps the rules.
pub fn cost(week: &Week, rota: &[Range<i64>]) -> Result<i64> {
    try_cost(week, rota).context("the rota breaks a rule")
}

fn try_cost(week: &Week, rota: &[Range<i64>]) -> Option<i64> {
    let length = |shift: &Range<i64>| shift.end - shift.start;
    for (place, crew) in week.crews.iter().enumerate() {
        let worked: i64 = rota.iter().skip(place).step_by(week.crews.len()).map(length).sum();
        (worked <= crew.most).then_some(())?;
    }
    let mut cost = 0;
    for (day, shifts) in week.days.iter().zip(rota.chunks(week.crews.len())) {
        let mut free = day.open.start;
        cost += week.idle * length(&day.open);
        for shift in shifts.iter().filter(|shift| length(shift) != 0) {
            let fits = shift.start >= free && shift.end <= day.open.end;
            (fits && week.lengths.contains(&length(shift))).then_some(())?;
            cost += day.pay(shift.clone()) - week.idle * length(shift);
            free = shift.end;
        }
    }
    Some(cost)
}

/// Tries every rota, if they are few, and says what came of it.
pub fn by_brute_force(week: &Week, optimum: i64) -> Result<&'static str> {
    let shifts =
        |day| week.shifts(day).filter(|shift| !shift.is_empty()).chain(std::iter::once(0..0));
    let days = week.days.iter().flat_map(|day| std::iter::repeat_n(day, week.crews.len()));
    let choices: Vec<Vec<Range<i64>>> = days.map(|day| shifts(day).collect()).collect();
    let count = choices.iter().map(Vec::len).fold(1, usize::saturating_mul);
    if count > MOST_ROTAS {
        return Ok("the rota keeps the rules; there are too many others to try them all");
    }
    let mut rota = vec![0..0; choices.len()];
    let costs = (0..count).filter_map(|mut code| {
        for (shift, own) in rota.iter_mut().zip(&choices) {
            (*shift, code) = (own[code % own.len()].clone(), code / own.len());
        }
        try_cost(week, &rota)
    });
    ensure!(costs.min() == Some(optimum), "brute force finds another optimum");
    Ok("brute force finds the same optimum")
}
