//! Generated netlists: a large design, and awkward shapes. They are written straight to a file, since
//! a child's peak memory is never counted below its parent's.

use rand::seq::IndexedRandom;
use rand::{Rng, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

use crate::support::writer::Bench;

impl Bench<'_> {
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
}
