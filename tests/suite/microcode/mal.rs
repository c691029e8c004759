//! The Mic-1's language, on programs of our own.

use std::path::Path;

use crate::sandbox::{Sandbox, data};

fn words(source: &str) -> Vec<u64> {
    let sandbox = Sandbox::new();
    sandbox.write("test.mal", source).run("microcode build test.mal -o test.mic1", 0);
    words_of_image(&sandbox.path("test.mic1"))
}

pub fn words_of_image(path: &Path) -> Vec<u64> {
    let image = std::fs::read(path).unwrap();
    assert_eq!((&image[..4], image.len()), (&[0x12, 0x34, 0x56, 0x78][..], 4 + 5 * 512));
    image[4..]
        .chunks(5)
        .map(|bytes| bytes.iter().fold(0, |word, &byte| word << 8 | u64::from(byte)) >> 4)
        .collect()
}

/// What the shifter puts out, by the textbook's drawing of the ALU.
fn compute(word: u64, h: i32, b: i32) -> i32 {
    let bit = |place: u32| word >> place & 1 == 1;
    let (a, b) = (if bit(19) { h } else { 0 } ^ -i32::from(bit(17)), if bit(18) { b } else { 0 });
    let value = match (bit(21), bit(20)) {
        (false, false) => a & b,
        (false, true) => a | b,
        (true, false) => !b,
        (true, true) => a + b,
    };
    // The historic words for 1 and -1 count on INC and INVA reaching every function.
    (value + i32::from(bit(16))) << if bit(23) { 8 } else { 0 } >> u32::from(bit(22))
}

#[test]
fn each_operation_computes_what_it_says() {
    let (h, b) = (0x35, 0x1c6);
    let cases = [
        ("H", h),
        ("LV", b),
        ("NOT H", !h),
        ("NOT LV", !b),
        ("H+LV", h + b),
        ("LV + H", h + b),
        ("H+LV+1", h + b + 1),
        ("LV+H+1", h + b + 1),
        ("H+1", h + 1),
        ("LV+1", b + 1),
        ("LV-H", b - h),
        ("LV-1", b - 1),
        ("-H", -h),
        ("H AND LV", h & b),
        ("LV AND H", h & b),
        ("H OR LV", h | b),
        ("LV OR H", h | b),
        ("0", 0),
        ("1", 1),
        ("-1", -1),
        ("LV << 8", b << 8),
        ("LV+H >> 1", (b + h) >> 1),
    ];
    let lines: String = cases.iter().map(|(operation, _)| format!("Z = {operation}\n")).collect();
    for (start, idle_bus) in [(".label first 0x0\nfirst", 0), ("first = 0x0:", 9)] {
        let words = words(&format!("{start} {lines}goto first"));
        for ((operation, value), word) in cases.into_iter().zip(words) {
            assert_eq!(compute(word, h, b), value, "{operation}");
            let bus = if operation.contains("LV") { 5 } else { idle_bus };
            assert_eq!(word & 0xffff, bus, "{operation}");
        }
    }
}

#[test]
fn each_syntax_has_the_codes_of_its_assembler() {
    let code = |label: &str, operation: &str| {
        words(&format!("{label} H = {operation}; goto a"))[0] >> 16 & 0x3f
    };
    let operations = ["NOT TOS", "1", "-1"];
    assert_eq!(operations.map(|operation| code("a", operation)), [0b100100, 0b010001, 0b010010]);
    assert_eq!(operations.map(|operation| code("a:", operation)), [0b101100, 0b110001, 0b110010]);
    assert_eq!([code("a:", "inv(TOS)"), code("a:", "INV (h)")], [0b101100, 0b011010]);
}

/// The address of each word in source order.
fn addresses(source: &str, options: &str) -> Vec<u32> {
    let sandbox = Sandbox::new();
    let run = sandbox.write("t.mal", source).run(&format!("microcode assign t.mal {options}"), 0);
    let address = |row: &str| u32::from_str_radix(&row.split(',').nth(1).unwrap()[2..], 16);
    run.stdout.lines().skip(1).map(|row| address(row).unwrap()).collect()
}

