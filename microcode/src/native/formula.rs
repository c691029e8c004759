//! Reads expressions, with Rust's operators and their precedence.

use num_bigint::{BigInt, BigUint};
use rustc_hash::FxHashMap;

use super::token::{Cursor, Kind, Token};
use crate::expression::{Expression, Operator, Step};
use crate::microword::Field;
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
        let first = cursor.rest().first().unwrap_or(cursor.last()).span;
        let mut steps = Vec::with_capacity(1);
        binary(cursor, 0, 0, &mut steps)?;
        Ok(Self { expression: Expression(steps), span: first.to(cursor.last().span) })
    }

    /// Reads an expression that is taken as true or false.
    pub(super) fn read_condition(cursor: &mut Cursor<'_>) -> Result<Self, Diagnostic> {
        let formula = Self::read(cursor)?;
        if formula.expression.tests_complement() {
            let error =
                Diagnostic::new(formula.span, "`~` turns every bit over, so this is never 0");
            return Err(error.help("write `!` for \"not\""));
        }
        let slips =
            [("=", "a comparison is written `==`"), ("and", "write `&&`"), ("or", "write `||`")];
        match slips.into_iter().find(|(word, _)| cursor.sees(0, word)) {
            Some((_, help)) => Err(cursor.expected("the end of the condition").help(help)),
            None => Ok(formula),
        }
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
    while cursor.rest().first().is_some_and(|next| next.kind == Kind::Sign && !next.is(","))
        && let Some((level, operator)) =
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
        steps.push(if left < 0 {
            Step::Complement(left.into())
        } else {
            Step::Number(left.into())
        });
        operand(cursor, depth + 1, steps)?;
        steps.push(Step::Apply(operator));
    } else if cursor.eat("(") {
        binary(cursor, 0, depth + 1, steps)?;
        cursor.expect(")")?;
    } else if cursor.sees(0, "pick") && cursor.sees(1, "(") {
        cursor.pass("(");
        binary(cursor, 0, depth + 1, steps)?;
        let mut count = 0;
        while cursor.eat(",") {
            binary(cursor, 0, depth + 1, steps)?;
            count += 1;
        }
        cursor.expect(")")?;
        steps.push(Step::Pick(count));
    } else if let Some(name) = cursor.eat_name() {
        steps.push(Step::Name(name.clone()));
    } else {
        steps.push(Step::Number(cursor.take(Kind::Number, "a number or a name")?.number()?));
    }
    Ok(())
}

/// A value that is known where it is read.
#[derive(Clone, Default)]
pub(super) struct Constant {
    pub(super) value: BigInt,
    /// Whether `~` had a part in it.
    pub(super) is_complement: bool,
}

impl Constant {
    pub(super) fn new(value: impl Into<BigInt>) -> Self {
        Self { value: value.into(), is_complement: false }
    }

    pub(super) fn step<Name>(&self) -> Step<Name> {
        let value = self.value.clone();
        if self.is_complement { Step::Complement(value) } else { Step::Number(value) }
    }

    /// The value as `field` holds it.
    pub(super) fn fit(&self, field: &Field) -> Result<BigUint, String> {
        Expression(vec![self.step()]).evaluate_for(field, |(): &()| BigInt::ZERO)
    }
}

impl Formula {
    /// The value, where `meaning` knows every name.
    pub(super) fn evaluate(
        &self,
        meaning: impl Fn(&Token) -> Result<Constant, Diagnostic>,
    ) -> Result<Constant, Diagnostic> {
        let expression = self.expression.resolve(|name| meaning(name).map(|own| own.step()))?;
        let value = expression.evaluate(|(): &()| BigInt::ZERO);
        let value = value.map_err(|cause| Diagnostic::new(self.span, cause))?;
        Ok(Constant { value, is_complement: expression.has_complement() })
    }
}

/// The constants defined so far. One from the command line has no place in the source.
#[derive(Default)]
pub(super) struct Constants(pub(super) FxHashMap<String, (Constant, Option<Span>)>);

impl Constants {
    pub(super) fn get(&self, name: &str) -> Option<&Constant> {
        self.0.get(name).map(|(constant, _)| constant)
    }

    pub(super) fn names(&self) -> impl Iterator<Item = &str> {
        self.0.keys().map(String::as_str)
    }

    pub(super) fn meaning(&self, name: &Token) -> Result<Constant, Diagnostic> {
        let unknown = || Diagnostic::unknown(name.span, "constant", &name.text, self.names());
        self.get(&name.text).cloned().ok_or_else(unknown)
    }

    fn evaluate(&self, formula: &Formula) -> Result<Constant, Diagnostic> {
        formula.evaluate(|name| self.meaning(name))
    }

    /// Reads an expression over constants alone.
    pub(super) fn read(&self, cursor: &mut Cursor<'_>) -> Result<Constant, Diagnostic> {
        self.evaluate(&Formula::read(cursor)?)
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
        let formula = Formula::read(cursor)?;
        let Constant { value, .. } = self.evaluate(&formula)?;
        T::try_from(value.clone()).ok().filter(|value| range.contains(value)).ok_or_else(|| {
            let bounds = format!("from {} to {}", range.start(), range.end());
            Diagnostic::new(formula.span, format!("{what} must be {bounds}, but this is {value}"))
        })
    }
}
