//! Source texts, places in them, and what there is to say about a place.

use std::ops::Range;

/// A file of a [`Sources`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct FileId(u32);

/// Some bytes of a source file.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Span {
    file: FileId,
    start: u32,
    end: u32,
}

impl Span {
    pub(crate) fn new(file: FileId, bytes: Range<usize>) -> Self {
        Self { file, start: bytes.start as u32, end: bytes.end as u32 }
    }

    /// The file.
    pub fn file(self) -> FileId {
        self.file
    }

    /// The bytes of the file's text.
    pub fn bytes(self) -> Range<usize> {
        self.start as usize..self.end as usize
    }

    /// The empty span at this one's end.
    pub(crate) fn end(self) -> Self {
        Self { start: self.end, ..self }
    }

    /// From the start of this span to the end of `last`, if that follows it in the same file.
    pub(crate) fn to(self, last: Self) -> Self {
        if last.file == self.file && last.end > self.end {
            Self { end: last.end, ..self }
        } else {
            self
        }
    }
}

/// Where something stands in the source, and the use of a macro that put it there, if any.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Origin {
    pub(crate) span: Span,
    pub(crate) call: Option<Span>,
}

impl From<Span> for Origin {
    fn from(span: Span) -> Self {
        Self { span, call: None }
    }
}

impl Origin {
    pub(crate) fn error(self, message: impl Into<String>) -> Diagnostic {
        Diagnostic::new(self.span, message).via(self.call)
    }
}

struct File {
    name: String,
    text: String,
    line_starts: Vec<u32>,
}

/// The texts that a program is read from. They outlive an error, so that it can be shown.
#[derive(Default)]
pub struct Sources(Vec<File>);

impl Sources {
    /// Adds a file, or finds the one that has this name already.
    pub fn add(&mut self, name: &str, text: String) -> FileId {
        let known = self.0.iter().position(|file| file.name == name);
        FileId(known.unwrap_or_else(|| {
            let line_starts = [0]
                .into_iter()
                .chain(text.match_indices('\n').map(|(at, _)| at as u32 + 1))
                .collect();
            self.0.push(File { name: name.to_owned(), text, line_starts });
            self.0.len() - 1
        }) as u32)
    }

    /// Every file, in the order added.
    pub fn files(&self) -> impl Iterator<Item = FileId> + use<> {
        (0..self.0.len() as u32).map(FileId)
    }

    /// A file's name.
    pub fn name(&self, file: FileId) -> &str {
        &self.0[file.0 as usize].name
    }

    /// A file's text.
    pub fn text(&self, file: FileId) -> &str {
        &self.0[file.0 as usize].text
    }

    /// The number, from 1, of the line that `span` starts on.
    pub fn line_number(&self, span: Span) -> usize {
        self.0[span.file.0 as usize].line_starts.partition_point(|&start| start <= span.start)
    }

    /// The text of the line that `span` starts on.
    pub(crate) fn line(&self, span: Span) -> &str {
        let file = &self.0[span.file.0 as usize];
        file.text[file.line_starts[self.line_number(span) - 1] as usize..]
            .lines()
            .next()
            .unwrap_or("")
    }
}

/// An error or a warning.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{message}")]
#[non_exhaustive]
pub struct Diagnostic {
    /// The cause.
    pub message: String,
    /// The places that it is about, the main one first, each with a few words or none.
    pub places: Vec<(Span, String)>,
    /// What to do about it.
    pub help: Option<String>,
    /// The further errors that the same run found.
    pub others: Vec<Diagnostic>,
    /// The name that has no meaning, if that is the cause.
    pub(crate) unknown_name: Option<Box<str>>,
}

impl Diagnostic {
    pub(crate) fn new(span: Span, message: impl Into<String>) -> Self {
        Self::placeless(message).also(span, "")
    }

    pub(crate) fn placeless(message: impl Into<String>) -> Self {
        Self {
            message: message.into(),
            places: Vec::new(),
            help: None,
            others: Vec::new(),
            unknown_name: None,
        }
    }

