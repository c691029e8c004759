//! `.for NAME = FIRST to LAST` and `.for NAME in A, B, C`: lines that are read once for each value.

use rustc_hash::FxHashSet;
use std::ops::RangeInclusive;

use super::formula::Constants;
use super::macros::{self, Macros};
use super::text::Text;
use super::token::{Cursor, Kind, Line, Token};
use crate::source::Diagnostic;

enum Values {
    Numbers(RangeInclusive<i64>),
    Arguments(std::vec::IntoIter<Line>),
}

pub(super) struct Loop {
    variable: Token,
    values: Values,
    body: Vec<Line>,
    /// The labels that belong to one turn.
    locals: FxHashSet<Text>,
}

impl Loop {
    /// Reads what follows `.for`, and takes the body from `lines`.
    pub(super) fn read(
        cursor: &mut Cursor<'_>,
        lines: &mut impl Iterator<Item = Line>,
        constants: &Constants,
    ) -> Result<Self, Diagnostic> {
        let start = cursor.last();
        let variable = cursor.take(Kind::Name, "the loop's variable")?.clone();
        let values = if cursor.eat("in") {
            let mut arguments = Vec::new();
            while arguments.is_empty() || cursor.eat(",") {
                arguments.push(macros::as_operand(macros::argument(cursor)?, constants));
            }
            Values::Arguments(arguments.into_iter())
        } else if cursor.eat("=") {
            let first = constants.read_within(cursor, i64::MIN..=i64::MAX, "a loop's bound")?;
            cursor.expect("to")?;
            let last = constants.read_within(cursor, i64::MIN..=i64::MAX, "a loop's bound")?;
            // `1 to N` has no turns when N is 0.
            if last < first.saturating_sub(1) {
                return Err(variable
                    .error(format!("a loop counts up, but this one is from {first} to {last}")));
            }
            Values::Numbers(first..=last)
        } else {
            return Err(cursor.expected("`= FIRST to LAST` or `in` and a list"));
        };
        cursor.finish()?;

        let body = body(start, lines)?;
        // A macro around the loop has renamed its own `@` labels already, and those stay its own.
        let defined = body.iter().flat_map(|line| {
            line.chunks_exact(2).take_while(|pair| pair[1].is(":")).map(|pair| &pair[0])
        });
        let locals = defined
            .filter(|label| label.text.contains('@'))
            .chain(body.iter().flatten().filter(|token| token.text.starts_with('@')))
            .map(|label| label.text.clone())
            .collect();
        Ok(Self { variable, values, body, locals })
    }

    /// The lines of the next turn, if there is one.
    pub(super) fn turn(&mut self, macros: &mut Macros) -> Result<Option<Vec<Line>>, Diagnostic> {
        let value = match &mut self.values {
            Values::Numbers(numbers) => {
                numbers.next().map(|number| vec![Token::from_number(number, self.variable.span)])
            }
            Values::Arguments(arguments) => arguments.next(),
        };
        let Some(value) = value else { return Ok(None) };
        let counts = matches!(self.values, Values::Numbers(_));
        let serial = if self.locals.is_empty() { 0 } else { macros.new_serial() };

        let mut lines = Vec::new();
        for line in &self.body {
            let mut tokens = Vec::with_capacity(line.len());
            for (place, token) in line.iter().enumerate() {
                // So a loop may count in a variable that is named after a field.
                let is_set = || counts && line.get(place + 1).is_some_and(|next| next.is("="));
                if token.text == self.variable.text && !is_set() {
                    let in_place = |own: &Token| Token { span: token.span, ..own.clone() };
                    tokens.extend(
                        value.iter().map(|own| if counts { in_place(own) } else { own.clone() }),
                    );
                    macros.count(value.len(), token)?;
                } else if self.locals.contains(&token.text) {
                    let owner = if token.text.starts_with('@') { "for" } else { "" };
                    tokens.push(token.renamed(&format!("{owner}{}.{serial}", token.text)));
                } else {
                    tokens.push(token.clone());
                }
            }
            macros.count(line.len(), &self.variable)?;
            lines.push(tokens);
        }
        macros.count(1, &self.variable)?;
        Ok(Some(lines))
    }
}

/// Takes the lines up to the `.endfor` of the loop that `start` opens.
fn body(start: &Token, lines: &mut impl Iterator<Item = Line>) -> Result<Vec<Line>, Diagnostic> {
    let mut body = Vec::new();
    let mut inner_loops = 0;
    for line in lines {
        let mut cursor = Cursor::new(&line);
        if cursor.eat(".for") {
            inner_loops += 1;
        } else if cursor.eat(".endfor") {
            if inner_loops == 0 {
                return cursor.finish().map(|()| body);
            }
            inner_loops -= 1;
        }
        body.push(line);
    }
    Err(start.error("this loop has no `.endfor`"))
}
