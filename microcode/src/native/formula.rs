//! Reads expressions, with Rust's operators and their precedence.

use num_bigint::BigInt;
use rustc_hash::FxHashMap;

use super::token::{Cursor, Kind, Token};
use crate::expression::{Expression, Operator, Step};
use crate::source::{Diagnostic, Span};

/// How deep brackets and signs may nest.
const DEEPEST: usize = 200;

/// From the loosest to the tightest.
const LEVELS: [&[(&str, Operator)]; 9] = {
    use Operator::*;
    [
        &[("||", Either)],
        &[("&&", Both)],
        &[
            ("==", Equal),
            ("!=", NotEqual),
            ("<", Less),
            ("<=", LessOrEqual),
            (">", Greater),
            (">=", GreaterOrEqual),
        ],
        &[("|", Or)],
        &[("^", Xor)],
        &[("&", And)],
        &[("<<", ShiftLeft), (">>", ShiftRight)],
        &[("+", Add), ("-", Subtract)],
        &[("*", Multiply), ("/", Divide), ("%", Remainder)],
    ]
};

/// An expression whose names are not resolved yet.
#[derive(Clone)]
pub(super) struct Formula {
    pub(super) expression: Expression<Token>,
    pub(super) span: Span,
}

impl Formula {
    pub(super) fn read(cursor: &mut Cursor<'_>) -> Result<Self, Diagnostic> {
        let (first, mut steps) = (cursor.rest().first().unwrap_or(cursor.last()).span, Vec::new());
        binary(cursor, 0, 0, &mut steps)?;
        Ok(Self { expression: Expression(steps), span: first.to(cursor.last().span) })
    }
}

fn binary(
    cursor: &mut Cursor<'_>,
    loosest: usize,
    depth: usize,
    steps: &mut Vec<Step<Token>>,
) -> Result<(), Diagnostic> {
    operand(cursor, depth, steps)?;
    let find = |cursor: &Cursor<'_>, level: usize| {
        LEVELS[level]
            .iter()
            .find(|(sign, _)| cursor.sees(0, sign))
            .map(|&(_, operator)| (level, operator))
    };
    while let Some((level, operator)) =
        (loosest..LEVELS.len()).find_map(|level| find(cursor, level))
    {
        cursor.advance();
        binary(cursor, level + 1, depth + 1, steps)?;
        steps.push(Step::Apply(operator));
    }
    Ok(())
}

fn operand(
    cursor: &mut Cursor<'_>,
    depth: usize,
    steps: &mut Vec<Step<Token>>,
) -> Result<(), Diagnostic> {
    if depth > DEEPEST {
        return Err(cursor.last().error(format!("this expression nests more than {DEEPEST} deep")));
    }
    // A sign is an operator whose left side is a constant.
    let signs = [
        ("-", 0, Operator::Subtract),
        ("+", 0, Operator::Add),
        ("~", -1, Operator::Xor),
        ("!", 0, Operator::Equal),
    ];
    if let Some((_, left, operator)) = signs.into_iter().find(|(sign, ..)| cursor.eat(sign)) {
        steps.push(Step::Number(left.into()));
        operand(cursor, depth + 1, steps)?;
        steps.push(Step::Apply(operator));
    } else if cursor.eat("(") {
        binary(cursor, 0, depth + 1, steps)?;
        cursor.expect(")")?;
    } else if let Ok(name) = cursor.take(Kind::Name, "") {
        steps.push(Step::Name(name.clone()));
    } else {
        steps.push(Step::Number(cursor.take(Kind::Number, "a number or a name")?.number()?));
    }
    Ok(())
}

/// The constants defined so far. One from the command line has no place in the source.
#[derive(Default)]
pub(super) struct Constants(pub(super) FxHashMap<String, (BigInt, Option<Span>)>);

impl Constants {
    /// Reads an expression over constants alone.
    pub(super) fn read(&self, cursor: &mut Cursor<'_>) -> Result<(BigInt, Span), Diagnostic> {
        let Formula { expression, span } = Formula::read(cursor)?;
        if let Some(name) = expression.names().find(|name| !self.0.contains_key(&*name.text)) {
            return Err(Diagnostic::unknown(
                name.span,
                "constant",
                &name.text,
                self.0.keys().map(String::as_str),
            ));
        }
        let value = expression
            .evaluate(|name| self.0[&*name.text].0.clone())
            .map_err(|cause| Diagnostic::new(span, cause))?;
        Ok((value, span))
    }

    /// Reads a constant that must lie in `range`; `what` says what it is.
    pub(super) fn read_within<T>(
        &self,
        cursor: &mut Cursor<'_>,
        range: std::ops::RangeInclusive<T>,
        what: &str,
    ) -> Result<T, Diagnostic>
    where
        T: TryFrom<BigInt> + PartialOrd + std::fmt::Display,
    {
        let (value, span) = self.read(cursor)?;
        let error = Diagnostic::new(
            span,
            format!(
                "{what} must be from {} to {}, but this is {value}",
                range.start(),
                range.end()
            ),
        );
        T::try_from(value).ok().filter(|value| range.contains(value)).ok_or(error)
    }
}
