//! Turns a finished draft into a [`Program`]: names are resolved, sequencing becomes demands, and
//! each word's settings, sequencing and defaults become its content.

use num_bigint::BigUint;
use num_traits::Zero;

use super::complaints::Complaints;
use super::draft::{Draft, FieldDraft, Masks, Modes, Pending};
use super::formula::Formula;
use super::macros::Macros;
use super::sequencing::Sequencing;
use super::token::Token;
use super::word::{Setting, WordDraft};
use crate::expression::{Expression, Operator, Step};
use crate::microword::{self, Field};
use crate::program::{Content, Demand, Origin, Patch, Program, Rule, Word, WordId};
use crate::source::{Diagnostic, Span};

const DEFAULT_STORE: u32 = 256;
/// The condition bits of 2-, 4-, 8- and 16-way branches in the paper's machine, whose branches
/// stay within a page of 64.
const DEFAULT_CONDITIONS: [u32; 4] = [0x08, 0x18, 0x38, 0x3C];
const DEFAULT_SHARED: u32 = !0x3F;

pub(super) fn assemble(
    mut draft: Draft,
    macros: &Macros,
    complaints: &mut Complaints,
) -> Result<Program, Diagnostic> {
    let store = draft.store.get().copied().unwrap_or(DEFAULT_STORE);
    let assembler = Assembler {
        draft: &draft,
        macros,
        address_mask: store.next_power_of_two() - 1,
        width: width(&draft)?,
        defaults: defaults(&draft)?,
    };
    let mut words = Vec::new();
    let mut demands = Vec::new();
    let mut pending = draft.pending.iter().peekable();
    for index in 0..=draft.words.len() {
        while let Some((_, origin, directive)) = pending.next_if(|(before, ..)| *before == index) {
            demands.push(Demand {
                origin: *origin,
                rule: rule(&draft, directive).map_err(|error| error.via(origin.call))?,
            });
        }
        let Some((word, modes)) = draft.words.get(index) else { break };
        let content = assembler
            .word(WordId::new(index), word, *modes, &mut demands)
            .map_err(|error| error.via(word.origin.call));
        let content = complaints.note(content)?.unwrap_or_default();
        if word.settings.is_empty() && word.successor.is_none() && !draft.fields.is_empty() {
            let warning = Diagnostic::new(
                word.origin.span,
                "a label alone on its line is a word of its own, with every field at its default",
            );
            complaints.warn(warning.help(
                "write NEXT to say so, or put the label on the line of the word that it names",
            ));
        }
        words.push(Word::new(word.origin, Vec::new(), content));
    }
    for label in &draft.label_order {
        let (word, span) = draft.labels[label];
        let Some(word) = words.get_mut(word.index()) else {
            return Err(Diagnostic::new(span, "no word follows this label"));
        };
        word.labels.push(label.to_string());
    }
    if words.is_empty() {
        complaints.warn(Diagnostic::placeless("the source has no words"));
    }
    let fill = draft.fill.get().map(|word| assembler.fill(word)).transpose()?;
    let width = assembler.width;
    let parities = draft.parity.0.take().map(|((_, parity), _)| parity).into_iter().collect();
    let mut program =
        Program { fill, uses: draft.uses, ..Program::new(store, width, words, demands) };
    let contents = program.words.iter_mut().map(|word| &mut word.content).chain(&mut program.fill);
    contents.for_each(|content| content.parities.clone_from(&parities));
    Ok(program)
}

fn width(draft: &Draft) -> Result<u32, Diagnostic> {
    let end = |field: &&FieldDraft| field.field.low + field.field.width;
    match (draft.width.0, draft.fields.iter().max_by_key(end)) {
        (Some((width, span)), Some(top)) if end(&top) > width => {
            let error = Diagnostic::new(
                top.span,
                format!("the field `{}` lies outside the word of {width} bits", top.field.name),
            );
            Err(error.also(span, "the width is set here"))
        }
        (Some((width, _)), _) => Ok(width),
        (None, top) => Ok(top.as_ref().map_or(0, end)),
    }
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

/// A field's value: its bits, or what to work them out from once the words are placed.
#[derive(Clone, PartialEq)]
enum Value {
    Known(BigUint),
    Later(Expression<WordId>),
}

#[derive(Clone)]
struct Assignment<'a> {
    field: &'a Field,
    mask: BigUint,
    value: Value,
    origin: Origin,
}

impl<'a> Assignment<'a> {
    fn new(
        field: &'a Field,
        expression: Expression<WordId>,
        origin: Origin,
    ) -> Result<Self, Diagnostic> {
        let value = if expression.names().next().is_some() {
            Value::Later(expression)
        } else {
            let bits = expression
                .evaluate_for(field, |_| Default::default())
                .map(|bits| bits << field.low);
            Value::Known(
                bits.map_err(|cause| Diagnostic::new(origin.span, cause).via(origin.call))?,
            )
        };
        Ok(Self { field, mask: field.mask(), value, origin })
    }

