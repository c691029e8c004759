//! Calls of functions. Each call runs the body again, and so has logic of its own.

use rustc_hash::FxHashMap;

use super::Parser;
use super::arithmetic::bits_of;
use super::declaration::Shape;
use super::expression::Expression;
use super::lexer::Class;
use super::logic::{ONE, Value};
use super::names::width;
use super::number::INTEGER;
use super::parser::Mark;
use super::writes::{FIRST_LOCAL, Write, Writes};
use crate::diagnostic::{Diagnostic, quote};
use crate::netlist::Name;

/// Where each function of a module starts.
pub(super) type Functions<'a> = FxHashMap<&'a str, Mark<'a>>;

impl<'a> Parser<'a> {
    pub(super) fn read_system_call(&mut self) -> Result<Expression<'a>, Diagnostic> {
        let name = self.name()?;
        if !["$signed", "$unsigned", "$clog2", "$bits"].contains(&name.text) {
            return Err(self.behavioural(name, &quote(name.text)));
        }
        self.expect("(")?;
        let argument = self.read_expression()?;
        self.expect(")")?;
        let number = match name.text {
            "$bits" => argument.width as i128,
            "$clog2" => {
                let count = self.constant(name, argument)?.unsigned_abs();
                count.next_power_of_two().ilog2().into()
            }
            _ => {
                return Ok(Expression::new(self.own_bits(name, argument)?, name.text == "$signed"));
            }
        };
        Ok(Expression::new(bits_of(number, INTEGER), true))
    }

    pub(super) fn read_call(&mut self, name: Name<'a>) -> Result<Expression<'a>, Diagnostic> {
        let start = self.find_function(name)?;
        let mut arguments = Vec::new();
        self.expect("(")?;
        self.read_list(")", |parser| parser.read_expression().map(|own| arguments.push(own)))?;

        let mut result = None;
        let layer = self.visit(&start, |parser| {
            parser.layered(|parser| {
                result = Some(parser.scoped("", |parser| parser.run_function(name, arguments))?);
                Ok(())
            })
        })?;
        if self.draft.writes.layers.is_empty() {
            self.draft.writes = Writes::default();
        }
        let is_pure = layer.keys().all(|&bit| bit >= FIRST_LOCAL);
        let result = result.filter(|_| is_pure);
        result.ok_or_else(|| {
            self.behavioural(name, "a function that assigns to the module's variables")
        })
    }

    /// A function may be defined after its use, so the first call looks through the whole module.
    fn find_function(&mut self, name: Name<'a>) -> Result<Mark<'a>, Diagnostic> {
        if self.draft.functions.is_none() {
            let start = self.draft.start.clone();
            self.draft.functions = Some(self.visit(&start, Self::list_functions)?);
        }
        let found = self.draft.functions.as_ref().and_then(|functions| functions.get(name.text));
        found.cloned().ok_or_else(|| {
            self.lexer.error(name, format!("the module has no function {}", quote(name.text)))
        })
    }

    fn list_functions(&mut self) -> Result<Functions<'a>, Diagnostic> {
        let mut functions = Functions::default();
        while self.token.class != Class::End && !self.token.is("endmodule") {
            if !self.advance()?.is("function") {
                continue;
            }
            let start = self.mark();
            let mut name = self.token.name;
            let mut is_in_range = false;
            while is_in_range || !self.is_among(&["(", ";"]) {
                is_in_range = self.token.is("[") || is_in_range && !self.token.is("]");
                name = self.skip_token(";")?.name;
            }
            functions.entry(name.text).or_insert(start);
        }
        Ok(functions)
    }

    fn run_function(
        &mut self,
        call: Name<'a>,
        arguments: Vec<Expression<'a>>,
    ) -> Result<Expression<'a>, Diagnostic> {
        self.draft.scopes.current().is_function = true;
        self.eat("automatic")?;
        let shape = self.read_shape()?;
        let name = self.name()?;
        let first = self.add_local(name, shape)?;
        let bits = first..first + width(shape.bounds) as u32;
        if self.draft.is_idle {
            return Ok(Expression::new(vec![Value::X; bits.len()], shape.is_signed));
        }

        let inputs = self.read_inputs()?;
        if inputs.len() != arguments.len() {
            let message = format!("{} takes {} arguments", quote(call.text), inputs.len());
            return Err(self.lexer.error(call, message));
        }
        for ((first, shape), argument) in inputs.into_iter().zip(arguments) {
            for (bit, value) in
                (first..).zip(self.assigned_bits(call, argument, width(shape.bounds))?)
            {
                self.draft.writes.is_blocking.insert(bit, true);
                self.draft.writes.set(bit, Write { condition: ONE, value });
            }
        }
        self.run_until("endfunction")?;
        Ok(Expression::new(bits.map(|bit| self.draft.value_of(bit)).collect(), shape.is_signed))
    }

    /// The declarations of a function. Returns each input's first bit and shape.
    fn read_inputs(&mut self) -> Result<Vec<(u32, Shape)>, Diagnostic> {
        let mut inputs = Vec::new();
        let mut shape = Shape::SCALAR;
        let mut declare = |parser: &mut Self, is_input: bool| {
            if parser.is_among(&["input", "reg", "logic", "integer", "int"]) {
                shape = parser.read_shape()?;
            }
            let name = parser.name()?;
            let first = parser.add_local(name, shape)?;
            inputs.extend(is_input.then_some((first, shape)));
            Ok(())
        };
        if self.eat("(")? {
            self.read_list(")", |parser| declare(parser, true))?;
        }
        self.expect(";")?;
        while self.is_among(&["input", "reg", "logic", "integer", "int"]) {
            let is_input = self.token.is("input");
            self.read_list(";", |parser| declare(parser, is_input))?;
        }
        Ok(inputs)
    }
}
