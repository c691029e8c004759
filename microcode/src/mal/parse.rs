//! From lines to words whose labels are looked up. A faulty line still defines its labels, so each
//! fault gives one error.

use rustc_hash::{FxHashMap, FxHashSet};

use super::line::{Line, Token};
use super::statement::{self, Control, Statements};
use super::syntax::Syntax;
use crate::program::WordId;
use crate::source::{Diagnostic, Errors, Span};

/// A word's fixed address.
#[derive(Clone, Copy)]
pub(super) struct Pin<Target> {
    pub(super) word: Target,
    pub(super) address: u32,
    pub(super) span: Span,
}

/// A whole source.
pub(super) struct Draft<Target> {
    pub(super) words: Vec<Statements<Target>>,
    /// By word.
    pub(super) labels: Vec<Vec<String>>,
    pub(super) pins: Vec<Pin<Target>>,
    pub(super) default: Option<Statements<Target>>,
}

/// The two targets of an `if`.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct Pair {
    pub(super) taken: WordId,
    pub(super) otherwise: WordId,
}

impl Draft<WordId> {
    /// The words, and then the default, each with the word whose address is in its NEXT_ADDRESS.
    pub(super) fn with_successors(
        &self,
    ) -> impl Iterator<Item = (&Statements<WordId>, Option<WordId>)> {
        let word_at = |place| (place < self.words.len()).then(|| WordId::new(place));
        self.words.iter().chain(&self.default).enumerate().map(move |(place, word)| {
            let successor = match word.control {
                Control::Onward => word_at(place + 1),
                Control::Goto(target) | Control::If { otherwise: target, .. } => Some(target),
                Control::Dispatch(_) => None,
                Control::Halt => word_at(place),
            };
            (word, successor)
        })
    }

    /// Each pair, and the first `if` that names it.
    pub(super) fn pairs(&self) -> impl Iterator<Item = (Pair, Span)> {
        let mut seen = FxHashSet::default();
        self.words.iter().chain(&self.default).filter_map(move |word| {
            let Control::If { taken, otherwise } = word.control else { return None };
            let pair = Pair { taken, otherwise };
            seen.insert(pair).then_some((pair, word.span))
        })
    }
}

pub(super) fn read<'a>(
    lines: impl Iterator<Item = Line<'a>>,
    syntax: Syntax,
) -> Result<Draft<WordId>, Diagnostic> {
    let mut reader = Reader {
        draft: Draft { words: Vec::new(), labels: Vec::new(), pins: Vec::new(), default: None },
        waiting: Vec::new(),
        labels: Labels::default(),
    };
    for mut line in lines {
        match syntax {
            Syntax::Ontko => reader.ontko_line(&mut line)?,
            Syntax::Colon => reader.colon_line(&mut line)?,
        }
    }
    reader.finish(syntax)
}

struct Reader<'a> {
    draft: Draft<Token<'a>>,
    /// The labels of the next word.
    waiting: Vec<Token<'a>>,
    labels: Labels<'a>,
}

impl<'a> Reader<'a> {
    fn note(&mut self, result: Result<(), Diagnostic>) -> Result<(), Diagnostic> {
        self.labels.errors.note(result).map(drop)
    }

    fn ontko_line(&mut self, line: &mut Line<'a>) -> Result<(), Diagnostic> {
        let first = line.peek(0);
        if first.text.starts_with('.') {
            let result = self.directive(line);
            return self.note(result);
        }

        let has_colon = line.sees_colon_label();
        if has_colon || line.syntax.is_free_name(first.text) && line.peek(1).text != "=" {
            self.define(line.take())?;
        }
        if has_colon {
            line.skip_past(":");
            let error = Diagnostic::new(first.span, "a label has no colon in Ontko's MAL");
            self.note(Err(error.help("most labels of this source have none; write all one way")))?;
        }
        self.word(line)
    }

    fn directive(&mut self, line: &mut Line<'a>) -> Result<(), Diagnostic> {
        let Token { text, span, .. } = line.take();
        match text {
            ".label" => {
                let word = line.label()?;
                self.draft.pins.push(Pin { word, address: line.address()?, span: line.span() });
                if line.is_done() { Ok(()) } else { Err(line.expected("the end of the line")) }
            }
            ".default" => match self.draft.default.replace(statement::read(line)?) {
                Some(first) => Err(Diagnostic::new(span, "a second `.default`")
                    .also(first.span, "the first is here")),
                None => Ok(()),
            },
            _ => Err(Diagnostic::unknown(span, "directive", text, [".label", ".default"])),
        }
    }

    fn colon_line(&mut self, line: &mut Line<'a>) -> Result<(), Diagnostic> {
        while line.sees_colon_label() {
            match line.label() {
                Ok(label) => self.define(label).and_then(|()| self.pin(label, line))?,
                Err(error) => self.note(Err(error))?,
            }
            line.skip_past(":");
        }

        let first = line.peek(0);
        let is_unknown = line.syntax.is_free_name(first.text) && line.peek(1).text != "=";
        if first.text.starts_with('.') {
            let error = Diagnostic::new(first.span, "the MAL with colons has no directives");
            return self.note(Err(error.help("`name = 0x60:` pins a word")));
        } else if is_unknown {
            self.define(line.take())?;
            let message = format!("`{}` is neither a statement nor a label", first.written);
            let error = Diagnostic::new(first.span, message);
            self.note(Err(error.help("the labels of this source end with a colon")))?;
            self.push(Statements::empty(line.span()));
            return Ok(());
        }
        if line.is_done() { Ok(()) } else { self.word(line) }
    }

