//! The native language.
//!
//! The [reader](Reader) walks the lines, through includes, conditionals and macros, and notes each
//! directive and word in a [`Draft`]. When all labels and fields are known, the draft is assembled.

mod assemble;
mod directive;
mod draft;
mod formula;
mod macros;
mod sequencing;
mod token;
mod word;

use std::rc::Rc;

use num_traits::Zero;

use crate::options::{Include, ReadOptions};
use crate::program::{MacroUse, Origin, Program};
use crate::source::{Diagnostic, FileId, Sources, Span};
use draft::Draft;
use macros::{Body, DEEPEST, Macros, cycle};
use token::{Cursor, Kind, Token};

pub(crate) fn read(
    sources: &mut Sources,
    files: &[FileId],
    options: &ReadOptions,
    include: Include<'_>,
) -> Result<(Program, Vec<Diagnostic>), Diagnostic> {
    let mut reader = Reader {
        sources,
        include,
        draft: Draft::new(options)?,
        macros: Macros::default(),
        active: Vec::new(),
        call: None,
    };
    for &file in files {
        reader.file(file)?;
    }
    assemble::assemble(reader.draft, &reader.macros)
}

/// A file or a macro whose lines are being read.
enum Active {
    File(FileId),
    Macro(Rc<str>),
}

/// An `.if` that has not ended.
struct Conditional {
    start: Span,
    is_on: bool,
    /// Whether no later branch can be taken.
    is_settled: bool,
    has_else: bool,
}

struct Reader<'a, 'i> {
    sources: &'a mut Sources,
    include: Include<'i>,
    draft: Draft,
    macros: Macros,
    active: Vec<Active>,
    /// The outermost use of a macro that is being read.
    call: Option<Span>,
}

impl Reader<'_, '_> {
    fn file(&mut self, file: FileId) -> Result<(), Diagnostic> {
        let lines = token::lines(file, self.sources.text(file))?;
        if let Some(line) = lines.first() {
            // Opening a file is work too, however little it holds.
            self.macros.count(lines.iter().map(Vec::len).sum::<usize>().max(100), &line[0])?;
        }
        self.block(Active::File(file), &lines)
    }

    fn block(&mut self, active: Active, lines: &[Vec<Token>]) -> Result<(), Diagnostic> {
        if let Some(line) = lines.first().filter(|_| self.active.len() == DEEPEST) {
            return Err(line[0].error(format!("includes and macros nest more than {DEEPEST} deep")));
        }
        self.active.push(active);
        let (mut lines, mut conditionals) = (lines.iter(), Vec::new());
        while let Some(line) = lines.next() {
            let mut cursor = Cursor::new(line);
            if self.conditional(&mut cursor, &mut conditionals)?
                || conditionals.last().is_some_and(|open| !open.is_on)
            {
                continue;
            }
            if cursor.eat(".macro") {
                self.macros.define(&mut cursor, || macro_lines(&line[0], &mut lines))?;
            } else {
                self.line(line).map_err(|error| error.via(self.call))?;
            }
        }
        self.active.pop();
        conditionals.last().map_or(Ok(()), |open| {
            Err(Diagnostic::new(open.start, "this condition has no `.endif`"))
        })
    }

    /// Follows the line if it is a part of a conditional, and says whether it was.
    fn conditional(
        &self,
        cursor: &mut Cursor<'_>,
        open: &mut Vec<Conditional>,
    ) -> Result<bool, Diagnostic> {
        let Some(word) = [".if", ".ifdef", ".ifndef", ".elif", ".else", ".endif"]
            .into_iter()
            .find(|word| cursor.eat(word))
        else {
            return Ok(false);
        };
        let directive = cursor.last();
        if word.starts_with(".if") {
            let is_settled = open.last().is_some_and(|outer| !outer.is_on);
            open.push(Conditional {
                start: directive.span,
                is_on: false,
                is_settled,
                has_else: false,
            });
        }
        let Some(current) = open.last_mut().filter(|current| !current.has_else || word == ".endif")
        else {
            return Err(directive.error(format!("`{word}` has no open `.if` before it")));
        };
        current.has_else = word == ".else";
        let constants = &self.draft.constants;
        current.is_on = match word {
            ".endif" => {
                open.pop();
                return cursor.finish().map(|()| true);
            }
            _ if current.is_settled => {
                current.is_on = false;
                return Ok(true);
            }
            ".else" => true,
            ".if" | ".elif" => !constants.read(cursor)?.0.is_zero(),
            _ => {
                let name = &*cursor.take(Kind::Name, "a name")?.text;
                (constants.0.contains_key(name) || self.macros.get(name).is_some())
                    == (word == ".ifdef")
            }
        };
        current.is_settled = current.is_on;
        cursor.finish().map(|()| true)
    }

