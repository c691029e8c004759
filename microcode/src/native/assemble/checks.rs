//! Resolves the names in `.exclusive` and `.assert`.

use rustc_hash::FxHashSet;

use super::scope::Scope;
use crate::expression::{Expression, Step};
use crate::native::complaints::Complaints;
use crate::native::format::{CheckDraft, FieldDraft};
use crate::native::formula::Formula;
use crate::program::{Check, Probe, Test};
use crate::source::Diagnostic;

pub(super) fn resolve(
    scope: &Scope<'_>,
    complaints: &mut Complaints,
) -> Result<Vec<Check>, Diagnostic> {
    let mut checks = Vec::new();
    for (draft, span) in &scope.format.checks {
        let test = match draft {
            CheckDraft::Exclusive(signals) => {
                let signal = |(formula, text): &(Formula, String)| {
                    Ok((expression(scope, formula)?, text.clone()))
                };
                signals.iter().map(signal).collect::<Result<_, _>>().map(Test::Exclusive)
            }
            CheckDraft::Assert(formula, message) => {
                expression(scope, formula).map(|claim| Test::Assert(claim, message.clone()))
            }
        };
        checks.extend(complaints.note(test)?.map(|test| Check { test, span: *span }));
    }
    Ok(checks)
}

/// A name is a field, a constant, a label, or a value of a field that the expression names.
fn expression(scope: &Scope<'_>, formula: &Formula) -> Result<Expression<Probe>, Diagnostic> {
    let Scope { draft, format, .. } = *scope;
    let formula = format.settle(formula)?;
    let names: FxHashSet<&str> = formula.expression.names().map(|name| &*name.text).collect();
    let fields = format.fields.all().iter().chain(format.address.all());
    let named: Vec<&FieldDraft> = fields.filter(|own| names.contains(&*own.name.text)).collect();

    formula.expression.resolve(|name| {
        let text = &*name.text;
        let value_of = |own: &FieldDraft| own.stored_value(text).map(|value| value.step());
        let field =
            format.fields.find(text).map(|id| Step::Name(Probe::Field(scope.field(id).clone())));
        field
            .or_else(|| Some(Step::Name(Probe::Address(scope.address_field(text)?.clone()))))
            .or_else(|| Some(draft.constants.get(text)?.step()))
            .or_else(|| Some(Step::Name(Probe::Label(draft.find_word(text)?))))
            .or_else(|| named.iter().copied().find_map(value_of))
            .ok_or_else(|| {
                let values = named.iter().flat_map(|own| own.value_names());
                let known = format.fields.names().chain(format.address.names()).chain(values);
                Diagnostic::unknown(
                    name.span,
                    "field or value",
                    text,
                    known.chain(draft.constants.names()),
                )
            })
    })
}
