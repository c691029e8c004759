//! `.if`, `.ifdef`, `.ifndef`, `.elif`, `.else` and `.endif`.

use num_traits::Zero;

use super::formula::Constants;
use super::macros::Macros;
use super::token::{Cursor, Kind};
use crate::source::{Diagnostic, Span};

pub(super) const DIRECTIVES: [&str; 6] = [".if", ".ifdef", ".ifndef", ".elif", ".else", ".endif"];

/// An `.if` that has not ended.
struct Conditional {
    start: Span,
    is_on: bool,
    /// Whether no later branch can be taken.
    is_settled: bool,
    has_else: bool,
}

/// Those that are open in one file, macro or loop, the innermost last.
#[derive(Default)]
pub(super) struct Conditionals(Vec<Conditional>);

impl Conditionals {
    /// Whether lines are being read, and not passed over.
    pub(super) fn are_on(&self) -> bool {
        self.0.last().is_none_or(|open| open.is_on)
    }

    /// Follows the line if it is a part of a conditional, and says whether it was.
    pub(super) fn follow(
        &mut self,
        cursor: &mut Cursor<'_>,
        constants: &Constants,
        macros: &Macros,
    ) -> Result<bool, Diagnostic> {
        let Some(word) = DIRECTIVES.into_iter().find(|word| cursor.eat(word)) else {
            return Ok(false);
        };
        let directive = cursor.last();
        if word.starts_with(".if") {
            let is_settled = !self.are_on();
            let start = directive.span;
            self.0.push(Conditional { start, is_on: false, is_settled, has_else: false });
        }
        let Some(current) = self.0.last_mut().filter(|open| !open.has_else || word == ".endif")
        else {
            return Err(directive.error(format!("`{word}` has no open `.if` before it")));
        };

        current.has_else = word == ".else";
        current.is_on = match word {
            ".endif" => {
                self.0.pop();
                return cursor.finish().map(|()| true);
            }
            _ if current.is_settled => {
                current.is_on = false;
                return Ok(true);
            }
            ".else" => true,
            ".if" | ".elif" => !constants.read(cursor)?.value.is_zero(),
            _ => {
                let name = &*cursor.take(Kind::Name, "a name")?.text;
                let is_defined = constants.get(name).is_some() || macros.get(name).is_some();
                is_defined == (word == ".ifdef")
            }
        };
        current.is_settled = current.is_on;
        cursor.finish().map(|()| true)
    }

    pub(super) fn finish(&self) -> Result<(), Diagnostic> {
        match self.0.last() {
            Some(open) => Err(Diagnostic::new(open.start, "this condition has no `.endif`")),
            None => Ok(()),
        }
    }
}
