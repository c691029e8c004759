//! Static compaction: a small subset of the patterns that detects the same faults.
//!
//! Patterns are taken a page at a time, the last page first. A page must cover the faults that no
//! earlier pattern detects; that is a set-cover problem. Its chosen patterns then drop whatever else
//! they detect. So memory is bounded by the page, and a short list is one set cover.

use crate::logic::Target;
use crate::patterns::{PatternId, Patterns};
use crate::sim::{Simulator, set_bits};

/// Patterns in a page: a cache line of the matrix for each fault.
const PAGE: usize = 512;

/// `faults` pairs each target, in the simulator's order, with the first pattern that detects it.
pub(super) fn compact(
    simulator: &Simulator<'_>,
    patterns: &Patterns,
    mut faults: Vec<(Target, PatternId)>,
) -> Patterns {
    let mut kept = Patterns::new(patterns.width());
    for start in (0..patterns.len()).step_by(PAGE).rev() {
        let page = patterns.slice(start..patterns.len().min(start + PAGE));
        let targets: Vec<Target> = faults.iter().map(|&(target, _)| target).collect();
        let matrix = simulator.matrix(&page, &targets);
        let due = (0..faults.len()).filter(|&fault| faults[fault].1.index() >= start);
        let chosen = set_cover(due.map(|fault| matrix.row(fault)).collect(), page.groups());
        set_bits(&chosen).for_each(|pattern| kept.push_from(&page, PatternId::new(pattern)));
        let mut rows = (0..).map(|fault| matrix.row(fault));
        faults.retain(|_| rows.next().is_some_and(|row| shared(row, &chosen) == 0));
    }
    kept
}

fn shared(row: &[u64], chosen: &[u64]) -> u32 {
    row.iter().zip(chosen).map(|(row, chosen)| (row & chosen).count_ones()).sum()
}

/// A set of columns that meets every row. The scarcest open row is covered first, by the column
/// that does most for the other open rows; a row weighs the more, the fewer columns it has.
fn set_cover(rows: Vec<&[u64]>, words: usize) -> Vec<u64> {
    /// Rows with more columns than this are nearly always covered by chance, and carry no weight.
    const PLENTY: u32 = 32;
    let mut rows: Vec<(u32, &[u64])> =
        rows.into_iter().map(|row| (shared(row, row), row)).filter(|&(size, _)| size > 0).collect();
    rows.sort_by_key(|&(size, _)| size);
    let weight = |size: u32| u64::from(PLENTY * PLENTY * PLENTY / size);
    let mut open: Vec<_> = rows.iter().copied().take_while(|&(size, _)| size <= PLENTY).collect();
    let mut scores = vec![0; 64 * words];
    open.iter()
        .for_each(|&(size, row)| set_bits(row).for_each(|column| scores[column] += weight(size)));

    let mut chosen = vec![0; words];
    let mut order = Vec::new();
    for &(_, row) in &rows {
        if shared(row, &chosen) > 0 {
            continue;
        }
        let Some(best) = set_bits(row).max_by_key(|&column| scores[column]) else { continue };
        chosen[best / 64] |= 1 << (best % 64);
        order.push(best);
        for (size, covered) in
            open.extract_if(.., |(_, row)| row[best / 64] >> (best % 64) & 1 == 1)
        {
            set_bits(covered).for_each(|column| scores[column] -= weight(size));
        }
    }

    // Later choices may have made an early one needless.
    let mut needed = vec![0; words];
    for (_, row) in rows.iter().filter(|(_, row)| shared(row, &chosen) == 1) {
        (0..words).for_each(|word| needed[word] |= row[word] & chosen[word]);
    }
    rows.retain(|(_, row)| shared(row, &needed) == 0);
    for column in order {
        let word = column / 64;
        let bit = 1 << (column % 64);
        if needed[word] & bit == 0
            && rows.iter().all(|(_, row)| row[word] & bit == 0 || shared(row, &chosen) > 1)
        {
            chosen[word] &= !bit;
        }
    }
    chosen
}
