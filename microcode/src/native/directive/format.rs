//! The directives that lay out a word, and state the rules that each word keeps.

use super::arguments::Arguments;
use crate::microword::{Field, WIDEST_WORD};
use crate::native::format::{CheckDraft, Counting, FieldDraft};
use crate::native::formula::Formula;
use crate::native::token::{self, Kind};
use crate::program::Parity;
use crate::source::Diagnostic;

pub(super) fn width(line: &mut Arguments<'_, '_>) -> Result<(), Diagnostic> {
    let width = line.number(1..=WIDEST_WORD, "the word's width")?;
    let span = line.origin.span;
    line.format().width.set(width, span, "the word's width")
}

pub(super) fn field(line: &mut Arguments<'_, '_>) -> Result<(), Diagnostic> {
    let mut field = line.new_field(WIDEST_WORD)?;
    field.default = line.cursor.eat(",").then(|| Formula::read(line.cursor)).transpose()?;
    line.format().fields.push(field);
    Ok(())
}

/// `.signals HIGH, a, b, _, c`: fields of one bit, from that bit down.
pub(super) fn signals(line: &mut Arguments<'_, '_>) -> Result<(), Diagnostic> {
    let high = line.number(0..=WIDEST_WORD - 1, "a bit's number")?;
    let names = line.list(|line| line.name("a signal's name"))?;
    if let Some(surplus) = names.get(high as usize + 1) {
        let error = surplus.error(format!("`{}` would be below bit 0", surplus.text));
        return Err(error.help("the number is the first signal's bit, and the others count down"));
    }

    for (bit, name) in (0..=high).rev().zip(names).filter(|(_, name)| !name.is("_")) {
        line.claim(name)?;
        let fields = &mut line.format().fields;
        if let Some(other) = fields.all().iter().find(|own| own.is_signal && own.field.low == bit) {
            let error = name.error(format!(
                "`{}` would be on bit {bit}, as `{}` is",
                name.text, other.name.text
            ));
            return Err(error
                .also(other.name.span, "the other is here")
                .help("a second name for a bit is given with `.field`"));
        }
        fields.push(FieldDraft { is_signal: true, ..FieldDraft::new(name, bit, bit) });
    }
    Ok(())
}

pub(super) fn active_low(line: &mut Arguments<'_, '_>) -> Result<(), Diagnostic> {
    for name in line.list(|line| line.name("a field"))? {
        let format = line.format();
        if let Some(&Counting::Whole(whole)) = format.counting.get()
            && format.address.find(&name.text) == Some(whole)
        {
            return Err(
                name.error("only an address field that the source declares can be active low")
            );
        }
        format.any_field_mut(name)?.is_active_low = true;
    }
    Ok(())
}

pub(super) fn values(line: &mut Arguments<'_, '_>) -> Result<(), Diagnostic> {
    let name = line.name("a field")?;
    let field = line.format().any_field_mut(name)?.field.clone();
    let pairs = line.pairs(&field)?;

    let values = &mut line.format().any_field_mut(name)?.values;
    for (name, value) in pairs {
        if let Some((_, first)) = values.insert(name.text.clone(), (value, name.span)) {
            let error = name.error(format!("the value `{}` is defined twice", name.text));
            return Err(error.also(first, "the first is here"));
        }
    }
    Ok(())
}

pub(super) fn parity(line: &mut Arguments<'_, '_>) -> Result<(), Diagnostic> {
    let id = line.field()?;
    let is_odd = line.either([("odd", true), ("even", false)])?;
    let Field { low: bit, width, .. } = line.format().fields[id].field;
    if width != 1 {
        return line.fail(format!("a parity field has one bit, but this one has {width}"));
    }

    let span = line.origin.span;
    line.format().parity.set((id, Parity::Bit { bit, is_odd }), span, "the parity field")
}

/// `.let NAME = EXPRESSION`
pub(super) fn shorthand(line: &mut Arguments<'_, '_>) -> Result<(), Diagnostic> {
    if !line.draft.is_in_table() {
        return line.fail(
            "`.let` names an expression of address fields; a constant is defined with `.const`",
        );
    }
    let name = line.name("a name")?;
    line.claim(name)?;
    line.cursor.expect("=")?;
    let formula = Formula::read(line.cursor)?;

    let format = line.format();
    let formula = format.settle(&formula)?;
    match format.shorthands.insert(name.text.clone(), formula) {
        Some(first) => Err(name
            .error(format!("`{}` is defined twice", name.text))
            .also(first.span, "the first is here")),
        None => Ok(()),
    }
}

/// An expression and its text.
fn condition(line: &mut Arguments<'_, '_>) -> Result<(Formula, String), Diagnostic> {
    line.comma()?;
    let start = *line.cursor;
    let formula = Formula::read_condition(line.cursor)?;
    Ok((formula, token::text(line.cursor.since(&start))))
}

pub(super) fn exclusive(line: &mut Arguments<'_, '_>) -> Result<(), Diagnostic> {
    let signals = line.list(condition)?;
    if signals.len() < 2 {
        return line.fail("`.exclusive` needs two signals or more");
    }

    let span = line.origin.span;
    line.format().checks.push((CheckDraft::Exclusive(signals), span));
    Ok(())
}

pub(super) fn assert(line: &mut Arguments<'_, '_>) -> Result<(), Diagnostic> {
    let (formula, text) = condition(line)?;
    let message = match line.cursor.eat(",") {
        true => line
            .cursor
            .take(Kind::Text, "a message in double quotes")?
            .text
            .trim_matches('"')
            .to_owned(),
        false => format!("`{text}` does not hold"),
    };

    let span = line.origin.span;
    line.format().checks.push((CheckDraft::Assert(formula, message), span));
    Ok(())
}
