//! What `build` writes.

mod code;
mod formats;
mod labels;
mod lanes;
mod roms;
mod sparse;

use std::fmt::Write;

use rand::Rng;
use sixfold_microcode::{Format, PlaceOptions, Rom};

/// The digits of a word, the most significant first.
type Binary = String;

/// A store whose every bit the test knows.
struct Store {
    /// `None` where the address is unused.
    words: Vec<Option<Binary>>,
    fill: Binary,
}

impl Store {
    /// Address 0 is used, and so are most others. Some used words are zeros, and some equal the fill.
    fn random(random: &mut impl Rng, width: usize, size: usize) -> Self {
        let fill = random_word(random, width);
        let words = (0..size).map(|address| match random.random_range(0..8) {
            0 | 1 if address > 0 => None,
            2 => Some("0".repeat(width)),
            3 => Some(fill.clone()),
            _ => Some(random_word(random, width)),
        });
        Self { words: words.collect(), fill }
    }

    fn source(&self) -> String {
        let mut text = format!(".store {}\n", self.words.len());
        writeln!(text, ".field n, {}:0\n.fill n = 0b{}", self.fill.len() - 1, self.fill).unwrap();
        for (address, word) in self.words.iter().enumerate() {
            if let Some(word) = word {
                writeln!(text, ".at w{address}, {address}\nw{address}: n = 0b{word}, RETURN")
                    .unwrap();
            }
        }
        text
    }

    fn rom(&self) -> Rom {
        let program = super::read(&self.source()).1.unwrap();
        program.encode(&program.place(&PlaceOptions::default()).unwrap().placement).unwrap()
    }

    /// A line for each address, as `readmemb` has it.
    fn lines(&self) -> String {
        self.words.iter().map(|word| format!("{}\n", word.as_ref().unwrap_or(&self.fill))).collect()
    }
}

fn random_word(random: &mut impl Rng, width: usize) -> Binary {
    (0..width).map(|_| if random.random() { '1' } else { '0' }).collect()
}

fn image(rom: &Rom, format: Format) -> Vec<u8> {
    let mut bytes = Vec::new();
    rom.write(format, &mut bytes).unwrap();
    bytes
}

fn text_image(rom: &Rom, format: Format) -> String {
    String::from_utf8(image(rom, format)).unwrap()
}

/// `word` in groups of `bits`, padded at its high end, the most significant first.
fn groups(word: &str, bits: usize) -> Vec<u8> {
    let padded = format!("{word:0>0$}", word.len().next_multiple_of(bits));
    let group = |start| u8::from_str_radix(&padded[start..start + bits], 2).unwrap();
    (0..padded.len()).step_by(bits).map(group).collect()
}
