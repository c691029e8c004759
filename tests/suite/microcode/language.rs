//! The native language: what it builds, and what it refuses.

use sixfold_microcode::{Format, PlaceOptions};

use super::read;
use crate::bench_format::mutate;
use crate::random::seeded;
use crate::sandbox::{Sandbox, data};

/// The words of a source's `$readmemh` image.
fn image(text: &str) -> String {
    let program = read(text).1.unwrap_or_else(|error| panic!("{error:?} in\n{text}"));
    let (placement, mut bytes) =
        (program.place(&PlaceOptions::default()).unwrap().placement, Vec::new());
    program.encode(&placement).unwrap().write(Format::ReadMemH, &mut bytes).unwrap();
    String::from_utf8(bytes).unwrap().trim().replace('\n', " ")
}

#[test]
fn fields_take_values_defaults_and_expressions() {
    let fields = ".store 1\n.field op, 3:0, 5\n.values op, add = 2, sub\n.field n, 11:4\n.field flag, 12\n.field low, 1:0\n.const K = 6\n";
    for (word, bits) in [
        ("", "0005"),
        ("op = sub flag", "1003"),
        ("n = $1F + 0x1 + 0o10 + 0b1_0 + 10,", "0345"),
        ("n = -1, op = (K * 2 >> 1 | 1) % 4 - !0", "0ff2"),
        ("n = 1 + 2 * 3 == 7 && ~0 < 0", "0015"),
        ("low = 2", "0002"),
        ("op = add, op = 2, low = 2", "0002"),
    ] {
        assert_eq!(image(&format!("{fields}{word} return")), bits, "{word}");
    }
}

#[test]
fn a_word_may_be_wider_than_any_machine_integer() {
    let text = ".store 1\n.width 200\n.field big, 169:10\n.field p, 199\n.parity p, even\nbig = 1 << 159 | 3, RETURN";
    assert_eq!(image(text), format!("80000002{}c00", "0".repeat(39)));
}

#[test]
fn addresses_and_kinds_are_filled_from_the_placement() {
    let text = ".store 8\n.branch 2, 4, 0\n.field to, 3:0\n.field kind, 7:4\n.field n, 11:8\n.next to\n.kind kind\n\
                .at a, 0\n.at c, 3\n.at f, 5\n.fill n = 15, GOTO f\n\
                a: CALL f\nb: NEXT\nn = f + 1, BRANCH2 c, d\nc: GOTO b\nd: RETURN\nf: to = 9\nRETURN";
    assert_eq!(image(text), "025 002 643 011 f15 009 030 030");
    // With the page shared, the field holds the rest of the address.
    assert_eq!(
        image(
            ".store 8\n.jump 4\n.field to, 1:0\n.next to\n.at a, 4\n.at b, 7\na: GOTO b\nb: GOTO a"
        ),
        "0 0 0 0 3 0 0 0"
    );
}

#[test]
fn macros_and_conditionals_expand() {
    let text = ".store 6\n.field n, 7:0\n.at start, 0\n\
                .macro twice(x) n = 2 * x\n\
                .macro count(from)\n.if from > 2\n@here: twice(from + 1)\n.elif from == 2\nn = $EE\n.else\nn = from\n.endif\n\
                .if from\ncount(from - 1)\n.endif\n.endm\n\
                start: count(4)\n.ifdef MISSING\n.if MISSING\n.error \"unreachable\"\n.endif\n.else\nn = 7, \\ ; joined\nRETURN\n.endif";
    assert_eq!(image(text), "0a 08 ee 01 00 07");
}

#[test]
fn loops_repeat_lines_and_keep_their_labels_apart() {
    let text = ".store 8\n.field n, 7:0\n.field to, 11:8\n.reset start\nstart: NEXT\n\
                .macro rows(top)\n.for n = 1 to top\n.for sum in 16 + 16, -n\n\
                @here: n = n * sum, to = @here\n.endfor\n.endfor\n.endm\nrows(2)\n\
                .for never = 1 to 0\nnope\n.endfor\n.for f in n, to\nf = 7\n.endfor\nRETURN";
    assert_eq!(image(text), "000 120 2ff 340 4fc 007 700 000");
}

#[test]
fn a_macro_may_count_far_by_using_itself() {
    let text = ".store 3000\n.field n, 11:0\n.const TOP = 2999\n.macro down(k)\n.if k\nn = k\ndown(k - 1)\n.endif\n.endm\ndown(TOP)\nRETURN";
    let expected: Vec<String> = (0..3000).rev().map(|number| format!("{number:03x}")).collect();
    assert!(image(text) == expected.join(" "));
}

#[test]
fn a_complement_fits_where_its_operand_does() {
    let head = ".store 1\n.field n, 7:0\n.const MASK = ~$C0\n.values n, top = ~$81\n";
    for (value, bits) in
        [("~$80", "7f"), ("~0", "ff"), ("~$FF", "00"), ("MASK | $40", "7f"), ("top", "7e")]
    {
        assert_eq!(image(&format!("{head}n = {value}, RETURN")), bits);
    }
    for value in ["~$100", "-129"] {
        assert!(read(&format!("{head}n = {value}, RETURN")).1.is_err(), "{value}");
    }
}