    /// A name in a field's value is one of that field's values, or a constant, or a label.
    fn from_formula(
        draft: &Draft,
        field: &'a FieldDraft,
        formula: &Formula,
        call: Option<Span>,
    ) -> Result<Self, Diagnostic> {
        let expression = formula.expression.resolve(|name: &Token| {
            let own = field.values.get(&name.text).map(|(value, _)| Step::Number(value.clone()));
            own.or_else(|| draft.constants.get(&name.text).map(|constant| constant.step()))
                .or(draft.labels.get(&name.text).map(|&(word, _)| Step::Name(word)))
                .ok_or_else(|| {
                    let known = field
                        .values
                        .keys()
                        .chain(draft.labels.keys())
                        .map(|name| &**name)
                        .chain(draft.constants.0.keys().map(String::as_str));
                    let what = if field.values.is_empty() { "constant or label" } else { "value" };
                    Diagnostic::unknown(name.span, what, &name.text, known).via(call)
                })
        })?;
        Self::new(&field.field, expression, Origin { span: formula.span, call })
    }

    fn clashes_with(&self, other: &Self) -> bool {
        let common = &self.mask & &other.mask;
        match (&self.value, &other.value) {
            _ if common.is_zero() => false,
            (Value::Known(own), Value::Known(others)) => !((own ^ others) & common).is_zero(),
            (own, others) => own != others || self.mask != other.mask,
        }
    }
}

fn defaults(draft: &Draft) -> Result<Vec<Assignment<'_>>, Diagnostic> {
    let with_default =
        draft.fields.iter().filter_map(|field| Some((field, field.default.as_ref()?)));
    with_default
        .map(|(field, formula)| Assignment::from_formula(draft, field, formula, None))
        .collect()
}

/// The assignments of one word.
#[derive(Default)]
struct Assignments<'a> {
    list: Vec<Assignment<'a>>,
    mask: BigUint,
}

impl<'a> Assignments<'a> {
    fn add(&mut self, new: Assignment<'a>) -> Result<(), Diagnostic> {
        if self.touches(&new.mask)
            && let Some(first) = self.list.iter().find(|other| new.clashes_with(other))
        {
            let message = match (&first.field.name, &new.field.name) {
                (first, second) if first == second => format!("the field `{first}` is set twice"),
                (first, second) => {
                    format!("the fields `{first}` and `{second}` overlap, and both are set")
                }
            };
            let error = Diagnostic::new(new.origin.span, message).via(new.origin.call);
            return Err(error
                .also(first.origin.span, "the other setting is here")
                .via(first.origin.call));
        }
        self.mask |= &new.mask;
        self.list.push(new);
        Ok(())
    }

    fn touches(&self, mask: &BigUint) -> bool {
        !(&self.mask & mask).is_zero()
    }

    /// Adds `new` unless some of its bits are set already.
    fn offer(&mut self, new: &Assignment<'a>) {
        if !self.touches(&new.mask) {
            self.mask |= &new.mask;
            self.list.push(new.clone());
        }
    }

    fn into_content(mut self, defaults: &[Assignment<'a>], width: u32) -> Content {
        defaults.iter().for_each(|default| self.offer(default));
        let mut content = Content::default();
        let mut ones = BigUint::ZERO;
        for Assignment { field, value, origin, .. } in self.list {
            match value {
                Value::Known(bits) => ones |= bits,
                Value::Later(value) => {
                    content.patches.push(Patch { field: field.clone(), value, origin })
                }
            }
        }
        Content { bits: microword::from_number(&ones, width), ..content }
    }
}

struct Assembler<'a> {
    draft: &'a Draft,
    macros: &'a Macros,
    address_mask: u32,
    width: u32,
    defaults: Vec<Assignment<'a>>,
}

impl<'a> Assembler<'a> {
    fn word(
        &self,
        id: WordId,
        word: &WordDraft,
        modes: Modes,
        demands: &mut Vec<Demand>,
    ) -> Result<Content, Diagnostic> {
        let mut assignments = self.settings(word)?;
        let (sequencing, targets) = self.successor(word)?;
        let mut demand = |rule| demands.push(Demand { origin: word.origin, rule });
        let following = WordId::new(id.index() + 1);
        if matches!(sequencing, Sequencing::Next | Sequencing::Call) {
            if following.index() == self.draft.words.len() {
                let verb = if sequencing == Sequencing::Call { "returns" } else { "falls through" };
                let error = Diagnostic::new(
                    word.origin.span,
                    format!("the last word {verb} to the following one, and there is none"),
                );
                return Err(error.help("end the program with GOTO, RETURN or a branch"));
            }
            demand(Rule::Offset { word: following, base: id, offset: 1 });
        }
        let shared = match sequencing {
            Sequencing::Next | Sequencing::Return => u32::MAX,
            Sequencing::Goto | Sequencing::Call => {
                if modes.jump_shared & self.address_mask != 0 && targets[0] != id {
                    demand(Rule::Same { words: [id, targets[0]], mask: modes.jump_shared });
                }
                modes.jump_shared
            }
            Sequencing::Branch(bits) => {
                let place = bits as usize - 1;
                let default =
                    Masks { condition: DEFAULT_CONDITIONS[place], shared: DEFAULT_SHARED };
                let Masks { condition, shared } =
                    modes.branches[place].or(self.draft.first_branches[place]).unwrap_or(default);
                demand(Rule::Branch { from: id, targets: targets.clone(), condition, shared });
                shared
            }
        };
        self.sequence(
            word,
            sequencing,
            targets.first().copied().unwrap_or(following),
            shared,
            &mut assignments,
        )?;
        Ok(assignments.into_content(&self.defaults, self.width))
    }

