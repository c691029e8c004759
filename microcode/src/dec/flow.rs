//! Where control goes from a word, as far as a DEC source tells.
//!
//! The jump field names a word. Skips, dispatches and returns OR bits into that address, and the source
//! does not say which fields do so; it only keeps the words that they reach together in a block.

use super::bits::Setting;
use super::layout::Layout;
use crate::program::{Demand, Exit, Patch, Rule, Word};

/// A jump to the base of a larger block is not drawn to each of its words. Real dispatches have at most
/// 64 ways.
const MOST_WAYS: usize = 64;

/// The exits of a word whose jump field is set to `jump`. If that field `is_whole`, it holds a word's
/// whole address.
pub(super) fn exits(jump: Option<Setting>, is_whole: bool, layout: &Layout) -> Vec<Exit> {
    let Some(Setting::Address(target, less)) = jump else { return Vec::new() };
    let named = if is_whole && less == 0 { Exit::Jump(target) } else { Exit::Somehow(target) };

    let block = layout.block_from(target, less).filter(|block| block.len() <= MOST_WAYS);
    let others = block.into_iter().flatten().filter(|&word| word != target);
    [named].into_iter().chain(others.map(Exit::Somehow)).collect()
}

/// A field that is narrower than an address can name only the low part of the store.
pub(super) fn reach(word: &Word, store: u32) -> impl Iterator<Item = Demand> {
    let narrow = word.content.patches.iter().filter(move |patch| patch.field.width < store.ilog2());
    narrow.flat_map(move |Patch { field, value, origin }| {
        let mask = (store - 1) >> field.width << field.width;
        value
            .names()
            .map(move |&word| Demand { origin: *origin, rule: Rule::Bits { word, mask, value: 0 } })
    })
}
