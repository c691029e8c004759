//! Reads a word: settings of fields, macros that stand for some, and its sequencing, in any order.

use std::rc::Rc;

use super::draft::Draft;
use super::formula::Formula;
use super::macros::{Body, Macro, Macros, cycle};
use super::sequencer::SequencerDraft;
use super::setting::{Guard, Setting, Successor, WordDraft};
use super::targets;
use super::token::{Cursor, Kind, Token};
use crate::program::{KeywordId, Origin};
use crate::source::{Diagnostic, Span};

/// How deep the macros of one word may nest, and its conditions.
const DEEPEST: usize = 100;
/// The most settings in a word: many times its bits, and few enough to stop a macro that doubles.
const MOST_SETTINGS: usize = 1 << 16;

/// Reads the rest of the line. In a table with one field, a value alone is a word, and reading
/// stops after it.
pub(super) fn read(
    cursor: &mut Cursor<'_>,
    origin: Origin,
    draft: &Draft,
    macros: &mut Macros,
) -> Result<WordDraft, Diagnostic> {
    let mut reader = WordReader { word: WordDraft::new(origin), draft, macros, active: Vec::new() };
    match draft.rom().format.fields.all() {
        [only] if draft.is_in_table() && reader.sees_value(cursor) => {
            let value = Some(Formula::read(cursor)?);
            reader.add(Setting { field: only.name.clone(), value, call: None, guard: None })?;
        }
        _ => reader.items(cursor, None)?,
    }
    reader.word.settings.shrink_to_fit();
    Ok(reader.word)
}

struct WordReader<'a> {
    word: WordDraft,
    draft: &'a Draft,
    macros: &'a mut Macros,
    /// The uses of the macros that are being read.
    active: Vec<Token>,
}

impl WordReader<'_> {
    fn sees_value(&self, cursor: &Cursor<'_>) -> bool {
        cursor.rest().first().is_some_and(|first| {
            !(self.names_field_or_macro(first)
                || cursor.sees(1, "=")
                || first.is("if")
                || first.is("NEXT"))
        })
    }

    fn names_field_or_macro(&self, name: &Token) -> bool {
        self.draft.rom().format.fields.find(&name.text).is_some()
            || self.macros.get(&name.text).is_some()
    }

    fn keyword(&self, name: &Token) -> Option<KeywordId> {
        let id = self.draft.sequencer.find(&name.text)?;
        let is_reserved = !self.draft.is_in_table() && self.draft.sequencer.is_reserved(&name.text);
        (is_reserved || !self.names_field_or_macro(name)).then_some(id)
    }

    fn call(&self) -> Option<Span> {
        self.active.first().map(|name| name.span)
    }

    fn add(&mut self, setting: Setting) -> Result<(), Diagnostic> {
        if self.word.settings.len() == MOST_SETTINGS {
            return Err(setting.field.error(format!("a word has over {MOST_SETTINGS} settings")));
        }
        self.word.settings.push(setting);
        Ok(())
    }

    /// A condition lasts to the next one, or to the end of its line or its macro.
    fn items(
        &mut self,
        cursor: &mut Cursor<'_>,
        outer: Option<&Rc<Guard>>,
    ) -> Result<(), Diagnostic> {
        let mut own = None;
        while !cursor.is_done() {
            if self.draft.is_in_table() && (cursor.sees(0, "if") || cursor.sees(0, "else")) {
                own = Some(guard(cursor, own.as_ref(), outer)?);
                cursor.eat(",");
                continue;
            }

            let guard = own.as_ref().or(outer);
            let name = cursor.take(Kind::Name, "a field, a macro or a sequencing keyword")?;
            let setting = |value| Setting {
                field: name.clone(),
                value,
                call: self.call(),
                guard: guard.cloned(),
            };
            if cursor.eat("=") {
                self.add(setting(Some(Formula::read(cursor)?)))?;
            } else if let Some(keyword) = self.keyword(name) {
                self.successor(keyword, cursor)?;
            } else if let Some(definition) = self.macros.get(&name.text) {
                self.expand(&definition, cursor, guard)?;
            } else if cursor.sees(0, "(") {
                return Err(Diagnostic::unknown(
                    name.span,
                    "macro",
                    &name.text,
                    self.macros.names(),
                ));
            } else {
                self.add(setting(None))?;
            }
            cursor.eat(",");
        }
        Ok(())
    }

    fn expand(
        &mut self,
        definition: &Macro,
        cursor: &mut Cursor<'_>,
        guard: Option<&Rc<Guard>>,
    ) -> Result<(), Diagnostic> {
        let name = cursor.last();
        if matches!(definition.body, Body::Lines(_)) {
            return Err(name.error(format!(
                "the macro `{}` stands for whole lines, so it must be alone on its line",
                name.text
            )));
        } else if self.active.iter().any(|other| other.text == name.text) {
            return Err(cycle(
                "macro",
                name,
                &name.text,
                self.active.iter().map(|name| &*name.text),
            ));
        } else if self.active.len() == DEEPEST {
            return Err(name.error(format!("macros nest more than {DEEPEST} deep")));
        }

        let lines = self.macros.expand(definition, cursor, &self.draft.constants)?;
        self.active.push(name.clone());
        let call = self.call();
        self.items(&mut Cursor::new(&lines[0]), guard).map_err(|error| error.via(call))?;
        self.active.pop();
        Ok(())
    }

    fn successor(&mut self, keyword: KeywordId, cursor: &mut Cursor<'_>) -> Result<(), Diagnostic> {
        let name = cursor.last();
        if self.draft.is_in_table() && keyword != SequencerDraft::NEXT {
            let error = name.error(format!("a row has no sequencing such as {}", name.text));
            return Err(error.help("its address is given by its routine's head and its step"));
        }
        if let Some(Successor::Keyword { span, .. }) = self.word.successor {
            let error = name.error("a word has one sequencing, but this is its second");
            return Err(error.also(span, "the first is here"));
        }

        let argument = targets::read(cursor, keyword, self.draft, self.macros)?;
        self.word.successor = Some(Successor::Keyword { keyword, span: name.span, argument });
        Ok(())
    }
}

/// Reads `if CONDITION`, `else` or `else if CONDITION`, after the guard `last` on the same line.
fn guard(
    cursor: &mut Cursor<'_>,
    last: Option<&Rc<Guard>>,
    outer: Option<&Rc<Guard>>,
) -> Result<Rc<Guard>, Diagnostic> {
    let mut outer = outer.cloned();
    if cursor.eat("else") {
        let Some(last) = last.filter(|last| last.must_hold) else {
            return Err(cursor.last().error("this `else` has no `if` before it in its row"));
        };
        let condition = last.condition.clone();
        let opposite = Rc::new(Guard { condition, must_hold: false, outer: last.outer.clone() });
        if !cursor.sees(0, "if") {
            return Ok(opposite);
        }
        outer = Some(opposite);
    }

    cursor.expect("if")?;
    if Guard::chain(outer.as_ref()).count() >= DEEPEST {
        return Err(cursor.last().error(format!("conditions nest more than {DEEPEST} deep")));
    }
    Ok(Rc::new(Guard { condition: Formula::read(cursor)?, must_hold: true, outer }))
}
