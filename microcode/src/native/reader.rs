//! Walks the lines of the sources, through includes, conditionals, loops and macros.
//!
//! An error in a word or a directive is noted, and the next line is read. One that leaves it unknown
//! which line comes next ends the walk.

use super::complaints::Complaints;
use super::conditional::Conditionals;
use super::draft::Draft;
use super::head::{Head, Role};
use super::loops::Loop;
use super::macros::{Body, Macros, cycle};
use super::setting::WordDraft;
use super::text::Text;
use super::token::{self, Cursor, Kind, Line, Lines, Token};
use super::{directive, shipped, word};
use crate::options::Include;
use crate::program::{MacroUse, Origin};
use crate::source::{Diagnostic, FileId, Sources, Span};

/// How deep includes, loops and macros of lines may nest. A macro may count by using itself.
const DEEPEST: usize = 1 << 16;
/// A file counts as a token for each so many bytes, and opening it as so many more.
const BYTES_A_TOKEN: usize = 16;
const TOKENS_A_FILE: usize = 1000;

/// What a run of lines comes from.
enum Block {
    File(FileId),
    Macro(Text),
    Loop(Loop),
}

/// A block whose lines are being read.
struct Frame {
    block: Block,
    lines: Box<dyn Iterator<Item = Line>>,
    conditionals: Conditionals,
}

/// The outermost use of a macro that is being read.
struct Call {
    span: Span,
    text: String,
    /// The frames and the words that there were before it.
    frames: usize,
    words: usize,
}

pub(super) struct Reader<'a, 'i> {
    sources: &'a mut Sources,
    include: Include<'i>,
    pub(super) draft: Draft,
    pub(super) macros: Macros,
    pub(super) complaints: Complaints,
    frames: Vec<Frame>,
    call: Option<Call>,
}

impl<'a, 'i> Reader<'a, 'i> {
    pub(super) fn new(sources: &'a mut Sources, include: Include<'i>, draft: Draft) -> Self {
        Self {
            sources,
            include,
            draft,
            macros: Macros::default(),
            complaints: Complaints::default(),
            frames: Vec::new(),
            call: None,
        }
    }

    pub(super) fn read(&mut self, file: FileId) -> Result<(), Diagnostic> {
        self.open(file)?;
        while let Some(frame) = self.frames.last_mut() {
            let outcome = match frame.lines.next() {
                Some(line) => self.line(line),
                None => self.end_of_lines(),
            };
            outcome.map_err(|error| error.via(self.call_span()))?;
        }
        Ok(())
    }

    fn call_span(&self) -> Option<Span> {
        self.call.as_ref().map(|call| call.span)
    }

    fn open(&mut self, file: FileId) -> Result<(), Diagnostic> {
        let text = self.sources.text(file);
        let mut lines = Lines::new(file, text).peekable();
        let Some(first) = lines.peek().map(|line| line[0].clone()) else { return Ok(()) };
        self.macros.count(TOKENS_A_FILE + text.len() / BYTES_A_TOKEN, &first)?;
        self.enter(Block::File(file), lines, &first)
    }

    fn enter(
        &mut self,
        block: Block,
        lines: impl IntoIterator<Item = Line> + 'static,
        cause: &Token,
    ) -> Result<(), Diagnostic> {
        if self.frames.len() == DEEPEST {
            return Err(self.too_deep(cause));
        }
        let conditionals = Conditionals::default();
        self.frames.push(Frame { block, lines: Box::new(lines.into_iter()), conditionals });
        Ok(())
    }

    /// A macro may use itself under a condition, so only the depth tells a cycle.
    fn too_deep(&self, cause: &Token) -> Diagnostic {
        let macros = self.frames.iter().filter_map(|frame| match &frame.block {
            Block::Macro(name) => Some(&**name),
            _ => None,
        });
        let macros: Vec<&str> = macros.collect();
        match macros.iter().rposition(|active| *active == &*cause.text) {
            Some(last) => cycle("macro", cause, &cause.text, macros[last..].iter().copied())
                .help(format!("it has not ended after {DEEPEST} uses; `.for` repeats lines")),
            None => {
                cause.error(format!("includes, loops and macros nest more than {DEEPEST} deep"))
            }
        }
    }

    /// Starts the next turn of a loop, or else leaves the block.
    fn end_of_lines(&mut self) -> Result<(), Diagnostic> {
        let Some(frame) = self.frames.last_mut() else { return Ok(()) };
        frame.conditionals.finish()?;
        if let Block::Loop(own) = &mut frame.block
            && let Some(lines) = own.turn(&mut self.macros)?
        {
            frame.lines = Box::new(lines.into_iter());
            return Ok(());
        }

        self.frames.pop();
        if let Some(Call { text, words, .. }) =
            self.call.take_if(|call| call.frames == self.frames.len())
        {
            self.draft.uses.push(MacroUse { text, words: words..self.draft.words.len() });
        }
        Ok(())
    }

