//! A directive's arguments, which commas separate.

use std::ops::RangeInclusive;

use crate::microword::Field;
use crate::native::draft::Draft;
use crate::native::format::{FieldDraft, Format};
use crate::native::formula::Constant;
use crate::native::macros::Macros;
use crate::native::token::{Cursor, Kind, Token};
use crate::program::{FieldId, Origin};
use crate::source::Diagnostic;

pub(super) struct Arguments<'a, 't> {
    pub(super) cursor: &'a mut Cursor<'t>,
    pub(super) origin: Origin,
    pub(super) draft: &'a mut Draft,
    pub(super) macros: &'a mut Macros,
    is_first: bool,
}

impl<'a, 't> Arguments<'a, 't> {
    pub(super) fn new(
        cursor: &'a mut Cursor<'t>,
        origin: Origin,
        draft: &'a mut Draft,
        macros: &'a mut Macros,
    ) -> Self {
        Self { cursor, origin, draft, macros, is_first: true }
    }

    /// That of the ROM that is being read.
    pub(super) fn format(&mut self) -> &mut Format {
        &mut self.draft.rom_mut().format
    }

    pub(super) fn fail<T>(&self, message: impl Into<String>) -> Result<T, Diagnostic> {
        Err(Diagnostic::new(self.origin.span, message))
    }

    pub(super) fn comma(&mut self) -> Result<(), Diagnostic> {
        if std::mem::take(&mut self.is_first) { Ok(()) } else { self.cursor.expect(",") }
    }

    /// Reads one or more arguments, to the end of the line.
    pub(super) fn list<T>(
        &mut self,
        mut read: impl FnMut(&mut Self) -> Result<T, Diagnostic>,
    ) -> Result<Vec<T>, Diagnostic> {
        let mut list = vec![read(self)?];
        while !self.cursor.is_done() {
            list.push(read(self)?);
        }
        Ok(list)
    }

    pub(super) fn name(&mut self, what: &str) -> Result<&'t Token, Diagnostic> {
        self.comma()?;
        self.cursor.take(Kind::Name, what)
    }

    pub(super) fn label(&mut self) -> Result<Token, Diagnostic> {
        self.name("a label").cloned()
    }

    /// Reads one of two words, and returns the meaning of that one.
    pub(super) fn either<T>(&mut self, choices: [(&str, T); 2]) -> Result<T, Diagnostic> {
        self.comma()?;
        let what = format!("`{}` or `{}`", choices[0].0, choices[1].0);
        let choice = choices.into_iter().find(|(word, _)| self.cursor.eat(word));
        choice.map(|(_, meaning)| meaning).ok_or_else(|| self.cursor.expected(&what))
    }

    pub(super) fn number<T>(
        &mut self,
        range: RangeInclusive<T>,
        what: &str,
    ) -> Result<T, Diagnostic>
    where
        T: TryFrom<num_bigint::BigInt> + PartialOrd + std::fmt::Display,
    {
        self.comma()?;
        self.draft.constants.read_within(self.cursor, range, what)
    }

    pub(super) fn address(&mut self) -> Result<u32, Diagnostic> {
        self.number(0..=u32::MAX, "an address")
    }

    /// A negative mask has all the high bits, so that `~63` is a page of 64 in any store.
    pub(super) fn mask(&mut self) -> Result<u32, Diagnostic> {
        Ok(self.number(i64::from(i32::MIN)..=i64::from(u32::MAX), "a mask")? as u32)
    }

    /// Reads the name of a field of the word.
    pub(super) fn field(&mut self) -> Result<FieldId, Diagnostic> {
        let name = self.name("a field")?;
        self.format().fields.require(name, "field")
    }

    /// Reads `NAME, HIGH:LOW` or `NAME, BIT`, among `bits` bits.
    pub(super) fn new_field(&mut self, bits: u32) -> Result<FieldDraft, Diagnostic> {
        let name = self.name("the field's name")?;
        let high = self.number(0..=bits - 1, "a bit's number")?;
        let low = match self.cursor.eat(":") {
            true => {
                self.draft.constants.read_within(self.cursor, 0..=bits - 1, "a bit's number")?
            }
            false => high,
        };
        if low > high {
            return self.fail(format!(
                "a field's high bit comes first, as in `{low}:{high}`; bit 0 is the least significant"
            ));
        }
        self.claim(name)?;
        Ok(FieldDraft::new(name, high, low))
    }

    /// Checks that a new field may have `name`.
    pub(super) fn claim(&mut self, name: &Token) -> Result<(), Diagnostic> {
        if let Some(first) = self.format().any_field(&name.text) {
            let error = name.error(format!("the field `{}` is defined twice", name.text));
            return Err(error.also(first.name.span, "the first is here"));
        }
        // A bare name in a word before this line may have been taken for the keyword.
        let keyword = self.draft.sequencer.find(&name.text).map(|id| &self.draft.sequencer[id]);
        match keyword.filter(|own| own.default_code.is_none() && !self.draft.is_in_table()) {
            Some(own) if own.name == name.text || !self.draft.words.is_empty() => Err(name.error(
                format!("the field `{}` has the name of the keyword {}", name.text, own.name),
            )),
            _ => Ok(()),
        }
    }

    /// Reads `name = value` pairs that fit `field`. A name alone has one more than the one before.
    pub(super) fn pairs(
        &mut self,
        field: &Field,
    ) -> Result<Vec<(&'t Token, Constant)>, Diagnostic> {
        let mut pairs: Vec<(&Token, Constant)> = Vec::new();
        while !self.cursor.is_done() {
            let name = self.name("a name")?;
            let value = match self.cursor.eat("=") {
                true => self.draft.constants.read(self.cursor)?,
                false => {
                    pairs.last().map(|(_, last)| Constant::new(&last.value + 1)).unwrap_or_default()
                }
            };
            value.fit(field).map_err(|cause| name.error(cause))?;
            pairs.push((name, value));
        }
        Ok(pairs)
    }

    pub(super) fn constant(&mut self) -> Result<(), Diagnostic> {
        let name = self.name("the constant's name")?;
        if !self.cursor.eat(",") {
            self.cursor.expect("=")?;
        }
        let value = self.draft.constants.read(self.cursor)?;
        let error = name.error(format!("the constant `{}` is defined twice", name.text));
        match self.draft.constants.0.insert(name.text.to_string(), (value, Some(name.span))) {
            Some((_, Some(first))) => Err(error.also(first, "the first is here")),
            Some((_, None)) => {
                Err(error.help("the command line defines it too; put a default under `.ifndef`"))
            }
            None => Ok(()),
        }
    }
}
