//! The image formats, the listing and the Make rule.

use std::fs;

use sixfold_microcode::{ByteOrder, Format};

use super::{Store, groups, image, text_image};
use crate::random::seeded;
use crate::sandbox::Sandbox;
use crate::tools::tool;

/// Three words of 12 bits, the middle one zero, and an unused address.
const SOURCE: &str = ".store 4\n.field n, 11:0\n.at a, 0\na: n = $A5C\nNEXT\nn = 1, RETURN\n";

#[test]
fn every_format_holds_every_word() {
    let sandbox = Sandbox::new();
    sandbox.write("p.mc", SOURCE);
    let mif = "WIDTH = 12;\nDEPTH = 4;\nADDRESS_RADIX = HEX;\nDATA_RADIX = HEX;\nCONTENT BEGIN\n  0 : A5C;\n  1 : 000;\n  2 : 001;\n  3 : 000;\nEND;\n";
    for (output, image) in [
        ("p.mem", "a5c\n000\n001\n000\n"),
        ("p.mem --fill $FFF", "a5c\n000\n001\nfff\n"),
        ("p.txt --format readmemb", "101001011100\n000000000000\n000000000001\n000000000000\n"),
        ("p.bin", "\x0a\x5c\0\0\0\x01\0\0"),
        ("p.bin --little-endian", "\x5c\x0a\0\0\x01\0\0\0"),
        ("p.ihex", ":080000000A5C00000001000091\n:00000001FF\n"),
        (
            "p.hex --format ihex-word",
            ":020000000A5C98\n:020001000000FD\n:020002000001FB\n:020003000000FB\n:00000001FF\n",
        ),
        ("p.MIF", mif),
        (
            "p.coe",
            "memory_initialization_radix = 16;\nmemory_initialization_vector =\nA5C,\n000,\n001,\n000;\n",
        ),
        ("p.rom --format logisim", "v2.0 raw\na5c\n000\n001\n000\n"),
    ] {
        sandbox.run(&format!("microcode build p.mc -o {output}"), 0);
        assert_eq!(sandbox.read(output.split(' ').next().unwrap()), image, "{output}");
    }
    sandbox.run("microcode build p.mc -o p.mem --lanes --listing p.lst", 0);
    assert_eq!(
        [sandbox.read("p.0.mem"), sandbox.read("p.1.mem")],
        ["5c\n00\n01\n00\n", "0a\n00\n00\n00\n"]
    );
    assert!(
        sandbox.read("p.lst").contains("; p.mc\n0  A5C     4  a: n = $A5C\n1  000     5  NEXT\n")
    );
    sandbox.run("microcode build p.mc -o p.mem --fill 4096", 2).says(&["at most 12 bits"]);
}

#[test]
fn digits_and_bytes_are_right_at_any_width() {
    let mut random = seeded(1);
    for width in (1..=70).chain([127, 128, 129, 200, 4096]) {
        let store = Store::random(&mut random, width, 9);
        let rom = store.rom();
        let lines = store.lines();
        assert_eq!(text_image(&rom, Format::ReadMemB), lines);

        let digit = |digit| format!("{digit:x}");
        let hex = |word| groups(word, 4).into_iter().map(digit).collect::<String>() + "\n";
        assert_eq!(text_image(&rom, Format::ReadMemH), lines.lines().map(hex).collect::<String>());

        let big: Vec<u8> = lines.lines().flat_map(|word| groups(word, 8)).collect();
        assert_eq!(image(&rom, Format::Binary(ByteOrder::Big)), big);
        let little: Vec<u8> =
            lines.lines().flat_map(|word| groups(word, 8).into_iter().rev()).collect();
        assert_eq!(image(&rom, Format::Binary(ByteOrder::Little)), little);

        let left_aligned = |word| groups(&format!("{word:0<0$}", width.next_multiple_of(8)), 8);
        let mic1: Vec<u8> = lines.lines().flat_map(left_aligned).collect();
        assert_eq!(image(&rom, Format::Mic1)[4..], mic1);
    }
}

