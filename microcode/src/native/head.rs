//! The head of a routine in a ROM of rows: the addresses that it is for, as in `JUMP, !carry:`.

use super::format::{Counting, Format};
use super::formula::Constants;
use super::pattern::{self, Cube};
use super::token::{Cursor, Kind, Token};
use crate::microword::Field;
use crate::program::FieldId;
use crate::source::{Diagnostic, Span};

/// In the order in which routines get their addresses.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Role {
    /// Its steps come before those of the others.
    Shared,
    Plain,
    /// It is for the addresses that no plain routine is for.
    Else,
    /// The head has an error, so the rows get no address.
    Unread,
}

pub(super) struct Head {
    pub(super) role: Role,
    pub(super) span: Span,
    /// Address fields and their values. A field that is not here may have any.
    pub(super) conditions: Vec<(FieldId, Vec<Cube>)>,
}

impl Head {
    pub(super) fn new(role: Role, span: Span) -> Self {
        Self { role, span, conditions: Vec::new() }
    }

    /// Reads up to and including the colon.
    pub(super) fn read(
        cursor: &mut Cursor<'_>,
        format: &Format,
        constants: &Constants,
    ) -> Result<Self, Diagnostic> {
        let mut head = Self::new(Role::Plain, cursor.last().span);
        let mut goes_on = true;
        let roles = [("shared", Role::Shared), ("else", Role::Else)];
        let is_role = |word: &str| {
            let is_taken = |first: &Token| {
                format.address.all().iter().any(|own| own.value(&first.text).is_some())
            };
            (cursor.sees(1, ",") || cursor.sees(1, ":"))
                && cursor.sees(0, word)
                && !is_taken(&cursor.rest()[0])
        };
        if let Some((_, role)) = roles.into_iter().find(|(word, _)| is_role(word)) {
            head.role = role;
            cursor.advance();
            goes_on = cursor.eat(",");
        }

        while goes_on {
            let start = cursor.rest().first().unwrap_or(cursor.last());
            let (field, cubes) = condition(cursor, format, constants)?;
            if head.conditions.iter().any(|(other, _)| *other == field) {
                let name = &format.address[field].name.text;
                let error = start.error(format!("this head gives `{name}` twice"));
                return Err(error.help("join its values with `or`"));
            }
            head.conditions.push((field, cubes));
            goes_on = cursor.eat(",");
        }
        head.span = head.span.to(cursor.last().span);
        cursor.expect(":").map(|()| head)
    }
}

fn condition(
    cursor: &mut Cursor<'_>,
    format: &Format,
    constants: &Constants,
) -> Result<(FieldId, Vec<Cube>), Diagnostic> {
    let is_negated = cursor.eat("!");
    let named = cursor.rest().first().and_then(|first| format.address.find(&first.text));
    let id = if is_negated || named.is_some() || cursor.sees(1, "=") {
        let name = cursor.take(Kind::Name, "an address field")?;
        let id = format.address.require(name, "address field")?;
        if is_negated || !cursor.eat("=") {
            return match format.address[id].field.width {
                1 => Ok((id, vec![Cube { mask: 1, value: (!is_negated).into() }])),
                width => Err(name.error(format!(
                    "the address field `{}` has {width} bits, so it needs `= value`",
                    name.text
                ))),
            };
        }
        id
    } else {
        implied_field(cursor, format, constants)?
    };

    let own = &format.address[id];
    let cubes = pattern::read(cursor, &own.field, |name| {
        own.value(&name.text).or(constants.get(&name.text)).cloned().ok_or_else(|| {
            Diagnostic::unknown(
                name.span,
                "value",
                &name.text,
                own.value_names().chain(constants.names()),
            )
        })
    })?;
    Ok((id, cubes))
}

/// The field that a value alone is for: the one that names it, or else the only one that it could
/// be meant for, which is not the step, a flag or a part of another.
fn implied_field(
    cursor: &Cursor<'_>,
    format: &Format,
    constants: &Constants,
) -> Result<FieldId, Diagnostic> {
    let Some(first) = cursor.rest().first().filter(|first| !first.is(":")) else {
        return Err(cursor.expected("an address field or a value"));
    };
    let fields = || format.address.with_ids();
    let mut candidates: Vec<_> =
        fields().filter(|(_, own)| own.value(&first.text).is_some()).collect();

    if candidates.is_empty() {
        if first.kind == Kind::Name && constants.get(&first.text).is_none() {
            let values = fields().flat_map(|(_, own)| own.value_names());
            let known = values.chain(format.address.names()).chain(["shared", "else"]);
            let mut error =
                Diagnostic::unknown(first.span, "address field or value", &first.text, known);
            error.help.get_or_insert(
                "a row has no label: what stands before `:` says where it goes".into(),
            );
            return Err(error);
        }
        let is_step =
            |id| matches!(format.counting.get(), Some(&Counting::Step(step)) if step == id);
        candidates = fields().filter(|&(id, _)| !is_step(id)).collect();
        if candidates.len() > 1 {
            let is_part = |part: &Field| {
                fields()
                    .any(|(_, whole)| whole.field.width > part.width && whole.field.overlaps(part))
            };
            candidates.retain(|(_, own)| own.field.width > 1 && !is_part(&own.field));
        }
    }
    match candidates[..] {
        [(id, _)] => Ok(id),
        _ => Err(first
            .error("it is not clear which address field this is for")
            .help(format!("write `FIELD = {}`", first.text))),
    }
}