    pub(crate) fn also(mut self, span: Span, label: impl Into<String>) -> Self {
        self.places.push((span, label.into()));
        self
    }

    /// Adds the use of a macro that the trouble came from, if it did.
    pub(crate) fn via(self, call: Option<Span>) -> Self {
        match call.filter(|call| self.places.iter().all(|(span, _)| span != call)) {
            Some(call) => self.also(call, "in this use of a macro"),
            None => self,
        }
    }

    pub(crate) fn help(self, help: impl Into<String>) -> Self {
        Self { help: Some(help.into()), ..self }
    }

    /// Says that `name` is no `what`, and which of `known` is nearest to it.
    pub(crate) fn unknown<'a>(
        span: Span,
        what: &str,
        name: &str,
        known: impl IntoIterator<Item = &'a str>,
    ) -> Self {
        /// Comparing takes the product of two names' lengths, and nobody mistypes a longer one.
        const LONGEST: usize = 100;
        /// A source with more names than this is generated.
        const MOST_COMPARED: usize = 10_000;

        let error = Self::new(span, format!("unknown {what} `{name}`"));
        let error = Self { unknown_name: Some(name.into()), ..error };
        let folded = name.to_lowercase();
        let comparable = known.into_iter().filter(|other| other.len().max(name.len()) <= LONGEST);
        match comparable
            .take(MOST_COMPARED)
            .map(|other| (strsim::damerau_levenshtein(&folded, &other.to_lowercase()), other))
            .min()
        {
            Some((distance, nearest))
                if distance <= name.len().div_ceil(3).min(name.len().saturating_sub(1)) =>
            {
                error.help(format!("did you mean `{nearest}`?"))
            }
            _ => error,
        }
    }
}

/// The errors of one run. A fault in a macro or a loop comes back with each use, and is kept once.
#[derive(Default)]
pub(crate) struct Errors {
    list: Vec<Diagnostic>,
    repeats: usize,
}

impl Errors {
    /// More than this say nothing new, and finding a near name for each takes a pass over the names.
    const MOST: usize = 100;
    const MOST_REPEATS: usize = 1000;

    /// Notes `error`. Fails when there are too many to go on; the failure carries them all.
    pub(crate) fn add(&mut self, error: Diagnostic) -> Result<(), Diagnostic> {
        self.keep(error);
        if self.list.len() < Self::MOST && self.repeats < Self::MOST_REPEATS {
            return Ok(());
        }
        std::mem::take(self).finish()
    }

    /// Notes `error` if it is new and there is room.
    pub(crate) fn keep(&mut self, error: Diagnostic) {
        let is_same = |known: &Diagnostic| {
            let is_alike = known.message == error.message
                || known.unknown_name.is_some() && error.unknown_name.is_some();
            known.places.first() == error.places.first() && is_alike
        };
        if self.list.iter().any(is_same) {
            self.repeats += 1;
        } else if self.list.len() < Self::MOST {
            self.list.push(error);
        }
    }

    /// The value of `result`, or else notes its error.
    pub(crate) fn note<T>(
        &mut self,
        result: Result<T, Diagnostic>,
    ) -> Result<Option<T>, Diagnostic> {
        result.map(Some).or_else(|error| self.add(error).map(|()| None))
    }

    pub(crate) fn is_empty(&self) -> bool {
        self.list.is_empty()
    }

    /// In the order of the source.
    pub(crate) fn into_list(mut self) -> Vec<Diagnostic> {
        let others: Vec<_> =
            self.list.iter_mut().flat_map(|error| error.others.drain(..)).collect();
        self.list.extend(others);
        self.list.sort_by_key(|error| error.places.first().map(|(span, _)| *span));
        self.list
    }

    /// Fails with the first error, which carries the others.
    pub(crate) fn finish(self) -> Result<(), Diagnostic> {
        let mut errors = self.into_list().into_iter();
        errors.next().map_or(Ok(()), |first| Err(Diagnostic { others: errors.collect(), ..first }))
    }
}
