//! The forms of .bench that are read, and those that are refused.

use rand::Rng;
use rand::seq::IndexedRandom;
use sixfold_circuits::{
    Circuit, Grader, Netlist, Options, PatternReader, Patterns, Simd, generate,
};

use crate::random::{self, seeded};
use crate::sandbox::Sandbox;

/// The response to each pattern, in counting order with the first input lowest.
fn truth_table(text: &str) -> String {
    let circuit = Circuit::new(Netlist::from_bench(text).unwrap().0);
    let width = circuit.netlist().inputs().len();
    let mut patterns = Patterns::new(width);
    (0..1 << width)
        .for_each(|row| patterns.push((0..width).map(|column| Some(row >> column & 1 == 1))));
    let responses = Grader::new(&circuit, Simd::default()).responses(&patterns);
    responses.ids().map(|row| responses.text(row).to_string()).collect()
}

#[test]
fn gates_are_read_in_every_spelling() {
    for (gate, table) in [
        ("y = nand ( a , b )", "1110"),
        ("y=And(a,\n\tb, # a comment\n b)", "0001"),
        ("y = AND(a)", "0101"),
        ("y = XOR(a, b, a)", "0011"),
        ("y = NXOR(a, b)", "1001"),
        ("y = INV(t)\nt = BUF(u) u = BUFF(b)", "1100"),
        ("y = vdd", "1111"),
        ("y = gnd", "0000"),
        ("y = VDD()", "1111"),
        ("y = VSS()", "0000"),
        ("y = AND(a, vdd, t)\nt = OR(b, gnd)", "0001"),
        ("y = LUT 0x2 ( a, b )", "0100"),
        ("y = LUT 0x1 ( )", "1111"),
        ("y = MUX(a, b, vdd)", "1011"),
        (
            "y = OR(22, a')\n22 = NOT(dsa[5].carry)\ndsa[5].carry = NOT(a)\na' = BUF(bus<31>)\nbus<31> = BUF(g$1)\ng$1 = BUF(u2^x~0)\nu2^x~0 = BUF(INPUT_sel)\nINPUT_sel = BUF(INPUT)\nINPUT = BUF(b)",
            "0111",
        ),
        ("y = AND(a, Y)\nY = NOT(b)", "0100"),
    ] {
        assert_eq!(
            truth_table(&format!("input(a)\n{gate}\nOutput(y)\nINPUT(b)\nOUTPUT(y)")),
            table,
            "{gate}"
        );
    }
    assert_eq!(truth_table("INPUT(VDD)\nOUTPUT(VDD)\nOUTPUT(y)\ny = NOT(VDD)"), "0110");
    assert_eq!(truth_table("OUTPUT(y)\ny = vdd"), "1");
}

#[test]
fn a_lut_of_fifteen_inputs_is_read() {
    let table = &random::rows(&mut seeded(1), 1 << 15, 1, 0.0)[0];
    let bits: Vec<u8> = table.bytes().rev().collect();
    let hex: String = bits
        .chunks(4)
        .map(|bits| format!("{:x}", bits.iter().fold(0, |digit, bit| 2 * digit + bit % 2)))
        .collect();
    let names: Vec<String> = (0..15).map(|input| format!("i{input}")).collect();
    let inputs: String = names.iter().map(|name| format!("INPUT({name})\n")).collect();
    assert!(
        &truth_table(&format!("{inputs}OUTPUT(y)\ny = LUT 0x{hex} ({})", names.join(","))) == table
    );
}

#[test]
fn flops_are_cut_with_their_columns_last() {
    for flop in ["DFF(d)", "dff0(d)", "DFF1(d)", "DFFRSE( d, gnd, gnd, gnd, gnd )"] {
        let text = format!("q = {flop}\nINPUT(a)\nd = NOT(a)\nOUTPUT(q)");
        assert_eq!(truth_table(&text), ["01", "00", "11", "10"].concat());
        assert_eq!(Netlist::from_bench(&text).unwrap().0.nets().len(), 3);
    }
}

