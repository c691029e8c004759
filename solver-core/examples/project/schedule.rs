//! A schedule, which is each task's start: checked, and printed.

use anyhow::{Result, ensure};

use crate::common::gantt;
use crate::plan::Plan;

fn end(plan: &Plan, starts: &[i64]) -> i64 {
    plan.jobs.iter().zip(starts).map(|(job, start)| start + job.duration).fold(0, i64::max)
}

/// Returns the project's length, if the schedule keeps the rules.
pub fn check(plan: &Plan, starts: &[i64]) -> Result<i64> {
    for (job, start) in plan.jobs.iter().zip(starts) {
        ensure!(
            (0..=job.latest.unwrap_or(i64::MAX)).contains(start),
            "{} is out of its time",
            job.name
        );
    }
    for lag in &plan.lags {
        ensure!(
            starts[lag.to] - starts[lag.from] >= lag.least,
            "{} starts too early",
            plan.jobs[lag.to].name
        );
    }
    for resource in &plan.resources {
        for &job in &resource.jobs {
            let is_running = |&&other: &&usize| {
                (starts[other]..starts[other] + plan.jobs[other].duration).contains(&starts[job])
            };
            let load = resource.jobs.iter().filter(is_running).count();
            ensure!(load <= resource.capacity, "{} overloads its resource", plan.jobs[job].name);
        }
    }
    Ok(plan.last.map_or_else(|| end(plan, starts), |last| starts[last]))
}

pub fn table(plan: &Plan, steps: &[Vec<(i64, i64)>; 3], starts: &[i64]) -> Vec<String> {
    let line = |name: &str, [first, second, third]: [String; 3], start: &str, description: &str| {
        format!("{name:6}{first:>12}{second:>12}{third:>12}{start:>7}  {description}")
            .trim_end()
            .to_owned()
    };
    let mut lines =
        vec![line("task", ["1 forward", "2 end set", "3 backward"].map(String::from), "start", "")];
    for (place, job) in plan.jobs.iter().enumerate() {
        let domains = steps.each_ref().map(|step| match step[place] {
            (min, max) if min == max => min.to_string(),
            (min, max) => format!("{min}..{max}"),
        });
        lines.push(line(&job.name, domains, &starts[place].to_string(), &job.description));
    }
    lines
}

pub fn draw(plan: &Plan, starts: &[i64]) -> Vec<String> {
    let lasting = plan.jobs.iter().zip(starts).filter(|(job, _)| job.duration > 0);
    let rows =
        lasting.map(|(job, &start)| (job.name.clone(), vec![(start..start + job.duration, '#')]));
    gantt::chart(&rows.collect::<Vec<_>>(), end(plan, starts))
}
