//! A pattern as two sets of columns, for comparing patterns that have unknown values.

const WORD: usize = u64::BITS as usize;

/// The columns that are 0, and those that are 1. The others are X.
#[derive(Clone, PartialEq, Eq, Hash)]
pub(super) struct Cube(Vec<[u64; 2]>);

impl Cube {
    pub(super) fn new(row: impl ExactSizeIterator<Item = Option<bool>>) -> Self {
        let mut cube = Self(vec![[0; 2]; row.len().div_ceil(WORD)]);
        for (column, value) in row.enumerate() {
            cube.set(column, value);
        }
        cube
    }

    pub(super) fn get(&self, column: usize) -> Option<bool> {
        let [is_zero, is_one] = self.0[column / WORD].map(|word| word >> (column % WORD) & 1 == 1);
        (is_zero || is_one).then_some(is_one)
    }

    pub(super) fn set(&mut self, column: usize, value: Option<bool>) {
        let words = &mut self.0[column / WORD];
        let bit = 1 << (column % WORD);
        *words = words.map(|word| word & !bit);
        if let Some(value) = value {
            words[usize::from(value)] |= bit;
        }
    }

    /// Whether the two are different patterns under every fill: some column is 0 in one, and 1 in
    /// the other.
    pub(super) fn differs_from(&self, other: &Self) -> bool {
        let clash = |(own, other): (&[u64; 2], &[u64; 2])| own[0] & other[1] | own[1] & other[0];
        self.0.iter().zip(&other.0).map(clash).any(|columns| columns != 0)
    }

    /// Takes the values of `other`, which does not differ from it.
    pub(super) fn absorb(&mut self, other: &Self) {
        for (own, other) in self.0.as_flattened_mut().iter_mut().zip(other.0.as_flattened()) {
            *own |= other;
        }
    }
}
