//! MICRO's lines, names and numbers.

use crate::source::{Diagnostic, FileId, Span};

/// The brackets around a macro's argument.
pub(super) const ARGUMENT: [char; 2] = ['[', ']'];

/// Some of a source line, with no blanks at its ends.
#[derive(Clone, Copy)]
pub(super) struct Text<'a> {
    pub(super) raw: &'a str,
    pub(super) span: Span,
}

/// Tapes have left NUL and ETX bytes in the files.
fn is_blank(sign: char) -> bool {
    sign.is_whitespace() || sign.is_control() || sign == '\u{feff}'
}

/// The lines, without their comments. A form feed ends a line too.
pub(super) fn lines(file: FileId, text: &str) -> impl Iterator<Item = Text<'_>> {
    let whole = Text { raw: text, span: Span::new(file, 0..text.len()) };
    text.split(['\n', '\x0c']).map(move |line| whole.part(line.split(';').next().unwrap_or(line)))
}

impl<'a> Text<'a> {
    /// `part` is a slice of this text.
    pub(super) fn part(self, part: &'a str) -> Self {
        let raw = part.trim_start_matches(is_blank);
        let start = self.span.bytes().start + (raw.as_ptr().addr() - self.raw.as_ptr().addr());
        let raw = raw.trim_end_matches(is_blank);
        Self { raw, span: Span::new(self.span.file(), start..start + raw.len()) }
    }

    pub(super) fn split_once(self, delimiter: &str) -> Option<(Self, Self)> {
        self.raw.split_once(delimiter).map(|(before, after)| (self.part(before), self.part(after)))
    }

    pub(super) fn split(self, delimiter: char) -> impl Iterator<Item = Self> {
        self.raw.split(delimiter).map(move |part| self.part(part))
    }

    pub(super) fn items(self, brackets: [char; 2]) -> impl Iterator<Item = Self> {
        items(self.raw, brackets).map(move |item| self.part(item))
    }

    pub(super) fn name(self) -> String {
        name(self.raw)
    }

    pub(super) fn error(self, message: impl Into<String>) -> Diagnostic {
        Diagnostic::new(self.span, message)
    }

    /// The number that this is, from 0 to `most`.
    pub(super) fn number(self, what: &str, most: u32) -> Result<u32, Diagnostic> {
        let number = number(self.raw).and_then(|number| u32::try_from(number).ok());
        let expected =
            || format!("expected {what} from 0 to {most:o} in octal, found `{}`", self.raw);
        number.filter(|&number| number <= most).ok_or_else(|| self.error(expected()))
    }

    /// The same for a bit's number or a width, which is always decimal.
    pub(super) fn decimal(self, what: &str, most: u32) -> Result<u32, Diagnostic> {
        let number = self.raw.trim_end_matches('.').parse().ok().filter(|&number| number <= most);
        number.ok_or_else(|| {
            self.error(format!("expected {what} from 0 to {most}, found `{}`", self.raw))
        })
    }
}

/// A name as it is compared: in capitals, with one space for each run of blanks inside it.
pub(super) fn name(raw: &str) -> String {
    let mut name = String::with_capacity(raw.len());
    for word in raw.split(char::is_whitespace).filter(|word| !word.chars().all(is_blank)) {
        name.extend((!name.is_empty()).then_some(' '));
        name.extend(
            word.chars().filter(|&sign| !is_blank(sign)).map(|sign| sign.to_ascii_uppercase()),
        );
    }
    name
}

/// A number is octal, unless it has an 8 or a 9 or ends with a point.
pub(super) fn number(text: &str) -> Option<i128> {
    let digits = text.strip_suffix('.').unwrap_or(text);
    let is_decimal = digits.len() < text.len() || digits.contains(['8', '9']);
    i128::from_str_radix(digits, if is_decimal { 10 } else { 8 }).ok()
}

/// The items between the commas that are outside these brackets.
pub(super) fn items(text: &str, [open, close]: [char; 2]) -> impl Iterator<Item = &str> {
    let mut depth = 0;
    let is_separator = move |sign| {
        depth += i32::from(sign == open) - i32::from(sign == close);
        sign == ',' && depth <= 0
    };
    text.split(is_separator).filter(|item| !item.chars().all(is_blank))
}