    fn fill(&self, word: &WordDraft) -> Result<Content, Diagnostic> {
        let mut assignments = self.settings(word)?;
        match (self.successor(word)?, &word.successor) {
            ((sequencing @ (Sequencing::Goto | Sequencing::Return), targets), _) => {
                self.sequence(
                    word,
                    sequencing,
                    targets.first().copied().unwrap_or(WordId::new(0)),
                    0,
                    &mut assignments,
                )?;
            }
            (_, Some(successor)) => {
                return Err(Diagnostic::new(
                    successor.keyword,
                    "the fill word's sequencing can only be GOTO or RETURN",
                ));
            }
            (_, None) => {}
        }
        Ok(assignments.into_content(&self.defaults, self.width))
    }

    fn successor(&self, word: &WordDraft) -> Result<(Sequencing, Vec<WordId>), Diagnostic> {
        let Some(successor) = &word.successor else { return Ok((Sequencing::Next, Vec::new())) };
        Ok((
            successor.sequencing,
            successor
                .targets
                .iter()
                .map(|label| self.draft.word(label))
                .collect::<Result<_, _>>()?,
        ))
    }

    fn settings(&self, word: &WordDraft) -> Result<Assignments<'a>, Diagnostic> {
        let mut assignments = Assignments::default();
        for Setting { field: name, value, call } in &word.settings {
            let place = self.draft.field(name).map_err(|error| {
                let known = self
                    .draft
                    .field_places
                    .keys()
                    .map(|name| &**name)
                    .chain(self.macros.names())
                    .chain(Sequencing::KEYWORDS);
                if value.is_some() {
                    error
                } else {
                    Diagnostic::unknown(name.span, "field, macro or keyword", &name.text, known)
                }
                .via(*call)
            })?;
            let field = &self.draft.fields[place];
            let assignment = match value {
                Some(formula) => Assignment::from_formula(self.draft, field, formula, *call)?,
                None if field.field.width == 1 => Assignment::new(
                    &field.field,
                    Expression::number(1),
                    Origin { span: name.span, call: *call },
                )?,
                None => {
                    return Err(name
                        .error(format!(
                            "the field `{}` has {} bits, so it needs `= value`",
                            name.text, field.field.width
                        ))
                        .via(*call));
                }
            };
            if self.draft.parity.get().is_some_and(|&(parity, _)| parity == place) {
                return Err(name
                    .error(format!(
                        "the field `{}` is the parity bit, which is computed",
                        name.text
                    ))
                    .via(*call));
            }
            assignments.add(assignment)?;
        }
        Ok(assignments)
    }

    /// Fills the kind field and the next-address field. The address bits in `shared` need no room
    /// in the field, since the sequencer takes them from the word's own address.
    fn sequence(
        &self,
        word: &WordDraft,
        sequencing: Sequencing,
        target: WordId,
        shared: u32,
        assignments: &mut Assignments<'a>,
    ) -> Result<(), Diagnostic> {
        let origin = Origin {
            span: word.successor.as_ref().map_or(word.origin.span, |successor| successor.keyword),
            call: None,
        };
        if let Some(((place, codes), span)) = &self.draft.kind_field.0 {
            let lack = || {
                Diagnostic::new(origin.span, format!("the kind field has no code for {sequencing}"))
                    .also(*span, "the codes are here")
            };
            let code = codes[sequencing.index()].clone().ok_or_else(lack)?;
            assignments.add(Assignment::new(
                &self.draft.fields[*place].field,
                Expression::number(code),
                origin,
            )?)?;
        }
        let Some(&place) = self.draft.next_field.get().filter(|_| sequencing != Sequencing::Return)
        else {
            return Ok(());
        };
        let field = &self.draft.fields[place].field;
        let room = u32::MAX >> u32::BITS.saturating_sub(field.width);
        if self.address_mask & !room & !shared != 0 {
            let message = format!(
                "an address is too wide for the field `{}`, which has {} bits",
                field.name, field.width
            );
            let help = format!(
                "with `.jump` or `.branch`, share the bits ${:02X} with the target",
                self.address_mask & !room
            );
            return Err(Diagnostic::new(origin.span, message).help(help));
        }
        let low_bits = Expression(vec![
            Step::Name(target),
            Step::Number(room.into()),
            Step::Apply(Operator::And),
        ]);
        let address = Assignment::new(field, low_bits, origin)?;
        // A sequencer that counts up leaves the field free for other uses.
        if sequencing == Sequencing::Next {
            assignments.offer(&address);
            return Ok(());
        }
        assignments.add(address)
    }
}
