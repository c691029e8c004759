//! Precautions for a source that does not declare its sequencer, where two machines fit what it says.
//!
//! A next-address field that is narrower than an address leads only within a page. If there is no
//! counter, the field takes NEXT on as well; and a label that a word puts there may be a jump's target.

use rustc_hash::FxHashSet;

use super::reach::only_label;
use crate::microword::Field;
use crate::native::draft::Draft;
use crate::native::sequencer::{SequencerDraft, Takes};
use crate::program::{Advice, Demand, Exit, KeywordId, Program, Rule, Word, WordId};

pub(super) fn take_precautions(draft: &Draft, program: &mut Program) {
    let Some(field) = program.sequencer.next.clone() else { return };
    for_labels(draft, program, &field);

    let code = |id: KeywordId| &program.sequencer.keywords[id.0 as usize].code;
    if !draft.sequencer.is_counter_known()
        && code(SequencerDraft::NEXT) == code(SequencerDraft::GOTO)
    {
        for_next(program, &field);
    }
}

/// Whether the word's own settings reach into `field`.
fn sets(program: &Program, word: &Word, field: &Field) -> bool {
    word.settings.iter().any(|id| program.layout.fields[id.index()].field.overlaps(field))
}

/// Keeps a label that a word puts in the next-address field within the reach of `.jump`.
fn for_labels(draft: &Draft, program: &mut Program, field: &Field) {
    let mut precautions = Vec::new();
    for (id, word) in program.words().zip(&program.words) {
        let (_, modes) = &draft.words[word.copy_of.unwrap_or(id).index()];
        let takes_nothing =
            word.flow.keyword.is_some_and(|id| draft.sequencer[id].takes == Takes::Nothing);
        if modes.jump_shared & program.address_mask() == 0
            || !takes_nothing
            || !sets(program, word, field)
        {
            continue;
        }

        let (own, others): (Vec<_>, Vec<_>) =
            word.content.patches.iter().partition(|patch| patch.field.bits() == field.bits());
        // A word that puts the rest of the address in another field is a long jump.
        let is_split = |target: &WordId| {
            others.iter().any(|patch| patch.value.names().any(|name| name == target))
        };
        if let Some(patch) = own.first()
            && let Some(target) =
                only_label(&patch.value).filter(|target| *target != id && !is_split(target))
        {
            let rule = Rule::Same { words: [id, target], mask: modes.jump_shared };
            precautions.push(Demand { origin: patch.origin, rule });
        }
    }
    program.precautions.append(&mut precautions);
}

/// Keeps each word whose field names the following one in the same page as that.
fn for_next(program: &mut Program, field: &Field) {
    let has = |word: &Word, keyword| word.flow.keyword == Some(keyword);
    let leading: Vec<WordId> = program
        .words()
        .zip(&program.words)
        .filter(|(_, word)| {
            has(word, SequencerDraft::NEXT)
                && !sets(program, word, field)
                && !word.content.patches.is_empty()
        })
        .map(|(id, _)| id)
        .collect();
    program.advice.push(Advice {
        lines: leading.iter().map(|id| program.words[id.index()].origin.span).collect(),
        text: "if each word names its successor and may lie anywhere, write `.counter off`"
            .to_owned(),
    });

    let mask = program.address_mask() & !field.room();
    if mask == 0 {
        return;
    }

    // If a NEXT and a GOTO differ in that field alone, the machine cannot tell them apart. So it follows the field.
    let rest =
        |word: &'_ Word| (word.content.patches.len() == 1).then(|| word.content.bits.clone());
    let jumps: FxHashSet<_> = program
        .words
        .iter()
        .filter(|word| has(word, SequencerDraft::GOTO))
        .filter_map(rest)
        .collect();
    let is_certain = leading
        .iter()
        .filter_map(|id| rest(&program.words[id.index()]))
        .any(|bits| jumps.contains(&bits));

    for id in leading {
        let following = WordId::new(id.index() + 1);
        let word = &mut program.words[id.index()];
        let demand =
            Demand { origin: word.origin, rule: Rule::Same { words: [id, following], mask } };
        if is_certain {
            word.flow.exits.push(Exit::Jump(following));
            program.demands.push(demand);
        } else {
            program.precautions.push(demand);
        }
    }
}
