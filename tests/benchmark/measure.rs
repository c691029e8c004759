//! Timing, and the tables' format.

use std::process::{Command, Stdio};
use std::time::Instant;

use wait4::Wait4;

/// A job is repeated this often, or until it has taken this long in all. Its least time counts,
/// since noise only ever adds.
const REPEATS: usize = 7;
const PATIENCE: f64 = 1.5;

#[derive(Clone, Copy)]
pub struct Cost {
    pub seconds: f64,
    pub megabytes: f64,
}

pub fn least_seconds(mut job: impl FnMut()) -> f64 {
    let (begun, mut least) = (Instant::now(), f64::MAX);
    for _ in (0..REPEATS).take_while(|_| begun.elapsed().as_secs_f64() < PATIENCE) {
        let start = Instant::now();
        job();
        least = least.min(start.elapsed().as_secs_f64());
    }
    least
}

/// The wall time and peak memory of a whole process, which must succeed.
pub fn cost_of(command: &mut Command) -> Cost {
    command.stdin(Stdio::null()).stdout(Stdio::null()).stderr(Stdio::null());
    let mut megabytes = 0.0;
    let seconds = least_seconds(|| {
        let usage = command
            .spawn()
            .and_then(|mut child| child.wait4())
            .unwrap_or_else(|error| panic!("{command:?}: {error}"));
        assert!(usage.status.success(), "{command:?}: {}", usage.status);
        megabytes = usage.rusage.maxrss as f64 / 1e6;
    });
    Cost { seconds, megabytes }
}

pub fn sixfold(arguments: &str) -> Command {
    let mut command = Command::new(env!("CARGO_BIN_EXE_sixfold"));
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
    if ratio < 10.0 { format!("{ratio:.1}x") } else { format!("{ratio:.0}x") }
}

pub fn header(columns: &[&str]) {
    println!("\n| {} |\n|---|{}", columns.join(" | "), "--:|".repeat(columns.len() - 1));
}

pub fn row(cells: impl IntoIterator<Item = String>) {
    println!("| {} |", cells.into_iter().collect::<Vec<_>>().join(" | "));
}
