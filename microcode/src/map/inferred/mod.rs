//! Matches a map that does not record the uses of macros, as those of release 0.1.0 do not.
//!
//! Such a map shows only each routine's length and its local labels. Where several readings fit, the
//! pairing notes a guess.

mod chains;
mod gaps;
mod matcher;
mod serials;

use super::outline::Outline;
use super::pairing::Pairing;
use super::rows::Row;
pub(super) use chains::outline;
use matcher::Matcher;

/// `old` is the outline of `rows`.
pub(super) fn pair(old: &Outline<'_>, new: &Outline<'_>, rows: &[Row]) -> Pairing {
    let pair = |is_in_source_order: bool| {
        let mut matcher = Matcher::new(old, new);
        matcher.match_routines(is_in_source_order);
        matcher.match_chains(is_in_source_order);
        matcher.match_relabelled();
        matcher.words
    };
    if !chains::may_be_in_source_order(rows) {
        return pair(false);
    }

    let mut as_written = pair(true);
    if !rows.is_sorted_by_key(|row| row.address) {
        return as_written;
    }

    // Rising addresses come of sorting, but also of a placement that follows the source.
    let as_sorted = pair(false);
    let size = |pairing: &Pairing| pairing.old_of.iter().flatten().count();
    if size(&as_sorted) > size(&as_written) {
        return as_sorted;
    }
    let differs = |&word: &usize| as_sorted.old_of[word] != as_written.old_of[word];
    let rival =
        (0..new.words.len()).find(differs).filter(|_| size(&as_sorted) == size(&as_written));
    if let Some(word) = rival {
        as_written.doubt(word);
    }
    as_written
}
