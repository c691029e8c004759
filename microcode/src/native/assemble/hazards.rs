//! Warnings for a source that builds, but that is unlikely to be what its author meant.

use crate::native::complaints::Complaints;
use crate::native::draft::Draft;
use crate::program::{Exit, Program, Rule, Word, WordId};
use crate::source::Diagnostic;

/// A warning of unreachable words shows where this many runs of them start.
const MOST_SHOWN: usize = 5;

pub(super) fn warn(draft: &Draft, program: &Program, complaints: &mut Complaints) {
    let has_rows = program.all_tables().any(|table| !table.entries.is_empty());
    if program.words.is_empty() && !has_rows {
        complaints.warn(Diagnostic::placeless("the source has no words"));
    }
    // A source with no fields is a problem of placement alone, and need not be a whole program.
    if program.layout.fields.is_empty() {
        return;
    }

    for (word, _) in
        draft.words.iter().filter(|(word, _)| word.settings.is_empty() && word.successor.is_none())
    {
        let message =
            "a label alone on its line is a word of its own, with every field at its default";
        let help = "write NEXT to say so, or put the label on the line of the word that it names";
        complaints.warn(Diagnostic::new(word.origin.span, message).help(help));
    }
    for warning in [aimless(draft, program), unpinned(draft, program), unreachable(draft, program)]
        .into_iter()
        .flatten()
    {
        complaints.warn(warning);
    }
}

/// A source that says nothing of its sequencer may have a word jump to itself only to end the program.
fn aimless(draft: &Draft, program: &Program) -> Option<Diagnostic> {
    let sequencer = &draft.sequencer;
    let is_described = sequencer.kind_field.get().is_some()
        || sequencer.counter.get().is_some()
        || sequencer.keywords().iter().any(|own| own.declared_at.is_some());
    let is_aimless = |&(id, word): &(WordId, &Word)| {
        let needs_field = |exit: &Exit| match *exit {
            Exit::Jump(to) => is_described || to != id,
            other => matches!(other, Exit::Way { .. }),
        };
        word.content.patches.is_empty() && word.flow.exits.iter().any(needs_field)
    };

    let (_, word) = program.words().zip(&program.words).find(is_aimless)?;
    Some(word.origin.error("no field gets this word's target").help("name one with `.next FIELD`"))
}

fn unpinned(draft: &Draft, program: &Program) -> Option<Diagnostic> {
    let all = program.address_mask();
    let is_pinned = program
        .demands
        .iter()
        .any(|demand| matches!(demand.rule, Rule::Bits { mask, .. } if mask & all == all));
    let first = program.words.first().filter(|_| !is_pinned && draft.words.len() > 1)?;

    let label = first.labels.first().map_or("LABEL", String::as_str);
    let warning = first.origin.error(
        "no word is pinned, so nothing says which is at the address where the machine starts",
    );
    Some(
        warning.help(format!("write `.reset {label}` for address 0, or `.reset {label}, ADDRESS`")),
    )
}

/// The machine may enter at the reset word, or else the first; at a word that a directive names; and
/// at one that the fill word or another ROM names.
fn roots<'a>(draft: &'a Draft, program: &'a Program) -> impl Iterator<Item = WordId> + 'a {
    let first = program.words().next().filter(|_| draft.reset.get().is_none());
    let entries = draft.entries.iter().filter_map(|label| draft.find_word(&label.text));
    let outside = program.all_words().skip(program.words.len()).flat_map(|word| word.successors());
    first.into_iter().chain(draft.pinned_words()).chain(entries).chain(outside)
}

fn unreachable(draft: &Draft, program: &Program) -> Option<Diagnostic> {
    let mut is_reached = vec![false; program.words.len()];
    let mut open: Vec<WordId> = roots(draft, program).collect();
    while let Some(id) = open.pop() {
        if !std::mem::replace(&mut is_reached[id.index()], true) {
            let word = &program.words[id.index()];
            open.extend(word.successors().chain(word.copy_of));
        }
    }

    let missed: Vec<usize> = (0..draft.words.len()).filter(|&word| !is_reached[word]).collect();
    let mut warning = Diagnostic::placeless(match missed.len() {
        0 => return None,
        1 => "no path leads to this word".to_owned(),
        count => format!("no path leads to {count} words"),
    });
    let is_start = |&&word: &&usize| {
        word == 0
            || is_reached[word - 1]
            || !program.words[word - 1].successors().any(|next| next.index() == word)
    };
    for &word in missed.iter().filter(is_start).take(MOST_SHOWN) {
        let origin = program.words[word].origin;
        warning = warning.also(origin.call.unwrap_or(origin.span), "");
    }
    Some(warning.help(
        "a jump that may fall through is declared as `.keyword NAME, target, follows`; a word that the machine reaches by itself is named in `.entry`",
    ))
}
