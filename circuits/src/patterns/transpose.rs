//! Turns rows of characters into [`Patterns`], at close to the speed of reading them.
//!
//! Eight rows gather in a byte for each column, by loops that the compiler vectorises. When a group
//! is full, each column's eight bytes make its word.

use super::{GROUP, Patterns};

/// Whether `byte` is a value: 0, 1, or one of the ways to write X.
pub(super) fn is_value(byte: u8) -> bool {
    matches!(byte, b'0' | b'1' | b'x' | b'X' | b'-')
}

/// Whether all of `row` is values.
pub(super) fn are_values(row: &[u8]) -> bool {
    is_binary(row) || row.iter().all(|&byte| is_value(byte))
}

pub(super) fn is_binary(row: &[u8]) -> bool {
    widely(|| row.iter().fold(0, |strays, byte| strays | byte ^ b'0') <= 1)
}

/// Runs `work` with AVX2 where the processor has it.
#[inline(always)]
fn widely<T>(work: impl FnOnce() -> T) -> T {
    #[cfg(target_arch = "x86_64")]
    if let Some(instructions) = pulp::x86::V3::try_new() {
        return instructions.vectorize(work);
    }
    work()
}

/// The bits of the ones, or of the unknowns.
#[derive(Default)]
struct Plane {
    words: Vec<u64>,
    /// The open group: eight runs of a byte for each column. Empty while it is all 0.
    bytes: Vec<u8>,
}

impl Plane {
    /// Returns whether the row is all 0 and 1.
    fn add(&mut self, place: usize, row: &[u8], is_set: impl Fn(u8) -> bool) -> bool {
        self.bytes.resize(GROUP / 8 * row.len(), 0);
        let bytes = &mut self.bytes[place / 8 * row.len()..];
        widely(move || {
            let bit = 1 << (place % 8);
            let mut strays = 0;
            for (byte, &value) in bytes.iter_mut().zip(row) {
                *byte |= if is_set(value) { bit } else { 0 };
                strays |= value ^ b'0';
            }
            strays <= 1
        })
    }

    fn close_group(&mut self, group: usize, width: usize) {
        if !self.bytes.is_empty() {
            self.words.resize((group + 1) * width, 0);
            let words = &mut self.words[group * width..][..width];
            let bytes = &self.bytes[..];
            widely(move || {
                let runs: [&[u8]; 8] = std::array::from_fn(|run| &bytes[run * width..][..width]);
                for (column, word) in words.iter_mut().enumerate() {
                    *word = (0..8)
                        .fold(0, |word, run| word | u64::from(runs[run][column]) << (8 * run));
                }
            });
            self.bytes.clear();
        }
    }
}

pub(super) struct Transposer {
    width: usize,
    len: usize,
    ones: Plane,
    unknowns: Plane,
}

impl Transposer {
    pub(super) fn new(width: usize) -> Self {
        Self { width, len: 0, ones: Plane::default(), unknowns: Plane::default() }
    }

    pub(super) fn width(&self) -> usize {
        self.width
    }

    pub(super) fn len(&self) -> usize {
        self.len
    }

    /// Appends a row of [values](is_value) of the right width.
    pub(super) fn push(&mut self, row: &[u8]) {
        let is_binary = self.ones.add(self.len % GROUP, row, |value| value == b'1');
        if !is_binary {
            self.unknowns.add(self.len % GROUP, row, |value| value | 1 != b'1');
        }
        self.len += 1;
        if self.len.is_multiple_of(GROUP) {
            self.close_group();
        }
    }

    /// Appends rows of X up to a length of `len`.
    pub(super) fn pad_to(&mut self, len: usize) {
        if self.len < len {
            let unknown = vec![b'X'; self.width];
            (self.len..len).for_each(|_| self.push(&unknown));
        }
    }

    /// The rows so far. The transposer is empty after it.
    pub(super) fn take(&mut self) -> Patterns {
        if !self.len.is_multiple_of(GROUP) {
            self.close_group();
        }
        let Self { width, len, ones, mut unknowns } =
            std::mem::replace(self, Self::new(self.width));
        if !unknowns.words.is_empty() {
            unknowns.words.resize(ones.words.len(), 0);
        }
        Patterns::from_words(width, len, ones.words, unknowns.words)
    }

    fn close_group(&mut self) {
        let group = (self.len - 1) / GROUP;
        self.ones.close_group(group, self.width);
        self.unknowns.close_group(group, self.width);
    }
}
