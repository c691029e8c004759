//! The Mic-1's language, on programs of our own.

use crate::sandbox::{Sandbox, data};

fn words(source: &str) -> Vec<u64> {
    let sandbox = Sandbox::new();
    sandbox.write("test.mal", source).run("microcode build test.mal -o test.mic1", 0);
    let image = std::fs::read(sandbox.path("test.mic1")).unwrap();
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
    let words = words(&format!(".label first 0x0\nfirst {lines}goto first"));
    for ((operation, value), word) in cases.into_iter().zip(words) {
        assert_eq!(compute(word, h, b), value, "{operation}");
        assert_eq!(word & 0xffff, if operation.contains("LV") { 5 } else { 0 }, "{operation}");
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
