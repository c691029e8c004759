//! The second pass: from a word's items, through its macros, to its bits.
//!
//! Fields overlap freely. Two settings of a bit must agree, and a field gets its default only if none
//! of its bits is set yet. Fields beyond `.WIDTH` exist only to be other fields' defaults.

use num_bigint::{BigInt, BigUint};

use super::parse::{Draft, Labels, Setting};
use super::switches::Switches;
use super::symbols::{Fallback, Symbols};
use super::text::{self, Text};
use crate::expression::{Expression, Operator, Step};
use crate::microword::{self, Field};
use crate::program::{Content, Demand, Parity, Patch, Rule, Word, WordId};
use crate::source::{Diagnostic, Span};

/// A listing has groups of four octal digits, and a word without `.WIDTH` fills its last group.
const GROUP: u32 = 12;
/// Limits on one word's macros, far above the three levels and dozens of items of real ones.
const DEEPEST: usize = 64;
const MOST_TEXT: usize = 1 << 16;

pub(super) struct Assembler<'a> {
    symbols: &'a Symbols,
    labels: &'a Labels,
    switches: &'a Switches,
    pub(super) width: u32,
    /// The bits past the width.
    hidden: u32,
    /// The symbols' fields, counted from the right of the hidden bits, with their masks.
    fields: Vec<(Field, BigUint)>,
}

/// A word in the making.
#[derive(Default)]
struct Bits {
    ones: BigUint,
    /// Those that have been set, and of those the ones that wait for an address.
    set: BigUint,
    waiting: BigUint,
    patches: Vec<(usize, Setting, Span)>,
    /// The fields that have been set, and by which item.
    settings: Vec<(usize, Span)>,
    times: [i128; 2],
    expanded: usize,
}

impl<'a> Assembler<'a> {
    pub(super) fn new(
        symbols: &'a Symbols,
        labels: &'a Labels,
        switches: &'a Switches,
    ) -> Result<Self, Diagnostic> {
        let end = symbols.fields.iter().map(|field| field.bits.end).fold(0, u32::max);
        let width = symbols.width.unwrap_or(end.next_multiple_of(GROUP));
        let mut fields = Vec::new();
        for field in &symbols.fields {
            let cut_off =
                field.bits.end > width && (field.bits.start < width || field.takes_labels());
            if cut_off {
                return Err(Diagnostic::new(
                    field.span,
                    format!("this field reaches past the width of {width} bits"),
                ));
            }
            if let Fallback::Field(name) = &field.fallback
                && !symbols.places.contains_key(name)
            {
                return Err(Diagnostic::unknown(
                    field.span,
                    "field",
                    name,
                    symbols.places.keys().map(String::as_str),
                ));
            }
            let own = Field {
                name: field.name.as_str().into(),
                low: end.max(width) - field.bits.end,
                width: field.bits.len() as u32,
            };
            fields.push((own.clone(), own.mask()));
        }
        Ok(Self { symbols, labels, switches, width, hidden: end.saturating_sub(width), fields })
    }

    /// `following` is the next word of the source.
    pub(super) fn word(
        &self,
        draft: &Draft<'_>,
        following: Option<WordId>,
    ) -> Result<Word, Diagnostic> {
        let mut bits = Bits::default();
        draft.items.iter().try_for_each(|&item| self.apply(&item.name(), item, 0, &mut bits))?;
        let mut parities = Vec::new();
        for place in 0..self.fields.len() {
            self.default(place, following, draft.span, 0, &mut bits)?;
        }
        for ((field, mask), own) in self.fields.iter().zip(&self.symbols.fields) {
            if own.fallback == Fallback::Parity && (mask & &bits.set).bits() == 0 {
                // A parity field of no bits takes the leftmost bit that nothing has set.
                let mut free = (self.hidden..self.hidden + self.width)
                    .rev()
                    .filter(|&bit| !bits.set.bit(bit.into()));
                let bit = if field.width == 0 { free.next() } else { Some(field.low) };
                let bit = bit.and_then(|bit| bit.checked_sub(self.hidden));
                parities.push(
                    bit.map_or(Parity::NoRoom(draft.span), |bit| Parity::Bit { bit, is_odd: true }),
                );
            }
        }
        let patch = |&(place, setting, span): &(usize, Setting, Span)| {
            let field = &self.fields[place].0;
            let field = Field { low: field.low - self.hidden, ..field.clone() };
            let value = match setting {
                Setting::Number(number) => Expression::number(number),
                Setting::Address(word, less) => Expression(vec![
                    Step::Name(word),
                    Step::Number(less.into()),
                    Step::Apply(Operator::Subtract),
                ]),
            };
            Patch { field, value, origin: span.into() }
        };
        let content = Content {
            patches: bits.patches.iter().map(patch).collect(),
            bits: microword::from_number(&(bits.ones >> self.hidden), self.width),
            parities,
        };
        Ok(Word::new(draft.span.into(), draft.labels.clone(), content))
    }

