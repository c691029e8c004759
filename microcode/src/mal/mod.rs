//! The Mic-1's Micro-Assembly Language, in Ray Ontko's syntax.
//!
//! Each word names its successor, so only `.label` and the two targets of an `if` ask anything of the
//! addresses. The historic order is first fit: the `if` pairs, then the successors as they are named.

mod datapath;
mod line;
mod statement;

use rustc_hash::{FxHashMap, FxHashSet};

use crate::expression::{Expression, Step};
use crate::microword::{self, Field};
use crate::options::ReadOptions;
use crate::program::{Claim, Content, Demand, Patch, Program, Region, Rule, Word, WordId};
use crate::source::{Diagnostic, FileId, Sources, Span};
use line::{Line, Token};
use statement::{Control, Statements};

const STORE: u32 = 512;
const WIDTH: u32 = 36;
/// The address bit that a taken branch sets.
const HIGH_HALF: u32 = 0x100;
/// The words that start a statement, but for a transfer.
const STARTERS: [&str; 7] = ["rd", "wr", "fetch", "if", "else", "goto", "nop"];

fn is_label(text: &str) -> bool {
    let is_reserved = datapath::is_register(text)
        || STARTERS.contains(&text)
        || ["AND", "OR", "NOT"].contains(&text);
    text.starts_with(|sign: char| sign.is_ascii_alphabetic() || sign == '_') && !is_reserved
}

fn label<'a>(line: &mut Line<'a>) -> Result<Token<'a>, Diagnostic> {
    if is_label(line.peek(0).text) { Ok(line.take()) } else { Err(line.expected("a label")) }
}

fn address(line: &mut Line<'_>) -> Result<u32, Diagnostic> {
    let text = line.peek(0).text;
    let hex = text.strip_prefix("0x").or_else(|| text.strip_prefix("0X"));
    let number = hex.map_or_else(|| text.parse(), |hex| u32::from_str_radix(hex, 16));
    let address = number.ok().filter(|&address| address < STORE);
    address
        .inspect(|_| _ = line.take())
        .ok_or_else(|| line.expected("an address from 0x0 to 0x1FF"))
}

/// The source, before its labels are looked up.
#[derive(Default)]
struct Draft<'a> {
    words: Vec<(Option<&'a str>, Statements<'a>)>,
    labels: FxHashMap<&'a str, WordId>,
    pins: Vec<(Token<'a>, u32, Span)>,
    default: Option<Statements<'a>>,
}

pub(crate) fn read(
    sources: &Sources,
    files: &[FileId],
    options: &ReadOptions,
) -> Result<(Program, Vec<Diagnostic>), Diagnostic> {
    if let Some((name, _)) = options.defines.first() {
        return Err(Diagnostic::placeless(format!(
            "MAL has no constants, so `{name}` cannot be defined"
        )));
    }
    let mut draft = Draft::default();
    for &file in files {
        let mut start = 0;
        for text in sources.text(file).split('\n') {
            draft.read_line(&mut Line::new(file, start, text))?;
            start += text.len() + 1;
        }
    }
    draft.check_labels()?;
    draft.assemble()
}

impl<'a> Draft<'a> {
    fn read_line(&mut self, line: &mut Line<'a>) -> Result<(), Diagnostic> {
        let Token { text, span } = line.peek(0);
        if line.eat(".label") {
            self.pins.push((label(line)?, address(line)?, line.span()));
            if !line.eat("") {
                return Err(line.expected("the end of the line"));
            }
        } else if line.eat(".default") {
            if let Some(first) = self.default.replace(statement::read(line)?) {
                return Err(Diagnostic::new(span, "a second `.default`")
                    .also(first.span, "the first is here"));
            }
        } else if text.starts_with('.') {
            return Err(Diagnostic::unknown(span, "directive", text, [".label", ".default"]));
        } else if !text.is_empty() {
            let name = (is_label(text) && line.peek(1).text != "=").then(|| line.take().text);
            if let Some(first) =
                name.and_then(|name| self.labels.insert(name, WordId::new(self.words.len())))
            {
                let error = Diagnostic::new(span, format!("the label `{text}` is defined twice"));
                return Err(error.also(self.words[first.index()].1.span, "the first is here"));
            }
            if name.is_some() && line.peek(0).text == ":" {
                return Err(Diagnostic::new(line.peek(0).span, "a label has no colon in MAL"));
            }
            self.words.push((name, statement::read(line)?));
        }
        Ok(())
    }