const COUNTDOWN: &str = "# Counts TOS down: a test of the syntax with colons.
        goto again
nop = 0x00:
        empty
        goto again          # a pinned block goes on at the next address
again:
        Z = TOS; if (Z) goto done; else goto less
less:
        TOS = TOS - 1
        goto again
done:   halt
";

#[test]
fn colons_bring_the_order_of_their_assembler() {
    // The pair is first put at 4 and 0x104, and then again.
    assert_eq!(addresses(COUNTDOWN, ""), [2, 0, 1, 3, 6, 7, 0x106]);
    let words = words(COUNTDOWN);
    assert_eq!([2, 0, 1, 3, 6, 7, 0x106].map(|at| words[at] >> 27), [3, 1, 3, 6, 7, 3, 0x106]);
    assert_eq!([words[0], words[4]], [1 << 27 | 9, 0]);

    // 1 and 0x101 are free, but a pair of single words tries only the start of a free stretch.
    let source =
        "a = 0x100: if (Z) goto t; else goto f\nb = 5: halt\nc = 8: halt\nt: halt\nf: halt";
    assert_eq!(addresses(source, ""), [0x100, 5, 8, 0x107, 7]);

    // Blocks go by the place of their first word, modulo 16: here 0, 17, 2.
    let source = format!("a: rd\ngoto b\nb: {}goto c\nc: halt", "empty\n".repeat(14));
    assert_eq!([0, 17, 2].map(|word| addresses(&source, "")[word]), [0, 2, 3]);
}

#[test]
fn the_first_word_stays_where_the_machine_starts() {
    assert_eq!(addresses(COUNTDOWN, "--no-historic-order")[0], 2);

    let sandbox = Sandbox::new();
    sandbox.write("t.mal", "start: halt").write("m.csv", "label,address\nstart,9");
    sandbox.run("microcode build t.mal -o t.mem --map m.csv", 0).says(&["the first word is not"]);
}

/// The arrows of a source's flow graph. A box is known by the place of its first word.
pub fn arrows(name: &str, source: &str) -> Vec<String> {
    let sandbox = Sandbox::new();
    sandbox.write(name, source).run(&format!("microcode build {name} -o t.mem --graph t.dot"), 0);
    let graph = sandbox.read("t.dot");
    let arrows = graph.lines().filter(|line| line.contains("->"));
    arrows.map(|line| line.trim_matches([' ', ';']).to_owned()).collect()
}

#[test]
fn the_flow_follows_branches_and_dispatches() {
    let source = "a = 0x03: goto (MBR OR 0x101)\nb = 0x105: if (Z) goto d; else goto a\n\
                  c = 0x104: goto (MBR)\nd: halt";
    // With bit 0 set, the first dispatch reaches 0x105 by way 2, and never 0x104.
    let expected = [
        "w0 -> w1 [label=2]",
        "w1 -> w0 [label=0]",
        "w1 -> w3 [label=1]",
        "w2 -> w0 [label=3]",
        "w3 -> w3",
    ];
    assert_eq!(arrows("t.mal", source), expected);
}

#[test]
fn a_block_gives_way_to_pins_and_pairs() {
    let source = "a = 5: rd\nwr\nfetch\nb = 7: Z = H; if (Z) goto c; else goto a\nrd\nc: halt";
    assert_eq!(addresses(source, ""), [5, 6, 0, 7, 1, 0x105]);
}

