//! The second pass: from a word's items, through its macros, to its bits.
//!
//! A field gets its default only if none of its bits is set yet. Fields beyond `.WIDTH` exist only to
//! be other fields' defaults.

use rustc_hash::FxHashSet;

use super::bits::{Assignment, Bits, Setting};
use super::macros::{DEEPEST, MOST_TEXT, Use};
use super::parse::{Draft, Labels};
use super::switches::Switches;
use super::symbols::{Fallback, Symbols};
use super::text::{self, Text};
use crate::expression::{Expression, Operator, Step};
use crate::microword::Field;
use crate::program::{Content, Parity, Patch, Word, WordId};
use crate::source::{Diagnostic, Errors, Span};

/// A listing has groups of four octal digits, and a word without `.WIDTH` fills its last group.
const GROUP: u32 = 12;

pub(super) struct Assembler<'a> {
    symbols: &'a Symbols,
    labels: &'a Labels,
    switches: &'a Switches,
    pub(super) width: u32,
    /// The bits past the width.
    hidden: u32,
    /// The symbols' fields, counted from the right of the hidden bits.
    fields: Vec<Field>,
}

/// The work on one word.
struct Work<'a> {
    bits: Bits<'a>,
    times: [i128; 2],
    /// The characters that its macros have yielded.
    expanded: usize,
}

/// A word, and the word that its jump field names.
pub(super) struct Assembled {
    pub(super) word: Word,
    pub(super) jump: Option<Setting>,
}

impl<'a> Assembler<'a> {
    pub(super) fn new(
        symbols: &'a Symbols,
        labels: &'a Labels,
        switches: &'a Switches,
        errors: &mut Errors,
    ) -> Result<Self, Diagnostic> {
        let end = symbols.fields.iter().map(|field| field.bits.end).fold(0, u32::max);
        let width = symbols.width.unwrap_or(end.next_multiple_of(GROUP));
        let mut fields = Vec::new();
        for field in &symbols.fields {
            if field.bits.end > width && (field.bits.start < width || field.takes_labels()) {
                let message = format!("this field reaches past the width of {width} bits");
                errors.add(Diagnostic::new(field.span, message))?;
            }
            if let Fallback::Field(name) = &field.fallback {
                errors.note(symbols.find_field(name, field.span))?;
            }
            fields.push(Field {
                name: field.name.as_str().into(),
                low: end.max(width) - field.bits.end,
                width: field.bits.len() as u32,
            });
        }
        Ok(Self { symbols, labels, switches, width, hidden: end.saturating_sub(width), fields })
    }

    /// The first field that takes labels, as the finished word has it.
    pub(super) fn jump_field(&self) -> Option<Field> {
        self.symbols.jump_field().map(|place| self.visible(&self.fields[place]))
    }

    fn visible(&self, field: &Field) -> Field {
        Field { low: field.low.saturating_sub(self.hidden), ..field.clone() }
    }

