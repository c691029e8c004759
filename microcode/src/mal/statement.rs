//! The statements of one word.

use super::datapath::{self, FETCH, JAMN, JAMZ, JMPC, NEXT_ADDRESS, READ, WRITE};
use super::line::{Line, Token};
use super::syntax::Syntax;
use super::transfer;
use crate::source::{Diagnostic, Span};

const MEMORY: [(&str, u64); 3] = [("wr", WRITE), ("rd", READ), ("fetch", FETCH)];

/// Where a word goes next. A target is first a label, and then a word.
#[derive(Clone, Copy)]
pub(super) enum Control<Target> {
    Onward,
    Goto(Target),
    If {
        taken: Target,
        otherwise: Target,
    },
    /// To MBR, ORed with this.
    Dispatch(u32),
    /// To itself.
    Halt,
}

pub(super) struct Statements<Target> {
    pub(super) span: Span,
    pub(super) bits: u64,
    pub(super) control: Control<Target>,
}

impl<Target> Statements<Target> {
    pub(super) fn empty(span: Span) -> Self {
        Self { span, bits: 0, control: Control::Onward }
    }
}

/// Reads to the end of the line.
pub(super) fn read<'a>(line: &mut Line<'a>) -> Result<Statements<Token<'a>>, Diagnostic> {
    let mut word = Statements::empty(line.span());
    let mut on_b_bus = None;
    let mut jump_at = None;
    let mut transfer_at = None;
    while !line.is_done() {
        let Token { text: first, span, .. } = line.peek(0);
        let once = |earlier: &mut Option<Span>, rule: &str| match earlier.replace(span) {
            Some(earlier) => Err(Diagnostic::new(span, rule).also(earlier, "the first is here")),
            None => Ok(()),
        };

        if let Some((_, bit)) = MEMORY.iter().find(|(name, _)| line.eat(name)) {
            word.bits |= bit;
        } else if first == "else" {
            return Err(Diagnostic::new(span, "this `else` follows no `if`"));
        } else if first == "nop" || first == "empty" && line.syntax == Syntax::Colon {
            line.take();
        } else if line.syntax.starts_statement(first) {
            once(&mut jump_at, "a word has one next address, and this is a second")?;
            word.control = control(line, &mut word.bits)?;
        } else if first != ";" {
            once(&mut transfer_at, "the ALU computes one value in a word, and this is a second")?;
            let transfer = transfer::read(line)?;
            word.bits |= transfer.bits;
            on_b_bus = transfer.on_b_bus;
        }

        if !line.is_done() {
            line.expect(";")?;
        }
    }
    word.bits |= on_b_bus.unwrap_or(datapath::idle_b_bus(line.syntax));
    Ok(word)
}

fn control<'a>(line: &mut Line<'a>, bits: &mut u64) -> Result<Control<Token<'a>>, Diagnostic> {
    if line.eat("halt") {
        return Ok(Control::Halt);
    }

    if line.eat("if") {
        line.expect("(")?;
        let flag = [("N", JAMN), ("Z", JAMZ)].into_iter().find(|(name, _)| line.eat(name));
        *bits |= flag.ok_or_else(|| line.expected("`N` or `Z`"))?.1;
        line.expect(") goto")?;
        let taken = line.label()?;
        line.expect("; else goto")?;
        return Ok(Control::If { taken, otherwise: line.label()? });
    }

    line.expect("goto")?;
    if !line.eat("(") {
        return Ok(Control::Goto(line.label()?));
    }
    line.expect("MBR")?;
    let base = if line.eat("OR") { line.address()? } else { 0 };
    *bits |= JMPC | u64::from(base) << NEXT_ADDRESS;
    line.expect(")").map(|()| Control::Dispatch(base))
}
