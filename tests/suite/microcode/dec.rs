//! DEC's MICRO, on programs of our own.

use super::mal::arrows;
use crate::sandbox::Sandbox;

/// The `U` and `D` entries of a listing.
pub fn entries(listing: &str) -> Vec<&str> {
    let is_entry = |line: &&str| line.starts_with(['U', 'D']) && line.get(6..8) == Some(", ");
    listing
        .lines()
        .filter(is_entry)
        .filter_map(|line| line.split(['\t', ';']).next())
        .map(str::trim_end)
        .collect()
}

fn listing(source: &str, options: &str) -> Vec<String> {
    let sandbox = Sandbox::new();
    sandbox
        .write("t.mic", source)
        .run(&format!("microcode build t.mic -o t.mem --listing t.lst {options}"), 0);
    entries(&sandbox.read("t.lst")).into_iter().map(str::to_owned).collect()
}

/// The addresses of a source with 32 of them, in which `w` is a word.
fn addresses(lines: &str, options: &str) -> Vec<u32> {
    let entries =
        listing(&format!("J/=<0:4>+\nX/=<5>\nW \"X/1\"\n{}", lines.replace('|', "\n")), options);
    entries.iter().map(|entry| u32::from_str_radix(&entry[2..6], 8).unwrap()).collect()
}

#[test]
fn the_toy_machine_has_its_bits() {
    let sandbox = Sandbox::new();
    sandbox.run("microcode build toy.mic -o toy.mem --listing toy.lst --write-map toy.csv", 0);
    let expected = [
        "D 0000, 4001",
        "D 0001, 4004",
        "D 0002, 0005",
        "D 0003, 0010",
        "U 0000, 0070,0401",
        "U 0001, 0022,1000",
        "U 0004, 0012,1101",
        "U 0005, 0621,2000",
        "U 0006, 0770,0001",
        "U 0007, 0070,0000",
        "U 0010, 0271,1241",
        "U 0002, 0070,0000",
        "U 0003, 0070,0000",
    ];
    let listing = sandbox.read("toy.lst");
    assert_eq!(entries(&listing), expected);
    assert!(listing.lines().any(|line| line.starts_with("U 0004") && line.ends_with("\tJ/FETCH")));
    assert_eq!(sandbox.read("toy.dispatch.mem"), "801\n804\n005\n008\n");
    sandbox.run("microcode check toy.mic --map toy.csv", 0);
    let kept = sandbox.run("microcode assign toy.mic -D FAST --keep toy.csv -o new.csv", 0);
    assert!(kept.stdout.contains("placed 8 words"), "{kept:?}");
}

#[test]
fn blocks_follow_the_rules() {
    let cases: [(&str, &[u32]); 11] = [
        ("=0*|w|w|w", &[0, 2, 1]),
        ("=1*0|w|w|=11|w", &[4, 5, 3]),
        ("=00|w|=|w|w", &[0, 1, 2]),
        ("=00 w|5: w|w", &[0, 5, 1]),
        ("=00|w|=000|w|w", &[4, 0, 1]),
        ("=000|=010 w|=1 w|=1*0 w|w", &[2, 3, 4, 5]),
        ("=0|w|w|=00|w|w|w|w", &[4, 5, 0, 1, 2, 3]),
        ("=00|w|=|=00|w|=|=0|w|w", &[0, 4, 2, 3]),
        ("=000|w|=|=********0|w|w", &[8, 0, 1]),
        (".REGION/20,21/0,7/22,37|w|w|w|=0|w|w", &[0, 1, 2, 16, 17]),
        (".REGION/0,3|w|.REGION/10,17|w|3: w|=1|w", &[0, 8, 3, 9]),
    ];
    for (lines, expected) in cases {
        assert_eq!(addresses(lines, ""), expected, "{lines}");
    }
}

#[test]
fn its_takes_the_blocks_as_they_come() {
    let blocks = "w|=0|w|w|=00|w|w|w|w";
    assert_eq!(addresses(blocks, ""), [6, 4, 5, 0, 1, 2, 3]);
    assert_eq!(addresses(blocks, "--dialect its"), [2, 0, 1, 4, 5, 6, 7]);
    assert_eq!(addresses(&format!(".RAMFILE/J|{blocks}"), ""), [2, 0, 1, 4, 5, 6, 7]);
}

#[test]
fn a_ram_file_has_the_fields_in_its_own_order() {
    let source = ".RAMFILE/ OP, 0, ; a remark\n\n ODD PARITY<0:3>, 2/0,\n J, even parity<0:3,8:9>, 0\n\
                  J/=<0:1>+\nOP/=<2:5>\nA: OP/16\nOP/3\nOP/1,J/A";
    let sandbox = Sandbox::new();
    sandbox.write("t.mic", source).run("microcode build t.mic -o t.memb", 0);
    let expected = ["1110_01_00_01_10", "0011_00_00_10_00", "0001_01_00_00_00", "0000_00_00_00_00"];
    let expected = expected.map(|word| word.replace('_', "") + "\n").concat();
    assert_eq!(sandbox.read("t.ramfile.memb"), expected);
}

#[test]
fn a_jump_to_a_block_may_reach_each_of_its_words() {
    let source = "J/=<0:4>+\nA: J/B\n=0\nB: J/A\nC: J/7\nD: J/C\n.DCODE\nJ/=<0:4>\nJ/D";
    let expected =
        ["w0 -> w1", "w0 -> w2", "w1 -> w0", "w3 -> w2", "dispatch -> w3 [style=dashed]"];
    assert_eq!(arrows("t.mic", source), expected);
}

