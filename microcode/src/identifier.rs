//! Makes any text into an identifier that C, Verilog, VHDL, Python and assemblers all take.

use std::fmt;

/// The name of what has none, and the start of one that would start with a digit.
const FALLBACK: &str = "rom";
/// A line of a generated file holds the stem several times, and some tools cut long identifiers.
const LONGEST_STEM: usize = 100;
/// What stands between the words of a name, besides `_`.
const SEPARATORS: [char; 3] = ['.', '-', ' '];

/// `text` in ASCII letters, digits and `_`. A separator before a word becomes `_`, and any other
/// character its code, as `u00E9`. So `DIV-` stays apart from `DIV` where a final `_` is dropped.
pub(crate) fn to_ascii(text: &str) -> String {
    let mut ascii = String::new();
    for (place, character) in text.char_indices() {
        if character.is_ascii_alphanumeric() || character == '_' {
            ascii.push(character);
        } else if SEPARATORS.contains(&character)
            && text[place + 1..].starts_with(char::is_alphanumeric)
        {
            ascii.push('_');
        } else {
            ascii += &format!("u{:04X}", u32::from(character));
        }
    }
    ascii
}

/// VHDL allows `_` only alone, and between other characters.
pub(crate) fn without_stray_underscores(name: &str) -> String {
    name.split('_').filter(|part| !part.is_empty()).collect::<Vec<_>>().join("_")
}

/// What the identifiers of one file start with. With a suffix such as `_data`, it is no keyword,
/// and no name of a standard library.
pub(crate) struct Stem(String);

impl Stem {
    pub(crate) fn new(name: &str) -> Self {
        let mut stem = without_stray_underscores(&to_ascii(&name.replace(SEPARATORS, "_")));
        if !stem.starts_with(|first: char| first.is_ascii_alphabetic()) {
            stem = format!("{FALLBACK}_{stem}");
        }
        stem.truncate(LONGEST_STEM);
        Self(without_stray_underscores(&stem))
    }

    pub(crate) fn as_str(&self) -> &str {
        &self.0
    }

    /// The stem of constants.
    pub(crate) fn upper(&self) -> String {
        self.0.to_ascii_uppercase()
    }
}

impl fmt::Display for Stem {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.0)
    }
}
