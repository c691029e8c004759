//! The statements of one word.

use super::datapath::{self, JAMN, JAMZ, JMPC, MEMORY, NEXT_ADDRESS};
use super::line::{Line, Token};
use super::{address, label};
use crate::source::{Diagnostic, Span};

/// Where a word goes next.
#[derive(Clone, Copy)]
pub(super) enum Control<'a> {
    Onward,
    Goto(Token<'a>),
    If {
        taken: Token<'a>,
        otherwise: Token<'a>,
    },
    /// On MBR. The bits hold the rest.
    Dispatch,
}

pub(super) struct Statements<'a> {
    pub(super) span: Span,
    pub(super) bits: u64,
    pub(super) control: Control<'a>,
}

/// Reads to the end of the line.
pub(super) fn read<'a>(line: &mut Line<'a>) -> Result<Statements<'a>, Diagnostic> {
    let mut word = Statements { span: line.span(), bits: 0, control: Control::Onward };
    let (mut jump, mut transfer) = (None, None);
    while let Token { text: first, span } = line.peek(0)
        && !first.is_empty()
    {
        let once = |earlier: &mut Option<Span>, rule: &str| match earlier.replace(span) {
            Some(earlier) => Err(Diagnostic::new(span, rule).also(earlier, "the first is here")),
            None => Ok(()),
        };
        if let Some((_, bit)) = MEMORY.iter().find(|(name, _)| line.eat(name)) {
            word.bits |= bit;
        } else if ["goto", "if"].contains(&first) {
            once(&mut jump, "a word has one next address, and this is a second")?;
            word.control = control(line, &mut word.bits)?;
        } else if first == "else" {
            return Err(Diagnostic::new(span, "this `else` follows no `if`"));
        } else if first != ";" && !line.eat("nop") {
            once(&mut transfer, "the ALU computes one value in a word, and this is a second")?;
            word.bits |= datapath::transfer(line)?;
        }
        if !line.peek(0).text.is_empty() {
            line.expect(";")?;
        }
    }
    Ok(word)
}

fn control<'a>(line: &mut Line<'a>, bits: &mut u64) -> Result<Control<'a>, Diagnostic> {
    if line.eat("if") {
        line.expect("(")?;
        let flag = [("N", JAMN), ("Z", JAMZ)].into_iter().find(|(name, _)| line.eat(name));
        *bits |= flag.ok_or_else(|| line.expected("`N` or `Z`"))?.1;
        line.expect(") goto")?;
        let taken = label(line)?;
        line.expect("; else goto")?;
        return Ok(Control::If { taken, otherwise: label(line)? });
    }
    line.expect("goto")?;
    if !line.eat("(") {
        return Ok(Control::Goto(label(line)?));
    }
    line.expect("MBR")?;
    *bits |= JMPC | u64::from(if line.eat("OR") { address(line)? } else { 0 }) << NEXT_ADDRESS;
    line.expect(")").map(|()| Control::Dispatch)
}
