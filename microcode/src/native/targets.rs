//! Reads what follows a sequencing keyword: a target, an operand, or the targets of a branch.

use super::draft::Draft;
use super::formula::Formula;
use super::macros::Macros;
use super::pattern;
use super::sequencer::Takes;
use super::setting::{Argument, Arm, Ways};
use super::token::{Cursor, Kind};
use crate::microword::Field;
use crate::program::KeywordId;
use crate::source::{Diagnostic, Span};

pub(super) fn read(
    cursor: &mut Cursor<'_>,
    keyword: KeywordId,
    draft: &Draft,
    macros: &mut Macros,
) -> Result<Argument, Diagnostic> {
    let has_keys = || cursor.rest().iter().any(|token| token.is(":"));
    Ok(match draft.sequencer[keyword].takes {
        Takes::Operand if cursor.is_done() || cursor.sees(0, ",") || cursor.sees(1, "=") => {
            Argument::None
        }
        Takes::Operand => Argument::Operand(Formula::read(cursor)?),
        Takes::Nothing => list(cursor, keyword, 0, draft).map(|_| Argument::None)?,
        Takes::Target => Argument::Target(list(cursor, keyword, 1, draft)?.swap_remove(0).label),
        Takes::Ways(bits) if has_keys() => {
            macros.count(1 << bits, cursor.last())?;
            Argument::Ways(keyed(cursor, bits, draft)?)
        }
        Takes::Ways(bits) => {
            let arms = list(cursor, keyword, 1 << bits, draft)?;
            Argument::Ways(Ways { arms, places: (0..1 << bits).collect() })
        }
    })
}

fn arm(cursor: &mut Cursor<'_>, may_copy: bool) -> Result<Arm, Diagnostic> {
    let wants_copy = may_copy && cursor.eat("+");
    Ok(Arm { label: cursor.take(Kind::Name, "a label")?.clone(), wants_copy })
}

/// Reads `wanted` targets. They are the names up to the next setting, so that a surplus one is counted.
fn list(
    cursor: &mut Cursor<'_>,
    keyword: KeywordId,
    wanted: usize,
    draft: &Draft,
) -> Result<Vec<Arm>, Diagnostic> {
    let start = cursor.last().span;
    let is_branch = wanted > 1;
    let is_target = |cursor: &Cursor<'_>, ahead: usize| {
        let is_label = cursor.rest().get(ahead).is_some_and(|token| {
            token.kind == Kind::Name && (ahead == 0 || draft.sequencer.find(&token.text).is_none())
        });
        let is_setting = cursor.sees(ahead + 1, "=") || cursor.sees(ahead + 1, "(");
        is_label && !is_setting || is_branch && cursor.sees(ahead, "+")
    };

    let mut arms = Vec::with_capacity(wanted.min(cursor.rest().len()));
    if is_target(cursor, 0) {
        arms.push(arm(cursor, is_branch)?);
        while cursor.sees(0, ",") && (arms.len() < wanted || is_target(cursor, 1)) {
            cursor.advance();
            arms.push(arm(cursor, is_branch)?);
        }
    }
    if arms.len() == wanted {
        return Ok(arms);
    }

    let name = &draft.sequencer[keyword].name;
    let plural = if wanted == 1 { "" } else { "s" };
    let message = format!("{name} takes {wanted} target{plural}, but has {}", arms.len());
    let error = Diagnostic::new(start.to(cursor.last().span), message);
    Err(match arms.len() > wanted {
        true if draft.sequencer[keyword].declared_at.is_some() && wanted == 0 => error
            .help(format!("{name} is declared without `target`; flags and macros go before it")),
        true => error.help("flags and macros go before the sequencing"),
        false if is_branch => error.help(format!("or name the ways, as in `{name} 1: a, else: b`")),
        false => error,
    })
}

/// Reads targets such as `0: a, 4 to 7: b, else: c`, to the end of the line.
fn keyed(cursor: &mut Cursor<'_>, bits: u32, draft: &Draft) -> Result<Ways, Diagnostic> {
    let start = cursor.last().span;
    let field = Field { name: "way".into(), low: 0, width: bits };
    let mut places: Vec<Option<u32>> = vec![None; 1 << bits];
    let mut arms = Vec::new();
    let mut keys: Vec<Span> = Vec::new();
    let mut otherwise = None;

    while !cursor.is_done() {
        let place = arms.len() as u32;
        let first = cursor.rest()[0].span;
        if otherwise.is_none() && cursor.eat("else") {
            otherwise = Some(place);
        } else {
            let cubes = pattern::read(cursor, &field, |name| draft.constants.meaning(name))?;
            for way in cubes.iter().flat_map(|cube| cube.members((1 << bits) - 1)) {
                if let Some(other) =
                    places[way as usize].replace(place).filter(|&other| other != place)
                {
                    let error = Diagnostic::new(first, format!("the way {way} has two targets"));
                    return Err(error.also(keys[other as usize], "the other is here"));
                }
            }
        }
        keys.push(first.to(cursor.last().span));
        cursor.expect(":")?;
        arms.push(arm(cursor, true)?);
        if !cursor.is_done() {
            cursor.expect(",")?;
        }
    }

    let places = places.into_iter().enumerate().map(|(way, place)| {
        place.or(otherwise).ok_or_else(|| {
            Diagnostic::new(start, format!("the way {way} has no target"))
                .help("end with `else: LABEL`, or with `else: _` if the other ways cannot occur")
        })
    });
    Ok(Ways { arms, places: places.collect::<Result<_, _>>()? })
}
