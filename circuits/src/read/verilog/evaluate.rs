//! The bits of an expression in its context, by Verilog's rules of width and sign: operands are
//! extended before anything is computed, and by their signs only if all of them are signed.

use super::Parser;
use super::arithmetic::{Shift, bits_of, integer, stages};
use super::expression::{Expression, Operator, Step};
use super::logic::{Value, ZERO};
use crate::diagnostic::{Diagnostic, quote};
use crate::netlist::Name;

/// The width and the sign in which an expression is computed.
#[derive(Clone, Copy)]
pub(super) struct Context {
    pub(super) width: usize,
    pub(super) is_signed: bool,
}

impl Context {
    /// That of expressions which are compared with each other.
    pub(super) fn shared<'e, 'a: 'e>(all: impl IntoIterator<Item = &'e Expression<'a>>) -> Self {
        all.into_iter().fold(Self { width: 0, is_signed: true }, |so_far, own| Self {
            width: so_far.width.max(own.width),
            is_signed: so_far.is_signed && own.is_signed,
        })
    }
}

impl<'a> Parser<'a> {
    /// In no context.
    pub(super) fn own_bits(
        &mut self,
        place: Name<'a>,
        expression: Expression<'a>,
    ) -> Result<Vec<Value>, Diagnostic> {
        if expression.steps.is_empty() {
            return Ok(expression.first);
        }
        let width = expression.width;
        self.assigned_bits(place, expression, width)
    }

    /// As the right side of an assignment to `width` bits.
    pub(super) fn assigned_bits(
        &mut self,
        place: Name<'a>,
        expression: Expression<'a>,
        width: usize,
    ) -> Result<Vec<Value>, Diagnostic> {
        let context =
            Context { width: width.max(expression.width), is_signed: expression.is_signed };
        let mut bits = self.evaluate(place, expression, context)?;
        bits.truncate(width);
        Ok(bits)
    }

    pub(super) fn truth(
        &mut self,
        place: Name<'a>,
        expression: Expression<'a>,
    ) -> Result<Value, Diagnostic> {
        self.own_bits(place, expression).map(|bits| self.draft.logic.truth(bits))
    }

    /// Its number, if it is constant.
    pub(super) fn integer(
        &mut self,
        place: Name<'a>,
        expression: Expression<'a>,
    ) -> Result<Option<i128>, Diagnostic> {
        let is_signed = expression.is_signed;
        self.own_bits(place, expression).map(|bits| integer(&bits, is_signed))
    }

    /// The number of an index, a bound or a count.
    pub(super) fn constant(
        &mut self,
        place: Name<'a>,
        expression: Expression<'a>,
    ) -> Result<i64, Diagnostic> {
        match self.integer(place, expression)? {
            Some(number) if number.unsigned_abs() <= u32::MAX.into() => Ok(number as i64),
            Some(_) => Err(self.lexer.error(place, "this number has more than 32 bits")),
            None => Err(self.lexer.error(place, "expected a constant number")),
        }
    }

    pub(super) fn read_constant(&mut self) -> Result<i64, Diagnostic> {
        let place = self.token.name;
        let expression = self.nested(Self::read_expression)?;
        self.constant(place, expression)
    }

