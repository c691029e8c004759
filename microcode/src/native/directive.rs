//! The directives that describe the machine and constrain the placement.

use std::rc::Rc;

use num_bigint::BigInt;

use super::draft::{Draft, FieldDraft, Masks, Pending};
use super::formula::Formula;
use super::macros::Macros;
use super::sequencing::Sequencing;
use super::token::{Cursor, Kind, Token};
use super::{conditional, word};
use crate::microword::{Field, WIDEST_WORD};
use crate::program::{LARGEST_STORE, Origin, Parity};
use crate::source::Diagnostic;

type Read = fn(&mut Arguments<'_, '_>) -> Result<(), Diagnostic>;

const DIRECTIVES: [(&str, Read); 16] = [
    (".store", |line| line.store()),
    (".branch", |line| line.branch()),
    (".jump", |line| line.mask().map(|mask| line.draft.modes.jump_shared = mask)),
    (".at", |line| {
        line.pend(|line| {
            Ok(Pending::Bits { label: line.label()?, mask: u32::MAX, value: line.address()? })
        })
    }),
    (".bits", |line| {
        line.pend(|line| {
            Ok(Pending::Bits { label: line.label()?, mask: line.mask()?, value: line.mask()? })
        })
    }),
    (".same", |line| {
        line.pend(|line| {
            Ok(Pending::Same { labels: [line.label()?, line.label()?], mask: line.mask()? })
        })
    }),
    (".offset", |line| {
        line.pend(|line| {
            Ok(Pending::Offset {
                label: line.label()?,
                base: line.label()?,
                offset: line.offset()?,
            })
        })
    }),
    (".reserve", |line| line.reserve()),
    (".const", |line| line.constant()),
    (".width", |line| line.width()),
    (".field", |line| line.field()),
    (".values", |line| line.values()),
    (".next", |line| line.next_field()),
    (".kind", |line| line.kind_field()),
    (".parity", |line| line.parity()),
    (".fill", |line| line.fill()),
];

/// Those that the reader follows itself.
const OTHERS: [&str; 6] = [".include", ".macro", ".endm", ".for", ".endfor", ".error"];

/// The tokens among which are the names that a directive's line defines.
pub(super) fn defined_names(line: &[Token]) -> &[Token] {
    if line[0].is(".values") { line.get(2..) } else { line.get(1..2) }.unwrap_or_default()
}

pub(super) fn read(
    cursor: &mut Cursor<'_>,
    origin: Origin,
    draft: &mut Draft,
    macros: &mut Macros,
) -> Result<(), Diagnostic> {
    let name = cursor.take(Kind::Directive, "a directive")?;
    let Some((_, read)) = DIRECTIVES.iter().find(|(own, _)| name.is(own)) else {
        if name.is(".endm") {
            return Err(name.error("`.endm` has no open `.macro` before it"));
        }
        return Err(Diagnostic::unknown(
            name.span,
            "directive",
            &name.text,
            DIRECTIVES.iter().map(|(name, _)| *name).chain(OTHERS).chain(conditional::DIRECTIVES),
        ));
    };
    read(&mut Arguments { cursor, origin, draft, macros, is_first: true })?;
    cursor.finish()
}

/// A directive's arguments, which commas separate.
struct Arguments<'a, 't> {
    cursor: &'a mut Cursor<'t>,
    origin: Origin,
    draft: &'a mut Draft,
    macros: &'a mut Macros,
    is_first: bool,
}

