//! Truth tables, for the gates that have no kind of their own.

use std::hash::{Hash, Hasher};

use bitvec::field::BitField;
use bitvec::slice::BitSlice;
use bitvec::vec::BitVec;

use super::GateKind;

const WORD: usize = usize::BITS as usize;

/// A Boolean function. Bit `a + 2b + 4c + …` is its value on the inputs `a, b, c, …`.
#[derive(Clone, Debug, Eq)]
pub(crate) struct Table {
    /// They start on a word, and the bits past the last are 0, so that tables compare by words.
    rows: BitVec,
}

impl PartialEq for Table {
    fn eq(&self, other: &Self) -> bool {
        self.rows.len() == other.rows.len() && self.words() == other.words()
    }
}

impl Hash for Table {
    fn hash<H: Hasher>(&self, hasher: &mut H) {
        (self.rows.len(), self.words()).hash(hasher);
    }
}

impl Table {
    /// The widest table. It is the widest LUT that ABC writes.
    pub(crate) const MOST_INPUTS: usize = 15;

    pub(crate) fn from_fn(inputs: usize, value: impl Fn(usize) -> bool) -> Self {
        let mut rows = BitVec::repeat(false, 1 << inputs);
        for row in (0..1 << inputs).filter(|&row| value(row)) {
            rows.set(row, true);
        }
        Self { rows }
    }

    /// `value` where one of the rows of `0`, `1` and `-` matches.
    pub(crate) fn of_cover(inputs: usize, rows: &[&[u8]], value: bool) -> Self {
        let mask = |row: &[u8], sign| {
            row.iter().rev().fold(0, |mask, &own| 2 * mask + usize::from(own == sign))
        };
        let cubes: Vec<(usize, usize)> =
            rows.iter().map(|row| (mask(row, b'1'), mask(row, b'-'))).collect();
        Self::from_fn(inputs, |row| cubes.iter().any(|&(ones, free)| row & !free == ones) == value)
    }

    fn from_rows(part: &BitSlice) -> Self {
        let mut rows = BitVec::from_vec(part.chunks(WORD).map(BitField::load_le).collect());
        rows.truncate(part.len());
        Self { rows }
    }

    fn words(&self) -> &[usize] {
        self.rows.as_raw_slice()
    }

    /// `s ? a : b` on the inputs `s, a, b`.
    pub(crate) fn mux() -> Self {
        Self::from_fn(3, |row| row & if row & 1 == 1 { 2 } else { 4 } != 0)
    }

    pub(crate) fn inputs(&self) -> usize {
        self.rows.len().ilog2() as usize
    }

    pub(crate) fn get(&self, row: usize) -> bool {
        self.rows[row]
    }

    /// The function's value, if it is the same on every row.
    pub(crate) fn constant(&self) -> Option<bool> {
        match self.rows.count_ones() {
            0 => Some(false),
            ones => (ones == self.rows.len()).then_some(true),
        }
    }

    pub(crate) fn depends_on(&self, input: usize) -> bool {
        self.rows.iter_ones().any(|row| !self.get(row ^ 1 << input))
    }

    /// The functions of the other inputs when the last one is 0, and when it is 1.
    pub(crate) fn cofactors(&self) -> [Self; 2] {
        let (low, high) = self.rows.split_at(self.rows.len() / 2);
        [low, high].map(Self::from_rows)
    }

    /// The kind of gate that has this function, if one has.
    pub(crate) fn plain_kind(&self) -> Option<GateKind> {
        use GateKind::*;
        let last = self.rows.len() - 1;
        let inverts = self.get(0);
        // The rows that differ from the first.
        let others = if inverts { self.rows.count_zeros() } else { self.rows.count_ones() };
        let follows_parity = |row: usize| self.get(row) ^ inverts == (row.count_ones() % 2 == 1);

        let kinds = match self.inputs() {
            0 => return Some(Constant(inverts)),
            1 if others == 1 => [Buf, Not],
            _ if others == 1 && self.get(last) != inverts => [And, Nand],
            _ if others == last => [Or, Nor],
            _ if (0..=last).all(follows_parity) => [Xor, Xnor],
            _ => return None,
        };
        Some(kinds[usize::from(inverts)])
    }

    pub(crate) fn complement(&self) -> Self {
        let mut rows = !self.rows.clone();
        rows.set_uninitialized(false);
        Self { rows }
    }

    pub(crate) fn implies(&self, other: &Self) -> bool {
        self.words().iter().zip(other.words()).all(|(own, other)| own & !other == 0)
    }
}

#[test]
fn tables_of_every_width_split_and_invert() {
    for inputs in 1..=9 {
        let value = |row: usize| (row * row + row / 5) % 3 == 1;
        let table = Table::from_fn(inputs, value);
        let half = |top: usize| Table::from_fn(inputs - 1, |row| value(row | top << (inputs - 1)));
        assert_eq!(table.cofactors(), [half(0), half(1)]);
        assert_eq!(table.complement(), Table::from_fn(inputs, |row| !value(row)));
    }
}