#[test]
fn the_looser_forms_with_colons_mean_the_same() {
    let expected =
        words("a = 0x8: H = LV AND H; rd; goto b\nb: N = H; if (N) goto c; else goto a\nc: halt");
    for source in [
        "a = 8: h = Lv and H; RD; GOTO B\nb: n = h; If (n) goto C; ELSE goto A\nc: Halt",
        "x:\na = 010:\n\nH = LV AND H;\nrd; # more\ngoto b;\nb: N = H; if (N) goto c;\nelse goto x\nc: halt",
        "h = 8: H = LV AND H; rd; goto H\nH: N = H; if (N) goto halt; else goto h\nhalt: halt",
    ] {
        assert_eq!(words(source), expected, "{source}");
    }
    assert_eq!(words("# no label\nrd\nhalt")[1], 1 << 27 | 9);
    // In Ontko's syntax these are labels, and a comment may hold anything.
    assert_eq!(words("// a: #\nhalt goto empty\nempty\ngoto halt")[..3], [1 << 27, 2 << 27, 0]);
}

#[test]
fn every_fault_is_reported_once() {
    let ontko = "a H = TSO\nb: goto a\nc goto far\n.label c 999\nd goto far\nc goto b";
    let colon = "a: H = TSO\nb goto a\nc = 999: goto far\nd: goto far\nc: goto b\n.default rd\ne:";
    for (source, lines) in [(ontko, &[1, 2, 3, 4, 6][..]), (colon, &[1, 2, 3, 3, 5, 6, 7])] {
        let run = Sandbox::new().write("t.mal", source).run("microcode assign t.mal", 2);
        assert_eq!(run.stderr.matches("error: ").count(), lines.len(), "{}", run.stderr);
        for line in lines {
            run.says(&[&format!("t.mal:{line}:")]);
        }
    }
}

#[test]
fn addresses_come_in_the_historic_order() {
    let words = words(&data("stack.mal"));
    let next = |address: usize| words[address] >> 27;
    // The pair `keep` and `flip` is first. Then come the successors, as `push` and the others name them.
    assert_eq!(
        [0x75, 0x10, 1, 2, 0, 0x74, 0x100, 4, 5, 6].map(next),
        [0, 1, 2, 3, 3, 0x100, 4, 3, 5, 5]
    );
    assert_eq!(words[3], 0b100 << 24 | 0x35 << 16 | 0b100 << 7 | 0b001 << 4 | 1);
    assert_eq!(words[2] & 0xffff, 0b001000010 << 7 | 0b100 << 4 | 2);
    assert_eq!(words[0x75] >> 24 & 7, 0b010);
    assert_eq!(self::words("a goto (MBR OR 0x100); rd")[0], 0x100 << 27 | 1 << 26 | 1 << 5);
}

#[test]
fn what_the_machine_cannot_do_is_refused() {
    let cases = [
        ("a H = MDR + SP", "the B bus carries one register"),
        ("a H = H - MDR", "the ALU cannot compute `H - MDR`"),
        ("a H = H + H", "the ALU cannot compute"),
        ("a MBR = H", "the C bus cannot load `MBR`"),
        ("a H = MAR", "`MAR` cannot be read"),
        ("a H = H << 1", "the shifter does"),
        ("a H = TSO", "did you mean `TOS`"),
        ("a H = 1; SP = 0", "the ALU computes one value"),
        ("a goto a; goto a", "one next address"),
        ("a H = 1 rd", "expected `;`, found `rd`"),
        ("a if (Z) goto a", "expected `;`"),
        ("a: nop", "no colon"),
        ("b nop", "defined twice"),
        (".label b 0x200", "an address from 0x0 to 0x1FF"),
        (".label bb 0x1", "did you mean `b`"),
        (".org 5", "unknown directive `.org`"),
    ];
    let sandbox = Sandbox::new();
    for (line, cause) in cases {
        sandbox.write("bad.txt", format!("b goto b\n{line}\n"));
        sandbox.run("microcode assign bad.txt --dialect mal", 2).says(&["bad.txt:2:", cause]);
    }
}

#[test]
fn a_label_in_two_pairs_is_a_conflict() {
    let source = "a if (Z) goto b; else goto c\nb if (N) goto a; else goto c\nc goto a";
    Sandbox::new()
        .write("x.mal", source)
        .run("microcode assign x.mal", 1)
        .says(&["these 2 lines conflict"]);
}
