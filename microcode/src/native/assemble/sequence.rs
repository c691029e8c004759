//! What a word's keyword comes to: the kind field, the next-address field, the demands on the
//! addresses, and the word's exits.

use super::bits::{Assignment, Bits};
use super::copies::Branches;
use super::scope::Scope;
use crate::expression::{Expression, Operator, Step};
use crate::microword::Field;
use crate::native::complaints::Complaints;
use crate::native::draft::{Draft, Pending};
use crate::native::formula::{Constant, Formula};
use crate::native::sequencer::{Masks, Modes, SequencerDraft};
use crate::native::setting::{Argument, Successor, WordDraft};
use crate::program::{
    Address, Demand, Exit, Flow, Keyword, KeywordId, Origin, Rule, Sequencer, WordId, count_within,
};
use crate::source::Diagnostic;

/// Which word of the program is being made, and from which of the source. They differ for a copy.
#[derive(Clone, Copy)]
pub(super) struct Place {
    pub(super) word: WordId,
    pub(super) original: WordId,
    pub(super) modes: Modes,
}

pub(super) struct Sequence<'s, 'a> {
    scope: &'s Scope<'a>,
    branches: &'s Branches,
    address_mask: u32,
    codes: Vec<Option<Constant>>,
    /// For each keyword, the word that is pinned to the address that it goes to.
    destinations: Vec<Option<WordId>>,
    pub(super) demands: Vec<Demand>,
}

/// One word's sequencing in the making.
struct Use<'b, 'a> {
    /// That of the whole word, and that of its keyword.
    line: Origin,
    origin: Origin,
    place: Option<Place>,
    bits: &'b mut Bits<'a>,
    exits: Vec<Exit>,
}

impl<'s, 'a> Sequence<'s, 'a> {
    pub(super) fn new(scope: &'s Scope<'a>, branches: &'s Branches, store: u32) -> Self {
        let draft = scope.draft;
        let destinations =
            draft.sequencer.keywords().iter().map(|own| pinned_at(draft, own.goes_to?));
        Self {
            scope,
            branches,
            address_mask: store.next_power_of_two() - 1,
            codes: draft.sequencer.codes(),
            destinations: destinations.collect(),
            demands: Vec::new(),
        }
    }

