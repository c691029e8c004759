//! Resolves the names in `.exclusive` and `.assert`.

use rustc_hash::{FxHashMap, FxHashSet};

use super::scope::Scope;
use crate::expression::{Expression, Step};
use crate::native::complaints::Complaints;
use crate::native::format::{CheckDraft, FieldDraft};
use crate::native::formula::Formula;
use crate::native::token::Token;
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

/// In `alu == add`, the second name is a value of the first if it can be. Otherwise a name is a field,
/// a constant, a label, or a value of a field that the expression names.
fn expression(scope: &Scope<'_>, formula: &Formula) -> Result<Expression<Probe>, Diagnostic> {
    let Scope { draft, format, .. } = *scope;
    let steps = &formula.expression.0;
    let fields = format.fields.all().iter().chain(format.address.all());
    let names: FxHashSet<&str> = formula.expression.names().map(|name| &*name.text).collect();
    let named: Vec<&FieldDraft> = fields.filter(|own| names.contains(&*own.name.text)).collect();
    let compared = steps.windows(3).filter_map(|three| match three {
        [Step::Name(left), Step::Name(right), Step::Apply(operator)] if operator.compares() => {
            Some((std::ptr::from_ref(right), format.any_field(&left.text)?))
        }
        _ => None,
    });
    let compared: FxHashMap<*const Token, &FieldDraft> = compared.collect();

    formula.expression.resolve(|name| {
        let text = &*name.text;
        let value_of = |own: &FieldDraft| own.stored_value(text).map(|value| value.step());
        compared
            .get(&std::ptr::from_ref(name))
            .copied()
            .and_then(value_of)
            .or_else(|| {
                Some(Step::Name(Probe::Field(scope.field(format.fields.find(text)?).clone())))
            })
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
