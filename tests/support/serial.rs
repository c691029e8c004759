//! The textbook fault simulator on the naive model: one fault at a time, 64 patterns a word,
//! event by event, with dropping. It confirms the product's results, and is the benchmark's baseline.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use super::naive::{Fault, Naive, Site, word_of};

/// Rows of `0` and `1` as words: for each 64 rows, a word a column and a mask of the rows.
pub fn pack<Row: AsRef<[u8]>>(rows: &[Row]) -> Vec<(Vec<u64>, u64)> {
    let pack_group = |rows: &[Row]| {
        let mut words = vec![0; rows[0].as_ref().len()];
        for (bit, row) in rows.iter().enumerate() {
            words
                .iter_mut()
                .zip(row.as_ref())
                .for_each(|(word, &value)| *word |= u64::from(value == b'1') << bit);
        }
        (words, u64::MAX >> (64 - rows.len()))
    };
    rows.chunks(64).map(pack_group).collect()
}

pub struct Serial<'a> {
    circuit: &'a Naive,
    /// The readers of each net, by their places in the circuit's order.
    readers: Vec<Vec<usize>>,
    is_output: Vec<bool>,
    values: Vec<u64>,
    events: BinaryHeap<Reverse<usize>>,
    changed: Vec<(usize, u64)>,
}

impl<'a> Serial<'a> {
    pub fn new(circuit: &'a Naive) -> Self {
        let count = circuit.nets.len();
        let (mut readers, mut is_output) = (vec![Vec::new(); count], vec![false; count]);
        for (place, &gate) in circuit.order.iter().enumerate() {
            circuit.nets[gate].operands.iter().for_each(|&net| readers[net].push(place));
        }
        circuit.outputs.iter().for_each(|&net| is_output[net] = true);
        Self {
            circuit,
            readers,
            is_output,
            values: vec![0; count],
            events: BinaryHeap::new(),
            changed: Vec::new(),
        }
    }

    /// Simulates the good circuit, and returns a word for each response column.
    pub fn load(&mut self, words: &[u64]) -> Vec<u64> {
        assert_eq!(words.len(), self.circuit.inputs.len());
        self.circuit.inputs.iter().zip(words).for_each(|(&net, &word)| self.values[net] = word);
        for &gate in &self.circuit.order {
            self.values[gate] = self.evaluate(gate);
        }
        self.circuit.outputs.iter().map(|&net| self.values[net]).collect()
    }

    /// The loaded patterns that detect `fault`.
    pub fn detect(&mut self, fault: &Fault) -> u64 {
        let stuck = word_of(fault.stuck_at);
        let mut seen = match fault.site {
            Site::Output(column) => return self.values[self.circuit.outputs[column]] ^ stuck,
            Site::Stem(net) => self.change(net, stuck),
            Site::Pin(gate, faulty) => {
                let net = &self.circuit.nets[gate];
                self.change(
                    gate,
                    net.evaluate(|pin| {
                        if pin == faulty { stuck } else { self.values[net.operands[pin]] }
                    }),
                )
            }
        };
        let mut last = None;
        while let Some(Reverse(place)) = self.events.pop() {
            if last.replace(place) != Some(place) {
                let gate = self.circuit.order[place];
                seen |= self.change(gate, self.evaluate(gate));
            }
        }
        self.changed.drain(..).for_each(|(net, good)| self.values[net] = good);
        seen
    }

    /// The first of the [packed](pack) patterns that detects each fault.
    pub fn first_detections(
        &mut self,
        patterns: &[(Vec<u64>, u64)],
        faults: &[Fault],
    ) -> Vec<Option<usize>> {
        let (mut firsts, mut live) =
            (vec![None; faults.len()], (0..faults.len()).collect::<Vec<_>>());
        for (group, (words, mask)) in patterns.iter().enumerate() {
            self.load(words);
            live.retain(|&fault| {
                let seen = self.detect(&faults[fault]) & mask;
                firsts[fault] = (seen != 0).then(|| 64 * group + seen.trailing_zeros() as usize);
                seen == 0
            });
        }
        firsts
    }

    fn evaluate(&self, gate: usize) -> u64 {
        let net = &self.circuit.nets[gate];
        net.evaluate(|pin| self.values[net.operands[pin]])
    }

    /// Gives `net` its faulty value, and returns the patterns in which an output shows that.
    fn change(&mut self, net: usize, faulty: u64) -> u64 {
        let good = std::mem::replace(&mut self.values[net], faulty);
        if good != faulty {
            self.changed.push((net, good));
            self.events.extend(self.readers[net].iter().map(|&place| Reverse(place)));
        }
        (good ^ faulty) & word_of(self.is_output[net])
    }
}
