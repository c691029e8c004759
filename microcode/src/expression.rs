//! Integer expressions of any size. One that names a word's address waits for the placement.

use num_bigint::{BigInt, BigUint};
use num_traits::{Signed, ToPrimitive, Zero};

use crate::microword::{Field, WIDEST_WORD};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Operator {
    Multiply,
    Divide,
    Remainder,
    Add,
    Subtract,
    ShiftLeft,
    ShiftRight,
    Less,
    LessOrEqual,
    Greater,
    GreaterOrEqual,
    Equal,
    NotEqual,
    And,
    Xor,
    Or,
    Both,
    Either,
}

/// One step of an expression in postfix order. `Name` is how the dialect refers to a value that is
/// not known yet.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Step<Name> {
    Number(BigInt),
    /// A number that `~` made. Its leading ones are no sign, so it needs no bit for one.
    Complement(BigInt),
    Name(Name),
    Apply(Operator),
    /// Takes an index and this many values, and gives the one at that index.
    Pick(usize),
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Expression<Name>(pub(crate) Vec<Step<Name>>);

impl<Name> Expression<Name> {
    pub(crate) fn number(number: impl Into<BigInt>) -> Self {
        Self(vec![Step::Number(number.into())])
    }

    pub(crate) fn names(&self) -> impl Iterator<Item = &Name> {
        self.0.iter().filter_map(|step| if let Step::Name(name) = step { Some(name) } else { None })
    }

    /// Replaces each name by a number or by another kind of name.
    pub(crate) fn resolve<Other, E>(
        &self,
        resolve: impl Fn(&Name) -> Result<Step<Other>, E>,
    ) -> Result<Expression<Other>, E> {
        let steps = self.0.iter().map(|step| match step {
            Step::Number(number) => Ok(Step::Number(number.clone())),
            Step::Complement(number) => Ok(Step::Complement(number.clone())),
            Step::Name(name) => resolve(name),
            Step::Apply(operator) => Ok(Step::Apply(*operator)),
            Step::Pick(count) => Ok(Step::Pick(*count)),
        });
        steps.collect::<Result<_, _>>().map(Expression)
    }

    pub(crate) fn has_complement(&self) -> bool {
        self.0.iter().any(|step| matches!(step, Step::Complement(_)))
    }

    /// Whether a number with the leading ones of `~` is taken as true or false. It is always true.
    pub(crate) fn tests_complement(&self) -> bool {
        let mut has_ones: Vec<bool> = Vec::new();
        for step in &self.0 {
            let taken = match step {
                Step::Apply(_) => 2,
                Step::Pick(count) => count + 1,
                _ => 0,
            };
            let operands = has_ones.split_off(has_ones.len().saturating_sub(taken));
            has_ones.push(match (step, &operands[..]) {
                (Step::Complement(number), _) => number.is_negative(),
                (Step::Apply(Operator::And), &[a, b]) => a && b,
                (Step::Apply(Operator::Or), &[a, b]) => a || b,
                (Step::Apply(Operator::Xor), &[a, b]) => a != b,
                (Step::Apply(Operator::Both | Operator::Either), &[a, b]) if a || b => return true,
                _ => false,
            });
        }
        has_ones == [true]
    }

    /// The value as `field` holds it.
    pub(crate) fn evaluate_for(
        &self,
        field: &Field,
        value_of: impl Fn(&Name) -> BigInt,
    ) -> Result<BigUint, String> {
        let mut value = self.evaluate(value_of)?;
        if value.is_negative() && self.has_complement() && (!&value).bits() <= field.width.into() {
            value += BigInt::from(1) << field.width;
        }
        field.fit(&value)
    }

    pub(crate) fn evaluate(
        &self,
        value_of: impl Fn(&Name) -> BigInt,
    ) -> Result<BigInt, &'static str> {
        let mut stack: Vec<BigInt> = Vec::new();
        for step in &self.0 {
            let value = match step {
                Step::Number(number) | Step::Complement(number) => number.clone(),
                Step::Name(name) => value_of(name),
                Step::Apply(operator) => {
                    let right = stack.pop().unwrap_or_default();
                    let left = stack.pop().unwrap_or_default();
                    operator.apply(left, right)?
                }
                Step::Pick(count) => {
                    let choices = stack.split_off(stack.len().saturating_sub(*count));
                    let index = stack.pop().and_then(|index| index.to_usize());
                    index
                        .and_then(|index| choices.into_iter().nth(index))
                        .ok_or("`pick` has no value at this index")?
                }
            };
            if value.bits() > 2 * u64::from(WIDEST_WORD) {
                return Err(TOO_LARGE);
            }
            stack.push(value);
        }
        Ok(stack.pop().unwrap_or_default())
    }
}

const TOO_LARGE: &str = "this number is far wider than any word";

impl Operator {
    pub(crate) fn compares(self) -> bool {
        use Operator::*;
        matches!(self, Less | LessOrEqual | Greater | GreaterOrEqual | Equal | NotEqual)
    }

    fn apply(self, a: BigInt, b: BigInt) -> Result<BigInt, &'static str> {
        let shift = || {
            if b.is_negative() {
                Err("a shift by a negative amount")
            } else {
                b.to_u16().ok_or(TOO_LARGE)
            }
        };
        Ok(match self {
            Self::Divide | Self::Remainder if b.is_zero() => return Err("division by zero"),
            Self::Multiply => a * b,
            Self::Divide => a / b,
            Self::Remainder => a % b,
            Self::Add => a + b,
            Self::Subtract => a - b,
            Self::ShiftLeft => a << shift()?,
            Self::ShiftRight => a >> shift()?,
            Self::Less => (a < b).into(),
            Self::LessOrEqual => (a <= b).into(),
            Self::Greater => (a > b).into(),
            Self::GreaterOrEqual => (a >= b).into(),
            Self::Equal => (a == b).into(),
            Self::NotEqual => (a != b).into(),
            Self::And => a & b,
            Self::Xor => a ^ b,
            Self::Or => a | b,
            Self::Both => (!a.is_zero() && !b.is_zero()).into(),
            Self::Either => (!a.is_zero() || !b.is_zero()).into(),
        })
    }
}
