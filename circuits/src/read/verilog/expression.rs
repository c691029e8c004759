//! Parses expressions. An operand whose width is its own affair becomes bits at once. The operators
//! whose width and sign come from their context wait, as steps, until that is [known](super::evaluate).

use super::Parser;
use super::arithmetic::Shift;
use super::lexer::{Class, Token};
use super::logic::{ONE, Value, ZERO};
use crate::diagnostic::Diagnostic;
use crate::netlist::Name;

/// An operand, and what is done to it in turn.
#[derive(Clone)]
pub(super) struct Expression<'a> {
    /// From the right end.
    pub(super) first: Vec<Value>,
    /// Whether the operand's top bit fills any width, as that of `'bz` does.
    pub(super) fills: bool,
    pub(super) steps: Vec<(Name<'a>, Step<'a>)>,
    pub(super) width: usize,
    pub(super) is_signed: bool,
}

#[derive(Clone)]
pub(super) enum Step<'a> {
    Invert,
    Negate,
    With(Operator, Expression<'a>),
    Shift(Shift, Vec<Value>),
    Power(Option<i128>),
    /// If the condition holds, the expression takes the place of the value so far.
    Unless(Value, Expression<'a>),
}

/// Those whose operands both have the width of the result.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Operator {
    And,
    Or,
    Xor,
    Add,
    Subtract,
    Multiply,
    Divide,
    Remainder,
}

impl<'a> Expression<'a> {
    pub(super) fn new(bits: Vec<Value>, is_signed: bool) -> Self {
        Self { width: bits.len(), first: bits, fills: false, steps: Vec::new(), is_signed }
    }

    pub(super) fn filling(bits: Vec<Value>, is_signed: bool) -> Self {
        Self { fills: true, ..Self::new(bits, is_signed) }
    }

    fn bit(value: Value) -> Self {
        Self::new(vec![value], false)
    }

    /// Whether a wider context gives it anything but zeros on the left.
    pub(super) fn needs_context(&self) -> bool {
        let has_sign = self.is_signed && self.first.last() != Some(&ZERO);
        has_sign || self.fills || !self.steps.is_empty()
    }

    /// Whether it is more than nets and constants.
    pub(super) fn is_computed(&self) -> bool {
        let is_computed = |bit: &Value| bit.is_inverted() || matches!(bit, Value::Node(..));
        !self.steps.is_empty() || self.first.iter().any(is_computed)
    }

    fn then(mut self, place: Name<'a>, step: Step<'a>) -> Self {
        if let Step::With(_, other) | Step::Unless(_, other) = &step {
            self.width = self.width.max(other.width);
            self.is_signed &= other.is_signed;
        }
        self.steps.push((place, step));
        self
    }
}

/// How tightly a binary operator binds.
fn precedence(token: Token<'_>) -> Option<u8> {
    if token.class != Class::Sign {
        return None;
    }
    Some(match token.name.text {
        "||" => 0,
        "&&" => 1,
        "|" => 2,
        "^" | "~^" | "^~" => 3,
        "&" => 4,
        "==" | "!=" | "===" | "!==" => 5,
        "<" | "<=" | ">" | ">=" => 6,
        "<<" | ">>" | "<<<" | ">>>" => 7,
        "+" | "-" => 8,
        "*" | "/" | "%" => 9,
        "**" => 10,
        _ => return None,
    })
}