    fn start(&self) -> Work<'_> {
        Work { bits: Bits::new(self.width + self.hidden), times: [0; 2], expanded: 0 }
    }

    /// The words are of no use if this adds to `errors`. `following` gives the word after a place.
    pub(super) fn words(
        &self,
        drafts: &[Draft<'_>],
        following: impl Fn(usize) -> Option<WordId>,
        errors: &mut Errors,
    ) -> Result<Vec<Assembled>, Diagnostic> {
        // A macro that fails by itself would do so at each use.
        let mut faulty_macros = FxHashSet::default();
        let mut words = Vec::new();
        for (place, draft) in drafts.iter().enumerate() {
            let mut work = self.start();
            for &item in &draft.items {
                let name = item.name();
                if faulty_macros.contains(&name) {
                    continue;
                }
                let Err(error) = self.apply(&name, item, 0, &mut work) else { continue };
                errors.add(error)?;

                let is_macro = self.symbols.macros.contains_key(&Use::of(&name).name);
                if is_macro && self.apply(&name, item, 0, &mut self.start()).is_err() {
                    faulty_macros.insert(name);
                }
                if work.expanded > MOST_TEXT {
                    break;
                }
            }

            let mut fields = 0..self.fields.len();
            let next = following(place);
            errors
                .note(fields.try_for_each(|at| self.default(at, next, draft.span, 0, &mut work)))?;
            words.push(self.finish(draft, &work.bits));
        }
        Ok(words)
    }

    fn finish(&self, draft: &Draft<'_>, bits: &Bits<'_>) -> Assembled {
        let patch = |&Assignment { field, setting, span }: &Assignment<'_>| {
            let Setting::Address(word, less) = setting else { return None };
            let steps =
                vec![Step::Name(word), Step::Number(less.into()), Step::Apply(Operator::Subtract)];
            Some(Patch {
                field: self.visible(field),
                value: Expression(steps),
                origin: span.into(),
            })
        };
        let content = Content {
            bits: bits.ones[self.hidden as usize..].iter().by_vals().collect(),
            patches: bits.assignments.iter().filter_map(patch).collect(),
            parities: self.parities(bits, draft.span),
        };
        Assembled {
            word: Word::new(draft.span.into(), draft.labels.clone(), content),
            jump: self.symbols.jump_field().and_then(|place| bits.address_in(&self.fields[place])),
        }
    }

    fn parities(&self, bits: &Bits<'_>, span: Span) -> Vec<Parity> {
        let mut parities = Vec::new();
        for (field, own) in self.fields.iter().zip(&self.symbols.fields) {
            if own.fallback == Fallback::Parity && !bits.has_any_of(field) {
                // A parity field of no bits takes the leftmost bit that nothing has set.
                let bit = match field.width {
                    0 => bits.is_set.last_zero().map(|bit| bit as u32),
                    _ => Some(field.low),
                };
                parities.push(match bit.and_then(|bit| bit.checked_sub(self.hidden)) {
                    Some(bit) => Parity::Bit { bit, is_odd: true },
                    None => Parity::NoRoom(span),
                });
            }
        }
        parities
    }

    /// Applies `FIELD/VALUE` or a macro. It is `source`, or comes from that through `depth` macros.
    fn apply<'w>(
        &'w self,
        item: &str,
        source: Text<'_>,
        depth: usize,
        work: &mut Work<'w>,
    ) -> Result<(), Diagnostic> {
        let call = Use::of(item);
        let Some((body, defined_at)) = self.symbols.macros.get(&call.name) else {
            if self.symbols.is_spoiled(&call.name) {
                return Ok(());
            }
            let Some((field, value)) = item.split_once('/') else {
                let known = self.symbols.macros.keys().map(String::as_str);
                return Err(Diagnostic::unknown(source.span, "macro", &call.name, known));
            };
            return self.apply_field(field.trim(), value.trim(), source.span, work);
        };

        let text = call.expand(body, *defined_at)?;
        work.expanded += text.len();
        if depth == DEEPEST || work.expanded > MOST_TEXT {
            let error = source.error(format!(
                "macros nest more than {DEEPEST} deep, or grow past {MOST_TEXT} characters"
            ));
            return Err(error.also(*defined_at, "does this one use itself?"));
        }
        let applied = text::items(&text, text::ARGUMENT)
            .try_for_each(|item| self.apply(item.trim(), source, depth + 1, work));
        applied.map_err(
            |error| if depth == 0 { error.also(*defined_at, "in this macro") } else { error },
        )
    }

    fn apply_field<'w>(
        &'w self,
        name: &str,
        value: &str,
        span: Span,
        work: &mut Work<'w>,
    ) -> Result<(), Diagnostic> {
        let Some(place) = self.symbols.find_field(name, span)? else { return Ok(()) };
        let field = &self.symbols.fields[place];
        let labels = Some(self.labels).filter(|_| field.takes_labels());
        let setting = if let Some((value, _)) = field.values.get(value) {
            work.times = [0, 1].map(|which| work.times[which].saturating_add(value.times[which]));
            Setting::Number(value.number)
        } else if let Some(&(label, _)) = labels.and_then(|labels| labels.get(value)) {
            label
        } else if let Some(number) = text::number(value).or_else(|| self.switches.value(value)) {
            Setting::Number(number)
        } else if self.symbols.is_spoiled(value) {
            return Ok(());
        } else {
            let known = field.values.keys().chain(labels.into_iter().flat_map(Labels::keys));
            let what =
                if labels.is_some() { "label".to_owned() } else { format!("`{name}` value") };
            return Err(Diagnostic::unknown(span, &what, value, known.map(String::as_str)));
        };
        work.bits.set(&self.fields[place], setting, span)
    }

    fn default<'w>(
        &'w self,
        place: usize,
        following: Option<WordId>,
        span: Span,
        depth: usize,
        work: &mut Work<'w>,
    ) -> Result<(), Diagnostic> {
        let field = &self.fields[place];
        let own = &self.symbols.fields[place];
        if own.fallback == Fallback::Zero || work.bits.has_any_of(field) {
            return Ok(());
        }

        let setting = match &own.fallback {
            Fallback::Zero | Fallback::Parity => return Ok(()),
            // A value that is too wide is a fault of the definition, and is reported there once.
            Fallback::Value(number) => {
                return work.bits.set(field, Setting::Number(*number), own.span);
            }
            Fallback::Time(least) => Setting::Number(work.times[0].max(work.times[1]).max(*least)),
            Fallback::Next => {
                following.map_or(Setting::Number(0), |next| Setting::Address(next, 0))
            }
            Fallback::Field(name) => {
                let Some(&(source, _)) = self.symbols.places.get(name) else { return Ok(()) };
                if depth < DEEPEST {
                    self.default(source, following, span, depth + 1, work)?;
                }
                let source = &self.fields[source];
                let address = work.bits.address_in(source).filter(|_| field.low >= self.hidden);
                address.unwrap_or_else(|| Setting::Number(work.bits.number_in(source)))
            }
        };
        work.bits.set(field, setting, span)
    }
}
