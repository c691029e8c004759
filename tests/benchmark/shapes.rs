//! Generated netlists: a large design, and awkward shapes. They are written straight to a file, since
//! a child's peak memory is never counted below its parent's.

use std::io::Write;

use rand::seq::IndexedRandom;
use rand::{Rng, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

pub struct Bench<'a> {
    pub out: &'a mut dyn Write,
    pub nets: usize,
}

impl Bench<'_> {
    fn inputs(&mut self, count: usize) -> Vec<usize> {
        let nets = self.nets..self.nets + count;
        self.nets += count;
        nets.inspect(|net| writeln!(self.out, "INPUT(n{net})").unwrap()).collect()
    }

    fn define(&mut self, net: usize, kind: &str, operands: &[usize]) {
        let operands: Vec<String> = operands.iter().map(|net| format!("n{net}")).collect();
        writeln!(self.out, "n{net} = {kind}({})", operands.join(", ")).unwrap();
    }

    fn gate(&mut self, kind: &str, operands: &[usize]) -> usize {
        self.define(self.nets, kind, operands);
        self.nets += 1;
        self.nets - 1
    }

    fn output(&mut self, net: usize) {
        writeln!(self.out, "OUTPUT(n{net})").unwrap();
    }

    /// Blocks of a thousand random gates, some thirty deep, and eighty flops. Every gate is read, and
    /// operands are drawn from the whole block, so paths reconverge. A block also reads some inputs,
    /// and flops of its neighbours and of blocks far away.
    pub fn design(&mut self, gates: usize) {
        const KINDS: [&str; 10] =
            ["NAND", "NAND", "NAND", "NOR", "NOR", "AND", "OR", "XOR", "NOT", "NOT"];
        const FLOPS: usize = 80;
        let (mut random, blocks, inputs) =
            (Xoshiro256PlusPlus::seed_from_u64(1), gates / 1000, self.inputs(64));
        let flop = |block: usize, place: usize| inputs.len() + block % blocks * FLOPS + place;
        self.nets += blocks * FLOPS;
        for block in 0..blocks {
            let mut nets: Vec<usize> = (0..FLOPS).map(|place| flop(block, place)).collect();
            for _ in 0..36 {
                let step =
                    [1, blocks - 1, random.random_range(0..blocks)][random.random_range(0..3)];
                nets.push(flop(block + step, random.random_range(0..FLOPS)));
            }
            nets.extend(inputs.choose_multiple(&mut random, 4));
            let (sources, mut unread) = (nets.len(), nets.clone());
            for _ in 0..1000 {
                let kind = *KINDS.choose(&mut random).unwrap();
                let count = if kind == "NOT" {
                    1
                } else {
                    2 + usize::from(kind != "XOR" && random.random_ratio(3, 20))
                };
                let operand = |_| match unread.len() {
                    FLOPS.. => unread.swap_remove(random.random_range(0..unread.len())),
                    _ if random.random_ratio(3, 5) => *nets.choose(&mut random).unwrap(),
                    _ => nets[random.random_range(0..sources)],
                };
                let operands: Vec<usize> = (0..count).map(operand).collect();
                nets.push(self.gate(kind, &operands));
                unread.extend(nets.last());
            }
            unread
                .into_iter()
                .enumerate()
                .for_each(|(place, net)| self.define(flop(block, place), "DFF", &[net]));
        }
    }

    pub fn chain(&mut self, length: usize) {
        let first = self.inputs(1)[0];
        let last = (0..length).fold(first, |net, _| self.gate("NOT", &[net]));
        self.output(last);
    }

    pub fn fan(&mut self, readers: usize) {
        let inputs = self.inputs(readers + 1);
        for &own in &inputs[1..] {
            let gate = self.gate("AND", &[inputs[0], own]);
            self.output(gate);
        }
    }

    pub fn wide_gate(&mut self, width: usize) {
        let inputs = self.inputs(width);
        let gate = self.gate("AND", &inputs);
        self.output(gate);
    }

    pub fn parity(&mut self, width: usize) {
        let mut nets = self.inputs(width);
        while nets.len() > 1 {
            nets = nets.chunks(2).map(|pair| self.gate("XOR", pair)).collect();
        }
        self.output(nets[0]);
    }

    /// An array of ripple-carry adders.
    pub fn multiplier(&mut self, width: usize) {
        let (a, b) = (self.inputs(width), self.inputs(width));
        let mut sum: Vec<usize> = a.iter().map(|&a| self.gate("AND", &[a, b[0]])).collect();
        for &b in &b[1..] {
            self.output(sum.remove(0));
            let (mut next, mut carry) = (Vec::new(), None);
            for (place, &a) in a.iter().enumerate() {
                let terms: Vec<usize> = [self.gate("AND", &[a, b])]
                    .into_iter()
                    .chain(sum.get(place).copied())
                    .chain(carry)
                    .collect();
                let (mut bit, mut over) =
                    (self.gate("XOR", &terms[..2]), self.gate("AND", &terms[..2]));
                if let Some(&third) = terms.get(2) {
                    let both = self.gate("AND", &[bit, third]);
                    (bit, over) = (self.gate("XOR", &[bit, third]), self.gate("OR", &[over, both]));
                }
                next.push(bit);
                carry = Some(over);
            }
            sum = next.into_iter().chain(carry).collect();
        }
        sum.into_iter().for_each(|net| self.output(net));
    }
}
