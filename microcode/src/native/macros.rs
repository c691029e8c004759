//! Macros. One that is defined on a single line stands for a part of a word; one with lines up to
//! `.endm` stands for those lines. Arguments replace parameters token for token.

use std::rc::Rc;

use rustc_hash::FxHashMap;

use super::formula::{Constants, Formula};
use super::sequencer::SequencerDraft;
use super::text::Text;
use super::token::{self, Cursor, Kind, Line, Token};
use crate::source::Diagnostic;

/// The most tokens that includes, loops and macros may yield in all. That is 64 for each word of
/// the largest store; the limit is there for a definition that doubles itself level after level.
const MOST_TOKENS: usize = 1 << 25;
/// An argument of more tokens than this is replaced by its value, if it has one. Otherwise a macro
/// that passes `n - 1` to itself would nest the brackets without end.
const LONGEST_SUM: usize = 64;

pub(super) enum Body {
    Part(Line),
    Lines(Vec<Line>),
}

pub(super) struct Macro {
    pub(super) name: Token,
    parameters: Vec<Token>,
    pub(super) body: Body,
}

#[derive(Default)]
pub(super) struct Macros {
    by_name: FxHashMap<Text, Rc<Macro>>,
    uses: usize,
    tokens: usize,
}

impl Macros {
    /// Reads what follows `.macro`. If the line has no body, it is taken from `lines`.
    pub(super) fn define(
        &mut self,
        cursor: &mut Cursor<'_>,
        lines: &mut impl Iterator<Item = Line>,
        sequencer: &SequencerDraft,
    ) -> Result<(), Diagnostic> {
        let start = cursor.last();
        let name = cursor.take(Kind::Name, "the macro's name")?.clone();
        if sequencer.is_reserved(&name.text) {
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
            Body::Lines(body(start, lines)?)
        } else {
            Body::Part(cursor.rest().to_vec())
        };
        match self
            .by_name
            .insert(name.text.clone(), Rc::new(Macro { name: name.clone(), parameters, body }))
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
        constants: &Constants,
    ) -> Result<Vec<Line>, Diagnostic> {
        let call = cursor.last();
        let arguments: Vec<Line> =
            arguments(cursor)?.into_iter().map(|own| as_operand(own, constants)).collect();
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
        let serial = if has_locals { self.new_serial() } else { 0 };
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
                    Some(place) => tokens.extend_from_slice(&arguments[place]),
                    None if has_locals && token.text.starts_with('@') => {
                        let text = format!("{}{}.{serial}", definition.name.text, token.text);
                        tokens.push(token.renamed(&text));
                    }
                    None => tokens.push(token.clone()),
                }
                self.count(tokens.len() - before, call)?;
            }
            expansion.push(tokens);
        }
        Ok(expansion)
    }

    /// The number that sets the local labels of one use apart.
    pub(super) fn new_serial(&mut self) -> usize {
        self.uses += 1;
        self.uses
    }

    pub(super) fn are_spent(&self) -> bool {
        self.tokens > MOST_TOKENS
    }

    /// Counts tokens against the limit.
    pub(super) fn count(&mut self, tokens: usize, cause: &Token) -> Result<(), Diagnostic> {
        self.tokens += tokens;
        if self.are_spent() {
            return Err(cause.error(format!(
                "macros, loops and includes expand to more than {MOST_TOKENS} tokens"
            )));
        }
        Ok(())
    }
}

/// Takes the lines up to the `.endm` of the macro that `start` opens.
fn body(start: &Token, lines: &mut impl Iterator<Item = Line>) -> Result<Vec<Line>, Diagnostic> {
    let mut body = Vec::new();
    for line in lines {
        let mut cursor = Cursor::new(&line);
        if cursor.eat(".endm") {
            return cursor.finish().map(|()| body);
        } else if cursor.eat(".macro") {
            let error = line[0].error("a macro cannot be defined inside another");
            return Err(error.also(start.span, "this one has no `.endm` yet"));
        }
        body.push(line);
    }
    Err(start.error("this macro has no `.endm`"))
}

/// An argument that is an expression of several tokens goes in brackets, so that `2 * x` with
/// `1 + 1` is 4.
pub(super) fn as_operand(argument: &[Token], constants: &Constants) -> Line {
    let mut cursor = Cursor::new(argument);
    if argument.len() == 1 || Formula::read(&mut cursor).is_err() || !cursor.is_done() {
        return argument.to_vec();
    }
    if argument.len() > LONGEST_SUM
        && let Ok(constant) = constants.read(&mut Cursor::new(argument))
        && !constant.is_complement
    {
        return vec![Token::from_number(constant.value, token::span(argument))];
    }

    let bracket = |text: &str, beside: &Token| Token { kind: Kind::Sign, ..beside.renamed(text) };
    [&[bracket("(", &argument[0])], argument, &[bracket(")", cursor.last())]].concat()
}

/// Reads `(a, b)`, if it comes next.
fn arguments<'a>(cursor: &mut Cursor<'a>) -> Result<Vec<&'a [Token]>, Diagnostic> {
    let mut arguments = Vec::new();
    if !cursor.eat("(") || cursor.eat(")") {
        return Ok(arguments);
    }
    while arguments.is_empty() || cursor.eat(",") {
        arguments.push(argument(cursor)?);
    }
    cursor.expect(")").map(|()| arguments)
}

/// Reads up to a comma or a closing bracket that is in no brackets. An argument is not empty.
pub(super) fn argument<'a>(cursor: &mut Cursor<'a>) -> Result<&'a [Token], Diagnostic> {
    let start = cursor.rest();
    let mut depth = 0;
    while depth > 0 || !(cursor.is_done() || cursor.sees(0, ",") || cursor.sees(0, ")")) {
        let Some(token) = cursor.advance() else { return Err(cursor.expected("`)`")) };
        depth += i32::from(token.is("(")) - i32::from(token.is(")"));
    }
    match start.len() - cursor.rest().len() {
        0 => Err(cursor.expected("an argument")),
        length => Ok(&start[..length]),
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
