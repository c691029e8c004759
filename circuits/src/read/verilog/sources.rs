//! The files of a Verilog design, end to end in one text, so that a span says which file it is in.

use std::borrow::Cow;
use std::ops::Range;

use super::lexer::{Lexer, Run};
use super::macros::Macros;
use super::preprocess::Preprocessor;
use crate::diagnostic::Diagnostic;

/// Finds a file for `` `include ``. It gets the name of the including file and the name in the
/// directive, and returns the file's own name and its text, or else why it cannot.
pub type Include<'i> = dyn FnMut(&str, &str) -> Result<(String, String), String> + 'i;

/// Verilog files, preprocessed in the order in which they are added. A macro lasts from one to the next.
///
/// ```
/// use sixfold_circuits::{Netlist, ReadOptions, Sources};
///
/// let mut include = |_: &str, name: &str| Ok((name.to_owned(), "`define GATE nand".to_owned()));
/// let mut sources = Sources::default();
/// sources.add("gate.v", "`include \"gate.vh\"", &mut include)?;
/// sources.add("top.v", "module top (input a, b, output y); `GATE (y, a, b); endmodule", &mut include)?;
/// let (netlist, _warnings) = Netlist::from_sources(&sources, &ReadOptions::default())?;
/// assert_eq!(netlist.inputs().len(), 2);
/// # Ok::<(), sixfold_circuits::Diagnostic>(())
/// ```
#[derive(Default)]
pub struct Sources<'t> {
    pub(super) text: Cow<'t, str>,
    /// Each file's name and bytes, in the order of the text.
    pub(super) files: Vec<(String, Range<usize>)>,
    pub(super) runs: Vec<Run>,
    pub(super) macros: Macros,
}

impl<'t> Sources<'t> {
    /// Defines a macro for the files that are added later.
    pub fn define(&mut self, name: &str, body: &str) -> Result<(), Diagnostic> {
        let directive = format!("`define {name} {}", body.replace('\n', " "));
        self.add("-D", directive, &mut |_, _| Err("a definition includes nothing".to_owned()))
    }

    /// Adds a file, with those that it includes. Even after an error, spans can be located.
    pub fn add(
        &mut self,
        name: &str,
        text: impl Into<Cow<'t, str>>,
        include: &mut Include<'_>,
    ) -> Result<(), Diagnostic> {
        let bytes = self.append(name.to_owned(), text.into());
        Preprocessor::new(self, include).read_file(bytes)
    }

    /// For the span of a [`Diagnostic`]: the name and the text of its file, and the span in that text.
    pub fn locate(&self, span: Range<usize>) -> (&str, &str, Range<usize>) {
        let after = self.files.partition_point(|(_, bytes)| bytes.start <= span.start);
        let Some((name, bytes)) = self.files[..after].last() else { return ("", "", 0..0) };
        let within = |offset: usize| offset.min(bytes.end) - bytes.start;
        (name, &self.text[bytes.clone()], within(span.start)..within(span.end))
    }

    /// One text, which can include no other.
    pub(super) fn of(text: &'t str) -> Result<Self, Diagnostic> {
        let mut sources = Self::default();
        sources.add("", text, &mut |_, _| Err("only one text is given".to_owned()))?;
        Ok(sources)
    }

    pub(super) fn append(&mut self, name: String, text: Cow<'t, str>) -> Range<usize> {
        let length = text.len();
        if self.files.is_empty() {
            self.text = text;
        } else {
            self.text.to_mut().extend(["\n", &text]);
        }
        let bytes = self.text.len() - length..self.text.len();
        self.files.push((name, bytes.clone()));
        bytes
    }

    pub(super) fn lexer(&self) -> Lexer<'_> {
        Lexer::new(&self.text, &self.runs)
    }
}
