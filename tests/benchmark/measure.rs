//! Timing, and the tables' format.

use std::process::{Command, ExitStatus, Stdio};
use std::time::Instant;

use wait4::Wait4;

pub const SIXFOLD: &str = env!("CARGO_BIN_EXE_sixfold");

/// A job is repeated this often, or until it has taken this long in all. Its least time counts,
/// since noise only ever adds.
pub const REPEATS: usize = 7;
const PATIENCE: f64 = 1.5;

#[derive(Clone, Copy)]
pub struct Cost {
    pub seconds: f64,
    pub megabytes: f64,
}

impl Cost {
    pub fn memory(self) -> String {
        format!("{:.0} MB", self.megabytes)
    }
}

pub fn least_seconds(job: impl FnMut()) -> f64 {
    least_of(REPEATS, job)
}

fn least_of(repeats: usize, mut job: impl FnMut()) -> f64 {
    let begun = Instant::now();
    let mut least = f64::MAX;
    for _ in (0..repeats).take_while(|_| begun.elapsed().as_secs_f64() < PATIENCE) {
        let start = Instant::now();
        job();
        least = least.min(start.elapsed().as_secs_f64());
    }
    least
}

/// The wall time and peak memory of a whole process, which must succeed.
pub fn cost_of(command: &mut Command) -> Cost {
    cost_in(REPEATS, command)
}

/// The same in at most so many runs.
pub fn cost_in(repeats: usize, command: &mut Command) -> Cost {
    let (cost, status) = cost_and_status(command.stdout(Stdio::null()), repeats);
    assert!(status.success(), "{command:?}: {status}");
    cost
}

/// The same for a process that may fail. Its standard output goes where the caller has sent it.
pub fn cost_and_status(command: &mut Command, repeats: usize) -> (Cost, ExitStatus) {
    command.stdin(Stdio::null()).stderr(Stdio::null());
    let mut megabytes = 0.0;
    let mut status = ExitStatus::default();
    let seconds = least_of(repeats, || {
        let usage = command
            .spawn()
            .and_then(|mut child| child.wait4())
            .unwrap_or_else(|error| panic!("{command:?}: {error}"));
        megabytes = usage.rusage.maxrss as f64 / 1e6;
        if status.success() {
            status = usage.status;
        }
    });
    (Cost { seconds, megabytes }, status)
}

pub fn sixfold(arguments: &str) -> Command {
    let mut command = Command::new(SIXFOLD);
    command.args(arguments.split(' '));
    command
}

pub fn geometric_mean(values: impl ExactSizeIterator<Item = f64>) -> f64 {
    let count = values.len() as f64;
    (values.map(f64::ln).sum::<f64>() / count).exp()
}

pub fn time(seconds: f64) -> String {
    match seconds {
        ..0.01 => format!("{:.1} ms", 1000.0 * seconds),
        ..1.0 => format!("{:.0} ms", 1000.0 * seconds),
        _ => format!("{seconds:.1} s"),
    }
}

pub fn ratio(ratio: f64) -> String {
    if ratio < 20.0 { format!("{ratio:.1}x") } else { format!("{ratio:.0}x") }
}

pub fn header(columns: &[&str]) {
    println!("\n| {} |\n|---|{}", columns.join(" | "), "--:|".repeat(columns.len() - 1));
}

pub fn row(cells: impl IntoIterator<Item = String>) {
    println!("| {} |", cells.into_iter().collect::<Vec<_>>().join(" | "));
}
