//! Runs other programs on our files. Tests that do are ignored, and fail where the program is missing.

use std::process::Command;

use crate::sandbox::{Run, Sandbox};

/// Runs the words of `command` in the sandbox.
pub fn try_tool(sandbox: &Sandbox, command: &str) -> Run {
    let words: Vec<&str> = command.split_whitespace().collect();
    Run::of(Command::new(words[0]).args(&words[1..]).current_dir(sandbox.path("")))
}

/// The standard output of `command`, which must succeed.
#[track_caller]
pub fn tool(sandbox: &Sandbox, command: &str) -> String {
    let run = try_tool(sandbox, command);
    assert_eq!(run.status, Some(0), "{command}\n{}{}", run.stdout, run.stderr);
    run.stdout
}
