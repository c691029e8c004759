//! The first pass: what each line is.

use rustc_hash::FxHashMap;

use super::layout::Layout;
use super::switches::Switches;
use super::symbols::{Symbols, define};
use super::text::{self, Text};
use crate::microword::WIDEST_WORD;
use crate::options::ReadOptions;
use crate::program::{LARGEST_STORE, WordId};
use crate::source::{Diagnostic, Span};

/// Directives that shape only DEC's printed listing, or ask for what holds anyway.
const WITHOUT_EFFECT: [&str; 11] = [
    ".TITLE", ".TOC", ".BIN", ".NOBIN", ".PAGE", ".LIST", ".NOLIST", ".CREF", ".NOCREF", ".OCTAL",
    ".LTOR",
];

/// What a field is set to.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Setting {
    Number(i128),
    /// A word's address, less this.
    Address(WordId, u32),
}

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
    is_in_dispatch: bool,
    /// The dispatch word at each address.
    entries: FxHashMap<u32, Span>,
    /// The word that has begun, and its fixed address.
    draft: Option<Draft<'a>>,
    fixed: Option<(u32, Span)>,
    /// The labels of empty slots just before that word.
    left_behind: Vec<String>,
}

impl<'a> Reader<'a> {
    pub(super) fn new(options: &ReadOptions) -> Result<Self, Diagnostic> {
        Ok(Self { switches: Switches::new(&options.defines)?, ..Self::default() })
    }

    fn rom(&mut self) -> &mut Rom<'a> {
        if self.is_in_dispatch { &mut self.dispatch } else { &mut self.control }
    }

    pub(super) fn read_line(&mut self, line: Text<'a>) -> Result<(), Diagnostic> {
        if line.raw.is_empty() || self.read_directive(line)? || self.switches.off.is_some() {
            return Ok(());
        }
        let is_continued = self.draft.as_ref().is_some_and(|draft| !draft.items.is_empty());
        if let Some((name, body)) = line.split_once("\"").filter(|_| !is_continued) {
            // Whatever follows the closing quote is a comment.
            let (body, _) =
                body.split_once("\"").ok_or_else(|| line.error("the macro has no closing `\"`"))?;
            return define(&mut self.rom().symbols.macros, "macro", name, body.name());
        }
        match line.split_once("=").filter(|(name, _)| {
            !is_continued && !name.raw.is_empty() && !name.raw.contains([':', ','])
        }) {
            Some((name, shape)) if name.raw.ends_with('/') => {
                self.rom().symbols.define_field(name.part(&name.raw[..name.raw.len() - 1]), shape)
            }
            Some((name, numbers)) => self.rom().symbols.define_value(name, numbers),
            None => self.read_word(line),
        }
    }

    /// Returns false if the line is no directive: a macro's or a value's name may start with a point.
    fn read_directive(&mut self, line: Text<'a>) -> Result<bool, Diagnostic> {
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
                if self.is_in_dispatch {
                    return Err(
                        line.error("constraint blocks are not supported in the dispatch ROM")
                    );
                }
                self.constrain(line.part(digits))?;
                line = line.part(rest);
            } else if let Some((label, rest)) = line.split_once(":") {
                self.label(label)?;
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
        draft.items.extend(text::items(line.raw).map(|item| line.part(item)));
        if line.raw.ends_with(',') { Ok(()) } else { self.end_word() }
    }

    /// Labels that stand before a skip name the slot that the skip leaves empty.
    fn constrain(&mut self, digits: Text<'a>) -> Result<(), Diagnostic> {
        let skipped = self.layout.constrain(digits)?;
        if let (Some(1..), Some(draft)) = (skipped, &mut self.draft) {
            self.left_behind.append(&mut draft.labels);
        }
        for name in &self.left_behind {
            if let Some((Setting::Address(_, less), span)) = self.labels.get_mut(name) {
                *less += skipped.ok_or_else(|| {
                    Diagnostic::new(*span, "no word of its block follows this label")
                })?;
            }
        }
        Ok(())
    }

    fn draft(&mut self, span: Span) -> &mut Draft<'a> {
        self.draft.get_or_insert(Draft { span, labels: Vec::new(), items: Vec::new() })
    }

    fn label(&mut self, label: Text<'a>) -> Result<(), Diagnostic> {
        if !self.draft(label.span).items.is_empty() {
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
        if let (Some(name), Some(_)) = (self.left_behind.drain(..).next(), fixed) {
            return Err(Diagnostic::new(
                self.labels[&name].1,
                "no word of its block follows this label",
            ));
        }
        if self.is_in_dispatch {
            let following = self.dispatch_addresses.last().map_or(0, |last| last + 1);
            let address = fixed.map_or(following, |(address, _)| address);
            if let Some(first) = self.entries.insert(address, draft.span) {
                let error = Diagnostic::new(
                    draft.span,
                    format!("the dispatch ROM has two words at {address:o}"),
                );
                return Err(error.also(first, "the first is here"));
            }
            self.dispatch_addresses.push(address);
        } else {
            self.layout.add(fixed);
        }
        self.rom().words.push(draft);
        Ok(())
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

    pub(super) fn finish(mut self) -> Result<Self, Diagnostic> {
        self.expect_no_word()?;
        if let Some((name, span)) = &self.switches.off {
            self.warnings.push(Diagnostic::new(
                *span,
                format!("no `.ENDIF/{name}` follows, so the rest is not assembled"),
            ));
        }
        if self.control.words.is_empty() {
            return Err(Diagnostic::placeless("the source has no words"));
        }
        Ok(self)
    }
}
