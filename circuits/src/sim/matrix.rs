//! Which patterns detect which faults.

/// A row of bits for each fault, with a bit for each pattern.
#[derive(Default)]
pub(crate) struct Matrix {
    /// Words in a row.
    groups: usize,
    words: Vec<u64>,
}

impl Matrix {
    pub(super) fn new(groups: usize, words: Vec<u64>) -> Self {
        Self { groups, words }
    }

    /// How many patterns detect `fault`.
    pub(crate) fn count(&self, fault: usize) -> u32 {
        self.row(fault).iter().map(|word| word.count_ones()).sum()
    }

    #[inline]
    pub(crate) fn row(&self, fault: usize) -> &[u64] {
        &self.words[fault * self.groups..][..self.groups]
    }

    /// The patterns that detect some fault.
    pub(crate) fn any(&self) -> Vec<u64> {
        let column = |group| self.words.iter().skip(group).step_by(self.groups);
        (0..self.groups).map(|group| column(group).fold(0, |any, word| any | word)).collect()
    }
}

/// The places of the bits that are set, rising.
#[inline]
pub(crate) fn set_bits(words: &[u64]) -> impl Iterator<Item = usize> + Clone {
    words.iter().enumerate().flat_map(|(place, &word)| {
        let lower_bits_cleared =
            std::iter::successors(Some(word), |word| Some(word & word.wrapping_sub(1)));
        lower_bits_cleared
            .take_while(|&word| word != 0)
            .map(move |word| 64 * place + word.trailing_zeros() as usize)
    })
}
