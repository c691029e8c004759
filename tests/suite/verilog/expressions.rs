//! Random expressions, against the standard's rules of width and sign on plain integers, and against Icarus.

use std::process::Command;

use rand::Rng;
use rand::seq::IndexedRandom;

use super::{responses, sandbox};
use crate::random::seeded;
use crate::sandbox::{Run, Sandbox};

/// Each input's name, width and sign. Their bits are the columns, in this order.
const INPUTS: [(&str, u32, bool); 5] =
    [("a", 4, false), ("b", 3, true), ("c", 5, true), ("d", 1, false), ("e", 2, false)];
const COLUMNS: u32 = 15;
const UNARY: [&str; 10] = ["~", "-", "+", "!", "&", "|", "^", "~&", "~|", "~^"];
/// From the loosest to the tightest.
const BINARY: [&[&str]; 10] = [
    &["||"],
    &["&&"],
    &["|"],
    &["^", "~^"],
    &["&"],
    &["==", "!=", "===", "!=="],
    &["<", "<=", ">", ">="],
    &["<<", ">>", "<<<", ">>>"],
    &["+", "-"],
    &["*"],
];

enum Tree {
    Input(usize),
    /// A value, its width and its sign.
    Number(u128, u32, bool),
    /// `a[e]`, or two bits of `c` from there.
    Select(bool),
    Cast(bool, Box<Tree>),
    Unary(&'static str, Box<Tree>),
    Binary(usize, &'static str, Box<[Tree; 2]>),
    Choice(Box<[Tree; 3]>),
    Join(u32, Box<[Tree; 2]>),
}

fn mask(value: u128, width: u32) -> u128 {
    value & ((1 << width) - 1)
}

fn extended(value: u128, width: u32, is_signed: bool) -> i128 {
    value as i128 - if is_signed && value >> (width - 1) == 1 { 1 << width } else { 0 }
}

fn input(row: u128, place: usize) -> u128 {
    mask(row >> INPUTS[..place].iter().map(|own| own.1).sum::<u32>(), INPUTS[place].1)
}

impl Tree {
    fn random(random: &mut impl Rng, depth: u32) -> Self {
        let kind = random.random_range(if depth == 0 { 0..6 } else { 2..24 });
        let level = random.random_range(0..BINARY.len());
        let width = random.random_range(1..7);
        let flag = random.random();
        let tree = match kind {
            0..4 => Self::Input(level / 2),
            4 => Self::Number(mask(random.random(), width), width, flag),
            5 => Self::Select(flag),
            6..8 => Self::Cast(flag, Self::random(random, depth - 1).into()),
            8..12 => Self::Unary(UNARY[level], Self::random(random, depth - 1).into()),
            12..14 => Self::Choice([(); 3].map(|()| Self::random(random, depth - 1)).into()),
            14 => {
                Self::Join(1 + width % 2, [(); 2].map(|()| Self::random(random, depth - 1)).into())
            }
            _ => {
                let sign = BINARY[level].choose(random).unwrap();
                Self::Binary(level, sign, [(); 2].map(|()| Self::random(random, depth - 1)).into())
            }
        };
        if tree.shape().0 > 40 { Self::Input(0) } else { tree }
    }

    /// With no more parentheses than it needs inside an operator of the level `outer`.
    fn text(&self, outer: usize) -> String {
        let bracket = |text: String, level| if level < outer { format!("({text})") } else { text };
        match self {
            Self::Input(place) => INPUTS[*place].0.to_owned(),
            Self::Number(value, width, true) => format!("{width}'sh{value:x}"),
            Self::Number(value, width, false) => format!("{width}'d{value}"),
            Self::Select(is_part) => if *is_part { "c[e +: 2]" } else { "a[e]" }.to_owned(),
            Self::Cast(true, inner) => format!("$signed({})", inner.text(0)),
            Self::Cast(false, inner) => format!("$unsigned({})", inner.text(0)),
            Self::Unary(sign, inner) => bracket(format!("{sign}{}", inner.text(21)), 20),
            Self::Binary(level, sign, sides) => {
                let text =
                    format!("{} {sign} {}", sides[0].text(level + 1), sides[1].text(level + 2));
                bracket(text, level + 1)
            }
            Self::Choice(parts) => bracket(
                format!("{} ? {} : {}", parts[0].text(1), parts[1].text(0), parts[2].text(0)),
                0,
            ),
            Self::Join(times, parts) => {
                format!("{{{times}{{{}, {}}}}}", parts[0].text(0), parts[1].text(0))
            }
        }
    }

    /// Its own width and sign.
    fn shape(&self) -> (u32, bool) {
        match self {
            Self::Input(place) => (INPUTS[*place].1, INPUTS[*place].2),
            Self::Number(_, width, is_signed) => (*width, *is_signed),
            Self::Select(is_part) => (1 + u32::from(*is_part), false),
            Self::Cast(is_signed, inner) => (inner.shape().0, *is_signed),
            Self::Unary("~" | "-" | "+", inner) => inner.shape(),
            Self::Binary(7, _, sides) => sides[0].shape(),
            Self::Binary(2..=4 | 8.., _, sides) => shared(&sides[..]),
            Self::Choice(parts) => shared(&parts[1..]),
            Self::Join(times, parts) => (times * (parts[0].shape().0 + parts[1].shape().0), false),
            Self::Unary(..) | Self::Binary(..) => (1, false),
        }
    }

    fn own_value(&self, row: u128) -> u128 {
        self.value(row, self.shape())
    }

    fn value(&self, row: u128, context: (u32, bool)) -> u128 {
        let (width, is_signed) = context;
        let extend = |value| extended(value, self.shape().0, is_signed) as u128;
        let value = match self {
            Self::Input(place) => extend(input(row, *place)),
            Self::Number(value, ..) => extend(*value),
            Self::Select(false) => input(row, 0) >> input(row, 4) & 1,
            Self::Select(true) => input(row, 2) >> input(row, 4) & 3,
            Self::Cast(_, inner) => extend(inner.own_value(row)),
            Self::Unary("~", inner) => !inner.value(row, context),
            Self::Unary("-", inner) => inner.value(row, context).wrapping_neg(),
            Self::Unary("+", inner) => inner.value(row, context),
            Self::Unary(sign, inner) => {
                let ones = inner.own_value(row).count_ones();
                let plain = match sign.trim_start_matches('~') {
                    "&" => ones == inner.shape().0,
                    "|" => ones > 0,
                    "^" => ones % 2 == 1,
                    _ => ones == 0,
                };
                (plain != sign.starts_with('~')).into()
            }
            Self::Binary(level, sign, sides) => binary(*level, sign, sides, row, context),
            Self::Choice(parts) => {
                parts[if parts[0].own_value(row) > 0 { 1 } else { 2 }].value(row, context)
            }
            Self::Join(times, parts) => {
                let all = parts.iter().cycle().take(2 * *times as usize);
                all.fold(0, |high, part| high << part.shape().0 | part.own_value(row))
            }
        };
        mask(value, width)
    }
}

fn shared(pair: &[Tree]) -> (u32, bool) {
    (pair[0].shape().0.max(pair[1].shape().0), pair[0].shape().1 && pair[1].shape().1)
}

fn binary(level: usize, sign: &str, sides: &[Tree; 2], row: u128, context: (u32, bool)) -> u128 {
    let inner = if let 5 | 6 = level { shared(sides) } else { context };
    let operand = |side: usize| match (level, side) {
        (0 | 1, _) | (7, 1) => sides[side].own_value(row) as i128,
        _ => extended(sides[side].value(row, inner), inner.0, inner.1),
    };
    let [left, right] = [0, 1].map(operand);
    let result = match sign {
        "||" => (left != 0 || right != 0).into(),
        "&&" => (left != 0 && right != 0).into(),
        "|" => left | right,
        "^" => left ^ right,
        "~^" => !(left ^ right),
        "&" => left & right,
        "==" | "===" => (left == right).into(),
        "!=" | "!==" => (left != right).into(),
        "<" => (left < right).into(),
        "<=" => (left <= right).into(),
        ">" => (left > right).into(),
        ">=" => (left >= right).into(),
        "<<" | "<<<" => left << right.min(64),
        ">>" => mask(left as u128, inner.0) as i128 >> right.min(64),
        ">>>" => left >> right.min(64),
        "+" => left + right,
        "-" => left - right,
        _ => left * right,
    };
    result as u128
}

/// The lowest bit first, as columns are.
fn word(value: u128, width: u32) -> String {
    (0..width).map(|bit| if value >> bit & 1 == 1 { '1' } else { '0' }).collect()
}

struct Sample {
    sandbox: Sandbox,
    /// Each with the width of the output that it is assigned to.
    trees: Vec<(Tree, u32)>,
    rows: Vec<u128>,
}

impl Sample {
    fn new(seed: u64) -> Self {
        let random = &mut seeded(seed);
        let tree = |place: u32| (Tree::random(random, 1 + place % 4), random.random_range(1..10));
        let trees: Vec<(Tree, u32)> = (0..150).map(tree).collect();
        let mut text = String::from("module t (");
        for (name, width, is_signed) in INPUTS {
            text += &format!(
                "input {} [{}:0] {name}, ",
                if is_signed { "signed" } else { "" },
                width - 1
            );
        }
        text += &format!("output [{}:0] y);\n", trees.iter().map(|own| own.1).sum::<u32>() - 1);
        let mut low = 0;
        for (tree, width) in &trees {
            text += &format!("assign y[{}:{low}] = {};\n", low + width - 1, tree.text(0));
            low += width;
        }
        let rows = (0..48).map(|_| mask(random.random(), COLUMNS)).collect();
        Self { sandbox: sandbox(&(text + "endmodule\n")), trees, rows }
    }

    /// `expected` has a response for each row.
    fn check(&self, expected: &[String]) {
        let patterns = Vec::from_iter(self.rows.iter().map(|&row| word(row, COLUMNS)));
        let got = responses(&self.sandbox, "t.v", &patterns.join(" "));
        assert_eq!([got.split(' ').count(), expected.len()], [self.rows.len(); 2]);
        for ((pattern, got), expected) in patterns.iter().zip(got.split(' ')).zip(expected) {
            let mut low = 0;
            for (tree, width) in &self.trees {
                let own = low..low + *width as usize;
                low = own.end;
                assert_eq!(got[own.clone()], expected[own], "{} on {pattern}", tree.text(0));
            }
        }
    }
}

#[test]
fn operators_follow_the_rules_of_width_and_sign() {
    for sample in (0..12).map(Sample::new) {
        let response = |&row: &u128| {
            let output = |(tree, width): &(Tree, u32)| {
                let (own_width, is_signed) = tree.shape();
                word(tree.value(row, (own_width.max(*width), is_signed)), *width)
            };
            sample.trees.iter().map(output).collect::<String>()
        };
        sample.check(&Vec::from_iter(sample.rows.iter().map(response)));
    }
}

#[test]
#[ignore = "needs iverilog"]
fn operators_agree_with_icarus() {
    for sample in (100..112).map(Sample::new) {
        let mut bench = "module bench; reg [14:0] r; t dut (r[3:0], r[6:4], r[11:7], r[12], r[14:13], ); initial begin\n".to_owned();
        bench.extend(
            sample.rows.iter().map(|row| format!("r = {row}; #1 $display(\"%b\", dut.y);\n")),
        );
        sample.sandbox.write("bench.v", bench + "end endmodule");
        let run = |program: &str, arguments: &[&str]| {
            let run =
                Run::of(Command::new(program).args(arguments).current_dir(sample.sandbox.path("")));
            assert_eq!(run.status, Some(0), "{run:?}");
            run.stdout
        };
        run("iverilog", &["-gstrict-expr-width", "-o", "bench", "bench.v", "t.v"]);
        let printed = run("vvp", &["-n", "bench"]);
        sample.check(&Vec::from_iter(printed.lines().map(|line| line.chars().rev().collect())));
    }
}

/// The instances that have faults.
pub(super) fn instances(sandbox: &Sandbox, netlist: &str) -> String {
    let list = sandbox.run(&format!("faults {netlist} --uncollapsed"), 0).stdout;
    let pins = list.lines().filter_map(|line| line.strip_suffix(" /0")?.rsplit_once('/'));
    let mut names: Vec<&str> = pins.map(|(instance, _)| instance).collect();
    names.sort_unstable();
    let runs = names.chunk_by(|a, b| a == b).map(|run| format!("{}:{}", run[0], run.len()));
    runs.collect::<Vec<_>>().join(" ")
}

#[test]
fn an_operator_is_one_gate_that_goes_by_its_output() {
    let sandbox = sandbox(
        "module t (input a, b, c, output [3:0] y, output m, l, w);
        assign y[0] = ~(a & b & c), y[1] = a & ~b, y[2] = ~((a | b) & c), y[3] = a ~^ b;
        assign m = c ? ~a : b, l = 8'hca >> {a, b, c}, w = 1 ? {a} | 1'b0 : b; endmodule",
    );
    assert_eq!(instances(&sandbox, "t.v"), "l:4 m:4 y[0]:4 y[1]:3 y[2]:3 y[2]~1:3 y[3]:3");
    assert_eq!(responses(&sandbox, "t.v", "001 110 101"), "1011110 1011111 1100001");
}

#[test]
fn selects_follow_the_direction_of_their_vector() {
    let sandbox = sandbox(
        "module t (input [1:4] v, input signed [2:0] i, output [1:0] up, down, fixed, output one);
        wire [1:-2] w = v;
        assign up = v[i +: 2], down = v[i + 1 -: 2], fixed = w[0 -: 2], one = w[i - 3]; endmodule",
    );
    assert_eq!(responses(&sandbox, "t.v", "1000100 0100010 0110110"), "0101000 0101010 0101111");
}
