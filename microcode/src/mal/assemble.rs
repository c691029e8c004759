//! From the words of a source to a program: their bits, their flow, and the demands on their addresses.

use std::collections::BTreeMap;

use super::blocks;
use super::datapath::{HIGH_HALF, NEXT_ADDRESS, READ, STORE, WIDTH, WRITE};
use super::parse::{Draft, Pair, Pin};
use super::statement::{Control, Statements};
use super::syntax::Syntax;
use crate::expression::{Expression, Step};
use crate::microword::{self, Field};
use crate::program::{Claim, Content, Demand, Exit, Patch, Program, Region, Rule, Word, WordId};
use crate::source::Diagnostic;

/// The address bits that `goto (MBR)` can set.
const MBR: u32 = 0xFF;

pub(super) fn program(draft: &Draft<WordId>, syntax: Syntax) -> Program {
    let field = Field { name: "NEXT_ADDRESS".into(), low: NEXT_ADDRESS, width: STORE.ilog2() };
    let mut pinned = BTreeMap::new();
    // No machine has more words, and each dispatch of a huge source would list all the pins.
    if draft.words.len() <= STORE as usize {
        pinned.extend(draft.pins.iter().map(|pin| (pin.address, pin.word)));
    }

    let mut all = draft.with_successors();
    let mut words = Vec::new();
    for (labels, (statements, successor)) in draft.labels.iter().zip(&mut all) {
        let content = content(statements, successor, &field);
        let mut word = Word::new(statements.span.into(), labels.clone(), content);
        word.flow.exits = exits(statements.control, successor, &pinned);
        words.push(word);
    }

    let mut program = Program::new(STORE, WIDTH, words, demands(draft));
    program.fill = all.next().map(|(default, successor)| {
        Word::new(default.span.into(), Vec::new(), content(default, successor, &field))
    });
    program.sequencer.next = Some(field);
    match syntax {
        Syntax::Ontko => order_as_ontko(draft, &mut program),
        Syntax::Colon => order_as_amic(draft, &mut program),
    }
    program
}

pub(super) fn warnings(draft: &Draft<WordId>) -> Vec<Diagnostic> {
    let mut warnings = Vec::new();
    for word in draft.words.iter().chain(&draft.default) {
        if word.bits & (READ | WRITE) == READ | WRITE {
            warnings.push(Diagnostic::new(word.span, "this word both reads and writes memory"));
        }
    }
    if let Some(Statements { span, control: Control::Onward, .. }) = draft.words.last() {
        let message = "the last word has no `goto`, so it goes to address 0";
        warnings.push(Diagnostic::new(*span, message));
    }
    warnings
}

fn content(word: &Statements<WordId>, successor: Option<WordId>, field: &Field) -> Content {
    let patch = |next| Patch {
        field: field.clone(),
        value: Expression(vec![Step::Name(next)]),
        origin: word.span.into(),
    };
    Content {
        bits: microword::from_number(&word.bits.into(), WIDTH),
        patches: Vec::from_iter(successor.map(patch)),
        ..Content::default()
    }
}

/// A dispatch leads to the pinned words that some value of MBR reaches.
fn exits(
    control: Control<WordId>,
    successor: Option<WordId>,
    pinned: &BTreeMap<u32, WordId>,
) -> Vec<Exit> {
    match control {
        Control::If { taken, otherwise } => vec![
            Exit::Way { to: otherwise, condition: HIGH_HALF, way: 0 },
            Exit::Way { to: taken, condition: HIGH_HALF, way: 1 },
        ],
        Control::Dispatch(base) => {
            let condition = MBR & !base;
            let reached = pinned.iter().filter(|&(address, _)| address & !condition == base);
            let way =
                |(&address, &to)| Exit::Way { to, condition, way: gather(address, condition) };
            reached.map(way).collect()
        }
        Control::Onward | Control::Goto(_) | Control::Halt => {
            Vec::from_iter(successor.map(Exit::Jump))
        }
    }
}

/// The bits of `number` under `mask`, side by side.
fn gather(number: u32, mask: u32) -> u32 {
    let places = (0..u32::BITS).rev().filter(|place| mask >> place & 1 == 1);
    places.fold(0, |gathered, place| gathered << 1 | number >> place & 1)
}

fn pin_demand(&Pin { word, address, span }: &Pin<WordId>) -> Demand {
    Demand { origin: span.into(), rule: Rule::Bits { word, mask: u32::MAX, value: address } }
}

fn demands(draft: &Draft<WordId>) -> Vec<Demand> {
    let pairs = draft.pairs().map(|(Pair { taken, otherwise }, span)| Demand {
        origin: span.into(),
        rule: Rule::Offset { word: taken, base: otherwise, offset: HIGH_HALF.into() },
    });
    draft.pins.iter().map(pin_demand).chain(pairs).collect()
}

/// First fit: the `if` pairs, then the successors as they are named.
fn order_as_ontko(draft: &Draft<WordId>, program: &mut Program) {
    let pairs = draft.pairs().map(|(pair, _)| pair.otherwise);
    let successors = draft.with_successors().filter_map(|(_, successor)| successor);
    let region = Region::from([0..=STORE - 1]);
    let claim = |word| Claim { word, region: region.clone(), spare: Vec::new() };
    program.claims = pairs.chain(successors).chain(program.words()).map(claim).collect();
}

/// Each word asks for its address there. The machine is wired to start where the first word gets to be,
/// so that word stays there in any order.
fn order_as_amic(draft: &Draft<WordId>, program: &mut Program) {
    let addresses = blocks::addresses(draft);
    if let Some(address) = addresses[0] {
        let entry = Pin { word: WordId::new(0), address, span: draft.words[0].span };
        program.precautions.push(pin_demand(&entry));
    }

    let claim = |word: WordId| {
        let wanted = addresses[word.index()].map(|address| address..=address);
        Claim {
            word,
            region: wanted.into_iter().chain([0..=STORE - 1]).collect(),
            spare: Vec::new(),
        }
    };
    program.claims = program.words().map(claim).collect();
    program.claims.sort_by_key(|claim| addresses[claim.word.index()].is_none());
}
