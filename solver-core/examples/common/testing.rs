//! Runs an example inside its tests.

use std::path::{Path, PathBuf};

use super::input::File;
use super::{Run, Verdict};

pub fn data(name: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("../data/problems").join(name)
}

pub fn corpus(name: &str) -> PathBuf {
    let root = std::env::var_os("SIXFOLD_CORPUS").expect("SIXFOLD_CORPUS names the corpus folder");
    Path::new(&root).join("problems").join(name)
}

/// The names and the known answers in one of the corpus's tables.
pub fn answers(table: &str, column: &str) -> Vec<(String, String)> {
    let file = File::read(&corpus(table)).unwrap();
    let rows = file.rows(&["name", column], &[]).unwrap();
    rows.iter().map(|row| (row.words[0].clone(), row.words[1].clone())).collect()
}

/// The verdict and the output, or the error.
pub fn attempt<A: clap::Parser>(
    run: Run<A>,
    input: &Path,
    options: &str,
) -> Result<(Verdict, String), String> {
    let words = ["example", input.to_str().unwrap()].into_iter().chain(options.split_whitespace());
    let mut lines = Vec::new();
    let verdict = run(&A::parse_from(words), &mut lines).map_err(|error| format!("{error:#}"))?;
    Ok((verdict, lines.join("\n")))
}

pub fn verdict<A: clap::Parser>(run: Run<A>, input: &Path, options: &str) -> Verdict {
    attempt(run, input, options).unwrap().0
}

pub fn attempt_text<A: clap::Parser>(
    run: Run<A>,
    text: impl AsRef<[u8]>,
) -> Result<(Verdict, String), String> {
    let file = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&file, text).unwrap();
    attempt(run, file.path(), "")
}

/// Each text must be refused with an error that has its `:line: cause`.
pub fn refuses<A: clap::Parser>(run: Run<A>, cases: &[(&str, &str)]) {
    for (text, expected) in cases {
        let error = attempt_text(run, text).unwrap_err();
        assert!(error.contains(expected), "{text:?} gives: {error}");
    }
}
