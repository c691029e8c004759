//! What names mean in one ROM, and so what a word's settings come to.

use num_bigint::BigUint;
use num_traits::{One, Zero};

use super::bits::{Assignment, Bits, Value};
use super::checks;
use super::geometry::{self, Geometry};
use crate::expression::{Expression, Step};
use crate::microword::{self, Field};
use crate::native::complaints::Complaints;
use crate::native::draft::Draft;
use crate::native::format::{FieldDraft, Fields, Format};
use crate::native::formula::{Constant, Formula};
use crate::native::guard::Guard;
use crate::native::macros::Macros;
use crate::native::setting::Setting;
use crate::native::token::Token;
use crate::program::{Address, FieldId, Layout, NamedField, Origin, Word};
use crate::source::{Diagnostic, Span};

pub(super) struct Scope<'a> {
    pub(super) draft: &'a Draft,
    pub(super) format: &'a Format,
    macros: &'a Macros,
    pub(super) width: u32,
    pub(super) geometry: Geometry,
    defaults: Vec<Assignment<'a>>,
}

impl<'a> Scope<'a> {
    pub(super) fn new(
        draft: &'a Draft,
        format: &'a Format,
        macros: &'a Macros,
        complaints: &mut Complaints,
    ) -> Result<Self, Diagnostic> {
        let width = format.word_width()?;
        let geometry = Geometry::new(format, width)?;
        let mut scope = Self { draft, format, macros, width, geometry, defaults: Vec::new() };

        for own in format.fields.all() {
            let Some(formula) = &own.default else { continue };
            let Some(default) = complaints.note(scope.assignment(own, formula, None, None))? else {
                continue;
            };
            if own.is_active_low
                && own.field.width == 1
                && default.value == Value::Known(BigUint::one())
            {
                let message = format!(
                    "`{}` is active low and has the default 1, so it is on in every word",
                    own.name.text
                );
                complaints.warn(
                    Diagnostic::new(formula.span, message)
                        .help("leave the default out: the source says 1 for on"),
                );
            }
            scope.defaults.push(default);
        }
        Ok(scope)
    }