#[test]
fn includes_are_found_listed_and_guarded() {
    let sandbox = Sandbox::new();
    std::fs::create_dir(sandbox.path("my lib")).unwrap();
    sandbox.write("my lib/a.mc", ".ifndef A\n.const A = 1\n.include \"b.mc\"\n.endif");
    sandbox.write("my lib/b.mc", ".include \"../my lib/a.mc\"\n.field n, 3:0");
    sandbox.write("p.mc", ".store 1\n.include \"my lib\\a.mc\"").write("q.mc", "n = A + N, RETURN");
    sandbox.run("microcode build p.mc q.mc -D N=4 -o p.mem --depfile p.d", 0);
    assert_eq!(sandbox.read("p.mem"), "5\n");
    assert!(sandbox.read("p.d").starts_with("p.mem: p.mc q.mc my\\ lib/a.mc my\\ lib/b.mc\n"));
    sandbox.write("my lib/a.mc", ".include \"b.mc\"");
    sandbox
        .run("microcode assign p.mc", 2)
        .says(&["b.mc:1:", "include cycle: `my lib/a.mc` -> `my lib/b.mc` -> `my lib/a.mc`"]);
}

#[test]
fn errors_show_file_line_and_cause() {
    let sandbox = Sandbox::new();
    let head = ".field op, 3:0\n.values op, add, sub\n.field low, 1:0\n.macro ping pong\n.macro pong ping\n.macro set(x) op = x\nfetch: RETURN\n";
    for (line, parts) in [
        ("GOTO fetsh", &["unknown label `fetsh`", "did you mean `fetch`?"][..]),
        ("fetch: RETURN", &["duplicate label `fetch`", "the first is here"]),
        ("BRANCH4 fetch, fetch", &["BRANCH4 takes 4 targets, but has 2"]),
        ("GOTO fetch, fetch", &["GOTO takes 1 target, but has 2"]),
        ("op = 16, RETURN", &["16 is too wide for the field `op`"]),
        ("op = fetch + 99, RETURN", &["too wide for the field `op`"]),
        ("op = add, set(sub), RETURN", &["the field `op` is set twice", "in this use of a macro"]),
        ("op = 1, low = 2, RETURN", &["overlap"]),
        ("op = ad, RETURN", &["unknown value `ad`", "`add`"]),
        ("op = add", &["falls through"]),
        ("CALL fetch", &["returns to the following one"]),
        ("ping, RETURN", &["macro cycle: `ping` -> `pong` -> `ping`"]),
        ("set(1, 2), RETURN", &["takes 1 argument, but has 2"]),
        ("RETRUN", &["did you mean `RETURN`?"]),
        ("RETURN, GOTO fetch", &["one sequencing"]),
        ("op = 1 / 0, RETURN", &["division by zero"]),
        ("op = 12z, RETURN", &["`12z` is not a number"]),
        (".stor 4", &["unknown directive", "`.store`"]),
        (".store 0", &["must be from 1 to 524288"]),
        (".branch 4, $08, $C0", &["needs 2 bits"]),
        (".include \"none.mc\"", &["cannot read none.mc"]),
        (".if 1", &["no `.endif`"]),
        (".else", &["no open `.if`"]),
        (".macro m", &["no `.endm`"]),
        (".for i = 0 to 3", &["no `.endfor`"]),
        (".org 5", &["did you mean `.at`?"]),
        ("sub, RETURN", &["did you mean `op = sub`?"]),
        (".for i = 3 to 1", &["a loop counts up"]),
        (".endfor", &["no open `.for`"]),
        (".signals 0, a, b", &["`b` would be below bit 0"]),
        (".exclusive op = add, low", &["a comparison is written `==`"]),
        (".assert op != ad", &["did you mean `add`?"]),
        ("# note", &["a comment starts with `;`"]),
    ] {
        sandbox
            .write("p.mc", format!("{head}{line}\n"))
            .run("microcode build p.mc -o p.mem", 2)
            .says(parts)
            .says(&[&format!("8 | {line}"), "p.mc:"]);
    }
    sandbox
        .write("p.mc", ".macro a\nb\n.endm\n.macro b\na\n.endm\na")
        .run("microcode assign p.mc", 2)
        .says(&["macro cycle"]);
    sandbox
        .write("p.mc", "RETURN")
        .run("microcode build p.mc -o p.mem", 2)
        .says(&["defines no fields"]);
}

#[test]
fn mutated_sources_never_panic() {
    let tern = data("tern.mc").replace(".include \"tern_fields.mc\"", &data("tern_fields.mc"));
    for clean in [tern, data("wren.mc"), data("heron.mc")] {
        survives_mutation(&clean);
    }
}

fn survives_mutation(clean: &str) {
    let clean: String = clean
        .lines()
        .filter(|line| !line.starts_with(';'))
        .map(|line| line.split_whitespace().collect::<Vec<_>>().join(" ") + "\n")
        .collect();
    let splinters = [
        "(",
        ")",
        ",",
        "=",
        ":",
        "\n",
        "é",
        "\"",
        "\\",
        "-",
        "99999999999",
        "<<",
        "\n.if ",
        "\n.endm\n",
        "@",
        "$",
    ];
    let mut built = 0;
    for seed in 0..1000 {
        let (sources, program) = read(&mutate(&mut seeded(seed), &clean, &splinters));
        match program {
            Ok(program) => {
                built += usize::from(
                    program
                        .place(&PlaceOptions::default())
                        .is_ok_and(|placed| program.verify(&placed.placement).errors.is_empty()),
                )
            }
            Err(error) => assert!(
                error
                    .places
                    .iter()
                    .all(|(span, _)| sources.text(span.file()).get(span.bytes()).is_some())
            ),
        }
    }
    assert!(built > 10);
}
