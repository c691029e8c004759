//! The names of things that the text does not spell out, such as `lane[2].u[0]` or `y~1`.

use std::fmt::{Display, Write};
use std::ops::Range;

#[derive(Clone)]
pub(crate) struct Title {
    pub(crate) text: String,
    /// The bytes of the name that it is made from. Only those can need escaping.
    own: Range<usize>,
}

impl Title {
    pub(crate) fn new(prefix: &str, name: &str) -> Self {
        Self { text: [prefix, name].concat(), own: prefix.len()..prefix.len() + name.len() }
    }

    pub(crate) fn with(mut self, suffix: impl Display) -> Self {
        // A string takes any text.
        _ = write!(self.text, "{suffix}");
        self
    }

    /// As Verilog refers to it, if `spell` escapes a name.
    pub(crate) fn spelled(&self, spell: impl Fn(&str) -> String) -> String {
        let name = spell(&self.text[self.own.clone()]);
        [&self.text[..self.own.start], &name, &self.text[self.own.end..]].concat()
    }
}