#[test]
fn every_fault_is_reported_once() {
    let lines = [
        ("J/=<0:4>+", 0),
        ("X/=<5>", 0),
        ("Y/=<7:6>", 1),
        ("ON=1", 0),
        ("Z/=<8:9>", 0),
        ("HIGH=Q", 1),
        ("OPEN \"X/1", 1),
        ("BAD \"X/MAYBE\"", 0),
        ("A: Y/ON, Z/HIGH, OPEN", 0),
        ("A: BAD", 2),
        ("BAD, X/2, J/NOWHERE", 2),
        ("X/1,", 0),
        ("B: X/0", 1),
        ("J/B, BAD", 0),
    ];
    let source = lines.map(|(line, _)| line).join("\n");
    let run = Sandbox::new().write("t.mic", source).run("microcode assign t.mic", 2);
    for (number, (line, errors)) in (1..).zip(lines) {
        let reported = run.stderr.matches(&format!("--> t.mic:{number}:")).count();
        assert_eq!(reported, errors, "{line}\n{}", run.stderr);
    }
}

#[test]
fn the_solver_backtracks_where_first_fit_fails() {
    // First fit puts the pair at 0 and 1. Only 0 and 2, or 1 and 3, suit the last block.
    let source = ".REGION/0,7|6: w|7: w|=0|w|w|=0*|w|w";
    for options in ["", "--no-historic-order"] {
        assert_eq!(addresses(source, options), [6, 7, 4, 5, 0, 2], "{options}");
    }
    let sandbox = Sandbox::new();
    sandbox.write("t.mic", "J/=<0:1>+\n1: J/0\n2: J/0\n=0\nJ/0\nJ/0\n");
    sandbox.run("microcode assign t.mic", 1).says(&["these 3 lines conflict", "t.mic:2:"]);
}

#[test]
fn labels_may_name_empty_slots_and_share_a_word() {
    let source = "J/=<0:11>+\n.REGION/0,77\n20:\nTABLE:\n24: J/TABLE\n=100\nBASE:\n=10\nA: B: J/BASE\nJ/B\n=\nJ/A";
    assert_eq!(
        listing(source, ""),
        ["U 0024, 0020", "U 0006, 0004", "U 0007, 0006", "U 0000, 0006"]
    );
}

#[test]
fn conditionals_do_not_nest() {
    let source = ".SET/ON=1|.DEFAULT/OFF=0|.DEFAULT/ON=0|.IF/OFF:|1: w|.IF/ON|2: w|.ENDIF/ON|3: w|.IFNOT/OFF|4: w|\
                  .CHANGE/ON=0|.IF/ON|5: w|.ENDIF/ON|6: w|.ENDIF/OFF";
    assert_eq!(addresses(source, ""), [4, 6]);
    assert_eq!(addresses(source, "-D off"), [1, 2, 3]);
}

#[test]
fn numbers_fields_and_old_files_are_read() {
    let source = ".VERSION/EDIT=17\r\n.WIDTH/24\nj/=<0:2>+\x0cN/=<3:11>\0\0\nHIDDEN/=<24:26>D,1\nCOPY/=<12:14>F,HIDDEN\n\
                  OLD/=5,3,17,D\n.NOT.X=3\nPARITY/=0,0,0,P\n.NOT.[]  \"OLD/.NOT.@1\" a remark\nTWO  WORDS \"hidden/6\"\n\
                  N/10\nN/10.\nN/19\nN/-2\nN/EDIT,\n\n  .not.[x] , ; more\n TWO\tWORDS\n\x03";
    let expected = [
        "U 0000, 1010,1500",
        "U 0001, 2012,1540",
        "U 0002, 3023,1540",
        "U 0003, 4776,1540",
        "U 0004, 0017,6340",
    ];
    assert_eq!(listing(source, ""), expected);
}

#[test]
fn a_narrow_field_keeps_its_target_within_reach() {
    let source = ".DCODE|J/=<0:1>|J/LOW|.UCODE|w|w|w|w|LOW: w";
    assert!(addresses(source, "")[5] < 4);
}

#[test]
fn the_rest_is_refused_by_name() {
    let cases = [
        (".RTOL", "the directive `.RTOL` is not supported"),
        ("Y/=<1:2>Q", "the field modifier `Q`"),
        ("Y/=<3:2>", "numbered from the left"),
        ("X/=<3>", "the field `X` is defined twice"),
        ("X/2", "too wide"),
        ("X/1,W", "set otherwise"),
        ("X/ONE", "unknown `X` value `ONE`"),
        ("J/STRAT", "did you mean `START`"),
        ("WW", "unknown macro `WW`"),
        ("SELF", "macros nest more than"),
        (".IF/MAYBE", "unknown switch `MAYBE`"),
        ("=0 =1 =0 W", "no slot that is left"),
        ("W,", "ends with a comma"),
        (".RAMFILE/J,", "ends with a comma"),
        (".RAMFILE/JJ", "did you mean `J`"),
        (".RAMFILE/3/1", "pads only with 0"),
        (".RAMFILE/0/0", "has no bits"),
        (".RAMFILE/J,4096/0", "at most 4096 bits"),
        (".RAMFILE/J,ODD PARITY<0:6>", "reaches past the 6 bits"),
        (".RAMFILE/J,ODD<0:1>", "expected `ODD PARITY`"),
        ("END:", "no word follows"),
    ];
    let sandbox = Sandbox::new();
    for (line, cause) in cases {
        sandbox.write(
            "t.mic",
            format!("J/=<0:4>+\nX/=<5>\nW \"X/0\"\nSELF \"SELF\"\nSTART: W\n{line}\n"),
        );
        sandbox.run("microcode assign t.mic", 2).says(&["t.mic:6:", cause]);
    }
    sandbox.run("microcode assign toy.mic stack.mal", 2).says(&["different dialects"]);
}
