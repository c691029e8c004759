//! The store's occupancy as text: a character for each address.

use crate::program::{Placement, Program, Rule, WordId};

const ROW: usize = 64;
/// A word shows the last of these that is true of it.
const KEY: [(char, &str); 5] =
    [('o', "free"), ('-', "masked"), ('=', "in sequence"), ('B', "branch target"), ('@', "pinned")];
const PINNED: usize = 4;

impl Program {
    /// A picture of where the words lie under `placement`, and of what holds each there.
    pub fn picture(&self, placement: &Placement) -> String {
        let mut ranks = vec![0; self.words.len()];
        let mut note = |words: &[WordId], rank: usize| {
            words.iter().for_each(|word| ranks[word.index()] = rank.max(ranks[word.index()]))
        };
        for demand in &self.demands {
            match demand.rule {
                Rule::Bits { word, mask, .. } => {
                    note(&[word], if mask == u32::MAX { PINNED } else { 1 })
                }
                Rule::Same { words, .. } => note(&words, 1),
                Rule::Offset { word, base, .. } => note(&[word, base], 2),
                Rule::Branch { from, ref targets, .. } => [(&[from][..], 1), (targets, 3)]
                    .into_iter()
                    .for_each(|(words, rank)| note(words, rank)),
                Rule::Within { word, .. } => note(&[word], 1),
                Rule::Reserve(_) => {}
            }
        }
        let mut cells: Vec<char> = self
            .reserved(&self.demands)
            .into_iter()
            .map(|is_reserved| if is_reserved { 'x' } else { '.' })
            .collect();
        for (word, rank) in self.words().zip(ranks) {
            if let Some(cell) = cells.get_mut(placement[word].0 as usize) {
                *cell = KEY[rank].0;
            }
        }
        let rows = self.control.iter().flat_map(|control| &control.cells);
        for (cell, _) in cells.iter_mut().zip(rows).filter(|(_, row)| row.is_some()) {
            *cell = KEY[PINNED].0;
        }

        let digits = self.address_mask().count_ones().div_ceil(4) as usize;
        let mut text = String::new();
        for (row, cells) in cells.chunks(ROW).enumerate() {
            let eights: Vec<String> = cells.chunks(8).map(String::from_iter).collect();
            text += &format!("{:0digits$X}  {}\n", row * ROW, eights.join(" "));
        }
        let key: Vec<String> =
            KEY.iter().rev().map(|(symbol, meaning)| format!("{symbol} {meaning}")).collect();
        text + &key.join("  ") + "  x reserved  . empty\n"
    }
}
