//! The use of a macro: its name with `[]` for each argument, and its body with those in place.

use crate::source::{Diagnostic, Span};

/// Limits on one word's macros, far above the three levels and dozens of items of real ones.
pub(super) const DEEPEST: usize = 64;
pub(super) const MOST_TEXT: usize = 1 << 16;

pub(super) struct Use<'a> {
    /// The item with its brackets emptied.
    pub(super) name: String,
    arguments: Vec<&'a str>,
}

impl<'a> Use<'a> {
    pub(super) fn of(item: &'a str) -> Self {
        let mut own = Self { name: String::new(), arguments: Vec::new() };
        let mut depth = 0;
        let mut start = 0;
        for (at, sign) in item.char_indices() {
            if sign == ']' && depth > 0 {
                depth -= 1;
                own.arguments.extend((depth == 0).then(|| item[start..at].trim()));
            }
            own.name.extend((depth == 0).then_some(sign));
            if sign == '[' {
                start = if depth == 0 { at + 1 } else { start };
                depth += 1;
            }
        }
        own
    }

    /// The text ends early once it is longer than [`MOST_TEXT`].
    pub(super) fn expand(&self, body: &str, defined_at: Span) -> Result<String, Diagnostic> {
        let mut parts = body.split('@');
        let mut text = parts.next().unwrap_or("").to_owned();
        for part in parts {
            let number = part.chars().next().and_then(|digit| digit.to_digit(10)?.checked_sub(1));
            let argument = number.and_then(|number| self.arguments.get(number as usize));
            text += argument.ok_or_else(|| {
                Diagnostic::new(defined_at, "an `@` in this macro names none of its parameters")
            })?;
            text += &part[1..];
            if text.len() > MOST_TEXT {
                break;
            }
        }
        Ok(text)
    }
}