    fn line(&mut self, mut line: Line) -> Result<(), Diagnostic> {
        let call = self.call_span();
        let Some(frame) = self.frames.last_mut() else { return Ok(()) };
        if let Some(stray) = line.pop_if(|token| token.kind == Kind::Stray) {
            self.complaints.add(stray.as_unexpected().via(call))?;
            if line.is_empty() {
                return Ok(());
            }
        }

        let mut cursor = Cursor::new(&line);
        let is_directive = line[0].kind == Kind::Directive;
        let constants = &self.draft.constants;
        if is_directive && frame.conditionals.follow(&mut cursor, constants, &self.macros)?
            || !frame.conditionals.are_on()
        {
            return Ok(());
        }

        let origin = Origin { span: token::span(&line), call };
        if !is_directive {
            self.words(&mut cursor, origin)
        } else if cursor.eat(".macro") {
            self.macros.define(&mut cursor, &mut frame.lines, &self.draft.sequencer)
        } else if cursor.eat(".for") {
            let own = Loop::read(&mut cursor, &mut frame.lines, constants)?;
            self.enter(Block::Loop(own), Vec::new(), &line[0])
        } else if cursor.eat(".include") {
            self.include(&mut cursor)
        } else if cursor.eat(".error") {
            let message = cursor.take(Kind::Text, "a message in double quotes")?;
            Err(origin.error(message.text.trim_matches('"')))
        } else {
            if let Err(error) =
                directive::read(&mut cursor, origin, &mut self.draft, &mut self.macros)
            {
                self.complaints.add(error.via(call))?;
                self.complaints.spoil(directive::defined_names(&line));
            }
            Ok(())
        }
    }

    /// Reads a line that is a word, or the use of a macro of lines.
    fn words(&mut self, cursor: &mut Cursor<'_>, origin: Origin) -> Result<(), Diagnostic> {
        if !self.draft.is_in_table() {
            self.labels(cursor, origin)?;
        } else if !self.head(cursor, origin)? {
            return Ok(());
        }

        let definition = cursor.rest().first().and_then(|name| self.macros.get(&name.text));
        if let Some(definition) = definition
            && matches!(definition.body, Body::Lines(_))
            && !cursor.sees(1, "=")
        {
            let whole = cursor.rest();
            cursor.advance();
            let lines = self.macros.expand(&definition, cursor, &self.draft.constants);
            return match lines.and_then(|lines| cursor.finish().map(|()| lines)) {
                Ok(lines) => self.enter_macro(whole, lines),
                Err(error) => self.add_faulty(error, origin),
            };
        }

        // Only a list of a table's values has more than one word.
        loop {
            let word = word::read(cursor, origin, &self.draft, &mut self.macros);
            match word.and_then(|word| {
                if cursor.eat(",") { Ok(word) } else { cursor.finish().map(|()| word) }
            }) {
                Ok(word) => self.draft.add_word(word)?,
                Err(error) => return self.add_faulty(error, origin),
            }
            if cursor.is_done() {
                return Ok(());
            }
        }
    }

    fn add_faulty(&mut self, error: Diagnostic, origin: Origin) -> Result<(), Diagnostic> {
        if self.macros.are_spent() {
            return Err(error);
        }
        self.complaints.add(error.via(origin.call))?;
        self.draft.add_word(WordDraft::faulty(origin))
    }

    fn labels(&mut self, cursor: &mut Cursor<'_>, origin: Origin) -> Result<(), Diagnostic> {
        while cursor.sees(1, ":") {
            let label = cursor.take(Kind::Name, "a label").and_then(|name| self.draft.label(name));
            self.complaints.note(label.map_err(|error| error.via(origin.call)))?;
            cursor.pass(":");
        }
        Ok(())
    }

    /// Starts a routine if the line has a head, and says whether a row is left on the line.
    fn head(&mut self, cursor: &mut Cursor<'_>, origin: Origin) -> Result<bool, Diagnostic> {
        self.draft.rom_mut().settle_address(origin.span)?;
        if cursor.rest().iter().any(|token| token.is(":")) {
            let head =
                Head::read(&mut cursor.clone(), &self.draft.rom().format, &self.draft.constants);
            let head = self.complaints.note(head.map_err(|error| error.via(origin.call)))?;
            self.draft.add_routine(head.unwrap_or(Head::new(Role::Unread, origin.span)))?;
            cursor.pass(":");
        }
        Ok(!cursor.is_done())
    }

    /// `whole` is the macro's name with its arguments.
    fn enter_macro(&mut self, whole: &[Token], lines: Vec<Line>) -> Result<(), Diagnostic> {
        let name = &whole[0];
        self.call.get_or_insert_with(|| Call {
            span: name.span,
            text: whole.iter().map(|token| &*token.text).collect(),
            frames: self.frames.len(),
            words: self.draft.words.len(),
        });
        self.enter(Block::Macro(name.text.clone()), lines, name)
    }

    fn include(&mut self, cursor: &mut Cursor<'_>) -> Result<(), Diagnostic> {
        let path = cursor.take(Kind::Text, "a file name in double quotes")?;
        cursor.finish()?;
        let from = self.sources.name(path.span.file());
        let wanted = path.text.trim_matches('"');
        let (name, text) = (self.include)(from, wanted)
            .or_else(|cause| shipped::file(wanted).ok_or_else(|| path.error(cause)))?;
        let file = self.sources.add(&name, text);

        let files = self.frames.iter().filter_map(|frame| match frame.block {
            Block::File(file) => Some(file),
            _ => None,
        });
        let files: Vec<FileId> = files.collect();
        // A file with a guard may be included again from within itself, but not twice over.
        if let Some(last) = files.iter().rposition(|&active| active == file)
            && files[..last].contains(&file)
        {
            let chain = files[last..].iter().map(|&file| self.sources.name(file));
            return Err(cycle("include", path, &name, chain));
        }
        self.open(file)
    }
}
