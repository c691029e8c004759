//! The definition of a macro, and the arguments of its uses.

use std::ops::Range;
use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::lexer::{Lexeme, scan};
use super::preprocess::Preprocessor;
use crate::diagnostic::{Diagnostic, quote};

pub(super) type Macros = FxHashMap<String, Arc<Macro>>;

pub(super) struct Macro {
    /// None if it has no parentheses.
    pub(super) parameters: Option<FxHashMap<String, usize>>,
    pub(super) body: Range<usize>,
}

impl Preprocessor<'_, '_, '_> {
    /// Takes the rest of the line, and the lines that backslashes join to it.
    pub(super) fn body(&self, rest: &mut Range<usize>) -> Result<Range<usize>, Diagnostic> {
        let start = rest.start;
        let mut is_joined = false;
        loop {
            match scan(&self.sources.text, rest)? {
                (Lexeme::End, _) => return Ok(start..rest.start),
                (Lexeme::LineEnd, end) if !is_joined => return Ok(start..end.start),
                (Lexeme::LineComment, text) => {
                    is_joined = self.text(&text).trim_end().ends_with('\\');
                }
                (lexeme, _) => is_joined = lexeme == Lexeme::Backslash,
            }
        }
    }

    pub(super) fn define(&mut self, rest: &mut Range<usize>) -> Result<(), Diagnostic> {
        let name = self.name(rest)?;
        let mut parameters = None;
        if self.text(rest).starts_with('(') {
            let names = parameters.insert(FxHashMap::default());
            for mut bytes in self.list(&(rest.start..rest.start + 1), rest)? {
                let written = bytes.clone();
                let parameter = self.text(&bytes).replace('\\', " ");
                bytes.start += parameter.len() - parameter.trim_start().len();
                if !bytes.is_empty() && names.insert(self.name(&mut bytes)?, names.len()).is_some()
                {
                    return Err(Diagnostic::new(written, "the macro has this parameter twice"));
                }
            }
        }
        let body = self.body(rest)?;
        self.sources.macros.insert(name, Arc::new(Macro { parameters, body }));
        Ok(())
    }

    pub(super) fn arguments(
        &self,
        place: &Range<usize>,
        definition: &Macro,
        rest: &mut Range<usize>,
    ) -> Result<Vec<Range<usize>>, Diagnostic> {
        let Some(parameters) = &definition.parameters else { return Ok(Vec::new()) };
        let has_list = self.text(rest).trim_start().starts_with('(');
        let arguments = if has_list { self.list(place, rest)? } else { Vec::new() };
        if arguments.len() != parameters.len().max(1) {
            let name = quote(&self.text(place)[1..]);
            let message = format!("the macro {name} takes {} arguments", parameters.len());
            return Err(Diagnostic::new(place.clone(), message));
        }
        Ok(arguments)
    }

    /// Takes `(A, B)`, and returns what stands between its own commas.
    fn list(
        &self,
        place: &Range<usize>,
        rest: &mut Range<usize>,
    ) -> Result<Vec<Range<usize>>, Diagnostic> {
        rest.start += self.text(rest).find('(').map_or(0, |at| at + 1);
        let mut items = Vec::new();
        let mut start = rest.start;
        let mut depth = 0usize;
        loop {
            let (_, sign) = scan(&self.sources.text, rest)?;
            match self.text(&sign) {
                "" => return Err(Diagnostic::new(place.clone(), "this list is never closed")),
                "(" | "(*" | "[" | "{" => depth += 1,
                end @ ("," | ")") if depth == 0 => {
                    items.push(start..sign.start);
                    start = sign.end;
                    if end == ")" {
                        return Ok(items);
                    }
                }
                ")" | "]" | "}" => depth = depth.saturating_sub(1),
                _ => {}
            }
        }
    }
}
