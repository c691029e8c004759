//! The directives that say where words lie, and where the machine enters the program.

use super::arguments::Arguments;
use crate::native::draft::Pending;
use crate::source::Diagnostic;

fn pend(line: &mut Arguments<'_, '_>, pending: Pending) -> Result<(), Diagnostic> {
    line.draft.pending.push((line.draft.words.len(), line.origin, pending));
    Ok(())
}

pub(super) fn reset(line: &mut Arguments<'_, '_>) -> Result<(), Diagnostic> {
    let label = line.label()?;
    let value = if line.cursor.is_done() { 0 } else { line.address()? };
    line.draft.reset.set(label.clone(), line.origin.span, "the word that runs first")?;
    pend(line, Pending::Bits { label, mask: u32::MAX, value })
}

pub(super) fn entry(line: &mut Arguments<'_, '_>) -> Result<(), Diagnostic> {
    let labels = line.list(Arguments::label)?;
    line.draft.entries.extend(labels);
    Ok(())
}

pub(super) fn at(line: &mut Arguments<'_, '_>) -> Result<(), Diagnostic> {
    let pending = Pending::Bits { label: line.label()?, mask: u32::MAX, value: line.address()? };
    pend(line, pending)
}

pub(super) fn bits(line: &mut Arguments<'_, '_>) -> Result<(), Diagnostic> {
    let pending = Pending::Bits { label: line.label()?, mask: line.mask()?, value: line.mask()? };
    pend(line, pending)
}

pub(super) fn same(line: &mut Arguments<'_, '_>) -> Result<(), Diagnostic> {
    let pending = Pending::Same { labels: [line.label()?, line.label()?], mask: line.mask()? };
    pend(line, pending)
}

pub(super) fn offset(line: &mut Arguments<'_, '_>) -> Result<(), Diagnostic> {
    let label = line.label()?;
    let base = line.label()?;
    let offset = line.number(i32::MIN..=i32::MAX, "an offset")?.into();
    pend(line, Pending::Offset { label, base, offset })
}

pub(super) fn reserve(line: &mut Arguments<'_, '_>) -> Result<(), Diagnostic> {
    let low = line.address()?;
    let high = line.address()?;
    if low > high {
        return line.fail("the low address of a range comes first");
    }
    pend(line, Pending::Reserve { low, high })
}
