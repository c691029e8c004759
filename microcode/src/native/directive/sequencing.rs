//! The directives that declare the sequencer.

use super::arguments::Arguments;
use crate::native::sequencer::{Counter, KeywordDraft, Masks, Takes, WIDEST_BRANCH};
use crate::native::token::{Kind, Token};
use crate::native::word;
use crate::program::Address;
use crate::source::Diagnostic;

const TRAITS: [&str; 6] = ["target", "operand", "ways", "follows", "dispatches", "to"];

pub(super) fn next_field(line: &mut Arguments<'_, '_>) -> Result<(), Diagnostic> {
    let field = line.field()?;
    line.draft.sequencer.next_field.set(field, line.origin.span, "the next-address field")
}

pub(super) fn kind_field(line: &mut Arguments<'_, '_>) -> Result<(), Diagnostic> {
    let id = line.field()?;
    let field = line.format().fields[id].field.clone();
    let pairs = line.pairs(&field)?;
    let sequencer = &mut line.draft.sequencer;
    sequencer.kind_field.set(id, line.origin.span, "the kind field")?;

    for (name, code) in pairs {
        if let Some(bits) =
            (1..=WIDEST_BRANCH).find(|bits| name.is(&format!("BRANCH{}", 1 << bits)))
        {
            sequencer.admit_branch(bits);
        }
        let unknown =
            || Diagnostic::unknown(name.span, "sequencing", &name.text, sequencer.names());
        let keyword = sequencer.find(&name.text).ok_or_else(unknown)?;
        if sequencer[keyword].code.replace(code).is_some() {
            return Err(name.error(format!("{} has two codes", sequencer[keyword].name)));
        }
    }
    Ok(())
}

pub(super) fn counter(line: &mut Arguments<'_, '_>) -> Result<(), Diagnostic> {
    let counter = line.either([("on", Counter::On), ("off", Counter::Off)])?;
    line.draft.sequencer.counter.set(counter, line.origin.span, "the counter")
}

pub(super) fn jump(line: &mut Arguments<'_, '_>) -> Result<(), Diagnostic> {
    line.draft.sequencer.jump_shared = line.mask()?;
    Ok(())
}

/// Reads a branch's ways, and returns its condition bits.
fn ways(line: &mut Arguments<'_, '_>) -> Result<u32, Diagnostic> {
    let ways: u32 =
        line.draft.constants.read_within(line.cursor, 2..=1 << WIDEST_BRANCH, "a branch's ways")?;
    match ways.is_power_of_two() {
        true => Ok(ways.ilog2()),
        false => line
            .fail(format!("a branch has 2, 4, 8, 16 or another power of two of ways, not {ways}")),
    }
}

pub(super) fn branch(line: &mut Arguments<'_, '_>) -> Result<(), Diagnostic> {
    line.comma()?;
    let bits = ways(line)?;
    line.draft.sequencer.admit_branch(bits);
    let condition = line.mask()?;
    let shared = line.mask()?;

    let given = condition.count_ones();
    if given != bits {
        return line.fail(format!(
            "the condition mask of a {}-way branch needs {bits} bits, but ${condition:02X} has {given}",
            1 << bits
        ));
    } else if condition & shared != 0 {
        let both = condition & shared;
        return line.fail(format!("the bits ${both:02X} cannot be both condition bits and shared"));
    }
    line.draft.sequencer.set_masks(bits, Masks { condition, shared });
    Ok(())
}

/// `.keyword NAME[ = CODE], TRAITS…[: SETTINGS…]`
pub(super) fn keyword(line: &mut Arguments<'_, '_>) -> Result<(), Diagnostic> {
    let name = line.name("the keyword")?;
    if !line.draft.words.is_empty() {
        return line.fail("keywords are declared before the first word");
    } else if line.macros.get(&name.text).is_some()
        || line.format().fields.find(&name.text).is_some()
    {
        return Err(name.error(format!("`{}` names a field or a macro already", name.text)));
    }

    let mut keyword = KeywordDraft {
        name: name.text.clone(),
        declared_at: Some(name.span),
        code: line.cursor.eat("=").then(|| line.draft.constants.read(line.cursor)).transpose()?,
        ..KeywordDraft::default()
    };
    while line.cursor.eat(",") {
        let word = line.cursor.take(Kind::Name, "`target`, `follows` or another trait")?;
        add_trait(line, word, &mut keyword)?;
    }
    if line.cursor.eat(":") {
        let word = word::read(line.cursor, line.origin, line.draft, line.macros)?;
        if word.successor.is_some() {
            return line.fail("a keyword's settings cannot hold another keyword");
        }
        keyword.settings = word.settings;
    }

    if name.is("NEXT") && !(keyword.follows && keyword.takes == Takes::Nothing) {
        return line.fail(
            "NEXT is what a word with no sequencing does, so it `follows` and takes nothing",
        );
    }
    line.draft.sequencer.declare(name, keyword)
}

fn add_trait(
    line: &mut Arguments<'_, '_>,
    word: &Token,
    keyword: &mut KeywordDraft,
) -> Result<(), Diagnostic> {
    let mut takes = None;
    match &*word.text.to_ascii_lowercase() {
        "target" => takes = Some(Takes::Target),
        "operand" => takes = Some(Takes::Operand),
        "ways" => takes = Some(Takes::Ways(ways(line)?)),
        "follows" => keyword.follows = true,
        "dispatches" => keyword.dispatches = true,
        "to" => {
            let address =
                line.draft.constants.read_within(line.cursor, 0..=u32::MAX, "an address")?;
            keyword.goes_to = Some(Address(address));
        }
        _ => {
            let mut error = Diagnostic::unknown(word.span, "trait", &word.text, TRAITS);
            error.help.get_or_insert(format!(
                "the traits are {}; settings follow a colon",
                TRAITS.join(", ")
            ));
            return Err(error);
        }
    }

    match takes.map(|takes| std::mem::replace(&mut keyword.takes, takes)) {
        None | Some(Takes::Nothing) => Ok(()),
        Some(_) => Err(word.error("a keyword has only one of `target`, `operand` and `ways`")),
    }
}
