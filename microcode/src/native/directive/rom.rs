//! The directives that open a ROM, and say how it is addressed and which chips hold it.

use super::arguments::Arguments;
use crate::microword::WIDEST_WORD;
use crate::native::draft::RomDraft;
use crate::native::format::Counting;
use crate::native::word;
use crate::program::{FieldId, LARGEST_STORE, LaneOrder};
use crate::source::Diagnostic;

/// Each ROM may take the memory of the largest store.
const MOST_ROMS: usize = 64;

pub(super) fn store(line: &mut Arguments<'_, '_>) -> Result<(), Diagnostic> {
    let size = line.number(1..=LARGEST_STORE, "the store's size")?;
    let span = line.origin.span;
    let own = &mut line.format().size;
    if own.get() == Some(&size) { Ok(()) } else { own.set(size, span, "the store's size") }
}

pub(super) fn open(line: &mut Arguments<'_, '_>) -> Result<(), Diagnostic> {
    let name = line.name("the ROM's name")?;
    let others = &line.draft.others;
    let error = if let Some((last, _)) = others.last().filter(|_| line.draft.is_in_other) {
        Some(
            name.error("a ROM cannot start inside another")
                .also(last.span, "this one has no `.endrom` yet"),
        )
    } else if let Some((first, _)) = others.iter().find(|(other, _)| other.is(&name.text)) {
        // The name goes into that of a file, and some systems ignore its case.
        Some(
            name.error(format!("two ROMs are named `{}`", name.text))
                .also(first.span, "the first is here"),
        )
    } else if others.len() == MOST_ROMS {
        return line.fail(format!("a source has at most {MOST_ROMS} further ROMs"));
    } else {
        None
    };

    line.draft.others.push((name.clone(), RomDraft::default()));
    line.draft.is_in_other = true;
    error.map_or(Ok(()), Err)
}

pub(super) fn close(line: &mut Arguments<'_, '_>) -> Result<(), Diagnostic> {
    match std::mem::take(&mut line.draft.is_in_other) {
        true => Ok(()),
        false => line.fail("`.endrom` has no open `.rom` before it"),
    }
}

fn address_field(line: &mut Arguments<'_, '_>) -> Result<FieldId, Diagnostic> {
    let has_words = !line.draft.is_in_other && !line.draft.words.is_empty();
    if has_words || !line.draft.rom().routines.is_empty() {
        let error =
            Diagnostic::new(line.origin.span, "address fields come before the ROM's first word");
        return Err(error.help("a further ROM stands between `.rom NAME` and `.endrom`"));
    }

    let field = line.new_field(LARGEST_STORE.ilog2())?;
    Ok(line.format().address.push(field))
}

pub(super) fn address(line: &mut Arguments<'_, '_>) -> Result<(), Diagnostic> {
    address_field(line).map(drop)
}

pub(super) fn step(line: &mut Arguments<'_, '_>) -> Result<(), Diagnostic> {
    let field = address_field(line)?;
    let span = line.origin.span;
    line.format().counting.set(Counting::Step(field), span, "the step")
}

pub(super) fn fill(line: &mut Arguments<'_, '_>) -> Result<(), Diagnostic> {
    let fill = word::read(line.cursor, line.origin, line.draft, line.macros)?;
    line.draft.rom_mut().fill.set(fill, line.origin.span, "the fill word")
}

pub(super) fn lanes(line: &mut Arguments<'_, '_>) -> Result<(), Diagnostic> {
    let widths = line.list(|line| line.number(1..=WIDEST_WORD, "a lane's width"))?;
    let span = line.origin.span;
    line.format().lane_widths.set(widths, span, "the width of the lanes")
}

pub(super) fn select(line: &mut Arguments<'_, '_>) -> Result<(), Diagnostic> {
    let bit = line.number(0..=LARGEST_STORE.ilog2(), "the select bit's number")?;
    let order = match line.cursor.is_done() {
        true => LaneOrder::LowFirst,
        false => {
            line.either([("low_first", LaneOrder::LowFirst), ("high_first", LaneOrder::HighFirst)])?
        }
    };

    let span = line.origin.span;
    line.format().select.set((bit, order), span, "the select bit")
}
