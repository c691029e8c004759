//! A job shop in OR-Library's format, and a schedule for it: each step's start, job after job.

use std::path::Path;

use anyhow::{Result, ensure};

use crate::common::gantt::{self, Bar};
use crate::common::input::{File, LARGEST};

/// Each pair of steps on a machine has a literal, so memory grows with the square of this.
const MOST_JOBS: usize = 1000;

pub struct Step {
    pub machine: usize,
    pub duration: i64,
}

pub struct Shop {
    pub machines: usize,
    pub jobs: Vec<Vec<Step>>,
}

impl Shop {
    pub fn read(path: &Path) -> Result<Self> {
        let file = File::read(path)?;
        let mut lines = file.lines();
        let header = lines.next().ok_or_else(|| file.lacks("the numbers of jobs and machines"))?;
        header.expect(2, "the numbers of jobs and machines")?;
        let count = header.count(0, "the number of jobs", 1..=MOST_JOBS)?;
        let machines = header.count(1, "the number of machines", 1..=MOST_JOBS)?;
        let mut jobs = Vec::new();
        for job in 1..=count {
            let line = lines.next().ok_or_else(|| file.lacks(format!("job {job} of {count}")))?;
            line.expect(2 * machines, "a machine and a duration for each step")?;
            let step = |at| {
                let machine = line.count(2 * at, "a machine", 0..=machines - 1)?;
                Ok(Step { machine, duration: line.number(2 * at + 1, "a duration", 0..=LARGEST)? })
            };
            jobs.push((0..machines).map(step).collect::<Result<_>>()?);
        }
        match lines.next() {
            Some(line) => {
                Err(line.error(format!("there are more than the {count} jobs announced")))
            }
            None => Ok(Self { machines, jobs }),
        }
    }

    fn bars(&self, starts: &[i64]) -> Vec<Vec<Bar>> {
        let mut bars = vec![Vec::new(); self.machines];
        for (place, (step, &start)) in self.jobs.iter().flatten().zip(starts).enumerate() {
            bars[step.machine]
                .push((start..start + step.duration, gantt::symbol(place / self.machines)));
        }
        bars
    }

    /// Returns when the schedule ends, if it keeps the rules.
    pub fn check(&self, starts: &[i64]) -> Result<i64> {
        let mut makespan = 0;
        for (job, starts) in self.jobs.iter().zip(starts.chunks(self.machines)) {
            let mut ready = 0;
            for (step, &start) in job.iter().zip(starts) {
                ensure!(start >= ready, "the schedule starts a step too early");
                ready = start + step.duration;
            }
            makespan = makespan.max(ready);
        }
        for mut bars in self.bars(starts) {
            bars.retain(|(time, _)| !time.is_empty());
            bars.sort_by_key(|(time, _)| time.start);
            let are_apart = bars.windows(2).all(|pair| pair[0].0.end <= pair[1].0.start);
            ensure!(are_apart, "the schedule has two steps on a machine at once");
        }
        Ok(makespan)
    }

    pub fn draw(&self, starts: &[i64], makespan: i64) -> Vec<String> {
        let rows = self.bars(starts).into_iter().enumerate();
        let rows: Vec<_> =
            rows.map(|(machine, bars)| (format!("machine {machine}"), bars)).collect();
        let jobs = starts.chunks(self.machines).enumerate();
        let jobs =
            jobs.map(|(job, starts)| format!("job {} starts at {starts:?}", gantt::symbol(job)));
        gantt::chart(&rows, makespan).into_iter().chain(jobs).collect()
    }
}