impl<'a> Parser<'a> {
    pub(super) fn read_expression(&mut self) -> Result<Expression<'a>, Diagnostic> {
        let mut last = self.read_binary(0)?;
        let mut choices = Vec::new();
        let mut is_decided = false;
        while self.token.is("?") {
            let place = self.advance()?.name;
            let condition = self.truth(place, last)?;
            let chosen = self.unless_idle(is_decided || condition == ZERO, |parser| {
                parser.nested(Self::read_expression)
            })?;
            choices.push((place, Step::Unless(condition, chosen)));

            self.expect(":")?;
            is_decided |= condition == ONE;
            last = self.unless_idle(is_decided, |parser| parser.read_binary(0))?;
        }
        Ok(choices.into_iter().rfold(last, |rest, (place, step)| rest.then(place, step)))
    }

    /// `( EXPRESSION )`, as one bit.
    pub(super) fn read_condition(&mut self) -> Result<Value, Diagnostic> {
        let place = self.token.name;
        self.expect("(")?;
        let condition = self.read_expression()?;
        self.expect(")")?;
        self.truth(place, condition)
    }

    /// Reads an operand. If a constant has made it idle, only its width and sign count.
    fn unless_idle(
        &mut self,
        is_idle: bool,
        read: impl FnOnce(&mut Self) -> Result<Expression<'a>, Diagnostic>,
    ) -> Result<Expression<'a>, Diagnostic> {
        let was_idle = self.draft.is_idle;
        self.draft.is_idle |= is_idle;
        let operand = read(self);
        self.draft.is_idle = was_idle;
        if !is_idle {
            return operand;
        }
        operand.map(|idle| Expression::new(vec![ZERO; idle.width], idle.is_signed))
    }

    fn read_binary(&mut self, loosest: u8) -> Result<Expression<'a>, Diagnostic> {
        let mut left = self.read_operand()?;
        while let Some(own) = precedence(self.token).filter(|&own| own >= loosest) {
            let sign = self.advance()?.name;
            let read_right =
                |parser: &mut Self| parser.nested(|parser| parser.read_binary(own + 1));
            left = if let "&&" | "||" = sign.text {
                let is_or = sign.text == "||";
                let first = self.truth(sign, left)?;
                let right = self.unless_idle(first == Value::Constant(is_or), read_right)?;
                let both = [first, self.truth(sign, right)?];
                let logic = &mut self.draft.logic;
                Expression::bit(if is_or { logic.or(both) } else { logic.and(both) })
            } else {
                let right = read_right(self)?;
                self.combine(left, sign, right)?
            };
        }
        Ok(left)
    }

    fn combine(
        &mut self,
        left: Expression<'a>,
        sign: Name<'a>,
        right: Expression<'a>,
    ) -> Result<Expression<'a>, Diagnostic> {
        let step = match sign.text {
            "&" => Step::With(Operator::And, right),
            "|" => Step::With(Operator::Or, right),
            "^" => Step::With(Operator::Xor, right),
            "~^" | "^~" => {
                return Ok(left
                    .then(sign, Step::With(Operator::Xor, right))
                    .then(sign, Step::Invert));
            }
            "+" => Step::With(Operator::Add, right),
            "-" => Step::With(Operator::Subtract, right),
            "*" => Step::With(Operator::Multiply, right),
            "/" => Step::With(Operator::Divide, right),
            "%" => Step::With(Operator::Remainder, right),
            "<<" | "<<<" => Step::Shift(Shift::Left, self.own_bits(sign, right)?),
            ">>" => Step::Shift(Shift::Right, self.own_bits(sign, right)?),
            ">>>" => Step::Shift(Shift::Arithmetic, self.own_bits(sign, right)?),
            "**" => Step::Power(self.integer(sign, right)?),
            _ => return self.compare(left, sign, right).map(Expression::bit),
        };
        Ok(left.then(sign, step))
    }

    fn read_operand(&mut self) -> Result<Expression<'a>, Diagnostic> {
        match self.token.class {
            Class::Word if self.token.name.text.starts_with('$') && self.peek()?.is("(") => {
                self.nested(Self::read_system_call)
            }
            Class::Word | Class::Escaped => {
                let name = self.name()?;
                if self.token.is("(") {
                    self.nested(|parser| parser.read_call(name))
                } else {
                    self.read_reference(name)
                }
            }
            Class::Number => self.read_number(),
            _ if self.token.name.text.starts_with('"') => self.read_string(),
            _ if self.token.is("{") => self.nested(Self::read_concatenation),
            _ if self.token.is("(") => {
                self.advance()?;
                let inner = self.nested(Self::read_expression)?;
                self.expect(")").map(|()| inner)
            }
            _ => self.nested(Self::read_unary),
        }
    }

    fn read_unary(&mut self) -> Result<Expression<'a>, Diagnostic> {
        if !self.is_among(&["~", "!", "+", "-", "&", "|", "^", "~&", "~|", "~^", "^~"]) {
            return Err(self.expected("a net"));
        }
        let sign = self.advance()?.name;
        let operand = self.read_operand()?;
        let bits = match sign.text {
            "+" => return Ok(operand),
            "~" => return Ok(operand.then(sign, Step::Invert)),
            "-" => return Ok(operand.then(sign, Step::Negate)),
            _ => self.own_bits(sign, operand)?,
        };
        let reduced = match sign.text.trim_matches('~') {
            "&" => self.draft.logic.and(bits),
            "^" => self.draft.logic.xor(bits),
            _ => self.draft.logic.or(bits),
        };
        Ok(Expression::bit(reduced.inverted_if(sign.text.contains(['~', '!']))))
    }

    fn read_concatenation(&mut self) -> Result<Expression<'a>, Diagnostic> {
        let place = self.advance()?.name;
        // From the left end, until all parts are read.
        let mut bits = Vec::new();
        let mut is_first = true;
        while !self.token.is("}") && (std::mem::take(&mut is_first) || self.eat(",")?) {
            let start = self.token.name;
            let part = self.read_expression()?;
            let part = if self.token.is("{") {
                let times = usize::try_from(self.constant(start, part)?).unwrap_or(usize::MAX);
                let once = self.nested(Self::read_concatenation)?.first;
                self.check_width(start, once.len().saturating_mul(times))?;
                once.repeat(times)
            } else {
                self.own_bits(start, part)?
            };
            self.check_growth(place, bits.len(), part.len())?;
            bits.extend(part.into_iter().rev());
        }
        self.expect("}")?;
        bits.reverse();
        Ok(Expression::new(bits, false))
    }
}