#[test]
fn a_name_that_suggests_another_format_gets_readmemh_and_a_note() {
    let sandbox = Sandbox::new();
    sandbox.write("p.mc", SOURCE);
    for (name, format) in
        [("p.hex", "ihex"), ("p.V", "verilog"), ("p.h", "c"), ("p.c", "c"), ("p.vhdl", "vhdl")]
    {
        let build = |options| sandbox.run(&format!("microcode build p.mc -o {name} {options}"), 0);
        build("").says(&["note:", &format!("`--format {format}`")]);
        assert_eq!(sandbox.read(name), "a5c\n000\n001\n000\n");
        assert!(!build("--format readmemh").stderr.contains("--format"));
    }
}

#[test]
fn words_too_wide_for_their_reader_are_pointed_to_lanes() {
    let sandbox = Sandbox::new();
    sandbox.write("p.mc", ".store 2\n.field n, TOP:0\n.at a, 0\na: n = 1, RETURN\n");
    let build =
        |options: &str, status| sandbox.run(&format!("microcode build p.mc {options}"), status);
    build("-D TOP=32 -o p.logisim", 0).says(&["warning:", "33 bits", "`--lane-width 32`"]);
    assert_eq!(build("-D TOP=32 -o p.logisim --lane-width 32", 0).stderr, "");
    assert_eq!(build("-D TOP=31 -o p.logisim", 0).stderr, "");

    build("-D TOP=2039 -o p.hex --format ihex-word", 0);
    build("-D TOP=2040 -o p.hex --format ihex-word", 2).says(&["2041 bits", "--lane-width"]);
}

#[test]
#[ignore = "needs iverilog and srec_cat"]
fn icarus_and_srec_cat_see_the_same_words() {
    let sandbox = Sandbox::new();
    // The second image is past 64 KiB, where Intel HEX needs its extended addresses.
    sandbox.write(
        "wide.mc",
        ".store 8192\n.field n, 71:0\n.at a, 8190\n.fill n = 1 << 70 | 5\na: n = -2\nRETURN\n",
    );
    for (source, depth, width) in [("tern.mc", 128, 36usize), ("wide.mc", 8192, 72)] {
        for output in ["rom.mem", "rom.memb", "rom.ihex", "rom.bin", "rom.mif"] {
            sandbox.run(&format!("microcode build {source} -o {output}"), 0);
        }
        let bytes = fs::read(sandbox.path("rom.bin")).unwrap();
        tool(&sandbox, "srec_cat rom.ihex -intel -o seen.bin -binary");
        assert!(
            fs::read(sandbox.path("seen.bin")).unwrap() == bytes
                && bytes.len() == depth * width.div_ceil(8)
        );

        let words: String = bytes
            .chunks(width.div_ceil(8))
            .map(|word| {
                format!("{}\n", word.iter().fold(0, |all, &byte| all << 8 | u128::from(byte)))
            })
            .collect();
        for load in ["$readmemh(\"rom.mem\", rom)", "$readmemb(\"rom.memb\", rom)"] {
            let bench = format!(
                "module top; reg [{width}-1:0] rom [0:{depth}-1]; integer i;
                 initial begin {load}; for (i = 0; i < {depth}; i = i + 1) $display(\"%0d\", rom[i]); end endmodule"
            );
            tool(sandbox.write("top.v", bench), "iverilog -o top top.v");
            assert!(tool(&sandbox, "vvp top") == words, "{source}: {load}");
        }
    }
}

#[test]
#[ignore = "needs make"]
fn the_manuals_make_rule_follows_an_include() {
    let sandbox = Sandbox::new();
    let manual = include_str!("../../../../docs/microcode.md");
    let rule = manual.split_once("```make\n").unwrap().1.split_once("```").unwrap().0;
    sandbox.write("Makefile", rule.replace("sixfold", env!("CARGO_BIN_EXE_sixfold")));
    assert!(tool(&sandbox, "make").contains("placed"));
    assert!(!tool(&sandbox, "make").contains("placed"));
    assert!(tool(&sandbox, "make -W tern_fields.mc").contains("0 words moved"));
}
