//! ITS's `.RAMFILE`: the fields, padding and parity bits of a word as the KS10's console loads it.

use std::ops::RangeInclusive;

use super::symbols::Symbols;
use super::text::Text;
use crate::microword::{self, WIDEST_WORD};
use crate::program::{CheckBit, Rewiring};
use crate::source::{Diagnostic, Errors, Span};

/// The name of the ROM that it describes.
pub(super) const NAME: &str = "ramfile";

enum Part {
    Field(String),
    Zeros(u32),
    /// The ranges are of this layout's bits, numbered from the left.
    Parity {
        over: Vec<RangeInclusive<u32>>,
        is_even: bool,
    },
}

pub(super) struct RamFile {
    pub(super) span: Span,
    /// From the left.
    parts: Vec<(Part, Span)>,
    /// The last line ended with a comma.
    pub(super) is_open: bool,
}

impl RamFile {
    pub(super) fn new(span: Span) -> Self {
        Self { span, parts: Vec::new(), is_open: true }
    }

    pub(super) fn read_line(&mut self, line: Text<'_>) -> Result<(), Diagnostic> {
        self.is_open = line.raw.is_empty() || line.raw.ends_with(',');
        for item in line.items(['<', '>']) {
            self.parts.push((part(item)?, item.span));
        }
        Ok(())
    }

    /// `width` is that of the store's words. The result is of no use if this adds to `errors`.
    pub(super) fn rewiring(
        &self,
        symbols: &Symbols,
        width: u32,
        errors: &mut Errors,
    ) -> Result<Rewiring, Diagnostic> {
        let mut copies = Vec::new();
        let mut parities = Vec::new();
        let mut is_whole = true;
        for (part, span) in &self.parts {
            match part {
                Part::Field(name) => {
                    let bits = errors.note(field_bits(symbols, name, *span, width))?.flatten();
                    match bits {
                        Some(bits) => copies.extend(bits.map(Some)),
                        None => is_whole = false,
                    }
                }
                Part::Zeros(count) => copies.extend((0..*count).map(|_| None)),
                Part::Parity { over, is_even } => {
                    parities.push((copies.len() as u32, over, *is_even, *span));
                    copies.push(None);
                }
            }
            if copies.len() > WIDEST_WORD as usize {
                let message = format!("a word has at most {WIDEST_WORD} bits");
                errors.add(Diagnostic::new(*span, message))?;
                is_whole = false;
                break;
            }
        }
        if is_whole && copies.is_empty() {
            errors.add(Diagnostic::new(self.span, "this `.RAMFILE` has no bits"))?;
        }

        let total = copies.len() as u32;
        let mut checks = Vec::new();
        for (place, ranges, is_even, span) in parities.into_iter().filter(|_| is_whole) {
            if ranges.iter().any(|range| *range.end() >= total) {
                let message = format!("this parity reaches past the {total} bits of `.RAMFILE`");
                errors.add(Diagnostic::new(span, message))?;
                continue;
            }
            let mut over = microword::zeros(total);
            for range in ranges {
                let bits = (total - 1 - range.end()) as usize..(total - range.start()) as usize;
                over[bits].fill(true);
            }
            checks.push(CheckBit { bit: total - 1 - place, over, is_inverted: is_even });
        }
        copies.reverse();
        Ok(Rewiring { copies, checks })
    }
}

/// A field's bits from its left, numbered from the right of the word; `None` if its definition failed.
fn field_bits(
    symbols: &Symbols,
    name: &str,
    span: Span,
    width: u32,
) -> Result<Option<impl Iterator<Item = u32> + use<>>, Diagnostic> {
    let Some(place) = symbols.find_field(name, span)? else { return Ok(None) };
    let bits = symbols.fields[place].bits.clone();
    if bits.end > width {
        let message = format!("the field `{name}` lies past the width of {width} bits");
        return Err(Diagnostic::new(span, message));
    }
    Ok(Some(bits.map(move |bit| width - 1 - bit)))
}

/// `FIELD`, `0`, `COUNT/0`, or `ODD PARITY<LEFT:RIGHT,…>` or the same with `EVEN`.
fn part(item: Text<'_>) -> Result<Part, Diagnostic> {
    if let Some((kind, ranges)) = item.split_once("<") {
        let is_even = match &*kind.name() {
            "ODD PARITY" => false,
            "EVEN PARITY" => true,
            _ => return Err(kind.error("expected `ODD PARITY` or `EVEN PARITY`")),
        };
        let inside = ranges.raw.strip_suffix('>').ok_or_else(|| item.error("expected `>`"))?;
        let over = ranges.part(inside).split(',').map(range).collect::<Result<_, _>>()?;
        return Ok(Part::Parity { over, is_even });
    }

    let (count, value) = match item.split_once("/") {
        Some((count, value)) => (count.decimal("a count of bits", WIDEST_WORD)?, value),
        None if item.raw.bytes().all(|sign| sign.is_ascii_digit()) => (1, item),
        None => return Ok(Part::Field(item.name())),
    };
    match value.decimal("padding", 0) {
        Ok(_) => Ok(Part::Zeros(count)),
        Err(_) => Err(value.error("`.RAMFILE` pads only with 0")),
    }
}

fn range(text: Text<'_>) -> Result<RangeInclusive<u32>, Diagnostic> {
    let (left, right) = text.split_once(":").ok_or_else(|| text.error("expected `LEFT:RIGHT`"))?;
    let right = right.decimal("a bit's number", WIDEST_WORD - 1)?;
    Ok(left.decimal("a bit's number", right)?..=right)
}
