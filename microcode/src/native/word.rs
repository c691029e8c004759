//! Reads a word: settings of fields, macros that stand for some, and its sequencing, in any order.

use super::draft::Draft;
use super::formula::Formula;
use super::macros::{Body, Macros, cycle};
use super::sequencing::Sequencing;
use super::token::{Cursor, Kind, Token};
use crate::program::Origin;
use crate::source::{Diagnostic, Span};

/// How deep the macros in one word may nest.
const DEEPEST: usize = 100;

pub(super) struct Setting {
    pub(super) field: Token,
    /// None for a bare name, which sets a field of one bit.
    pub(super) value: Option<Formula>,
    /// The macro on the word's own line that the setting came from.
    pub(super) call: Option<Span>,
}

pub(super) struct Successor {
    pub(super) sequencing: Sequencing,
    pub(super) keyword: Span,
    pub(super) targets: Vec<Token>,
}

pub(super) struct WordDraft {
    pub(super) origin: Origin,
    pub(super) settings: Vec<Setting>,
    pub(super) successor: Option<Successor>,
}

pub(super) fn read(
    cursor: &mut Cursor<'_>,
    origin: Origin,
    draft: &Draft,
    macros: &mut Macros,
) -> Result<WordDraft, Diagnostic> {
    let mut word = WordDraft { origin, settings: Vec::new(), successor: None };
    word.read_items(cursor, draft, macros, &mut Vec::new())?;
    Ok(word)
}

impl WordDraft {
    /// Stands for a line that could not be read, so that its labels still name a word.
    pub(super) fn faulty(origin: Origin) -> Self {
        let end =
            Successor { sequencing: Sequencing::Return, keyword: origin.span, targets: Vec::new() };
        Self { origin, settings: Vec::new(), successor: Some(end) }
    }

    /// `active` has the uses of the macros that are being read.
    fn read_items(
        &mut self,
        cursor: &mut Cursor<'_>,
        draft: &Draft,
        macros: &mut Macros,
        active: &mut Vec<Token>,
    ) -> Result<(), Diagnostic> {
        while !cursor.is_done() {
            let (name, call) = (
                cursor.take(Kind::Name, "a field, a macro or a sequencing keyword")?,
                active.first().map(|name| name.span),
            );
            if cursor.eat("=") {
                self.settings.push(Setting {
                    field: name.clone(),
                    value: Some(Formula::read(cursor)?),
                    call,
                });
            } else if let Some(sequencing) = Sequencing::from_keyword(&name.text) {
                self.read_successor(sequencing, cursor)?;
            } else if let Some(definition) = macros.get(&name.text) {
                if matches!(definition.body, Body::Lines(_)) {
                    return Err(name.error(format!(
                        "the macro `{}` stands for whole lines, so it must be alone on its line",
                        name.text
                    )));
                }
                if active.iter().any(|other| other.text == name.text) {
                    return Err(cycle(
                        "macro",
                        name,
                        &name.text,
                        active.iter().map(|name| &*name.text),
                    ));
                } else if active.len() == DEEPEST {
                    return Err(name.error(format!("macros nest more than {DEEPEST} deep")));
                }
                let lines = macros.expand(&definition, cursor, &draft.constants)?;
                active.push(name.clone());
                self.read_items(&mut Cursor::new(&lines[0]), draft, macros, active)
                    .map_err(|error| error.via(call.or(Some(name.span))))?;
                active.pop();
            } else if cursor.sees(0, "(") {
                return Err(Diagnostic::unknown(name.span, "macro", &name.text, macros.names()));
            } else {
                self.settings.push(Setting { field: name.clone(), value: None, call });
            }
            cursor.eat(",");
        }
        Ok(())
    }

    fn read_successor(
        &mut self,
        sequencing: Sequencing,
        cursor: &mut Cursor<'_>,
    ) -> Result<(), Diagnostic> {
        let (keyword, mut targets) = (cursor.last(), Vec::new());
        // Targets are the names up to the next setting, so that a surplus one is counted.
        let is_target = |cursor: &Cursor<'_>, ahead: usize| {
            cursor.rest().get(ahead).is_some_and(|token| {
                token.kind == Kind::Name
                    && (ahead == 0 || Sequencing::from_keyword(&token.text).is_none())
            }) && !cursor.sees(ahead + 1, "=")
                && !cursor.sees(ahead + 1, "(")
        };
        if is_target(cursor, 0) {
            targets.extend(cursor.advance().cloned());
            while cursor.sees(0, ",")
                && (is_target(cursor, 1) || targets.len() < sequencing.targets())
            {
                cursor.advance();
                targets.push(cursor.take(Kind::Name, "a label")?.clone());
            }
        }
        let (wanted, given) = (sequencing.targets(), targets.len());
        if wanted != given {
            let plural = if wanted == 1 { "" } else { "s" };
            let span = keyword.span.to(cursor.last().span);
            let error = Diagnostic::new(
                span,
                format!("{sequencing} takes {wanted} target{plural}, but has {given}"),
            );
            return Err(if given > wanted {
                error.help("flags and macros go before the sequencing")
            } else {
                error
            });
        }
        match self.successor.replace(Successor { sequencing, keyword: keyword.span, targets }) {
            Some(first) => Err(keyword
                .error("a word has one sequencing, but this is its second")
                .also(first.keyword, "the first is here")),
            None => Ok(()),
        }
    }
}
