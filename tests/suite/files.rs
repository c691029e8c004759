//! Inputs as people save them, and outputs that lose nothing.

use std::io::Write;
use std::process::Stdio;

use flate2::Compression;
use flate2::write::GzEncoder;

use crate::random::{self, seeded};
use crate::sandbox::{Sandbox, data};

/// `text` as editors, Windows and gzip save it. `comment` starts a comment in its format.
pub fn saved_forms(text: &str, comment: &str) -> Vec<Vec<u8>> {
    let utf16 = |text: &str, bytes: fn(u16) -> [u8; 2]| {
        text.encode_utf16().flat_map(bytes).collect::<Vec<u8>>()
    };
    let marked = format!("\u{feff}{}", text.replace('\n', "\r\n"));
    let mut gzip = GzEncoder::new(Vec::new(), Compression::fast());
    gzip.write_all(&utf16(&marked, u16::to_le_bytes)).unwrap();
    vec![
        text.trim_end().into(),
        text.replace('\n', "\r").into(),
        text.replace(' ', "\t").into(),
        text.replace(' ', "\u{a0}").into(),
        [text.as_bytes(), comment.as_bytes(), b" Jos\xe9\n\x1a"].concat(),
        utf16(&marked, u16::to_be_bytes),
        utf16(text, u16::to_le_bytes),
        marked.into(),
        gzip.finish().unwrap(),
    ]
}

#[test]
fn a_file_as_people_save_it_gives_the_same_result() {
    let sandbox = Sandbox::new();
    let generate = || sandbox.run("atpg counter.bench -o - --responses", 0).stdout;
    let grade = || sandbox.run("faultsim counter.bench p.test", 0).stdout;
    let patterns = generate();
    sandbox.write("p.test", &patterns);
    let summary = grade();
    for (netlist, file) in
        saved_forms(&data("counter.bench"), "#").into_iter().zip(saved_forms(&patterns, "*"))
    {
        sandbox.write("counter.bench", netlist).write("p.test", file);
        assert_eq!((generate(), grade()), (patterns.clone(), summary.clone()));
    }
}

#[test]
fn unusable_paths_are_refused_and_older_files_stay() {
    let sandbox = Sandbox::new();
    sandbox
        .write("old.test", "kept")
        .write("bad.bench", "y = ?")
        .write("cut.bench.gz", b"\x1f\x8b\x08");
    for (arguments, cause) in [
        ("atpg none.bench -o old.test", "cannot read none.bench"),
        ("atpg cut.bench.gz -o old.test", "cannot read cut.bench.gz"),
        ("atpg bad.bench -o old.test", "unknown gate"),
        ("atpg alu.bench -o old.test --report none/r.json", "its folder does not exist"),
        ("atpg alu.bench -o old.test --report r.txt", "must end in"),
        ("atpg alu.bench -o ./alu.bench", "it is an input"),
        ("atpg alu.bench -o r.json --report r.json", "two outputs"),
        ("atpg alu.bench -o .", "it is a folder"),
    ] {
        sandbox.run(arguments, 2).says(&[cause]);
    }
    assert_eq!(
        (sandbox.read("old.test"), sandbox.read("alu.bench")),
        ("kept".into(), data("alu.bench"))
    );
}

#[test]
fn a_closed_pipe_is_quiet() {
    let sandbox = Sandbox::new();
    sandbox.write("big.bench", random::netlist(&mut seeded(1), 50, 20_000).replace("MUX", "AND"));
    for arguments in ["faults big.bench", "testability big.bench"] {
        let mut child = sandbox
            .command(arguments)
            .stdout(Stdio::piped())
            .stderr(Stdio::piped())
            .spawn()
            .unwrap();
        drop(child.stdout.take());
        let output = child.wait_with_output().unwrap();
        assert!(output.status.success() && output.stderr.is_empty(), "{output:?}");
    }
}
