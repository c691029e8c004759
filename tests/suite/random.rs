//! Seeded random netlists and patterns.

use std::fmt::Write;

use rand::seq::{IndexedRandom, SliceRandom};
use rand::{Rng, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

pub fn seeded(seed: u64) -> impl Rng {
    Xoshiro256PlusPlus::seed_from_u64(seed)
}

/// A netlist with `columns` inputs and flops. It has every gate kind, constants, repeated pins,
/// dangling gates and inputs that are outputs, in no order.
pub fn netlist(random: &mut impl Rng, columns: usize, gates: usize) -> String {
    const KINDS: [&str; 20] = [
        "AND", "AND", "NAND", "NAND", "OR", "OR", "NOR", "NOR", "XOR", "XOR", "XNOR", "XNOR",
        "NOT", "NOT", "NOT", "BUFF", "BUFF", "MUX", "LUT", "VDD",
    ];
    let (flops, nets) = (random.random_range(0..=columns / 2), columns + gates);
    let mut lines: Vec<String> = (flops..columns).map(|net| format!("INPUT(n{net})")).collect();
    lines.extend(
        (0..flops).map(|net| format!("n{net} = DFF(n{})", random.random_range(nets / 2..nets))),
    );
    let mut is_read = vec![false; nets];
    for net in columns..nets {
        let (mut kind, wide) =
            (KINDS.choose(random).unwrap().to_string(), random.random_ratio(1, 5));
        let pins = match &*kind {
            "VDD" => 0,
            "NOT" | "BUFF" => 1,
            "MUX" => 3,
            _ if wide || kind == "LUT" => random.random_range(1..=5),
            _ => 2,
        };
        if kind == "LUT" {
            write!(kind, " {:#x}", random.random::<u32>() >> (32 - (1 << pins))).unwrap();
        } else if kind == "VDD" && random.random() {
            kind = "GND".into();
        }
        let operands = (0..pins).map(|_| {
            let nearest = if random.random() { net.saturating_sub(6) } else { 0 };
            let operand = random.random_range(nearest..net);
            is_read[operand] = true;
            format!("n{operand}")
        });
        lines.push(format!("n{net} = {kind}({})", operands.collect::<Vec<_>>().join(", ")));
    }
    let is_output =
        |&net: &usize| net == nets - 1 || random.random_bool(if is_read[net] { 0.05 } else { 0.8 });
    lines.extend((0..nets).filter(is_output).map(|net| format!("OUTPUT(n{net})")));
    lines.shuffle(random);
    lines.join("\n")
}

/// Rows of `0` and `1`, with `X` at the given rate.
pub fn rows(random: &mut impl Rng, width: usize, count: usize, unknowns: f64) -> Vec<String> {
    let mut value = || {
        if random.random_bool(unknowns) {
            'X'
        } else {
            ['0', '1'][usize::from(random.random::<bool>())]
        }
    };
    (0..count).map(|_| (0..width).map(|_| value()).collect()).collect()
}

/// A multiplier of two `bits`-bit numbers whose product is compared with `product`: finding a test
/// for it is factoring.
pub fn factoring(bits: usize, product: u128) -> String {
    let mut text = "OUTPUT(equal)\nzero = GND()\n".to_owned();
    let mut sums = vec!["zero".to_owned(); 2 * bits];
    for i in 0..bits {
        writeln!(text, "INPUT(a{i})\nINPUT(b{i})").unwrap();
        let mut carry = "zero".to_owned();
        for j in 0..bits {
            let (cell, sum) = (format!("m{i}_{j}"), &sums[i + j]);
            writeln!(text, "{cell}p = AND(a{i}, b{j})\n{cell}x = XOR({cell}p, {sum})\n{cell}s = XOR({cell}x, {carry})").unwrap();
            writeln!(text, "{cell}g = AND({cell}p, {sum})\n{cell}t = AND({cell}x, {carry})\n{cell}c = OR({cell}g, {cell}t)").unwrap();
            (sums[i + j], carry) = (format!("{cell}s"), format!("{cell}c"));
        }
        sums[i + bits] = carry;
    }
    for (bit, sum) in sums.iter().enumerate() {
        writeln!(text, "e{bit} = {}({sum})", if product >> bit & 1 == 1 { "BUFF" } else { "NOT" })
            .unwrap();
    }
    text + &format!(
        "equal = AND({})\n",
        (0..2 * bits).map(|bit| format!("e{bit}")).collect::<Vec<_>>().join(", ")
    )
}
