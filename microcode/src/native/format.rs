//! What the source says of one ROM's format: its size, its fields, and the rules for its words.

use rustc_hash::FxHashMap;

use super::formula::{Constant, Formula};
use super::once::Once;
use super::text::Text;
use super::token::Token;
use crate::expression::{Expression, Step};
use crate::microword::Field;
use crate::program::{FieldId, LaneOrder, NamedField, Parity};
use crate::source::{Diagnostic, Span};

pub(super) struct FieldDraft {
    pub(super) name: Token,
    pub(super) field: Field,
    pub(super) default: Option<Formula>,
    pub(super) values: FxHashMap<Text, (Constant, Span)>,
    pub(super) is_active_low: bool,
    /// Whether `.signals` gave it its bit.
    pub(super) is_signal: bool,
}

impl FieldDraft {
    pub(super) fn new(name: &Token, high: u32, low: u32) -> Self {
        let field = Field { name: (*name.text).into(), low, width: high - low + 1 };
        let values = FxHashMap::default();
        Self {
            name: name.clone(),
            field,
            default: None,
            values,
            is_active_low: false,
            is_signal: false,
        }
    }

    pub(super) fn value(&self, name: &str) -> Option<&Constant> {
        self.values.get(name).map(|(value, _)| value)
    }

    /// A named value as the field holds it, so never negative.
    pub(super) fn stored_value(&self, name: &str) -> Option<Constant> {
        self.value(name)?.fit(&self.field).ok().map(Constant::new)
    }

    pub(super) fn value_names(&self) -> impl Iterator<Item = &str> {
        self.values.keys().map(|name| &**name)
    }

    /// Of two names for a value, the first is shown.
    pub(super) fn to_named(&self) -> NamedField {
        let mut values: Vec<_> = self.values.iter().collect();
        values.sort_by_key(|(name, (_, span))| std::cmp::Reverse((*span, name.to_string())));
        let values = values.into_iter().filter_map(|(name, (value, _))| {
            Some((value.fit(&self.field).ok()?, name.to_string()))
        });
        NamedField { field: self.field.clone(), names: values.collect() }
    }
}

/// Fields by their place and by their name.
#[derive(Default)]
pub(super) struct Fields {
    list: Vec<FieldDraft>,
    places: FxHashMap<Text, FieldId>,
}

impl Fields {
    pub(super) fn push(&mut self, field: FieldDraft) -> FieldId {
        let id = FieldId(self.list.len() as u32);
        self.places.insert(field.name.text.clone(), id);
        self.list.push(field);
        id
    }

    pub(super) fn find(&self, name: &str) -> Option<FieldId> {
        self.places.get(name).copied()
    }

    /// The field that `name` must name; `what` says which kind these are.
    pub(super) fn require(&self, name: &Token, what: &str) -> Result<FieldId, Diagnostic> {
        let unknown = || Diagnostic::unknown(name.span, what, &name.text, self.names());
        self.find(&name.text).ok_or_else(unknown)
    }

    pub(super) fn names(&self) -> impl Iterator<Item = &str> {
        self.list.iter().map(|field| &*field.name.text)
    }

    pub(super) fn all(&self) -> &[FieldDraft] {
        &self.list
    }

    pub(super) fn with_ids(&self) -> impl Iterator<Item = (FieldId, &FieldDraft)> {
        (0..).map(FieldId).zip(&self.list)
    }

    /// The field that reaches highest, and the bits up to its top.
    pub(super) fn highest(&self) -> Option<(&FieldDraft, u32)> {
        self.list
            .iter()
            .map(|own| (own, own.field.low + own.field.width))
            .max_by_key(|&(_, end)| end)
    }
}

impl std::ops::Index<FieldId> for Fields {
    type Output = FieldDraft;

    fn index(&self, id: FieldId) -> &FieldDraft {
        &self.list[id.index()]
    }
}

