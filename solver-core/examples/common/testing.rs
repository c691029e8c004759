//! Runs an example inside its tests.

use std::path::{Path, PathBuf};

use rand::seq::IndexedRandom;
use rand::{Rng, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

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

/// Changes a word or two of the `file` of a sample, many times. Each result must get a verdict, or an
/// error with a line. `file` is empty if the sample is no folder.
pub fn survives_mutations<A: clap::Parser>(run: Run<A>, sample: &str, file: &str) {
    const WORDS: [&str; 12] = [
        "",
        "0 ",
        "1,",
        "-1 ",
        "7\n",
        "24 ",
        "999 ",
        "1000000000 ",
        "9999999999999999999 ",
        "é",
        "\"",
        "\n",
    ];
    let (folder, mut random) = (tempfile::tempdir().unwrap(), Xoshiro256PlusPlus::seed_from_u64(1));
    for entry in data(sample).read_dir().into_iter().flatten().flatten() {
        std::fs::copy(entry.path(), folder.path().join(entry.file_name())).unwrap();
    }
    let (source, target) = match file {
        "" => (data(sample), folder.path().join(sample)),
        _ => (data(sample).join(file), folder.path().join(file)),
    };
    let text = std::fs::read_to_string(source).unwrap();
    for _ in 0..100 {
        let mut words: Vec<&str> = text.split_inclusive([' ', ',', '\n']).collect();
        for _ in 0..random.random_range(1..=2) {
            let (at, own) =
                (random.random_range(0..words.len()), *words.choose(&mut random).unwrap());
            words[at] = if random.random() { own } else { WORDS.choose(&mut random).unwrap() };
        }
        std::fs::write(&target, words.concat()).unwrap();
        if let Err(error) =
            attempt(run, if file.is_empty() { &target } else { folder.path() }, "--time-limit 0")
        {
            assert!(
                error.split(':').nth(1).is_some_and(|line| line.parse::<u32>().is_ok()),
                "{error}"
            );
        }
    }
}