#[test]
fn doubtful_forms_get_one_warning() {
    let sandbox = Sandbox::new();
    sandbox.write(
        "c.bench",
        "INPUT(a)\nOUTPUT(y)\nx = MUX(a, a, a)\ny = MUX(a, x, a)\ndead = NOT(clock)",
    );
    let run = sandbox.run("atpg c.bench -o -", 0);
    run.says(&["s ? a : b", "c.bench:3:5", "net `clock` is not driven", "c.bench:5:12"]);
    assert_eq!(run.stderr.matches("warning").count(), 2);
    assert!(run.stdout.lines().last().is_some_and(|line| line.len() == "1: 0".len()));
}

#[test]
fn errors_show_file_line_text_and_cause() {
    let sandbox = Sandbox::new();
    for (line, cause) in [
        ("y = AND(a, b)", "net `b` is not driven"),
        ("y = NOT(A)", "did you mean `a`?"),
        ("a = NOT(y)", "net `a` has two drivers"),
        ("y = AND(a, z) z = NOT(w) w = NOT(y)", "loop: `y` -> `w` -> `z` -> `y`"),
        ("y = MAJ(a, a, a)", "unknown gate `MAJ`"),
        ("y = NOT(a, a)", "`NOT` takes 1 net, but has 2"),
        ("y = AND()", "has no inputs"),
        ("y = AND(a a)", "expected `,` or `)`, found `a`"),
        ("y = AND(a, a", "expected `,` or `)`"),
        ("y AND(a)", "expected `=` after `y`"),
        ("y = LUT 0x1f (a, a)", "more than the 4 bits"),
        ("y = LUT 8 (a, a)", "expected a hex table"),
        ("y = DFFRSE(a, a, gnd, gnd, gnd)", "must be `gnd`"),
    ] {
        sandbox.write("bad.bench", format!("INPUT(a)\nOUTPUT(y)\n{line}\n# the end\n"));
        sandbox.run("atpg bad.bench", 2).says(&["bad.bench:3:", line, cause]);
    }
    for (text, cause) in
        [("INPUT(a)", "no outputs"), ("", "no outputs"), ("<html>\n404", "HTML page")]
    {
        sandbox.write("bad.bench", text).run("faults bad.bench", 2).says(&["bad.bench:1:", cause]);
    }
}

/// Cuts, repeats and overwrites parts of `text`.
pub fn mutate(random: &mut impl Rng, text: &str, splinters: &[&str]) -> String {
    let mut text: Vec<char> = text.chars().collect();
    for _ in 0..random.random_range(1..4) {
        let start = random.random_range(0..=text.len());
        let end = text.len().min(start + random.random_range(0..6));
        let copy = text[random.random_range(0..=start)..start].iter().take(20).copied().collect();
        let splinter = splinters.choose(random).unwrap().chars().collect();
        text.splice(start..end, [Vec::new(), copy, splinter].choose(random).unwrap().clone());
    }
    text.into_iter().collect()
}

#[test]
fn mutated_netlists_and_patterns_never_panic() {
    let splinters = [
        "(", ")", ",", "=", "#", "\n", "é", "\0", "DFF", "LUT 0x", "vdd", ":", "*", "\"", ";",
        "\t", "X", " ",
    ];
    let mut read = 0;
    for seed in 0..10_000 {
        let random = &mut seeded(seed);
        let clean = random::netlist(random, 3, 6);
        let text = mutate(random, &clean, &splinters);
        match Netlist::from_bench(&text) {
            Ok((netlist, _)) => {
                read += 1;
                assert_eq!(
                    generate(&Circuit::new(netlist), &Options::default(), &())
                        .coverage
                        .collapsed()
                        .aborted,
                    0
                );
            }
            Err(error) => assert!(text.get(error.span).is_some()),
        }
        let netlist = Netlist::from_bench(&clean).unwrap().0;
        let patterns = ["* c\n1: 010 1\n2: 1X1\n", "n2,n0,n1\n0,1,1\n1,x,0\n", "0 1 0\n1 1 1"]
            [seed as usize % 3];
        let mut reader = PatternReader::new(&netlist);
        for line in mutate(random, patterns, &splinters).lines() {
            assert!(
                reader.read_line(line).err().is_none_or(|error| line.get(error.span).is_some())
            );
        }
        reader.take();
    }
    assert!(read > 200);
}
