//! Liberty's Boolean expressions. NOT is `!` or a postfix `'`. Then XOR `^` binds tightest, then AND
//! (`&`, `*` or a space), then OR (`|` or `+`).

use super::{Flaw, Table};
use crate::diagnostic::quote;

/// Real functions nest three or four deep.
const DEEPEST: usize = 100;
const LONGEST: usize = 10_000;
/// From the loosest: each operator's signs.
const OPERATORS: [&[char]; 3] = [&['|', '+'], &['&', '*'], &['^']];

#[derive(Clone, Debug)]
enum Term {
    Constant(bool),
    Variable(usize),
    Not(Box<Term>),
    /// A place in [`OPERATORS`], and its operands.
    Chain(usize, Vec<Term>),
}

#[derive(Clone, Debug)]
pub(crate) struct Formula {
    /// In the order of the table's inputs.
    pub(crate) variables: Vec<String>,
    pub(crate) table: Table,
}

impl Formula {
    pub(crate) fn parse(text: &str) -> Result<Self, Flaw> {
        let mut parser = Parser { rest: text, variables: Vec::new() };
        let term = (text.len() <= LONGEST)
            .then(|| parser.chain(0, 0))
            .flatten()
            .filter(|_| parser.peek().is_none());
        let term = term
            .ok_or_else(|| Flaw::Refused(format!("has the malformed function {}", quote(text))))?;

        Self::check_width(parser.variables.len())?;
        let table = Table::from_fn(parser.variables.len(), |row| term.value(row));
        Ok(Self { variables: parser.variables, table })
    }

    pub(super) fn check_width(variables: usize) -> Result<(), Flaw> {
        if variables <= Table::MOST_INPUTS {
            return Ok(());
        }
        Err(Flaw::Opaque(format!("has a function of more than {} pins", Table::MOST_INPUTS)))
    }

    /// If this is one variable or its complement: the variable, and whether it is inverted.
    pub(crate) fn literal(&self) -> Option<(&str, bool)> {
        let [name] = &self.variables[..] else { return None };
        self.table.constant().is_none().then(|| (&**name, self.table.get(0)))
    }
}

impl Term {
    fn value(&self, row: usize) -> bool {
        match self {
            Self::Constant(value) => *value,
            Self::Variable(place) => row >> place & 1 == 1,
            Self::Not(term) => !term.value(row),
            Self::Chain(0, terms) => terms.iter().any(|term| term.value(row)),
            Self::Chain(1, terms) => terms.iter().all(|term| term.value(row)),
            Self::Chain(_, terms) => terms.iter().fold(false, |odd, term| odd ^ term.value(row)),
        }
    }
}

struct Parser<'a> {
    rest: &'a str,
    variables: Vec<String>,
}

fn is_in_name(sign: char) -> bool {
    sign.is_ascii_alphanumeric() || "_[]$.".contains(sign)
}

impl Parser<'_> {
    fn peek(&mut self) -> Option<char> {
        self.rest = self
            .rest
            .trim_start_matches(|sign: char| sign.is_whitespace() || "\\\"".contains(sign));
        self.rest.chars().next()
    }

    fn eat(&mut self, signs: &[char]) -> bool {
        self.peek();
        self.rest.strip_prefix(signs).map(|rest| self.rest = rest).is_some()
    }

    fn chain(&mut self, level: usize, depth: usize) -> Option<Term> {
        let Some(signs) = OPERATORS.get(level) else { return self.factor(depth) };
        let mut terms = vec![self.chain(level + 1, depth)?];
        let starts_factor = |sign| is_in_name(sign) || "(!".contains(sign);
        while self.eat(signs) || signs.contains(&'&') && self.peek().is_some_and(starts_factor) {
            terms.push(self.chain(level + 1, depth)?);
        }
        if terms.len() == 1 { terms.pop() } else { Some(Term::Chain(level, terms)) }
    }

    fn factor(&mut self, depth: usize) -> Option<Term> {
        let mut is_inverted = false;
        while self.eat(&['!']) {
            is_inverted ^= true;
        }
        let term = if depth < DEEPEST && self.eat(&['(']) {
            self.chain(0, depth + 1).filter(|_| self.eat(&[')']))?
        } else {
            let name;
            (name, self.rest) = self
                .rest
                .split_at(self.rest.find(|sign| !is_in_name(sign)).unwrap_or(self.rest.len()));
            match name {
                "" => return None,
                "0" | "1" => Term::Constant(name == "1"),
                _ => Term::Variable(
                    self.variables.iter().position(|own| own == name).unwrap_or_else(|| {
                        self.variables.push(name.to_owned());
                        self.variables.len() - 1
                    }),
                ),
            }
        };
        while self.eat(&['\'']) {
            is_inverted ^= true;
        }
        Some(if is_inverted { Term::Not(Box::new(term)) } else { term })
    }
}

#[test]
fn operators_bind_as_liberty_says() {
    type Meaning = fn(bool, bool, bool) -> bool;
    let cases: [(&str, Meaning); 5] = [
        ("A B^C", |a, b, c| a & (b ^ c)),
        ("A+B*C'", |a, b, c| a | b & !c),
        ("!(A|B)&!!C", |a, b, c| !(a | b) & c),
        ("(A)(B)' + 0 C", |a, b, _| a & !b),
        ("A^B^C 1", |a, b, c| a ^ b ^ c),
    ];
    for (text, meaning) in cases {
        let expected = Table::from_fn(3, |row| meaning(row & 1 > 0, row & 2 > 0, row & 4 > 0));
        assert_eq!(Formula::parse(text).unwrap().table, expected, "{text}");
    }
    for text in ["", "A &", "(A", "A ? B", &"(".repeat(5000)] {
        assert!(Formula::parse(text).is_err(), "{text}");
    }
}
