//! The image formats, the listing and the Make rule.

use std::fs;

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
    let manual = include_str!("../../../docs/microcode.md");
    let rule = manual.split_once("```make\n").unwrap().1.split_once("```").unwrap().0;
    sandbox.write("Makefile", rule.replace("sixfold", env!("CARGO_BIN_EXE_sixfold")));
    assert!(tool(&sandbox, "make").contains("placed"));
    assert!(!tool(&sandbox, "make").contains("placed"));
    assert!(tool(&sandbox, "make -W tern_fields.mc").contains("0 words moved"));
}