    pub(super) fn evaluate(
        &mut self,
        place: Name<'a>,
        expression: Expression<'a>,
        context: Context,
    ) -> Result<Vec<Value>, Diagnostic> {
        let mut bits = expression.first;
        let top = bits.last().copied().filter(|_| context.is_signed || expression.fills);
        self.check_width(place, context.width - bits.len())?;
        bits.resize(context.width, top.unwrap_or(ZERO));

        let mut steps = expression.steps.into_iter().peekable();
        while let Some((place, step)) = steps.next() {
            self.check_width(place, context.width)?;
            bits = match step {
                Step::With(own @ (Operator::And | Operator::Or | Operator::Xor), other) => {
                    let mut operands = vec![bits, self.evaluate(place, other, context)?];
                    let is_same = |(_, next): &(_, Step<'a>)| matches!(next, Step::With(next, _) if *next == own);
                    while let Some((place, Step::With(_, other))) = steps.next_if(is_same) {
                        operands.push(self.evaluate(place, other, context)?);
                    }
                    self.spend(place, context.width * operands.len() / 8)?;
                    self.bitwise(own, &operands)
                }
                step => self.apply(bits, place, step, context)?,
            };
            self.spend(place, 0)?;
        }
        Ok(bits)
    }

    /// A run of one operator is one gate for each bit.
    fn bitwise(&mut self, operator: Operator, operands: &[Vec<Value>]) -> Vec<Value> {
        let gate = |place: usize| {
            let inputs = operands.iter().map(|operand| operand[place]);
            match operator {
                Operator::And => self.draft.logic.and(inputs),
                Operator::Or => self.draft.logic.or(inputs),
                _ => self.draft.logic.xor(inputs),
            }
        };
        (0..operands[0].len()).map(gate).collect()
    }

    fn apply(
        &mut self,
        bits: Vec<Value>,
        place: Name<'a>,
        step: Step<'a>,
        context: Context,
    ) -> Result<Vec<Value>, Diagnostic> {
        let Context { width, is_signed } = context;
        Ok(match step {
            Step::Invert => bits.into_iter().map(|bit| !bit).collect(),
            Step::Negate => self.draft.logic.difference(&vec![ZERO; width], &bits),
            Step::Unless(condition, chosen) => {
                let pairs = self.evaluate(place, chosen, context)?.into_iter().zip(bits);
                pairs.map(|(high, low)| self.draft.logic.mux(condition, high, low)).collect()
            }
            Step::Shift(shift, amount) => {
                self.spend(place, width * stages(width).min(amount.len()) / 4)?;
                let sign = bits.last().filter(|_| shift == Shift::Arithmetic && is_signed);
                let fill = sign.copied().unwrap_or(ZERO);
                self.draft.logic.shift(bits, shift == Shift::Left, fill, &amount)
            }
            Step::Power(exponent) => {
                let exponent = exponent.and_then(|exponent| u32::try_from(exponent).ok());
                let operands = integer(&bits, is_signed).zip(exponent);
                let power = operands.and_then(|(base, exponent)| base.checked_pow(exponent));
                self.folded(place, power, width)?
            }
            Step::With(operator, other) => {
                let other = self.evaluate(place, other, context)?;
                self.compute(&bits, place, operator, &other, is_signed)?
            }
        })
    }

    fn compute(
        &mut self,
        left: &[Value],
        place: Name<'a>,
        operator: Operator,
        right: &[Value],
        is_signed: bool,
    ) -> Result<Vec<Value>, Diagnostic> {
        let width = left.len();
        let numbers = integer(left, is_signed).zip(integer(right, is_signed));
        let fold = |operation: fn(i128, i128) -> Option<i128>| {
            numbers.and_then(|(left, right)| operation(left, right))
        };
        match operator {
            Operator::Add => Ok(self.draft.logic.sum(left, right, ZERO)),
            Operator::Subtract => Ok(self.draft.logic.difference(left, right)),
            Operator::Divide => self.folded(place, fold(i128::checked_div), width),
            Operator::Remainder => self.folded(place, fold(i128::checked_rem), width),
            _ => match fold(i128::checked_mul) {
                Some(product) => Ok(bits_of(product, width)),
                None => {
                    let rows = right.iter().filter(|&&bit| bit != ZERO).count();
                    self.spend(place, 2 * width * rows)?;
                    Ok(self.draft.logic.product(left, right))
                }
            },
        }
    }

    /// The result of an operator that only constants may have.
    fn folded(
        &self,
        sign: Name<'a>,
        number: Option<i128>,
        width: usize,
    ) -> Result<Vec<Value>, Diagnostic> {
        let number = number.or(self.draft.is_idle.then_some(0)).ok_or_else(|| {
            self.behavioural(sign, &format!("{} with no constant result", quote(sign.text)))
        })?;
        Ok(bits_of(number, width))
    }

    pub(super) fn compare(
        &mut self,
        left: Expression<'a>,
        sign: Name<'a>,
        right: Expression<'a>,
    ) -> Result<Value, Diagnostic> {
        let context = Context::shared([&left, &right]);
        let left = self.evaluate(sign, left, context)?;
        let right = self.evaluate(sign, right, context)?;
        self.spend(sign, 0)?;

        let logic = &mut self.draft.logic;
        let are_fixed = left.iter().chain(&right).all(|bit| bit.is_fixed());
        let holds = match sign.text {
            "<" | ">=" => logic.less(&left, &right, context.is_signed),
            ">" | "<=" => logic.less(&right, &left, context.is_signed),
            "===" | "!==" if are_fixed => Value::Constant(left == right),
            _ => logic.equal(left.into_iter().zip(right)),
        };
        Ok(holds.inverted_if(["<=", ">=", "!=", "!=="].contains(&sign.text)))
    }
}