    /// Applies `FIELD/VALUE` or a macro. It is `source`, or comes from that through `depth` macros.
    fn apply(
        &self,
        item: &str,
        source: Text<'_>,
        depth: usize,
        bits: &mut Bits,
    ) -> Result<(), Diagnostic> {
        let (shape, arguments) = take_arguments(item);
        let Some((body, defined_at)) = self.symbols.macros.get(&shape) else {
            let Some((field, value)) = item.split_once('/') else {
                return Err(Diagnostic::unknown(
                    source.span,
                    "macro",
                    &shape,
                    self.symbols.macros.keys().map(String::as_str),
                ));
            };
            return self.apply_field(field.trim(), value.trim(), source.span, bits);
        };
        let mut parts = body.split('@');
        let mut text = parts.next().unwrap_or("").to_owned();
        for part in parts {
            let number = part.chars().next().and_then(|digit| digit.to_digit(10)?.checked_sub(1));
            let error = || {
                Diagnostic::new(*defined_at, "an `@` in this macro names none of its parameters")
            };
            text += number.and_then(|number| arguments.get(number as usize)).ok_or_else(error)?;
            text += &part[1..];
            if text.len() > MOST_TEXT {
                break;
            }
        }
        bits.expanded += text.len();
        if depth == DEEPEST || bits.expanded > MOST_TEXT {
            let error = source.error(format!(
                "macros nest more than {DEEPEST} deep, or grow past {MOST_TEXT} characters"
            ));
            return Err(error.also(*defined_at, "does this one use itself?"));
        }
        let applied = text::items(&text)
            .try_for_each(|item| self.apply(item.trim(), source, depth + 1, bits));
        applied.map_err(
            |error| if depth == 0 { error.also(*defined_at, "in this macro") } else { error },
        )
    }

    fn apply_field(
        &self,
        name: &str,
        value: &str,
        span: Span,
        bits: &mut Bits,
    ) -> Result<(), Diagnostic> {
        let Some(&(place, _)) = self.symbols.places.get(name) else {
            return Err(Diagnostic::unknown(
                span,
                "field",
                name,
                self.symbols.places.keys().map(String::as_str),
            ));
        };
        let field = &self.symbols.fields[place];
        let labels = Some(self.labels).filter(|_| field.takes_labels());
        let setting = if let Some((value, _)) = field.values.get(value) {
            bits.times = [0, 1].map(|which| bits.times[which].saturating_add(value.times[which]));
            Setting::Number(value.number)
        } else if let Some(&(label, _)) = labels.and_then(|labels| labels.get(value)) {
            label
        } else {
            let known = field
                .values
                .keys()
                .chain(labels.into_iter().flat_map(Labels::keys))
                .map(String::as_str);
            let what =
                if labels.is_some() { "label".to_owned() } else { format!("`{name}` value") };
            Setting::Number(
                text::number(value)
                    .or_else(|| self.switches.value(value))
                    .ok_or_else(|| Diagnostic::unknown(span, &what, value, known))?,
            )
        };
        self.set(place, setting, span, bits)
    }

    fn set(
        &self,
        place: usize,
        setting: Setting,
        span: Span,
        bits: &mut Bits,
    ) -> Result<(), Diagnostic> {
        let (field, mask) = &self.fields[place];
        let clash = match setting {
            Setting::Number(number) => {
                // A negative number is cut to the field, as DEC's sources expect of `#/-200`.
                let number = if number < 0 {
                    BigInt::from(number) & ((BigInt::from(1) << field.width) - 1)
                } else {
                    number.into()
                };
                let ones = field.encode(&number).map_err(|cause| Diagnostic::new(span, cause))?;
                let clash = ((&ones ^ &bits.ones) & &bits.set | &bits.waiting) & mask;
                bits.ones |= ones;
                clash
            }
            Setting::Address(..)
                if bits.patches.iter().any(|patch| (patch.0, patch.1) == (place, setting)) =>
            {
                BigUint::ZERO
            }
            Setting::Address(..) => {
                bits.patches.push((place, setting, span));
                bits.waiting |= mask;
                mask & &bits.set
            }
        };
        if let Some(&(other, at)) = bits
            .settings
            .iter()
            .filter(|_| clash.bits() > 0)
            .find(|(other, _)| (&self.fields[*other].1 & &clash).bits() > 0)
        {
            let error = Diagnostic::new(
                span,
                format!("the field `{}` gets bits that are set otherwise", field.name),
            );
            return Err(error.also(at, format!("this sets `{}`", self.fields[other].0.name)));
        }
        bits.set |= mask;
        bits.settings.push((place, span));
        Ok(())
    }

    fn default(
        &self,
        place: usize,
        following: Option<WordId>,
        span: Span,
        depth: usize,
        bits: &mut Bits,
    ) -> Result<(), Diagnostic> {
        let fallback = &self.symbols.fields[place].fallback;
        if *fallback == Fallback::Zero || (&self.fields[place].1 & &bits.set).bits() > 0 {
            return Ok(());
        }
        let setting = match fallback {
            Fallback::Zero | Fallback::Parity => return Ok(()),
            Fallback::Value(number) => Setting::Number(*number),
            Fallback::Time(least) => Setting::Number(bits.times[0].max(bits.times[1]).max(*least)),
            Fallback::Next => {
                following.map_or(Setting::Number(0), |next| Setting::Address(next, 0))
            }
            Fallback::Field(name) => {
                let source = self.symbols.places[name].0;
                if depth < DEEPEST {
                    self.default(source, following, span, depth + 1, bits)?;
                }
                let (field, mask) = &self.fields[source];
                match bits.patches.iter().find(|patch| patch.0 == source) {
                    Some(&(_, address, _)) if self.fields[place].0.low >= self.hidden => address,
                    _ => Setting::Number(
                        ((&bits.ones & mask) >> field.low).try_into().unwrap_or(i128::MAX),
                    ),
                }
            }
        };
        self.set(place, setting, span, bits)
    }
}

/// An item with its brackets emptied, and what was in them.
fn take_arguments(item: &str) -> (String, Vec<&str>) {
    let (mut shape, mut arguments, mut depth, mut start) = (String::new(), Vec::new(), 0, 0);
    for (at, sign) in item.char_indices() {
        if sign == ']' && depth > 0 {
            depth -= 1;
            arguments.extend((depth == 0).then(|| item[start..at].trim()));
        }
        shape.extend((depth == 0).then_some(sign));
        if sign == '[' {
            start = if depth == 0 { at + 1 } else { start };
            depth += 1;
        }
    }
    (shape, arguments)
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