    fn word(&self, Token { text, span }: Token<'_>) -> Result<WordId, Diagnostic> {
        let unknown = || Diagnostic::unknown(span, "label", text, self.labels.keys().copied());
        self.labels.get(text).copied().ok_or_else(unknown)
    }

    /// Reports all unknown labels at once: a source often pins instructions that are yet to be written.
    fn check_labels(&self) -> Result<(), Diagnostic> {
        /// Finding the nearest name takes a pass over all labels.
        const MOST_LISTED: usize = 20;
        let targets = self.words.iter().map(|(_, word)| word).chain(&self.default).flat_map(
            |word| match word.control {
                Control::Goto(target) => vec![target],
                Control::If { taken, otherwise } => vec![taken, otherwise],
                Control::Onward | Control::Dispatch => Vec::new(),
            },
        );
        let named = self.pins.iter().map(|&(label, ..)| label).chain(targets);
        let mut errors: Vec<Diagnostic> =
            named.filter_map(|label| self.word(label).err()).take(MOST_LISTED).collect();
        if errors.len() < 2 {
            return errors.pop().map_or(Ok(()), Err);
        }
        Err(errors.into_iter().fold(
            Diagnostic::placeless("these labels name no statement"),
            |all, error| {
                all.also(
                    error.places[0].0,
                    [error.message].into_iter().chain(error.help).collect::<Vec<_>>().join("; "),
                )
            },
        ))
    }

    /// The word whose address is in NEXT_ADDRESS.
    fn successor(
        &self,
        control: Control<'_>,
        following: usize,
    ) -> Result<Option<WordId>, Diagnostic> {
        match control {
            Control::Onward => Ok((following < self.words.len()).then(|| WordId::new(following))),
            Control::Goto(target) | Control::If { otherwise: target, .. } => {
                self.word(target).map(Some)
            }
            Control::Dispatch => Ok(None),
        }
    }

    fn assemble(self) -> Result<(Program, Vec<Diagnostic>), Diagnostic> {
        let Some((_, last)) = self.words.last() else {
            return Err(Diagnostic::placeless("the source has no words"));
        };
        let (mut demands, mut order, mut warnings) = (Vec::new(), Vec::new(), Vec::new());
        for &(label, value, span) in &self.pins {
            let rule = Rule::Bits { word: self.word(label)?, mask: u32::MAX, value };
            demands.push(Demand { origin: span.into(), rule });
        }
        let all = || self.words.iter().map(|(_, word)| word).chain(&self.default);
        let mut pairs = FxHashSet::default();
        for word in all() {
            if let Control::If { taken, otherwise } = word.control {
                let (taken, base) = (self.word(taken)?, self.word(otherwise)?);
                if pairs.insert((taken, base)) {
                    let rule = Rule::Offset { word: taken, base, offset: HIGH_HALF.into() };
                    demands.push(Demand { origin: word.span.into(), rule });
                    order.push(base);
                }
            }
            if datapath::MEMORY[..2].iter().all(|(_, bit)| word.bits & bit != 0) {
                warnings.push(Diagnostic::new(word.span, "this word both reads and writes memory"));
            }
        }
        if matches!(last.control, Control::Onward) {
            warnings.push(Diagnostic::new(
                last.span,
                "the last word has no `goto`, so it goes to address 0",
            ));
        }

        let field = Field {
            name: "NEXT_ADDRESS".into(),
            low: datapath::NEXT_ADDRESS,
            width: STORE.ilog2(),
        };
        let mut contents = Vec::new();
        for (place, word) in all().enumerate() {
            let successor = self.successor(word.control, place + 1)?;
            let patch = |next| Patch {
                field: field.clone(),
                value: Expression(vec![Step::Name(next)]),
                origin: word.span.into(),
            };
            contents.push(Content {
                bits: microword::from_number(&word.bits.into(), WIDTH),
                patches: successor.map(patch).into_iter().collect(),
                ..Content::default()
            });
            order.extend(successor);
        }
        let fill = contents.pop_if(|_| self.default.is_some());
        let words = self.words.iter().zip(contents).map(|((label, word), content)| {
            let labels = label.iter().map(|&label| label.to_owned()).collect();
            Word::new(word.span.into(), labels, content)
        });
        let program = Program::new(STORE, WIDTH, words.collect(), demands);
        let region = Region::from([0..=STORE - 1]);
        let claim = |word| Claim { word, region: region.clone(), spare: Vec::new() };
        let claims = order.into_iter().chain(program.words()).map(claim).collect();
        Ok((Program { fill, claims, ..program }, warnings))
    }
}
