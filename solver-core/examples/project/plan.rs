//! A project, read from a folder of tables.

use std::collections::HashMap;
use std::path::Path;

use anyhow::Result;

use crate::common::input::{File, LARGEST, Line};

/// The task whose start is the end of the project, if there is one of this name.
const LAST: &str = "PE";

pub struct Job {
    pub name: String,
    pub description: String,
    pub duration: i64,
    pub latest: Option<i64>,
}

/// `to` starts at least this long after `from` starts.
pub struct Lag {
    pub from: usize,
    pub to: usize,
    pub least: i64,
}

pub struct Resource {
    pub capacity: usize,
    /// Those that need it for some time.
    pub jobs: Vec<usize>,
}

#[derive(Default)]
pub struct Plan {
    pub jobs: Vec<Job>,
    pub lags: Vec<Lag>,
    pub resources: Vec<Resource>,
    pub last: Option<usize>,
}

/// The places of named things.
struct Names(&'static str, HashMap<String, usize>);

impl Names {
    fn define(&mut self, row: &Line<'_>) -> Result<()> {
        let (Self(kind, places), name) = (self, &row.words[0]);
        match places.insert(name.clone(), places.len()) {
            _ if name.is_empty() => Err(row.error(format!("the {kind} has no name"))),
            Some(_) => Err(row.error(format!("the {kind} `{name}` is listed twice"))),
            None => Ok(()),
        }
    }

    fn find(&self, row: &Line<'_>, column: usize) -> Result<usize> {
        let (Self(kind, places), name) = (self, &row.words[column]);
        places.get(name).copied().ok_or_else(|| row.error(format!("there is no {kind} `{name}`")))
    }
}

fn optional(row: &Line<'_>, column: usize, what: &str) -> Result<Option<i64>> {
    (!row.words[column].is_empty())
        .then(|| row.number(column, what, -LARGEST..=LARGEST))
        .transpose()
}

impl Plan {
    pub fn read(folder: &Path) -> Result<Self> {
        let tasks = File::read(&folder.join("tasks.csv"))?;
        let each_row = |name: &str,
                        columns: &[&str],
                        visit: &mut dyn FnMut(&Line<'_>) -> Result<()>| {
            let file =
                folder.join(name).exists().then(|| File::read(&folder.join(name))).transpose()?;
            file.iter()
                .try_for_each(|file| file.rows(columns, &[])?.iter().try_for_each(&mut *visit))
        };
        let mut plan = Self::default();
        let [mut jobs, mut resources] =
            ["task", "resource"].map(|kind| Names(kind, HashMap::new()));

        each_row("resources.csv", &["resource", "capacity"], &mut |row| {
            let capacity = row.count(1, "a capacity", 0..=LARGEST as usize)?;
            plan.resources.push(Resource { capacity, jobs: Vec::new() });
            resources.define(row)
        })?;
        for row in tasks.rows(&["task", "duration"], &["description", "resource", "latest"])? {
            jobs.define(&row)?;
            let duration = row.number(1, "a duration", 0..=LARGEST)?;
            if !row.words[3].is_empty() {
                let resource = &mut plan.resources[resources.find(&row, 3)?];
                resource.jobs.extend((duration > 0).then_some(plan.jobs.len()));
            }
            let (name, description) = (row.words[0].clone(), row.words[2].clone());
            plan.jobs.push(Job {
                name,
                description,
                duration,
                latest: optional(&row, 4, "a start")?,
            });
        }
        if plan.jobs.is_empty() {
            return Err(tasks.lacks("a task"));
        }
        each_row("precedences.csv", &["before", "after"], &mut |row| {
            let (from, to) = (jobs.find(row, 0)?, jobs.find(row, 1)?);
            plan.lags.push(Lag { from, to, least: plan.jobs[from].duration });
            Ok(())
        })?;
        each_row(
            "distances.csv",
            &["from", "from_point", "to", "to_point", "min", "max"],
            &mut |row| {
                let (from, to) = (jobs.find(row, 0)?, jobs.find(row, 2)?);
                let point = |job: usize, column: usize| match &*row.words[column].to_lowercase() {
                    "start" => Ok(0),
                    "end" => Ok(plan.jobs[job].duration),
                    other => Err(row.error(format!("a point is `start` or `end`, not `{other}`"))),
                };
                let shift = point(from, 1)? - point(to, 3)?;
                let (min, max) = (optional(row, 4, "a distance")?, optional(row, 5, "a distance")?);
                plan.lags.extend(min.map(|min| Lag { from, to, least: min + shift }));
                plan.lags.extend(max.map(|max| Lag { from: to, to: from, least: -max - shift }));
                Ok(())
            },
        )?;
        Ok(Self { last: jobs.1.get(LAST).copied(), ..plan })
    }

    /// If there is a schedule, a best one starts everything by this time.
    pub fn horizon(&self) -> i64 {
        let mut holds_up: Vec<i64> = self.jobs.iter().map(|job| job.duration).collect();
        self.lags.iter().for_each(|lag| holds_up[lag.from] = holds_up[lag.from].max(lag.least));
        self.jobs.iter().filter_map(|job| job.latest).fold(holds_up.iter().sum(), i64::max)
    }
}