    fn declared(&self) -> &'a SequencerDraft {
        &self.scope.draft.sequencer
    }

    fn next_field(&self) -> Option<&'a Field> {
        self.declared().next_field.get().map(|&id| self.scope.field(id))
    }

    fn kind_field(&self) -> Option<&'a Field> {
        self.declared().kind_field.get().map(|&id| self.scope.field(id))
    }

    pub(super) fn sequencer(&self) -> Sequencer {
        let keywords =
            self.declared().keywords().iter().zip(&self.codes).map(|(own, code)| Keyword {
                name: own.name.to_string(),
                code: code
                    .as_ref()
                    .zip(self.kind_field())
                    .and_then(|(code, field)| code.fit(field).ok()),
            });
        Sequencer {
            next: self.next_field().cloned(),
            kind: self.kind_field().cloned(),
            keywords: keywords.collect(),
        }
    }

    /// Follows the sequencing of `word`, which has no `place` if it is the fill word.
    pub(super) fn follow(
        &mut self,
        word: &WordDraft,
        place: Option<Place>,
        bits: &mut Bits<'a>,
        complaints: &mut Complaints,
    ) -> Result<Flow, Diagnostic> {
        let (id, span, argument) = match &word.successor {
            Some(Successor::Keyword { keyword, span, argument }) => (*keyword, *span, argument),
            None if place.is_some() => (SequencerDraft::NEXT, word.origin.span, &Argument::None),
            None | Some(Successor::Unread) => return Ok(Flow::default()),
        };
        let keyword = &self.declared()[id];
        let mut own =
            Use { line: word.origin, origin: span.into(), place, bits, exits: Vec::new() };
        if place.is_none() && (keyword.follows || matches!(argument, Argument::Ways(_))) {
            return Err(own.origin.error(
                "the fill word's sequencing can only be GOTO or RETURN, or a keyword like those",
            ));
        }

        self.scope.set_all(&keyword.settings, Some(span), own.bits, complaints)?;
        complaints.note(self.code(id, &mut own).map_err(|error| error.via(word.origin.call)))?;
        if let Some(place) = place.filter(|_| keyword.follows) {
            complaints.note(
                self.go_on(id, place, &mut own).map_err(|error| error.via(word.origin.call)),
            )?;
        }
        match argument {
            Argument::None => {}
            Argument::Target(label) => self.jump(self.scope.draft.word(label)?, &mut own)?,
            Argument::Operand(formula) => self.operand(formula, &mut own)?,
            Argument::Ways(_) => self.branch(&mut own)?,
        }

        if let Some(address) = keyword.goes_to {
            let to = self.destinations[id.0 as usize].ok_or_else(|| {
                let message = format!(
                    "{} goes to the address {address}, but no word is pinned there",
                    keyword.name
                );
                own.origin.error(message).help("pin one with `.reset` or `.at`")
            })?;
            own.exits.push(Exit::Fixed { to, address });
        }
        own.exits.extend(keyword.dispatches.then_some(Exit::Dispatch));
        Ok(Flow { keyword: Some(id), exits: own.exits })
    }

    fn demand(&mut self, own: &Use<'_, 'a>, rule: Rule) {
        self.demands.push(Demand { origin: own.line, rule });
    }

    /// Fills the kind field.
    fn code(&self, id: KeywordId, own: &mut Use<'_, 'a>) -> Result<(), Diagnostic> {
        let keyword = &self.declared()[id];
        let name = &keyword.name;
        let Some((field, span)) = self.kind_field().zip(self.declared().kind_field.span()) else {
            return match keyword
                .declared_at
                .filter(|_| keyword.code.is_some() && self.scope.width > 0)
            {
                Some(span) => {
                    Err(Diagnostic::new(span, "keywords have codes, but no field is to hold them")
                        .help("name it with `.kind FIELD`"))
                }
                None => Ok(()),
            };
        };

        let Some(code) = &self.codes[id.0 as usize] else {
            let traits = keyword.traits();
            let error = own.origin.error(format!("the kind field has no code for {name}"));
            return Err(error
                .also(span, "the field is named here")
                .help(format!("give one in `.kind`, or with `.keyword {name} = CODE{traits}`")));
        };
        own.bits.add(Assignment::new(field, Expression(vec![code.step()]), own.origin)?).map_err(|error| {
            error.help(format!("{name} sets the kind field; declare a keyword for each further instruction with `.keyword`"))
        })
    }

    /// Those that a last word may have.
    fn final_keywords(&self) -> String {
        let keywords = self.declared().keywords().iter().zip(&self.codes);
        let usable = keywords
            .filter(|(own, code)| !own.follows && (code.is_some() || self.kind_field().is_none()));
        usable.map(|(own, _)| &*own.name).collect::<Vec<_>>().join(", ")
    }

    /// Leads on to the following word.
    fn go_on(
        &mut self,
        id: KeywordId,
        place: Place,
        own: &mut Use<'_, 'a>,
    ) -> Result<(), Diagnostic> {
        let keyword = &self.declared()[id];
        if place.original.index() + 1 == self.scope.draft.words.len() {
            let verb =
                if keyword.name.eq_ignore_ascii_case("CALL") { "returns" } else { "falls through" };
            let error = own
                .line
                .error(format!("the last word {verb} to the following one, and there is none"));
            return Err(error.help(format!(
                "end the program with a keyword that does not go on: {}",
                self.final_keywords()
            )));
        }
        if !self.declared().counts_on(id) {
            return self.jump(WordId::new(place.original.index() + 1), own);
        }

        let following = WordId::new(place.word.index() + 1);
        self.demand(own, Rule::Offset { word: following, base: place.word, offset: 1 });
        own.exits.push(Exit::Count(following));
        // A sequencer that counts up leaves the field free for other uses, and one that is not declared may not count.
        if let Some(field) = self
            .next_field()
            .filter(|_| id == SequencerDraft::NEXT && keyword.declared_at.is_none())
        {
            own.bits.offer(&low_bits(field, following, 0, own.origin)?);
        }
        Ok(())
    }

    fn jump(&mut self, target: WordId, own: &mut Use<'_, 'a>) -> Result<(), Diagnostic> {
        let shared = own.place.map_or(0, |place| place.modes.jump_shared);
        if let Some(Place { word, .. }) =
            own.place.filter(|place| shared & self.address_mask != 0 && place.word != target)
        {
            self.demand(own, Rule::Same { words: [word, target], mask: shared });
        }
        own.exits.push(Exit::Jump(target));
        self.aim(target, Masks { condition: 0, shared }, own)
    }

    fn operand(&self, formula: &Formula, own: &mut Use<'_, 'a>) -> Result<(), Diagnostic> {
        let Some(&id) = self.declared().next_field.get() else {
            return self.without_next_field(own);
        };
        own.bits.named.push(id);
        own.bits.add(self.scope.assignment(&self.scope.format.fields[id], formula, None, None)?)
    }

    fn without_next_field(&self, own: &Use<'_, 'a>) -> Result<(), Diagnostic> {
        match self.scope.width {
            0 => Ok(()),
            _ => Err(own
                .origin
                .error("no field is to hold this operand")
                .help("name it with `.next FIELD`")),
        }
    }

    fn branch(&mut self, own: &mut Use<'_, 'a>) -> Result<(), Diagnostic> {
        let Some(place) = own.place else { return Ok(()) };
        let Some((targets, masks)) = self.branches.targets.get(&place.original) else {
            return Ok(());
        };
        let Masks { condition, shared } = *masks;
        let ways: Vec<(u32, WordId, u32)> = (0..)
            .zip(targets.iter().zip(count_within(condition)))
            .filter_map(|(way, (target, bits))| Some((way, (*target)?, bits)))
            .collect();
        let (_, first, first_bits) = ways[0];

        if ways.len() == targets.len() {
            let targets = targets.iter().copied().flatten().collect();
            self.demand(own, Rule::Branch { from: place.word, targets, condition, shared });
        } else {
            self.demand(own, Rule::Bits { word: first, mask: condition, value: first_bits });
            self.demand(own, Rule::Same { words: [place.word, first], mask: shared });
            for &(_, word, bits) in &ways[1..] {
                self.demand(
                    own,
                    Rule::Offset { word, base: first, offset: (bits - first_bits).into() },
                );
            }
        }
        own.exits.extend(ways.iter().map(|&(way, to, _)| Exit::Way { to, condition, way }));
        self.aim(first, *masks, own)
    }

    /// Fills the next-address field. The shared bits need no room in it, since the sequencer takes them
    /// from the word's own address.
    fn aim(&self, target: WordId, masks: Masks, own: &mut Use<'_, 'a>) -> Result<(), Diagnostic> {
        let Some(field) = self.next_field() else { return Ok(()) };
        let above = self.address_mask & !field.room();
        if above & !masks.shared != 0 {
            let message = format!(
                "an address is too wide for the field `{}`, which has {} bits",
                field.name, field.width
            );
            let help =
                format!("with `.jump` or `.branch`, share the bits ${above:02X} with the target");
            return Err(own.origin.error(message).help(help));
        }
        own.bits.add(low_bits(field, target, masks.condition, own.origin)?)
    }
}

/// Sets `field` to as much of `target`'s address as it holds, with zeros in the bits of `cleared`.
fn low_bits(
    field: &Field,
    target: WordId,
    cleared: u32,
    origin: Origin,
) -> Result<Assignment<'_>, Diagnostic> {
    let mask = Step::Number((field.room() & !cleared).into());
    Assignment::new(
        field,
        Expression(vec![Step::Name(target), mask, Step::Apply(Operator::And)]),
        origin,
    )
}

fn pinned_at(draft: &Draft, Address(address): Address) -> Option<WordId> {
    draft.pending.iter().find_map(|(.., pending)| match pending {
        Pending::Bits { label, mask: u32::MAX, value } if *value == address => {
            draft.find_word(&label.text)
        }
        _ => None,
    })
}
