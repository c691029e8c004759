//! The words that are to be placed, and what the directives demand of them.

use super::bits::Bits;
use super::copies::Branches;
use super::scope::Scope;
use super::sequence::{Place, Sequence};
use crate::native::complaints::Complaints;
use crate::native::draft::{Draft, Pending};
use crate::native::setting::WordDraft;
use crate::program::{Demand, Program, Rule, Word, WordId};
use crate::source::Diagnostic;

const DEFAULT_STORE: u32 = 256;

pub(super) fn program(
    scope: &Scope<'_>,
    complaints: &mut Complaints,
) -> Result<Program, Diagnostic> {
    let draft = scope.draft;
    let store = scope.geometry.size.unwrap_or(DEFAULT_STORE);
    let branches = Branches::new(draft, complaints)?;
    let mut sequence = Sequence::new(scope, &branches, store);
    let mut words = Vec::with_capacity(draft.words.len() + branches.copies.len());

    // The demands keep the order of the source, in which a conflict lists them.
    let mut pending = draft.pending.iter().peekable();
    let originals = (0..draft.words.len())
        .map(WordId::new)
        .chain(branches.copies.iter().map(|copy| copy.original));
    for (index, original) in originals.map(Some).chain([None]).enumerate() {
        while let Some((_, origin, directive)) = pending.next_if(|(before, ..)| *before == index) {
            let rule =
                complaints.note(rule(draft, directive).map_err(|error| error.via(origin.call)))?;
            sequence.demands.extend(rule.map(|rule| Demand { origin: *origin, rule }));
        }
        let Some(original) = original else { break };
        let (own, modes) = &draft.words[original.index()];
        let place = Place { word: WordId::new(index), original, modes: *modes };
        words.push(word(scope, own, Some(place), &mut sequence, complaints)?);
    }

    for label in &draft.label_order {
        match draft.labels[label] {
            (word, _) if word.index() < draft.words.len() => {
                words[word.index()].labels.push(label.to_string())
            }
            (_, span) => complaints.add(Diagnostic::new(span, "no word follows this label"))?,
        }
    }
    for (word, copy) in words[draft.words.len()..].iter_mut().zip(&branches.copies) {
        word.labels.extend(copy.label.clone());
        word.copy_of = Some(copy.original);
    }
    for label in &draft.entries {
        complaints.note(draft.word(label))?;
    }

    let fill = draft
        .main
        .fill
        .get()
        .map(|own| word(scope, own, None, &mut sequence, complaints))
        .transpose()?;
    let mut program = Program::new(store, scope.width, words, Vec::new());
    program.layout = scope.layout(complaints)?;
    program.sequencer = sequence.sequencer();
    program.demands = sequence.demands;
    program.fill_warning =
        fill_warning(scope).filter(|_| fill.is_none() && program.words.len() < store as usize);
    program.fill = fill;
    program.advice = branches.advice(&program);
    Ok(program)
}

/// The fill word has no `place`.
fn word<'a>(
    scope: &Scope<'a>,
    own: &WordDraft,
    place: Option<Place>,
    sequence: &mut Sequence<'_, 'a>,
    complaints: &mut Complaints,
) -> Result<Word, Diagnostic> {
    let call = own.origin.call;
    let mut bits = Bits::new(scope.width);
    scope.set_all(&own.settings, call, &mut bits, complaints)?;

    let flow = sequence.follow(own, place, &mut bits, complaints);
    let flow = complaints.note(flow.map_err(|error| error.via(call)))?.unwrap_or_default();
    Ok(Word { flow, ..scope.finish(bits, own.origin) })
}

fn rule(draft: &Draft, directive: &Pending) -> Result<Rule, Diagnostic> {
    Ok(match *directive {
        Pending::Bits { ref label, mask, value } => {
            Rule::Bits { word: draft.word(label)?, mask, value }
        }
        Pending::Same { labels: [ref a, ref b], mask } => {
            Rule::Same { words: [draft.word(a)?, draft.word(b)?], mask }
        }
        Pending::Offset { ref label, ref base, offset } => {
            Rule::Offset { word: draft.word(label)?, base: draft.word(base)?, offset }
        }
        Pending::Reserve { low, high } => Rule::Reserve(low..=high),
    })
}

fn fill_warning(scope: &Scope<'_>) -> Option<Diagnostic> {
    let default = scope.with_default()?;
    let message =
        format!("the unused addresses have 0 in `{}`, not its default", default.field.name);
    let help = "a line `.fill` gives them the defaults; a signal that is on at 0 is declared with `.active_low`";
    Some(default.origin.error(message).help(help))
}
