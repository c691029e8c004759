//! Macros. One that is defined on a single line stands for a part of a word; one with lines up to
//! `.endm` stands for those lines. Arguments replace parameters token for token.

use std::rc::Rc;

use rustc_hash::FxHashMap;

use super::sequencing::Sequencing;
use super::token::{Cursor, Kind, Token};
use crate::source::Diagnostic;

/// The most tokens that includes and macros may yield in all. A full store of wide words has a
/// few million; the limit is there for a definition that doubles itself level after level.
const MOST_TOKENS: usize = 10_000_000;
/// How deep macros and includes may nest.
pub(super) const DEEPEST: usize = 100;

pub(super) enum Body {
    Part(Vec<Token>),
    Lines(Vec<Vec<Token>>),
}

pub(super) struct Macro {
    pub(super) name: Token,
    parameters: Vec<Token>,
    pub(super) body: Body,
}

#[derive(Default)]
pub(super) struct Macros {
    by_name: FxHashMap<Rc<str>, Rc<Macro>>,
    uses: usize,
    tokens: usize,
}

impl Macros {
    /// Reads what follows `.macro`. If the line has no body, `lines` is asked for one.
    pub(super) fn define(
        &mut self,
        cursor: &mut Cursor<'_>,
        lines: impl FnOnce() -> Result<Vec<Vec<Token>>, Diagnostic>,
    ) -> Result<(), Diagnostic> {
        let name = cursor.take(Kind::Name, "the macro's name")?.clone();
        if Sequencing::from_keyword(&name.text).is_some() {
            return Err(
                name.error(format!("`{}` is a keyword, and cannot name a macro", name.text))
            );
        }
        let mut parameters: Vec<Token> = Vec::new();
        for argument in arguments(cursor)? {
            match argument {
                [parameter]
                    if parameter.kind == Kind::Name
                        && parameters.iter().all(|other| other.text != parameter.text) =>
                {
                    parameters.push(parameter.clone());
                }
                _ => return Err(argument[0].error("a macro's parameters are names, all different")),
            }
        }
        let body = if cursor.is_done() {
            Body::Lines(lines()?)
        } else {
            Body::Part(cursor.rest().to_vec())
        };
        match self
            .by_name
            .insert(Rc::clone(&name.text), Rc::new(Macro { name: name.clone(), parameters, body }))
        {
            Some(first) => Err(name
                .error(format!("the macro `{}` is defined twice", name.text))
                .also(first.name.span, "the first is here")),
            None => Ok(()),
        }
    }

    pub(super) fn get(&self, name: &str) -> Option<Rc<Macro>> {
        self.by_name.get(name).cloned()
    }

    pub(super) fn names(&self) -> impl Iterator<Item = &str> {
        self.by_name.keys().map(|name| &**name)
    }

    /// Reads the arguments after the macro's name, and returns its lines with those in place. A
    /// label that starts with `@` becomes one of this use alone.
    pub(super) fn expand(
        &mut self,
        definition: &Macro,
        cursor: &mut Cursor<'_>,
    ) -> Result<Vec<Vec<Token>>, Diagnostic> {
        let (call, arguments) = (cursor.last(), arguments(cursor)?);
        let (wanted, given) = (definition.parameters.len(), arguments.len());
        if wanted != given {
            let plural = if wanted == 1 { "" } else { "s" };
            let error = call.error(format!(
                "the macro `{}` takes {wanted} argument{plural}, but has {given}",
                call.text
            ));
            return Err(error.also(definition.name.span, "it is defined here"));
        }
        let (lines, has_locals) = match &definition.body {
            Body::Part(line) => (std::slice::from_ref(line), false),
            Body::Lines(lines) => (&lines[..], true),
        };
        self.uses += usize::from(has_locals);
        let mut expansion = Vec::new();
        for line in lines {
            let mut tokens = Vec::new();
            for token in line {
                let before = tokens.len();
                match definition
                    .parameters
                    .iter()
                    .position(|parameter| parameter.text == token.text)
                {
                    Some(place) => substitute(token, arguments[place], &mut tokens),
                    None if has_locals && token.text.starts_with('@') => {
                        let text =
                            format!("{}{}.{}", definition.name.text, token.text, self.uses).into();
                        tokens.push(Token { text, ..token.clone() });
                    }
                    None => tokens.push(token.clone()),
                }
                self.count(tokens.len() - before, call)?;
            }
            expansion.push(tokens);
        }
        Ok(expansion)
    }

    /// Counts tokens against the limit.
    pub(super) fn count(&mut self, tokens: usize, cause: &Token) -> Result<(), Diagnostic> {
        self.tokens += tokens;
        if self.tokens > MOST_TOKENS {
            return Err(cause
                .error(format!("macros and includes expand to more than {MOST_TOKENS} tokens")));
        }
        Ok(())
    }
}

/// An argument that is an expression of several tokens goes in brackets, so that `2 * x` with
/// `1 + 1` is 4.
fn substitute(parameter: &Token, argument: &[Token], tokens: &mut Vec<Token>) {
    let bracket = |text: &str| Token { kind: Kind::Sign, text: text.into(), span: parameter.span };
    let mut cursor = Cursor::new(argument);
    let is_compound = argument.len() > 1
        && super::formula::Formula::read(&mut cursor).is_ok()
        && cursor.is_done();
    tokens.extend(is_compound.then(|| bracket("(")));
    tokens.extend_from_slice(argument);
    tokens.extend(is_compound.then(|| bracket(")")));
}

/// Reads `(a, b)`, if it comes next. No argument is empty.
fn arguments<'a>(cursor: &mut Cursor<'a>) -> Result<Vec<&'a [Token]>, Diagnostic> {
    let mut arguments = Vec::new();
    if !cursor.eat("(") || cursor.eat(")") {
        return Ok(arguments);
    }
    loop {
        let (start, mut depth) = (cursor.rest(), 0);
        while depth > 0 || !(cursor.sees(0, ",") || cursor.sees(0, ")")) {
            let Some(token) = cursor.advance() else { return Err(cursor.expected("`)`")) };
            depth += i32::from(token.is("(")) - i32::from(token.is(")"));
        }
        let length = start.len() - cursor.rest().len();
        if length == 0 {
            return Err(cursor.expected("an argument"));
        }
        arguments.push(&start[..length]);
        if cursor.advance().is_some_and(|token| token.is(")")) {
            return Ok(arguments);
        }
    }
}

/// The error for `name`, which is being expanded already, further down `active`.
pub(super) fn cycle<'a>(
    what: &str,
    at: &Token,
    name: &'a str,
    active: impl Iterator<Item = &'a str>,
) -> Diagnostic {
    let chain: Vec<String> = active
        .skip_while(|own| *own != name)
        .chain([name])
        .map(|name| format!("`{name}`"))
        .collect();
    at.error(format!("{what} cycle: {}", chain.join(" -> ")))
}