impl<'t> Arguments<'_, 't> {
    fn comma(&mut self) -> Result<(), Diagnostic> {
        if std::mem::take(&mut self.is_first) { Ok(()) } else { self.cursor.expect(",") }
    }

    fn name(&mut self, what: &str) -> Result<&'t Token, Diagnostic> {
        self.comma()?;
        self.cursor.take(Kind::Name, what)
    }

    fn label(&mut self) -> Result<Token, Diagnostic> {
        self.name("a label").cloned()
    }

    fn number(
        &mut self,
        range: std::ops::RangeInclusive<u32>,
        what: &str,
    ) -> Result<u32, Diagnostic> {
        self.comma()?;
        self.draft.constants.read_within(self.cursor, range, what)
    }

    fn address(&mut self) -> Result<u32, Diagnostic> {
        self.number(0..=u32::MAX, "an address")
    }

    /// A negative mask has all the high bits, so that `~63` is a page of 64 in any store.
    fn mask(&mut self) -> Result<u32, Diagnostic> {
        self.comma()?;
        Ok(self.draft.constants.read_within(
            self.cursor,
            i64::from(i32::MIN)..=i64::from(u32::MAX),
            "a mask",
        )? as u32)
    }

    fn offset(&mut self) -> Result<i64, Diagnostic> {
        self.comma()?;
        self.draft
            .constants
            .read_within(self.cursor, i32::MIN..=i32::MAX, "an offset")
            .map(i64::from)
    }

    fn pend(
        &mut self,
        read: impl FnOnce(&mut Self) -> Result<Pending, Diagnostic>,
    ) -> Result<(), Diagnostic> {
        let pending = read(self)?;
        self.draft.pending.push((self.draft.words.len(), self.origin, pending));
        Ok(())
    }

    fn fail(&self, message: impl Into<String>) -> Result<(), Diagnostic> {
        Err(Diagnostic::new(self.origin.span, message))
    }

    fn store(&mut self) -> Result<(), Diagnostic> {
        let size = self.number(1..=LARGEST_STORE, "the store's size")?;
        if self.draft.store.get() == Some(&size) {
            Ok(())
        } else {
            self.draft.store.set(size, self.origin.span, "the store's size")
        }
    }

    fn width(&mut self) -> Result<(), Diagnostic> {
        let width = self.number(1..=WIDEST_WORD, "the word's width")?;
        self.draft.width.set(width, self.origin.span, "the word's width")
    }

    fn branch(&mut self) -> Result<(), Diagnostic> {
        let (ways, condition, shared) =
            (self.number(2..=16, "a branch's ways")?, self.mask()?, self.mask()?);
        if !ways.is_power_of_two() {
            return self.fail(format!("a branch has 2, 4, 8 or 16 ways, not {ways}"));
        }
        let (bits, given) = (ways.ilog2(), condition.count_ones());
        if given != bits {
            return self.fail(format!("the condition mask of a {ways}-way branch needs {bits} bits, but ${condition:02X} has {given}"));
        }
        if condition & shared != 0 {
            return self.fail(format!(
                "the bits ${:02X} cannot be both condition bits and shared",
                condition & shared
            ));
        }
        self.draft.modes.branches[bits as usize - 1] = Some(Masks { condition, shared });
        self.draft.first_branches[bits as usize - 1].get_or_insert(Masks { condition, shared });
        Ok(())
    }

    fn reserve(&mut self) -> Result<(), Diagnostic> {
        let (low, high) = (self.address()?, self.address()?);
        if low > high {
            return self.fail("the low address of a range comes first");
        }
        self.pend(|_| Ok(Pending::Reserve { low, high }))
    }

    fn constant(&mut self) -> Result<(), Diagnostic> {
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

    fn field(&mut self) -> Result<(), Diagnostic> {
        let (name, bits) = (self.name("the field's name")?, 0..=WIDEST_WORD - 1);
        let high = self.number(bits.clone(), "a bit's number")?;
        let low = if self.cursor.eat(":") {
            self.draft.constants.read_within(self.cursor, bits, "a bit's number")?
        } else {
            high
        };
        if low > high {
            return self.fail(format!("a field's high bit comes first, as in `{low}:{high}`; bit 0 is the least significant"));
        }
        let default = self.cursor.eat(",").then(|| Formula::read(self.cursor)).transpose()?;
        if let Some(first) =
            self.draft.field_places.insert(Rc::clone(&name.text), self.draft.fields.len())
        {
            let error = name.error(format!("the field `{}` is defined twice", name.text));
            return Err(error.also(self.draft.fields[first].span, "the first is here"));
        }
        let field = Field { name: (*name.text).into(), low, width: high - low + 1 };
        self.draft.fields.push(FieldDraft {
            field,
            span: name.span,
            default,
            values: Default::default(),
        });
        Ok(())
    }

    fn field_place(&mut self) -> Result<usize, Diagnostic> {
        let name = self.name("a field")?;
        self.draft.field(name)
    }

    /// Reads `name = value` pairs that fit a field. A name alone has one more than the one before.
    fn pairs(&mut self, place: usize) -> Result<Vec<(&'t Token, BigInt)>, Diagnostic> {
        let mut pairs: Vec<(&Token, BigInt)> = Vec::new();
        while !self.cursor.is_done() {
            let name = self.name("a name")?;
            let counted = pairs.last().map_or(BigInt::ZERO, |(_, value)| value + 1);
            let value = if self.cursor.eat("=") {
                self.draft.constants.read(self.cursor)?.value
            } else {
                counted
            };
            self.draft.fields[place].field.encode(&value).map_err(|cause| name.error(cause))?;
            pairs.push((name, value));
        }
        Ok(pairs)
    }

    fn values(&mut self) -> Result<(), Diagnostic> {
        let place = self.field_place()?;
        for (name, value) in self.pairs(place)? {
            if let Some((_, first)) =
                self.draft.fields[place].values.insert(Rc::clone(&name.text), (value, name.span))
            {
                return Err(name
                    .error(format!("the value `{}` is defined twice", name.text))
                    .also(first, "the first is here"));
            }
        }
        Ok(())
    }

    fn next_field(&mut self) -> Result<(), Diagnostic> {
        let place = self.field_place()?;
        self.draft.next_field.set(place, self.origin.span, "the next-address field")
    }

    fn kind_field(&mut self) -> Result<(), Diagnostic> {
        let place = self.field_place()?;
        let pairs = self.pairs(place)?;
        let mut codes: [Option<BigInt>; 8] =
            std::array::from_fn(|code| pairs.is_empty().then(|| code.into()));
        for (name, code) in pairs {
            let unknown =
                || Diagnostic::unknown(name.span, "sequencing", &name.text, Sequencing::KEYWORDS);
            let sequencing = Sequencing::from_keyword(&name.text).ok_or_else(unknown)?;
            if codes[sequencing.index()].replace(code).is_some() {
                return Err(name.error(format!("{sequencing} has two codes")));
            }
        }
        self.draft.kind_field.set((place, codes), self.origin.span, "the kind field")
    }

    fn parity(&mut self) -> Result<(), Diagnostic> {
        let (place, sense) = (self.field_place()?, self.name("`odd` or `even`")?);
        let Field { low: bit, width, .. } = self.draft.fields[place].field;
        if !sense.is("odd") && !sense.is("even") {
            return Err(sense.error(format!("expected `odd` or `even`, found `{}`", sense.text)));
        } else if width != 1 {
            return self.fail(format!("a parity field has one bit, but this one has {width}"));
        }
        self.draft.parity.set(
            (place, Parity::Bit { bit, is_odd: sense.is("odd") }),
            self.origin.span,
            "the parity field",
        )
    }

    fn fill(&mut self) -> Result<(), Diagnostic> {
        let fill = word::read(self.cursor, self.origin, self.draft, self.macros)?;
        self.draft.set_fill(fill)
    }
}