impl std::ops::IndexMut<FieldId> for Fields {
    fn index_mut(&mut self, id: FieldId) -> &mut FieldDraft {
        &mut self.list[id.index()]
    }
}

/// The address field that counts from one row to the next.
#[derive(Clone, Copy)]
pub(super) enum Counting {
    Step(FieldId),
    /// The source declares no address field, so one stands for the whole address.
    Whole(FieldId),
}

impl Counting {
    pub(super) fn field(self) -> FieldId {
        let (Self::Step(field) | Self::Whole(field)) = self;
        field
    }
}

/// A rule that each word must keep.
pub(super) enum CheckDraft {
    /// At most one of these is not zero. Each has its text.
    Exclusive(Vec<(Formula, String)>),
    /// This is not zero; if it is, the text says what is wrong.
    Assert(Formula, String),
}

#[derive(Default)]
pub(super) struct Format {
    pub(super) size: Once<u32>,
    pub(super) width: Once<u32>,
    pub(super) fields: Fields,
    /// The fields of the address, in a ROM of rows.
    pub(super) address: Fields,
    pub(super) counting: Once<Counting>,
    pub(super) parity: Once<(FieldId, Parity)>,
    pub(super) lane_widths: Once<Vec<u32>>,
    pub(super) select: Once<(u32, LaneOrder)>,
    /// The expressions that `.let` has named.
    pub(super) shorthands: FxHashMap<Text, Formula>,
    pub(super) checks: Vec<(CheckDraft, Span)>,
}

impl Format {
    /// A field of the word or of the address.
    pub(super) fn any_field(&self, name: &str) -> Option<&FieldDraft> {
        [&self.fields, &self.address].into_iter().find_map(|own| Some(&own[own.find(name)?]))
    }

    /// The same, which `name` must name.
    pub(super) fn any_field_mut(&mut self, name: &Token) -> Result<&mut FieldDraft, Diagnostic> {
        let is_address = self.address.find(&name.text).is_some();
        let fields = if is_address { &mut self.address } else { &mut self.fields };
        let id = fields.require(name, "field")?;
        Ok(&mut fields[id])
    }

    /// Puts what they stand for in the place of the names that `.let` gave, and of `add` in `alu == add`
    /// if it is one of that field's values.
    pub(super) fn settle(&self, formula: &Formula) -> Result<Formula, Diagnostic> {
        /// One name may stand for twice another.
        const MOST_STEPS: usize = 10_000;

        let written = &formula.expression.0;
        let compared_value = |place: usize| match written.get(place.checked_sub(1)?..place + 2)? {
            [Step::Name(left), Step::Name(right), Step::Apply(operator)] if operator.compares() => {
                self.any_field(&left.text)?.stored_value(&right.text)
            }
            _ => None,
        };

        let mut steps = Vec::with_capacity(written.len());
        for (place, step) in written.iter().enumerate() {
            if let Some(value) = compared_value(place) {
                steps.push(value.step());
            } else if let Step::Name(name) = step
                && let Some(meaning) = self.shorthands.get(&name.text)
            {
                steps.extend_from_slice(&meaning.expression.0);
                if steps.len() > MOST_STEPS {
                    return Err(
                        name.error(format!("this expression grows past {MOST_STEPS} terms"))
                    );
                }
            } else {
                steps.push(step.clone());
            }
        }
        Ok(Formula { expression: Expression(steps), span: formula.span })
    }

    pub(super) fn word_width(&self) -> Result<u32, Diagnostic> {
        match (self.width.0, self.fields.highest()) {
            (Some((width, span)), Some((top, end))) if end > width => {
                let message =
                    format!("the field `{}` lies outside the word of {width} bits", top.name.text);
                Err(top.name.error(message).also(span, "the width is set here"))
            }
            (Some((width, _)), _) => Ok(width),
            (None, top) => Ok(top.map_or(0, |(_, end)| end)),
        }
    }
}
