//! `if`, `else if` and `else` in a row, whose settings then depend on its address.

use std::rc::Rc;

use super::format::Format;
use super::formula::Formula;
use super::token::Cursor;
use crate::source::Diagnostic;

/// How deep the conditions of one row may nest.
const DEEPEST: usize = 100;

/// The `if` or the `else` that a setting stands under.
pub(super) struct Guard {
    pub(super) condition: Formula,
    /// False under `else`.
    pub(super) must_hold: bool,
    outer: Option<Rc<Guard>>,
}

impl Guard {
    pub(super) fn comes_next(cursor: &Cursor<'_>) -> bool {
        cursor.sees(0, "if") || cursor.sees(0, "else")
    }

    /// Reads a guard that follows `last` on its line. The line is a macro's if it stands under `outer`.
    pub(super) fn read(
        cursor: &mut Cursor<'_>,
        format: &Format,
        last: Option<&Rc<Self>>,
        outer: Option<&Rc<Self>>,
    ) -> Result<Rc<Self>, Diagnostic> {
        let start = cursor.rest()[0].span;
        let mut guard = None;
        if cursor.eat("else") {
            let Some(last) = last.filter(|last| last.must_hold) else {
                return Err(cursor.last().error("this `else` has no `if` before it in its row"));
            };
            let condition = last.condition.clone();
            guard = Some(Rc::new(Self { condition, must_hold: false, outer: last.outer.clone() }));
        }
        let guard = match guard {
            Some(opposite) if !cursor.sees(0, "if") => opposite,
            opposite => Self::read_if(cursor, format, opposite.or(outer.cloned()))?,
        };

        let span = start.to(cursor.last().span);
        cursor.eat(",");
        if cursor.is_done() || cursor.sees(0, "if") {
            let error = Diagnostic::new(span, "no setting stands under this condition");
            return Err(error.help(
                "settings follow their condition on its line, as in `if zero && carry jump`",
            ));
        }
        Ok(guard)
    }

    fn read_if(
        cursor: &mut Cursor<'_>,
        format: &Format,
        outer: Option<Rc<Self>>,
    ) -> Result<Rc<Self>, Diagnostic> {
        cursor.expect("if")?;
        if Self::chain(outer.as_ref()).count() >= DEEPEST {
            return Err(cursor.last().error(format!("conditions nest more than {DEEPEST} deep")));
        }
        let condition = format.settle(&Formula::read_condition(cursor)?)?;
        Ok(Rc::new(Self { condition, must_hold: true, outer }))
    }

    /// This guard and those around it.
    pub(super) fn chain(guard: Option<&Rc<Self>>) -> impl Iterator<Item = &Rc<Self>> {
        std::iter::successors(guard, |guard| guard.outer.as_ref())
    }
}
