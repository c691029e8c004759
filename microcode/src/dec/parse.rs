//! The first pass: what each line is.
//!
//! A fault in a directive ends the run, because the meaning of what follows hangs on it. After any
//! other, the pass goes on.

use rustc_hash::FxHashMap;

use super::bits::Setting;
use super::layout::Layout;
use super::ramfile::RamFile;
use super::switches::Switches;
use super::symbols::{Symbols, define};
use super::text::{self, Text};
use crate::microword::WIDEST_WORD;
use crate::options::ReadOptions;
use crate::program::{LARGEST_STORE, WordId};
use crate::source::{Diagnostic, Errors, Span};

/// Directives that shape only DEC's printed listing, or ask for what holds anyway.
const WITHOUT_EFFECT: [&str; 11] = [
    ".TITLE", ".TOC", ".BIN", ".NOBIN", ".PAGE", ".LIST", ".NOLIST", ".CREF", ".NOCREF", ".OCTAL",
    ".LTOR",
];

pub(super) type Labels = FxHashMap<String, (Setting, Span)>;

/// A word as it is written.
pub(super) struct Draft<'a> {
    pub(super) span: Span,
    pub(super) labels: Vec<String>,
    pub(super) items: Vec<Text<'a>>,
}

#[derive(Default)]
pub(super) struct Rom<'a> {
    pub(super) symbols: Symbols,
    pub(super) words: Vec<Draft<'a>>,
}

#[derive(Default)]
pub(super) struct Reader<'a> {
    pub(super) control: Rom<'a>,
    pub(super) dispatch: Rom<'a>,
    pub(super) dispatch_addresses: Vec<u32>,
    pub(super) layout: Layout,
    pub(super) labels: Labels,
    pub(super) warnings: Vec<Diagnostic>,
    pub(super) switches: Switches,
    pub(super) ramfile: Option<RamFile>,
    pub(super) errors: Errors,
    is_in_dispatch: bool,
    /// The dispatch word at each address.
    entries: FxHashMap<u32, Span>,
    /// The last dispatch word lies on an earlier one.
    is_overlapping: bool,
    /// The word that has begun, and its fixed address.
    draft: Option<Draft<'a>>,
    fixed: Option<(u32, Span)>,
    /// The labels of empty slots just before that word.
    left_behind: Vec<String>,
}

impl<'a> Reader<'a> {
    /// Fails only if it cannot go on. Other errors are in the result.
    pub(super) fn read(
        lines: impl Iterator<Item = Text<'a>>,
        options: &ReadOptions,
    ) -> Result<Self, Diagnostic> {
        let mut reader = Self { switches: Switches::new(&options.defines)?, ..Self::default() };
        for line in lines.filter(|line| !line.raw.is_empty()) {
            match reader.read_directive(line) {
                Ok(false) if reader.switches.off.is_none() => reader.read_line(line)?,
                Ok(_) => {}
                Err(error) => {
                    reader.errors.add(error)?;
                    return reader.errors.finish().map(|()| Self::default());
                }
            }
        }

        let ended = reader.expect_end();
        reader.note(ended)?;
        if let Some((name, span)) = &reader.switches.off {
            let message = format!("no `.ENDIF/{name}` follows, so the rest is not assembled");
            reader.warnings.push(Diagnostic::new(*span, message));
        }
        Ok(reader)
    }

    fn note(&mut self, result: Result<(), Diagnostic>) -> Result<(), Diagnostic> {
        self.errors.note(result).map(drop)
    }