    fn line(&mut self, line: &[Token]) -> Result<(), Diagnostic> {
        let mut cursor = Cursor::new(line);
        let last_here = line
            .iter()
            .map(|token| token.span)
            .filter(|span| span.file() == line[0].span.file())
            .max();
        let origin = Origin {
            span: last_here.map_or(line[0].span, |last| line[0].span.to(last)),
            call: self.call,
        };
        if cursor.eat(".include") {
            return self.include(&mut cursor);
        }
        if cursor.eat(".fill") {
            let fill = word::read(&mut cursor, origin, &mut self.macros)?;
            return self.draft.set_fill(fill);
        }
        if line[0].kind == Kind::Directive {
            return directive::read(&mut cursor, origin, &mut self.draft);
        }
        while cursor.sees(1, ":") {
            self.draft.label(cursor.take(Kind::Name, "a label")?)?;
            cursor.advance();
        }
        let definition = cursor.rest().first().and_then(|name| self.macros.get(&name.text));
        let Some(definition) = definition
            .filter(|definition| matches!(definition.body, Body::Lines(_)) && !cursor.sees(1, "="))
        else {
            let word = word::read(&mut cursor, origin, &mut self.macros)?;
            return self.draft.add_word(word);
        };

        let name = cursor.take(Kind::Name, "a macro")?;
        let macros = self.active.iter().filter_map(|active| {
            if let Active::Macro(name) = active { Some(&**name) } else { None }
        });
        // A macro may use itself under a condition, so only the depth tells a cycle.
        if self.active.len() == DEEPEST && macros.clone().any(|active| active == &*name.text) {
            let since_last: Vec<&str> =
                macros.rev().take_while(|active| *active != &*name.text).collect();
            return Err(cycle(
                "macro",
                name,
                &name.text,
                [&*name.text].into_iter().chain(since_last.into_iter().rev()),
            ));
        }
        let text = [name].into_iter().chain(cursor.rest()).map(|token| &*token.text).collect();
        let lines = self.macros.expand(&definition, &mut cursor)?;
        cursor.finish()?;
        let first = self.draft.words.len();
        let outer = self.call;
        self.call = outer.or(Some(name.span));
        self.block(Active::Macro(Rc::clone(&name.text)), &lines)
            .map_err(|error| error.via(self.call))?;
        self.call = outer;
        if outer.is_none() {
            self.draft.uses.push(MacroUse { text, words: first..self.draft.words.len() });
        }
        Ok(())
    }

    fn include(&mut self, cursor: &mut Cursor<'_>) -> Result<(), Diagnostic> {
        let path = cursor.take(Kind::Text, "a file name in double quotes")?;
        cursor.finish()?;
        let (name, text) =
            (self.include)(self.sources.name(path.span.file()), path.text.trim_matches('"'))
                .map_err(|cause| path.error(cause))?;
        let file = self.sources.add(&name, text);
        let files = self
            .active
            .iter()
            .filter_map(|active| if let Active::File(file) = active { Some(*file) } else { None });
        // A file with a guard may be included again from within itself, but not twice over.
        if files.clone().filter(|&active| active == file).count() > 1 {
            let since_last: Vec<FileId> =
                files.rev().take_while(|&active| active != file).collect();
            let chain = [file].into_iter().chain(since_last.into_iter().rev());
            return Err(cycle("include", path, &name, chain.map(|file| self.sources.name(file))));
        }
        self.file(file)
    }
}

/// Takes the lines up to the `.endm` of the macro that `start` opens.
fn macro_lines(
    start: &Token,
    lines: &mut std::slice::Iter<'_, Vec<Token>>,
) -> Result<Vec<Vec<Token>>, Diagnostic> {
    let mut body = Vec::new();
    for line in lines {
        let mut cursor = Cursor::new(line);
        if cursor.eat(".endm") {
            return cursor.finish().map(|()| body);
        } else if cursor.eat(".macro") {
            return Err(line[0]
                .error("a macro cannot be defined inside another")
                .also(start.span, "this one has no `.endm` yet"));
        }
        body.push(line.clone());
    }
    Err(start.error("this macro has no `.endm`"))
}
