//! Real microcode against its historic output. The sources are not ours to keep, so each test takes
//! the path of a checkout from the environment, and CI leaves them out.

use std::fs;
use std::path::PathBuf;

use super::dec::entries;
use super::mal::words_of_image;
use crate::sandbox::{Run, Sandbox};
use crate::support::historic::{Build, KL10, KS10};

/// In PDP-10/microcode. ITS's files end in their version.
const ITS_KS10: Build = Build {
    folder: "ks10/its(262)",
    sources: "its.15 ks10.47 simple.42 flt.5 extend.4 inout.50 itspag.98 pagef.10",
};

fn checkout(variable: &str) -> PathBuf {
    std::env::var_os(variable).unwrap_or_else(|| panic!("{variable} names a checkout")).into()
}

fn run(sandbox: &Sandbox, arguments: &str, sources: &[PathBuf], status: i32) -> Run {
    let run = Run::of(sandbox.command(arguments).args(sources));
    assert_eq!(run.status, Some(status), "{run:?}");
    run
}

/// Returns the sandbox, which holds the images.
fn agrees_with_its_listing(variable: &str, build: &Build, listing: &str, words: usize) -> Sandbox {
    let sandbox = Sandbox::new();
    let sources = build.paths(&checkout(variable));
    run(&sandbox, "microcode build --dialect dec -o rom.mem --listing rom.lst", &sources, 0);

    let ours = sandbox.read("rom.lst");
    let theirs = fs::read(sources[0].with_file_name(listing)).unwrap();
    assert_eq!(entries(&ours).len(), words);
    assert_eq!(entries(&ours), entries(&String::from_utf8_lossy(&theirs)));
    sandbox
}

fn agrees_with_its_image(variable: &str) {
    let sandbox = Sandbox::new();
    let checkout = checkout(variable);
    run(&sandbox, "microcode build -o rom.mic1", &[checkout.join("mic1ijvm.mal")], 0);
    assert_eq!(
        fs::read(sandbox.path("rom.mic1")).unwrap(),
        fs::read(checkout.join("mic1ijvm.mic1")).unwrap()
    );
}

/// The 36-bit words of a file that was saved from ITS. A byte from 0o360 on starts a word that is
/// written whole. The other bytes are seven-bit characters, five to a word, some standing for two.
fn words_of_its_file(bytes: &[u8]) -> Vec<u64> {
    let mut words = Vec::new();
    let mut characters = Vec::new();
    let mut bytes = bytes.iter().map(|&byte| u64::from(byte));
    while let Some(byte) = bytes.next() {
        match byte {
            0o360.. => {
                words.push(bytes.by_ref().take(4).fold(byte & 15, |high, low| high << 8 | low))
            }
            0o12 => characters.extend([0o15, 0o12]),
            0o15 => characters.push(0o12),
            0o177 => characters.extend([0o177, 0o7]),
            0o207 => characters.extend([0o177, 0o177]),
            0o212 => characters.extend([0o177, 0o15]),
            0o215 => characters.extend([0o177, 0o12]),
            0o356 => characters.push(0o15),
            0o357 => characters.push(0o177),
            0o200.. => characters.extend([0o177, byte - 0o200]),
            _ => characters.push(byte),
        }
        if characters.len() >= 5 {
            words.push(characters.drain(..5).fold(0, |high, low| high << 7 | low) << 1);
        }
    }
    words
}

#[test]
#[ignore = "needs a checkout of amastrobera/mic1"]
fn the_mic1_image_is_the_same() {
    agrees_with_its_image("SIXFOLD_MIC1");
}

#[test]
#[ignore = "needs a checkout of msimiste/CPSC359Assignment3"]
fn an_image_with_a_not_is_the_same() {
    agrees_with_its_image("SIXFOLD_MIC1_NOT");
}

#[test]
#[ignore = "needs a checkout of albmoriconi/amic-0"]
fn amic_0_has_every_word_at_its_address() {
    let sandbox = Sandbox::new();
    let main = checkout("SIXFOLD_AMIC").join("src/main");
    run(&sandbox, "microcode build -o rom.mic1", &[main.join("mal/ajvm.mal")], 0);

    let store = fs::read_to_string(main.join("vhdl/control_store.vhd")).unwrap();
    let word = |line: &str| u64::from_str_radix(&line.split_once(" => \"")?.1[..36], 2).ok();
    let theirs: Vec<u64> = store.lines().filter_map(word).collect();
    assert_eq!(words_of_image(&sandbox.path("rom.mic1")), theirs);
}

#[test]
#[ignore = "needs a checkout of kse/ijvm-tools"]
fn the_programs_of_ijvm_tools_are_placed() {
    let sandbox = Sandbox::new();
    for name in ["ijvm.mal", "ijvm-iconst0.mal", "gcd.mal"] {
        let source = [checkout("SIXFOLD_IJVM_TOOLS").join("test").join(name)];
        run(&sandbox, "microcode build -o rom.mic1 --write-map map.csv", &source, 0);
        run(&sandbox, "microcode check --map map.csv", &source, 0);
    }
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
    agrees_with_its_listing("SIXFOLD_KS10", &KS10, "ks10.mcr", 2024 + 512);
}

#[test]
#[ignore = "needs a checkout of PDP-10/microcode"]
fn the_kl10_has_every_word_of_its_listing() {
    agrees_with_its_listing("SIXFOLD_KL10", &KL10, "klx.mcr", 2048 + 512);
}

#[test]
#[ignore = "needs a checkout of PDP-10/microcode"]
fn the_ks10_of_its_has_every_word_of_its_listing_and_of_its_ram_file() {
    let sandbox = agrees_with_its_listing("SIXFOLD_KL10", &ITS_KS10, "mcr.262", 1980 + 512);

    let file = checkout("SIXFOLD_KL10").join(ITS_KS10.folder).join("ram.262");
    let theirs = words_of_its_file(&fs::read(file).unwrap());
    let ours = sandbox.read("rom.ramfile.mem");
    let thirds = ours.lines().flat_map(|line| [&line[..9], &line[9..18], &line[18..]]);
    let ours: Vec<u64> = thirds.map(|hex| u64::from_str_radix(hex, 16).unwrap()).collect();
    assert_eq!(ours, theirs);
}

#[test]
#[ignore = "needs a checkout of PDP-10/microcode"]
fn the_solver_alone_fills_the_kl10() {
    let (sandbox, sources) = (Sandbox::new(), KL10.paths(&checkout("SIXFOLD_KL10")));
    run(&sandbox, "microcode assign --no-historic-order -o map.csv", &sources, 0);
    run(&sandbox, "microcode check --map map.csv", &sources, 0);
}
