//! A week to plan. Times and lengths are in half hours, and a rota is each day's and crew's shift.

use std::ops::{Range, RangeInclusive};
use std::path::Path;

use anyhow::Result;

use crate::common::gantt;
use crate::common::input::{File, LARGEST, Line};

const DAYS: [&str; 7] = ["Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun"];
const A_DAY: i64 = 48;

pub struct Day {
    name: &'static str,
    pub open: Range<i64>,
    /// The pay for each half hour.
    rates: [i64; A_DAY as usize],
}

impl Day {
    pub fn pay(&self, shift: Range<i64>) -> i64 {
        shift.map(|time| self.rates[time as usize]).sum()
    }
}

pub struct Crew {
    name: String,
    /// The limit on its week's work.
    pub most: i64,
}

pub struct Week {
    /// Those on which the resource is open.
    pub days: Vec<Day>,
    /// In the order in which they work on a day.
    pub crews: Vec<Crew>,
    /// The lengths that a shift may have. A crew may also have the day off.
    pub lengths: RangeInclusive<i64>,
    /// The cost of a half hour for which the resource is open and unused.
    pub idle: i64,
}

/// `H:00`, `H:30` or `H`.
fn time(line: &Line<'_>, place: usize, most: i64) -> Result<i64> {
    let word = &line.words[place];
    let (hours, minutes) = word.split_once(':').unwrap_or((word, "00"));
    let half = ["00", "30"].iter().position(|&own| own == minutes);
    let time =
        hours.parse::<u16>().ok().zip(half).map(|(hours, half)| 2 * i64::from(hours) + half as i64);
    time.filter(|&time| time <= most).ok_or_else(|| {
        line.error(format!("expected whole or half hours up to {}:00, not `{word}`", most / 2))
    })
}

fn span(line: &Line<'_>, place: usize) -> Result<Range<i64>> {
    let span = time(line, place, A_DAY)?..time(line, place + 1, A_DAY)?;
    if span.end < span.start {
        Err(line.error("the second time is less than the first"))
    } else {
        Ok(span)
    }
}

/// `Mon` or `Mon-Fri`.
fn days(line: &Line<'_>) -> Result<RangeInclusive<usize>> {
    let word = &line.words[1];
    let (first, last) = word.split_once('-').unwrap_or((word, word));
    let day = |name: &str| DAYS.iter().position(|own| own.eq_ignore_ascii_case(name));
    let days =
        day(first).zip(day(last)).map(|(first, last)| first..=last).filter(|days| !days.is_empty());
    days.ok_or_else(|| {
        line.error(format!("expected days such as `Sat` or `Mon-Fri`, not `{word}`"))
    })
}

impl Week {
    pub fn read(path: &Path) -> Result<Self> {
        let file = File::read(path)?;
        let closed = DAYS.map(|name| Day { name, open: 0..0, rates: [0; A_DAY as usize] });
        let mut week = Self { days: closed.into(), crews: Vec::new(), lengths: 1..=A_DAY, idle: 0 };
        for line in file.lines() {
            match &*line.words[0].to_lowercase() {
                "open" => {
                    line.expect(4, "`open DAYS FROM TO`")?;
                    let open = span(&line, 2)?;
                    week.days[days(&line)?].iter_mut().for_each(|day| day.open = open.clone());
                }
                "pay" => {
                    line.expect(5, "`pay DAYS FROM TO RATE`")?;
                    let (times, rate) = (span(&line, 2)?, line.number(4, "a rate", 0..=LARGEST)?);
                    for day in &mut week.days[days(&line)?] {
                        day.rates[times.start as usize..times.end as usize].fill(rate);
                    }
                }
                "crew" => {
                    line.expect(3, "`crew NAME HOURS`")?;
                    week.crews.push(Crew {
                        name: line.words[1].clone(),
                        most: time(&line, 2, 7 * A_DAY)?,
                    });
                }
                "shift" => {
                    line.expect(3, "`shift SHORTEST LONGEST`")?;
                    week.lengths = span(&line, 1).map(|span| span.start..=span.end)?;
                }
                "idle" => {
                    line.expect(2, "`idle RATE`")?;
                    week.idle = line.number(1, "a rate", 0..=LARGEST)?;
                }
                other => {
                    return Err(line
                        .error(format!("expected open, pay, crew, shift or idle, not `{other}`")));
                }
            }
        }
        week.days.retain(|day| !day.open.is_empty());
        if week.days.is_empty() || week.crews.is_empty() {
            return Err(file.lacks(if week.days.is_empty() { "an open day" } else { "a crew" }));
        }
        Ok(week)
    }

    /// The shifts that fit into `day`, the empty ones included.
    pub fn shifts(&self, day: &Day) -> impl Iterator<Item = Range<i64>> {
        let all = (day.open.start..=day.open.end)
            .flat_map(|start| (start..=day.open.end).map(move |end| start..end));
        all.filter(|shift| shift.is_empty() || self.lengths.contains(&(shift.end - shift.start)))
    }

    pub fn lowest_rate(&self) -> i64 {
        let rates =
            self.days.iter().flat_map(|day| day.open.clone().map(|time| day.pay(time..time + 1)));
        rates.min().unwrap_or(0)
    }

    /// No cost and no number of half hours is larger.
    pub fn dearest(&self) -> i64 {
        self.days.iter().map(|day| day.pay(0..A_DAY) + A_DAY * (self.idle + 1)).sum()
    }

    pub fn draw(&self, rota: &[Range<i64>]) -> Vec<String> {
        let clock = |time: i64| format!("{:02}:{}0", time / 2, time % 2 * 3);
        let (mut rows, mut notes) = (Vec::new(), vec![" (half hours)".to_owned()]);
        for (day, shifts) in self.days.iter().zip(rota.chunks(self.crews.len())) {
            let worked = || self.crews.iter().zip(shifts).filter(|(_, shift)| !shift.is_empty());
            let bars = worked()
                .map(|(crew, shift)| (shift.clone(), crew.name.chars().next().unwrap_or('#')));
            let closed = [(0..day.open.start, ' '), (day.open.end..A_DAY, ' ')];
            rows.push((day.name.to_owned(), bars.chain(closed).collect()));
            let note = |(crew, shift): (&Crew, &Range<i64>)| {
                format!("  {} {}-{}", crew.name, clock(shift.start), clock(shift.end))
            };
            notes.push(worked().map(note).collect());
        }
        gantt::chart(&rows, A_DAY).into_iter().zip(notes).map(|(bars, note)| bars + &note).collect()
    }
}
