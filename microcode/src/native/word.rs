//! Reads a word: settings of fields, macros that stand for some, and its sequencing, in any order.

use std::rc::Rc;

use super::draft::Draft;
use super::formula::Formula;
use super::guard::Guard;
use super::macros::{Body, Macro, Macros, cycle};
use super::sequencer::SequencerDraft;
use super::setting::{Setting, Successor, WordDraft};
use super::targets;
use super::token::{Cursor, Token};
use crate::program::{KeywordId, Origin};
use crate::source::{Diagnostic, Span};

/// How deep the macros of one word may nest.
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
    if !reader.value_alone(cursor, None)? {
        reader.items(cursor, None)?;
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
    /// Reads a value that stands for a setting of a table's only field, if one comes next.
    fn value_alone(
        &mut self,
        cursor: &mut Cursor<'_>,
        guard: Option<&Rc<Guard>>,
    ) -> Result<bool, Diagnostic> {
        let ([only], [first, ..]) = (self.draft.rom().format.fields.all(), cursor.rest()) else {
            return Ok(false);
        };
        let is_other = || {
            self.names_field_or_macro(first)
                || cursor.sees(1, "=")
                || Guard::comes_next(cursor)
                || first.is("NEXT")
        };
        if !self.draft.is_in_table() || is_other() {
            return Ok(false);
        }

        let value = Some(self.value(cursor)?);
        self.add(Setting {
            field: only.name.clone(),
            value,
            call: self.call(),
            guard: guard.cloned(),
        })?;
        Ok(true)
    }

    fn value(&self, cursor: &mut Cursor<'_>) -> Result<Formula, Diagnostic> {
        let formula = Formula::read(cursor)?;
        if self.draft.is_in_table() {
            self.draft.rom().format.settle(&formula)
        } else {
            Ok(formula)
        }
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
            if self.draft.is_in_table() && Guard::comes_next(cursor) {
                own = Some(Guard::read(cursor, &self.draft.rom().format, own.as_ref(), outer)?);
                if self.value_alone(cursor, own.as_ref())? {
                    cursor.eat(",");
                }
                continue;
            }

            let guard = own.as_ref().or(outer);
            let name = cursor.eat_name().ok_or_else(|| unexpected(cursor))?;
            let setting = |value| Setting {
                field: name.clone(),
                value,
                call: self.call(),
                guard: guard.cloned(),
            };
            if cursor.eat("=") {
                self.add(setting(Some(self.value(cursor)?)))?;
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

/// The error for a token that starts no setting, with the habit that it is likely to come from.
fn unexpected(cursor: &Cursor<'_>) -> Diagnostic {
    let error = cursor.expected("a field, a macro or a sequencing keyword");
    if cursor.sees(0, "|") || cursor.sees(0, "+") {
        error.help("signals are joined by commas or spaces")
    } else if cursor.sees(0, "/") {
        error.help("a comment starts with `;`")
    } else if cursor.sees(0, "0") {
        error.help("a word that sets nothing is written NEXT")
    } else {
        error
    }
}
