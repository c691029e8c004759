//! The words that the ways of each branch lead to.
//!
//! Each way has an address of its own, so a word that several ways name is copied. A copy does all
//! that its original does. If the following word must be at the next address, that is copied too.

use std::mem::replace;
use std::rc::Rc;

use rustc_hash::{FxHashMap, FxHashSet};

use crate::native::complaints::Complaints;
use crate::native::draft::{Draft, MOST_WORDS};
use crate::native::sequencer::{Masks, Takes};
use crate::native::setting::{Argument, Successor, Ways};
use crate::program::{Advice, Program, WordId};
use crate::source::{Diagnostic, Span};

/// The word of each way; none for one that cannot occur.
pub(super) type Targets = Rc<[Option<WordId>]>;

/// A word that is added after those of the source.
pub(super) struct Twin {
    pub(super) original: WordId,
    pub(super) label: Option<String>,
}

#[derive(Default)]
pub(super) struct Branches {
    /// For each word of the source that is a branch without an error.
    pub(super) targets: FxHashMap<WordId, (Targets, Masks)>,
    pub(super) copies: Vec<Twin>,
    labels: FxHashSet<String>,
    /// Branches, each with a target whose place a pin or another branch decides too.
    contested: Vec<[WordId; 2]>,
}

/// A way as the source gives it.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Way {
    word: WordId,
    wants_copy: bool,
}

struct Branch {
    from: WordId,
    span: Span,
    masks: Masks,
    ways: Vec<Option<Way>>,
    /// The words that more than one way names.
    repeated: FxHashSet<WordId>,
}

impl Branch {
    fn needs_copy(&self, way: Way) -> bool {
        way.wants_copy || self.repeated.contains(&way.word)
    }

    fn named_once(&self) -> impl Iterator<Item = WordId> {
        self.ways.iter().flatten().filter(|&&way| !self.needs_copy(way)).map(|way| way.word)
    }
}

impl Branches {
    pub(super) fn new(draft: &Draft, complaints: &mut Complaints) -> Result<Self, Diagnostic> {
        let branches = read_all(draft, complaints)?;
        let mut is_bound = bound_words(draft, &branches);
        let mut own = Self::default();
        // Branches with the same targets share the copies, as they share the originals.
        let mut known: FxHashMap<(u32, &[Option<Way>]), Targets> = FxHashMap::default();
        let mut is_seated = pinned_words(draft);

        for branch in &branches {
            let key = (branch.masks.condition, &branch.ways[..]);
            let targets = match known.get(&key) {
                Some(targets) => Rc::clone(targets),
                None => {
                    let contested = branch
                        .named_once()
                        .filter(|word| replace(&mut is_seated[word.index()], true));
                    own.contested.extend(contested.min().map(|target| [branch.from, target]));
                    own.lead(draft, branch, &mut is_bound)?
                }
            };
            own.targets.insert(branch.from, (Rc::clone(&targets), branch.masks));
            known.insert(key, targets);
        }
        Ok(own)
    }

    pub(super) fn advice(&self, program: &Program) -> Vec<Advice> {
        let advice = |&[branch, target]: &[WordId; 2]| {
            let label = program.labels(target).first()?;
            let text =
                format!("written as `+{label}`, that target is a copy with a place of its own");
            Some(Advice { lines: vec![program.words[branch.index()].origin.span], text })
        };
        self.contested.iter().filter_map(advice).collect()
    }

    /// The first way to name a word gets the original, unless something else decides where that lies.
    fn lead(
        &mut self,
        draft: &Draft,
        branch: &Branch,
        is_bound: &mut [bool],
    ) -> Result<Targets, Diagnostic> {
        let target = |(number, way): (usize, &Option<Way>)| {
            let Some(Way { word, wants_copy }) = *way else { return Ok(None) };
            let is_taken = |is_bound: &mut [bool]| {
                branch.repeated.contains(&word) && replace(&mut is_bound[word.index()], true)
            };
            if wants_copy || is_taken(is_bound) {
                self.copy(draft, word, number, branch.span).map(Some)
            } else {
                Ok(Some(word))
            }
        };
        branch.ways.iter().enumerate().map(target).collect()
    }

