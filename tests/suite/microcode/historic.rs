//! Real microcode against its historic output. The sources are not ours to keep, so each test takes
//! the path of a checkout from the environment, and CI leaves them out.

use std::fs;
use std::path::PathBuf;

use super::dec::entries;
use crate::sandbox::{Run, Sandbox};
use crate::support::historic::{Build, KL10, KS10};

fn checkout(variable: &str) -> PathBuf {
    std::env::var_os(variable).unwrap_or_else(|| panic!("{variable} names a checkout")).into()
}

fn run(sandbox: &Sandbox, arguments: &str, sources: &[PathBuf], status: i32) -> Run {
    let run = Run::of(sandbox.command(arguments).args(sources));
    assert_eq!(run.status, Some(status), "{run:?}");
    run
}

fn agrees_with_its_listing(variable: &str, build: &Build, words: usize) {
    let (sandbox, checkout) = (Sandbox::new(), checkout(variable));
    run(&sandbox, "microcode build -o rom.mem --listing rom.lst", &build.paths(&checkout), 0);
    let theirs = fs::read(build.paths(&checkout)[0].with_extension("mcr")).unwrap();
    let (ours, theirs) = (sandbox.read("rom.lst"), String::from_utf8_lossy(&theirs));
    assert_eq!(entries(&ours).len(), words);
    assert_eq!(entries(&ours), entries(&theirs));
}

#[test]
#[ignore = "needs a checkout of amastrobera/mic1"]
fn the_mic1_image_is_the_same() {
    let (sandbox, checkout) = (Sandbox::new(), checkout("SIXFOLD_MIC1"));
    run(&sandbox, "microcode build -o rom.mic1", &[checkout.join("mic1ijvm.mal")], 0);
    assert_eq!(
        fs::read(sandbox.path("rom.mic1")).unwrap(),
        fs::read(checkout.join("mic1ijvm.mic1")).unwrap()
    );
}

#[test]
#[ignore = "needs a checkout of mtretiak/359.ijvm_mal"]
fn a_real_slip_is_reported_with_the_name_that_was_meant() {
    let source = checkout("SIXFOLD_IJVM_MAL").join("mic1ijvm.mal");
    let line = fs::read_to_string(&source)
        .unwrap()
        .lines()
        .position(|line| line.contains("iisprime"))
        .unwrap();
    let place = format!("mic1ijvm.mal:{}:", line + 1);
    run(&Sandbox::new(), "microcode assign", &[source], 2)
        .says(&[&place, "did you mean `iisprime1`"]);
}

#[test]
#[ignore = "needs a checkout of KS10FPGA/KS10FPGA"]
fn the_ks10_has_every_word_of_its_listing() {
    agrees_with_its_listing("SIXFOLD_KS10", &KS10, 2024 + 512);
}

#[test]
#[ignore = "needs a checkout of PDP-10/microcode"]
fn the_kl10_has_every_word_of_its_listing() {
    agrees_with_its_listing("SIXFOLD_KL10", &KL10, 2048 + 512);
}

#[test]
#[ignore = "needs a checkout of PDP-10/microcode"]
fn the_solver_alone_fills_the_kl10() {
    let (sandbox, sources) = (Sandbox::new(), KL10.paths(&checkout("SIXFOLD_KL10")));
    run(&sandbox, "microcode assign --no-historic-order -o map.csv", &sources, 0);
    run(&sandbox, "microcode check --map map.csv", &sources, 0);
}