    pub(super) fn field(&self, id: FieldId) -> &'a Field {
        &self.format.fields[id].field
    }

    pub(super) fn address_field(&self, name: &str) -> Option<&Field> {
        Some(&self.geometry.fields[self.format.address.find(name)?.index()])
    }

    /// An address field's value at `address`, a constant, or a named value of an address field.
    fn constant(&self, name: &Token, address: Option<Address>) -> Option<Constant> {
        if let Some((field, address)) = self.address_field(&name.text).zip(address) {
            return Some(Constant::new(field.of(address.0)));
        }
        let mut values =
            self.format.address.all().iter().filter_map(|own| own.stored_value(&name.text));
        let mut value =
            || values.next().filter(|first| values.all(|other| other.value == first.value));
        self.draft.constants.get(&name.text).cloned().or_else(&mut value)
    }

    fn constant_names(&self) -> impl Iterator<Item = &str> {
        let values = self.format.address.all().iter().flat_map(FieldDraft::value_names);
        self.format.address.names().chain(values).chain(self.draft.constants.names())
    }

    /// A name in a field's value is one of that field's values, or a constant, or a label.
    pub(super) fn assignment(
        &self,
        own: &'a FieldDraft,
        formula: &Formula,
        address: Option<Address>,
        call: Option<Span>,
    ) -> Result<Assignment<'a>, Diagnostic> {
        let expression = formula.expression.resolve(|name: &Token| {
            let constant = || self.constant(name, address).map(|constant| constant.step());
            let label = || self.draft.find_word(&name.text).map(Step::Name);
            own.value(&name.text).map(Constant::step).or_else(constant).or_else(label).ok_or_else(
                || {
                    let known = own
                        .value_names()
                        .chain(self.constant_names())
                        .chain(self.draft.label_names());
                    let what = if own.values.is_empty() { "constant or label" } else { "value" };
                    Diagnostic::unknown(name.span, what, &name.text, known).via(call)
                },
            )
        })?;
        Assignment::new(&own.field, expression, Origin { span: formula.span, call })
    }

    /// Makes one setting, for the row at `address` if it is in a row.
    pub(super) fn set(
        &self,
        setting: &Setting,
        address: Option<Address>,
        bits: &mut Bits<'a>,
        complaints: &mut Complaints,
    ) -> Result<(), Diagnostic> {
        let Setting { field: name, value, call, guard } = setting;
        let origin = Origin { span: name.span, call: *call };
        let id = self
            .format
            .fields
            .find(&name.text)
            .ok_or_else(|| self.unknown_field(setting).via(*call))?;
        if self.format.parity.get().is_some_and(|&(parity, _)| parity == id) {
            return Err(origin
                .error(format!("the field `{}` is the parity bit, which is computed", name.text)));
        }
        let guards: Vec<_> = Guard::chain(guard.as_ref()).collect();
        for guard in guards.into_iter().rev() {
            if self.holds(&guard.condition, address).map_err(|error| error.via(*call))?
                != guard.must_hold
            {
                return Ok(());
            }
        }

        let own = &self.format.fields[id];
        let assignment = match value {
            Some(formula) => self.assignment(own, formula, address, *call)?,
            None => self.bare(own, origin, complaints)?,
        };
        if !bits.named.contains(&id) {
            bits.named.push(id);
        }
        bits.add(assignment)
    }

    fn holds(&self, condition: &Formula, address: Option<Address>) -> Result<bool, Diagnostic> {
        let value = condition.evaluate(|name| {
            self.constant(name, address).ok_or_else(|| {
                Diagnostic::unknown(
                    name.span,
                    "address field or constant",
                    &name.text,
                    self.constant_names(),
                )
            })
        })?;
        Ok(!value.value.is_zero())
    }

    fn unknown_field(&self, Setting { field: name, value, .. }: &Setting) -> Diagnostic {
        let fields = self.format.fields.names();
        let unknown = || Diagnostic::unknown(name.span, "field, macro or keyword", &name.text, []);
        let owner = |fields: &'a Fields| {
            Some(&fields.all().iter().find(|own| own.value(&name.text).is_some())?.name.text)
        };

        if self.format.address.find(&name.text).is_some() {
            let error =
                name.error(format!("`{}` is a field of the address, not of the word", name.text));
            error.help("a routine's head ends with `:`, and a condition in a row starts with `if`")
        } else if value.is_some() {
            Diagnostic::unknown(name.span, "field", &name.text, fields)
        } else if let Some(own) = owner(&self.format.fields) {
            unknown().help(format!("did you mean `{own} = {}`?", name.text))
        } else if owner(&self.format.address).is_some() {
            unknown().help(format!("did you mean the head `{}:`?", name.text))
        } else {
            let known = fields.chain(self.macros.names()).chain(self.draft.sequencer.names());
            Diagnostic::unknown(name.span, "field, macro or keyword", &name.text, known)
        }
    }

    /// A name alone sets a field of one bit.
    fn bare(
        &self,
        own: &'a FieldDraft,
        origin: Origin,
        complaints: &mut Complaints,
    ) -> Result<Assignment<'a>, Diagnostic> {
        let Field { name, width, .. } = &own.field;
        if *width != 1 {
            return Err(
                origin.error(format!("the field `{name}` has {width} bits, so it needs `= value`"))
            );
        }

        let assignment = Assignment::new(&own.field, Expression::number(1), origin)?;
        let is_same = |default: &Assignment<'_>| {
            default.field.name == *name && default.value == assignment.value
        };
        if own.default.is_some() && !own.is_active_low && self.defaults.iter().any(is_same) {
            let warning = own.name.error(format!(
                "`{name}` alone sets the field to 1, which is its default, so it does nothing"
            ));
            let help =
                format!("if it is on at 0, leave the default out and write `.active_low {name}`");
            complaints.warn(warning.also(origin.span, "as here").help(help));
        }
        Ok(assignment)
    }

    /// Makes all of `settings`, and notes their errors.
    pub(super) fn set_all(
        &self,
        settings: &[Setting],
        call: Option<Span>,
        bits: &mut Bits<'a>,
        complaints: &mut Complaints,
    ) -> Result<(), Diagnostic> {
        settings.iter().try_for_each(|setting| {
            self.set(setting, None, bits, complaints)
                .or_else(|error| complaints.add(error.via(call)))
        })
    }

    /// The word, with its defaults and its parity.
    pub(super) fn finish(&self, mut bits: Bits<'a>, origin: Origin) -> Word {
        for default in &self.defaults {
            bits.offer(default);
        }
        let (mut content, settings) = bits.finish();
        content.parities.extend(self.format.parity.get().map(|&(_, parity)| parity));
        Word { settings, ..Word::new(origin, Vec::new(), content) }
    }

    /// A field whose default is not zero.
    pub(super) fn with_default(&self) -> Option<&Assignment<'a>> {
        self.defaults.iter().find(|default| default.value != Value::Known(BigUint::ZERO))
    }

    pub(super) fn layout(&self, complaints: &mut Complaints) -> Result<Layout, Diagnostic> {
        let fields = self.format.fields.all();
        let mut inverted = microword::zeros(self.width);
        for own in fields.iter().filter(|own| own.is_active_low) {
            inverted[own.field.bits()].fill(true);
        }

        let address_fields = self.format.address.all().iter().zip(&self.geometry.fields);
        let low_fields = address_fields.clone().filter(|(own, _)| own.is_active_low);
        let inverted_address =
            low_fields.fold(0, |bits, (_, field)| bits | field.room() << field.low);
        Ok(Layout {
            width: self.width,
            fields: fields.iter().map(FieldDraft::to_named).collect(),
            address_fields: address_fields
                .map(|(own, field)| NamedField { field: field.clone(), ..own.to_named() })
                .collect(),
            inverted: inverted.any().then_some(inverted),
            inverted_address,
            checks: checks::resolve(self, complaints)?,
            lanes: geometry::lanes(self.format),
        })
    }
}
