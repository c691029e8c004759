//! The conditions of a `case`, in a statement or among a module's items.

use super::Parser;
use super::evaluate::Context;
use super::logic::{ONE, Value, ZERO};
use super::number::INTEGER;
use super::parser::Mark;
use crate::diagnostic::Diagnostic;

/// A `case` on so few bits is checked for having every value, which makes no latch.
const WIDEST_FULL_CASE: usize = 10;

/// The statements of a `case`, each with its condition, by priority. The default's is 1.
type Arms<'a> = Vec<(Value, Mark<'a>)>;

impl<'a> Parser<'a> {
    /// Reads from `case` to `endcase`, and returns the arms that can be taken.
    pub(super) fn read_arms(&mut self) -> Result<Arms<'a>, Diagnostic> {
        let word = self.advance()?.name;
        self.expect("(")?;
        let selector = self.read_expression()?;
        self.expect(")")?;
        let mut items = Vec::new();
        let mut default = None;
        while !self.eat("endcase")? {
            if self.eat("default")? {
                self.eat(":")?;
                default = Some((ONE, self.mark()));
            } else {
                let mut labels = Vec::new();
                self.read_list(":", |parser| parser.read_expression().map(|own| labels.push(own)))?;
                items.push((labels, self.mark()));
            }
            self.skip_statement()?;
        }

        let labels = items.iter().flat_map(|(labels, _)| labels);
        let context = Context::shared(labels.chain([&selector]));
        let selector = self.evaluate(word, selector, context)?;
        let mut unmatched = rows_of(&selector);
        let mut arms = Vec::new();
        for (labels, mark) in items {
            let mut matches = Vec::new();
            for label in labels {
                let label = self.evaluate(word, label, context)?;
                let Some(pairs) = compared_bits(word.text, &selector, &label) else { continue };
                if let Some(rows) = &mut unmatched {
                    self.spend(word, rows.len() / 8)?;
                    rows.retain(|row| pairs.iter().any(|&at| row[at] != label[at]));
                }
                matches.push(
                    self.draft.logic.equal(pairs.iter().map(|&at| (selector[at], label[at]))),
                );
            }
            let is_full = unmatched.as_ref().is_some_and(Vec::is_empty);
            match if is_full { ONE } else { self.draft.logic.truth(matches) } {
                ZERO => {}
                ONE => {
                    default = Some((ONE, mark));
                    break;
                }
                condition => arms.push((condition, mark)),
            }
        }
        arms.extend(default);
        Ok(arms)
    }
}

/// The places at which a label must equal the selector. It never does where only it has an `x` or a `z`.
fn compared_bits(word: &str, selector: &[Value], label: &[Value]) -> Option<Vec<usize>> {
    let is_wild =
        |bit: Value| bit == Value::Z && word != "case" || bit == Value::X && word == "casex";
    let is_unknown = |bit: Value| matches!(bit, Value::X | Value::Z);
    let mut places = Vec::new();
    for (at, (&own, &wanted)) in selector.iter().zip(label).enumerate() {
        if is_wild(own) || is_wild(wanted) || is_unknown(own) && own == wanted {
            continue;
        } else if is_unknown(wanted) {
            return None;
        }
        places.push(at);
    }
    Some(places)
}

/// Every value that a narrow selector can have.
fn rows_of(selector: &[Value]) -> Option<Vec<Vec<Value>>> {
    let free = Vec::from_iter((0..selector.len()).filter(|&at| !selector[at].is_fixed()));
    let row = |number: usize| {
        let mut row = selector.to_vec();
        (0..).zip(&free).for_each(|(bit, &at)| row[at] = Value::Constant(number >> bit & 1 == 1));
        row
    };
    let is_narrow = free.len() <= WIDEST_FULL_CASE && selector.len() <= INTEGER;
    is_narrow.then(|| (0..1 << free.len()).map(row).collect())
}
