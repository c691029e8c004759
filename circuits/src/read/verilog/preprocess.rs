//! Compiler directives: macros, conditions and includes. No text is copied. The result is a list of
//! runs of the text as it is written, so that each token keeps its place.

use std::ops::Range;

use rustc_hash::FxHashMap;

use super::lexer::{Lexeme, Run, line_ends, line_length, scan};
use super::macros::Macro;
use super::sources::{Include, Sources};
use crate::diagnostic::{Diagnostic, quote};

/// Directives that say nothing of the structure, and take the rest of their line.
const WHOLE_LINE: &str = "timescale line pragma begin_keywords default_decay_time \
    default_trireg_strength uselib";
/// Those that take nothing.
const BARE: &str = "celldefine endcelldefine resetall end_keywords nounconnected_drive \
    delay_mode_path delay_mode_unit delay_mode_zero delay_mode_distributed suppress_faults \
    nosuppress_faults enable_portfaults disable_portfaults accelerate noaccelerate protect endprotect \
    autoexpand_vectornets expand_vectornets noexpand_vectornets remove_gatenames noremove_gatenames \
    remove_netnames noremove_netnames";
const DEEPEST: usize = 64;
/// The bytes that macros and repeated includes may stand for, so that a short text is soon read.
const MOST_EXPANDED: usize = 1 << 27;
/// Each use counts as this many bytes more, for the memory of its runs.
const COST_OF_USE: usize = 16;

/// The use of a macro whose body is being read.
struct Call<'c> {
    definition: &'c Macro,
    arguments: Vec<Range<usize>>,
    /// The call in whose body the arguments stand.
    outer: Option<&'c Call<'c>>,
}

/// An open `` `ifdef ``.
struct Condition {
    place: Range<usize>,
    /// Whether its text counts now.
    counts: bool,
    /// Whether no later branch can count.
    is_settled: bool,
}

pub(super) struct Preprocessor<'p, 't, 'i> {
    pub(super) sources: &'p mut Sources<'t>,
    include: &'p mut Include<'i>,
    /// The files that were included, by the including file and the directive's name for them.
    included: FxHashMap<(String, String), Range<usize>>,
    depth: usize,
    expanded: usize,
}

impl<'p, 't, 'i> Preprocessor<'p, 't, 'i> {
    pub(super) fn new(sources: &'p mut Sources<'t>, include: &'p mut Include<'i>) -> Self {
        Self { sources, include, included: FxHashMap::default(), depth: 0, expanded: 0 }
    }

    pub(super) fn read_file(&mut self, bytes: Range<usize>) -> Result<(), Diagnostic> {
        self.read(Run { bytes, line: 1 }, None)
    }

    pub(super) fn text(&self, bytes: &Range<usize>) -> &str {
        &self.sources.text[bytes.clone()]
    }

    /// Reads a file, a macro's body or an argument.
    fn read(&mut self, whole: Run, call: Option<&Call<'_>>) -> Result<(), Diagnostic> {
        let parameters = call.and_then(|call| call.definition.parameters.as_ref());
        // Most netlists have no directive after their first lines, and need no scan from there on.
        let last_directive = memchr::memrchr(b'`', self.text(&whole.bytes).as_bytes());
        let plain_from = whole.bytes.start + last_directive.map_or(0, |at| at + 1);

        let mut conditions: Vec<Condition> = Vec::new();
        let mut rest = whole.bytes.clone();
        let mut run = whole;
        while !rest.is_empty() && (rest.start < plain_from || parameters.is_some()) {
            let (lexeme, place) = scan(&self.sources.text, &mut rest)?;
            let parameter = parameters
                .filter(|_| lexeme == Lexeme::Word)
                .and_then(|parameters| parameters.get(self.text(&place)));
            if lexeme != Lexeme::Directive && parameter.is_none() {
                continue;
            }

            let before = run.bytes.start..place.start;
            let line = run.line + line_ends(self.text(&before));
            let counts = conditions.last().is_none_or(|open| open.counts);
            if counts && !self.text(&before).trim_ascii().is_empty() {
                self.sources.runs.push(Run { bytes: before, line: run.line });
            }
            if let Some((call, &parameter)) = call.zip(parameter) {
                let bytes = call.arguments[parameter].clone();
                if counts {
                    self.expand(&place, Run { bytes, line }, call.outer)?;
                }
            } else if !self.condition(&place, &mut rest, &mut conditions)? {
                if counts {
                    self.directive(Run { bytes: place.clone(), line }, &mut rest, call)?;
                } else if self.text(&place) == "`define" {
                    self.body(&mut rest)?;
                }
            }
            let line = line + line_ends(self.text(&(place.start..rest.start)));
            run = Run { bytes: rest.clone(), line };
        }

        if let Some(open) = conditions.pop() {
            return Err(Diagnostic::new(open.place, "this has no `endif"));
        }
        self.sources.runs.push(run);
        Ok(())
    }