    fn copy(
        &mut self,
        draft: &Draft,
        original: WordId,
        way: usize,
        cause: Span,
    ) -> Result<WordId, Diagnostic> {
        let first = WordId::new(draft.words.len() + self.copies.len());
        let place = draft.label_order.partition_point(|label| draft.labels[label].0 < original);
        let mut label = format!("{}[{way}]", draft.label_order[place]);
        if !self.labels.insert(label.clone()) {
            label = format!("{label}[{}]", self.labels.len());
            self.labels.insert(label.clone());
        }

        let mut label = Some(label);
        for (index, (word, _)) in draft.words.iter().enumerate().skip(original.index()) {
            if draft.words.len() + self.copies.len() >= MOST_WORDS {
                let message = format!(
                    "with a copy for each repeated target, the program has over {MOST_WORDS} words"
                );
                return Err(Diagnostic::new(cause, message));
            }
            self.copies.push(Twin { original: WordId::new(index), label: label.take() });
            if !draft.sequencer.counts_on(Draft::keyword(word)) {
                break;
            }
        }
        Ok(first)
    }
}

fn read_all(draft: &Draft, complaints: &mut Complaints) -> Result<Vec<Branch>, Diagnostic> {
    let mut branches = Vec::new();
    for (index, (word, modes)) in draft.words.iter().enumerate() {
        let Some(Successor::Keyword { keyword, span, argument: Argument::Ways(ways) }) =
            &word.successor
        else {
            continue;
        };
        let Takes::Ways(bits) = draft.sequencer[*keyword].takes else { continue };
        let Some(masks) = draft.sequencer.masks(bits, *modes) else {
            let error =
                Diagnostic::new(*span, format!("a branch of {} ways has no masks", 1 << bits));
            complaints.add(error.help("give them with `.branch WAYS, CONDITION, SHARED`"))?;
            continue;
        };
        let Some(ways) = resolve(draft, ways, word.origin.call, complaints)? else { continue };
        if ways.iter().all(Option::is_none) {
            complaints
                .add(Diagnostic::new(*span, "this branch leads nowhere: every way is `_`"))?;
            continue;
        }

        let mut words: Vec<WordId> =
            ways.iter().flatten().filter(|way| !way.wants_copy).map(|way| way.word).collect();
        words.sort_unstable();
        let repeated =
            words.windows(2).filter(|pair| pair[0] == pair[1]).map(|pair| pair[0]).collect();
        branches.push(Branch { from: WordId::new(index), span: *span, masks, ways, repeated });
    }
    Ok(branches)
}

/// Returns `None` if a label is unknown or has no word.
fn resolve(
    draft: &Draft,
    Ways { arms, places }: &Ways,
    call: Option<Span>,
    complaints: &mut Complaints,
) -> Result<Option<Vec<Option<Way>>>, Diagnostic> {
    let mut resolved = Vec::new();
    for arm in arms {
        if arm.label.is("_") && draft.find_word("_").is_none() {
            resolved.push(None);
        } else if let Some(word) =
            complaints.note(draft.word(&arm.label).map_err(|error| error.via(call)))?
        {
            resolved.extend(
                (word.index() < draft.words.len())
                    .then_some(Some(Way { word, wants_copy: arm.wants_copy })),
            );
        }
    }
    Ok((resolved.len() == arms.len())
        .then(|| places.iter().map(|&place| resolved[place as usize]).collect()))
}

/// Which words a directive names. The last is for a label with no word.
fn pinned_words(draft: &Draft) -> Vec<bool> {
    let mut is_pinned = vec![false; draft.words.len() + 1];
    for word in draft.pinned_words() {
        is_pinned[word.index()] = true;
    }
    is_pinned
}

/// Which words have their place decided by a directive, the word before, or a branch that names them once.
fn bound_words(draft: &Draft, branches: &[Branch]) -> Vec<bool> {
    let mut is_bound = pinned_words(draft);
    for (index, (word, _)) in draft.words.iter().enumerate() {
        is_bound[index + 1] |= draft.sequencer.counts_on(Draft::keyword(word));
    }
    for word in branches.iter().flat_map(Branch::named_once) {
        is_bound[word.index()] = true;
    }
    is_bound
}
