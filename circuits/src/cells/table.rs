//! Truth tables, for the gates that have no kind of their own.

use super::GateKind;

/// A Boolean function. Bit `a + 2b + 4c + …` is its value on the inputs `a, b, c, …`.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Table {
    inputs: usize,
    /// Bits past the last row are 0.
    words: Vec<u64>,
}

impl Table {
    /// The widest table. It is the widest LUT that ABC writes.
    pub(crate) const MOST_INPUTS: usize = 15;

    pub(crate) fn from_fn(inputs: usize, value: impl Fn(usize) -> bool) -> Self {
        let mut words = vec![0; (1usize << inputs).div_ceil(64)];
        for row in 0..1 << inputs {
            words[row / 64] |= u64::from(value(row)) << (row % 64);
        }
        Self { inputs, words }
    }

    /// `s ? a : b` on the inputs `s, a, b`.
    pub(crate) fn mux() -> Self {
        Self::from_fn(3, |row| row & if row & 1 == 1 { 2 } else { 4 } != 0)
    }

    pub(crate) fn inputs(&self) -> usize {
        self.inputs
    }

    pub(crate) fn get(&self, row: usize) -> bool {
        self.words[row / 64] >> (row % 64) & 1 == 1
    }

    /// The function's value, if it is the same on every row.
    pub(crate) fn constant(&self) -> Option<bool> {
        let all = |value: u64| self.words.iter().all(|&word| word == value);
        if all(0) { Some(false) } else { all(self.row_mask()).then_some(true) }
    }

    /// The functions of the other inputs when the last one is 0, and when it is 1.
    pub(crate) fn cofactors(&self) -> [Self; 2] {
        let inputs = self.inputs - 1;
        let halves = if let [word] = self.words[..] {
            let rows = 1 << inputs;
            [vec![word & ((1 << rows) - 1)], vec![word >> rows]]
        } else {
            let (low, high) = self.words.split_at(self.words.len() / 2);
            [low.to_vec(), high.to_vec()]
        };
        halves.map(|words| Self { inputs, words })
    }

    /// The kind of gate that has this function, if one has.
    pub(crate) fn plain_kind(&self) -> Option<GateKind> {
        let last = (1 << self.inputs) - 1;
        let is = |value: &dyn Fn(usize) -> bool| {
            let inverts = self.get(0) != value(0);
            (0..=last)
                .all(|row| self.get(row) == value(row) ^ inverts)
                .then_some(usize::from(inverts))
        };
        use GateKind::*;
        match self.inputs {
            0 => Some(Constant(self.get(0))),
            1 => is(&|row| row == 1).map(|at| [Buf, Not][at]),
            _ => (is(&|row| row == last).map(|at| [And, Nand][at]))
                .or_else(|| is(&|row| row != 0).map(|at| [Or, Nor][at]))
                .or_else(|| is(&|row| row.count_ones() % 2 == 1).map(|at| [Xor, Xnor][at])),
        }
    }

    pub(crate) fn complement(&self) -> Self {
        let words = self.words.iter().map(|word| word ^ self.row_mask()).collect();
        Self { inputs: self.inputs, words }
    }

    pub(crate) fn implies(&self, other: &Self) -> bool {
        self.words.iter().zip(&other.words).all(|(own, other)| own & !other == 0)
    }

    fn row_mask(&self) -> u64 {
        u64::MAX >> (64 - (1 << self.inputs.min(6)))
    }
}