    fn expand(
        &mut self,
        place: &Range<usize>,
        run: Run,
        call: Option<&Call<'_>>,
    ) -> Result<(), Diagnostic> {
        self.expanded += run.bytes.len() + COST_OF_USE;
        self.nest(place, run, call)
    }

    fn nest(
        &mut self,
        place: &Range<usize>,
        run: Run,
        call: Option<&Call<'_>>,
    ) -> Result<(), Diagnostic> {
        let error = |message| Err(Diagnostic::new(place.clone(), message));
        if self.depth == DEEPEST {
            return error(format!(
                "macros and includes nest more than {DEEPEST} deep; does this one use itself?"
            ));
        } else if self.expanded > MOST_EXPANDED {
            return error(format!(
                "macros and repeated includes pass the limit of {} MiB",
                MOST_EXPANDED >> 20
            ));
        }
        self.depth += 1;
        self.read(run, call)?;
        self.depth -= 1;
        Ok(())
    }

    pub(super) fn name(&self, rest: &mut Range<usize>) -> Result<String, Diagnostic> {
        match scan(&self.sources.text, rest)? {
            (Lexeme::Word | Lexeme::Escaped, name) => Ok(self.text(&name).to_owned()),
            (_, other) => Err(Diagnostic::new(other, "expected a name")),
        }
    }

    /// Follows the directive at `place` if it is one of the `` `ifdef `` family, and says so.
    fn condition(
        &self,
        place: &Range<usize>,
        rest: &mut Range<usize>,
        conditions: &mut Vec<Condition>,
    ) -> Result<bool, Diagnostic> {
        let word = &self.text(place)[1..];
        let is_met = match word {
            "ifdef" | "elsif" => self.sources.macros.contains_key(&self.name(rest)?),
            "ifndef" => !self.sources.macros.contains_key(&self.name(rest)?),
            "else" | "endif" => true,
            _ => return Ok(false),
        };
        let is_settled = if word.starts_with("if") {
            conditions.last().is_some_and(|outer| !outer.counts)
        } else {
            let open = conditions.pop();
            open.ok_or_else(|| Diagnostic::new(place.clone(), "no `ifdef is open"))?.is_settled
        };
        if word != "endif" {
            conditions.push(Condition {
                place: place.clone(),
                counts: is_met && !is_settled,
                is_settled: is_met || is_settled,
            });
        }
        Ok(true)
    }

    fn directive(
        &mut self,
        directive: Run,
        rest: &mut Range<usize>,
        outer: Option<&Call<'_>>,
    ) -> Result<(), Diagnostic> {
        let place = &directive.bytes;
        let word = &self.text(place)[1..];
        let is_among = |words: &str| words.split_ascii_whitespace().any(|own| own == word);
        match word {
            "define" => self.define(rest)?,
            "undef" => _ = self.sources.macros.remove(&self.name(rest)?),
            "undefineall" => self.sources.macros.clear(),
            "include" => self.include(place, rest)?,
            "default_nettype" => _ = self.name(rest)?,
            _ => match self.sources.macros.get(word).cloned() {
                Some(definition) => {
                    let arguments = self.arguments(place, &definition, rest)?;
                    let body = Run { bytes: definition.body.clone(), line: directive.line };
                    let call = Call { definition: &definition, arguments, outer };
                    self.expand(place, body, Some(&call))?;
                }
                None if is_among(WHOLE_LINE) => _ = self.body(rest)?,
                None if is_among(BARE) => {}
                // The parser refuses it, which is no error in a module that is not used.
                None => self.sources.runs.push(directive),
            },
        }
        Ok(())
    }

    fn include(&mut self, place: &Range<usize>, rest: &mut Range<usize>) -> Result<(), Diagnostic> {
        let (_, written) = scan(&self.sources.text, rest)?;
        let mut string = self.text(&written);
        if let Some(definition) =
            string.strip_prefix('`').and_then(|name| self.sources.macros.get(name))
        {
            string = self.text(&scan(&self.sources.text, &mut definition.body.clone())?.1);
        }
        let Some(name) = string.strip_prefix('"').and_then(|name| name.strip_suffix('"')) else {
            let line = place.start..place.end + line_length(self.text(&(place.end..rest.end)));
            return Err(Diagnostic::new(line, "expected a file's name in double quotes"));
        };

        let key = (self.sources.locate(place.clone()).0.to_owned(), name.to_owned());
        if let Some(bytes) = self.included.get(&key).cloned() {
            return self.expand(&written, Run { bytes, line: 1 }, None);
        }
        let (found, text) = (self.include)(&key.0, &key.1).map_err(|cause| {
            Diagnostic::new(written.clone(), format!("cannot include {}: {cause}", quote(&key.1)))
        })?;
        let known = self.sources.files.iter().find(|(own, _)| *own == found);
        let bytes = match known.map(|(_, bytes)| bytes.clone()) {
            Some(bytes) if self.text(&bytes) == text => {
                self.expanded += bytes.len();
                bytes
            }
            _ => self.sources.append(found, text.into()),
        };
        self.included.insert(key, bytes.clone());
        self.nest(&written, Run { bytes, line: 1 }, None)
    }
}