    fn rom(&mut self) -> &mut Rom<'a> {
        if self.is_in_dispatch { &mut self.dispatch } else { &mut self.control }
    }

    fn read_line(&mut self, line: Text<'a>) -> Result<(), Diagnostic> {
        let is_continued = self.draft.as_ref().is_some_and(|draft| !draft.items.is_empty());
        let definition = if is_continued { None } else { self.rom().symbols.read_definition(line) };
        match definition {
            Some(result) => self.note(result),
            None => self.read_word(line),
        }
    }

    /// Returns false if the line is no directive: a macro's or a value's name may start with a point.
    fn read_directive(&mut self, line: Text<'a>) -> Result<bool, Diagnostic> {
        if let Some(ramfile) = self.ramfile.as_mut().filter(|ramfile| ramfile.is_open) {
            return ramfile.read_line(line).map(|()| true);
        }

        let Some(rest) = line.raw.strip_prefix('.') else { return Ok(false) };
        let (head, rest) = line.raw.split_at(
            1 + rest.find(|sign: char| !sign.is_ascii_alphabetic()).unwrap_or(rest.len()),
        );
        let (name, rest) = (head.to_ascii_uppercase(), line.part(rest));
        let operand = rest.part(rest.raw.strip_prefix('/').unwrap_or(rest.raw));
        match &*name {
            ".IF" => self.switches.test(Some(true), operand)?,
            ".IFNOT" => self.switches.test(Some(false), operand)?,
            ".ENDIF" => self.switches.test(None, operand)?,
            _ if self.switches.off.is_some() || WITHOUT_EFFECT.contains(&&*name) => {}
            ".SET" | ".CHANGE" | ".DEFAULT" => self.switches.set(&name, operand)?,
            ".VERSION" => {
                operand.split('/').try_for_each(|part| self.switches.set(".SET", part))?
            }
            ".WIDTH" => self.rom().symbols.width = Some(operand.decimal("a width", WIDEST_WORD)?),
            ".REGION" if !self.is_in_dispatch => self.layout.set_region(operand)?,
            ".RAMFILE" if !self.is_in_dispatch && rest.raw.starts_with('/') => {
                if let Some(first) = &self.ramfile {
                    let error = line.error("a second `.RAMFILE`");
                    return Err(error.also(first.span, "the first is here"));
                }
                self.ramfile.insert(RamFile::new(line.span)).read_line(operand)?;
            }
            ".UCODE" | ".DCODE" => {
                self.expect_no_word()?;
                self.is_in_dispatch = name == ".DCODE";
            }
            _ if name.len() > 1
                && (rest.raw.is_empty() || rest.raw.starts_with('/'))
                && !self.rom().symbols.macros.contains_key(&name) =>
            {
                return Err(line
                    .part(head)
                    .error(format!("the directive `{name}` is not supported here")));
            }
            _ => return Ok(false),
        }
        Ok(true)
    }

    fn read_word(&mut self, mut line: Text<'a>) -> Result<(), Diagnostic> {
        let whole = line.span;
        loop {
            if let Some(rest) = line.raw.strip_prefix('=') {
                let (digits, rest) =
                    rest.split_at(rest.find(|sign| !"01*".contains(sign)).unwrap_or(rest.len()));
                let result = self.constrain(line.part(digits), line);
                self.note(result)?;
                line = line.part(rest);
            } else if let Some((label, rest)) = line.split_once(":") {
                let result = self.label(label);
                self.note(result)?;
                line = rest;
            } else {
                break;
            }
        }
        if line.raw.is_empty() {
            return Ok(());
        }
        let draft = self.draft(whole);
        draft.span = draft.span.to(whole);
        draft.items.extend(line.items(text::ARGUMENT));
        if line.raw.ends_with(',') {
            return Ok(());
        }
        let result = self.end_word();
        self.note(result)
    }

    /// Labels that stand before a skip name the slot that the skip leaves empty.
    fn constrain(&mut self, digits: Text<'a>, line: Text<'a>) -> Result<(), Diagnostic> {
        if self.is_in_dispatch {
            return Err(line.error("constraint blocks are not supported in the dispatch ROM"));
        }

        let skipped = self.layout.constrain(digits)?;
        if let (Some(1..), Some(draft)) = (skipped, &mut self.draft) {
            self.left_behind.append(&mut draft.labels);
        }
        let Some(skipped) = skipped else { return self.expect_none_left_behind() };
        for name in &self.left_behind {
            if let Some((Setting::Address(_, less), _)) = self.labels.get_mut(name) {
                *less += skipped;
            }
        }
        Ok(())
    }

    fn expect_none_left_behind(&mut self) -> Result<(), Diagnostic> {
        let names = std::mem::take(&mut self.left_behind);
        match names.iter().find_map(|name| self.labels.get(name)) {
            Some(&(_, span)) => {
                Err(Diagnostic::new(span, "no word of its block follows this label"))
            }
            None => Ok(()),
        }
    }

    fn draft(&mut self, span: Span) -> &mut Draft<'a> {
        self.draft.get_or_insert(Draft { span, labels: Vec::new(), items: Vec::new() })
    }

    fn label(&mut self, label: Text<'a>) -> Result<(), Diagnostic> {
        if !self.draft(label.span).items.is_empty() {
            // The label's uses are not at fault.
            self.labels.entry(label.name()).or_insert((Setting::Number(0), label.span));
            self.end_word()?;
            let error = label.error("a label in the middle of a word");
            return Err(error.help("the line before ends with a comma, which continues its word"));
        }
        if text::number(label.raw).is_some() {
            let address = label.number("an address", LARGEST_STORE - 1)?;
            if let Some((empty, _)) = self.fixed.replace((address, label.span)) {
                // An address that no word follows only gives its labels their value.
                for name in self.draft.take().into_iter().flat_map(|draft| draft.labels) {
                    self.labels
                        .entry(name)
                        .and_modify(|label| label.0 = Setting::Number(empty.into()));
                }
                self.draft(label.span);
            }
            return Ok(());
        }
        if self.is_in_dispatch {
            self.labels.entry(label.name()).or_insert((Setting::Number(0), label.span));
            return Err(label.error("labels are not supported in the dispatch ROM"));
        }
        self.draft(label.span).labels.push(label.name());
        define(
            &mut self.labels,
            "label",
            label,
            Setting::Address(WordId::new(self.control.words.len()), 0),
        )
    }

    fn end_word(&mut self) -> Result<(), Diagnostic> {
        let (Some(draft), fixed) = (self.draft.take(), self.fixed.take()) else { return Ok(()) };
        let span = draft.span;
        self.rom().words.push(draft);
        if self.is_in_dispatch {
            return self.add_entry(fixed.map(|(address, _)| address), span);
        }

        self.layout.add(fixed);
        if fixed.is_none() {
            self.left_behind.clear();
        }
        self.expect_none_left_behind()
    }

    fn add_entry(&mut self, fixed: Option<u32>, span: Span) -> Result<(), Diagnostic> {
        let following = self.dispatch_addresses.last().map_or(0, |last| last + 1);
        let address = fixed.unwrap_or(following);
        self.dispatch_addresses.push(address);
        match self.entries.insert(address, span) {
            // A run of words at a wrong address is one fault, that of its first word.
            Some(first) if fixed.is_some() || !self.is_overlapping => {
                self.is_overlapping = true;
                let message = format!("the dispatch ROM has two words at {address:o}");
                Err(Diagnostic::new(span, message).also(first, "the first is here"))
            }
            earlier => {
                self.is_overlapping = earlier.is_some();
                Ok(())
            }
        }
    }

    fn expect_no_word(&self) -> Result<(), Diagnostic> {
        self.draft.as_ref().map_or(Ok(()), |draft| {
            let cause = if draft.items.is_empty() {
                "no word follows this label"
            } else {
                "this word ends with a comma"
            };
            Err(Diagnostic::new(draft.span, cause))
        })
    }

    fn expect_end(&self) -> Result<(), Diagnostic> {
        match self.ramfile.as_ref().filter(|ramfile| ramfile.is_open) {
            Some(open) => Err(Diagnostic::new(open.span, "this `.RAMFILE` ends with a comma")),
            None => self.expect_no_word(),
        }
    }
}