    /// Reads the `= ADDRESS` after a label, if it is there.
    fn pin(&mut self, word: Token<'a>, line: &mut Line<'a>) -> Result<(), Diagnostic> {
        if line.eat("=") {
            let span = word.span.to(line.peek(0).span);
            match line.address() {
                Ok(address) => self.draft.pins.push(Pin { word, address, span }),
                Err(error) => self.note(Err(error))?,
            }
        }
        Ok(())
    }

    /// Gives the next word a label.
    fn define(&mut self, label: Token<'a>) -> Result<(), Diagnostic> {
        self.waiting.push(label);
        self.labels.define(label, WordId::new(self.draft.words.len()))
    }

    fn word(&mut self, line: &mut Line<'a>) -> Result<(), Diagnostic> {
        let word = self.labels.errors.note(statement::read(line))?;
        self.push(word.unwrap_or(Statements::empty(line.span())));
        Ok(())
    }

    fn push(&mut self, word: Statements<Token<'a>>) {
        self.draft.words.push(word);
        let labels = self.waiting.drain(..).map(|label| label.written.to_owned());
        self.draft.labels.push(labels.collect());
    }

    fn finish(self, syntax: Syntax) -> Result<Draft<WordId>, Diagnostic> {
        let Self { draft, waiting, mut labels } = self;
        if let Some(label) = waiting.first() {
            let error = Diagnostic::new(label.span, "no word follows this label");
            labels.errors.add(error.help("`empty` and `halt` are words that do nothing"))?;
        }
        if syntax == Syntax::Colon {
            labels.ignore_case();
        }

        let mut pins = Vec::new();
        for Pin { word, address, span } in draft.pins {
            pins.push(Pin { word: labels.find(word)?, address, span });
        }
        let words = draft.words.into_iter().map(|word| labels.resolve(word));
        let words = words.collect::<Result<Vec<_>, _>>()?;
        let default = draft.default.map(|word| labels.resolve(word)).transpose()?;

        labels.errors.finish()?;
        if words.is_empty() {
            return Err(Diagnostic::placeless("the source has no words"));
        }
        Ok(Draft { words, labels: draft.labels, pins, default })
    }
}

/// The labels, and the errors so far. A method fails only when there are too many errors to go on.
#[derive(Default)]
struct Labels<'a> {
    defined: FxHashMap<&'a str, (WordId, Span)>,
    /// By name in lower case, where that is ignored; `None` if two labels share the name.
    folded: FxHashMap<String, Option<WordId>>,
    /// Those that have had their error.
    unknown: FxHashSet<&'a str>,
    errors: Errors,
}

impl<'a> Labels<'a> {
    fn define(&mut self, label: Token<'a>, word: WordId) -> Result<(), Diagnostic> {
        let Token { written, span, .. } = label;
        let (_, first) = *self.defined.entry(written).or_insert((word, span));
        if first == span {
            return Ok(());
        }
        let error = Diagnostic::new(span, format!("the label `{written}` is defined twice"));
        self.errors.add(error.also(first, "the first is here"))
    }

    /// ijvm-tools ignores the case of labels, and amic-0 does not. So a label is first looked for as
    /// it is written.
    fn ignore_case(&mut self) {
        for (name, &(word, _)) in &self.defined {
            let entry = self.folded.entry(name.to_ascii_lowercase());
            entry.and_modify(|shared| *shared = None).or_insert(Some(word));
        }
    }

    /// The word of a label; any word, if the label is unknown and so an error is noted.
    fn find(&mut self, Token { written, span, .. }: Token<'a>) -> Result<WordId, Diagnostic> {
        let exact = self.defined.get(written).map(|&(word, _)| word);
        let word = exact.or_else(|| *self.folded.get(&written.to_ascii_lowercase())?);
        if word.is_none() && self.unknown.insert(written) {
            let known = self.defined.keys().copied();
            self.errors.add(Diagnostic::unknown(span, "label", written, known))?;
        }
        Ok(word.unwrap_or(WordId::new(0)))
    }

    fn resolve(&mut self, word: Statements<Token<'a>>) -> Result<Statements<WordId>, Diagnostic> {
        let control = match word.control {
            Control::Onward => Control::Onward,
            Control::Goto(target) => Control::Goto(self.find(target)?),
            Control::If { taken, otherwise } => {
                Control::If { taken: self.find(taken)?, otherwise: self.find(otherwise)? }
            }
            Control::Dispatch(base) => Control::Dispatch(base),
            Control::Halt => Control::Halt,
        };
        Ok(Statements { span: word.span, bits: word.bits, control })
    }
}
