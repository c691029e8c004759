//! Holds each word to the source's `.exclusive` and `.assert` rules.

use bitvec::slice::BitSlice;
use num_traits::Zero;

use crate::expression::Expression;
use crate::image::Rom;
use crate::program::{Address, Check, Layout, Origin, Placement, Probe, Program, Table, Test};
use crate::source::{Diagnostic, Errors};

pub(super) fn check_words(
    program: &Program,
    placement: &Placement,
    rom: &Rom,
    errors: &mut Errors,
) -> Result<(), Diagnostic> {
    let layout = &program.layout;
    let mut check = |origin: Origin, address: Address, bits: &BitSlice| {
        for check in &layout.checks {
            if let Some(cause) = (Subject { layout, placement, address, bits }).fault(check) {
                errors.keep(origin.error(cause).also(check.span, "the rule is here"));
            }
        }
    };

    for (id, word) in program.words().zip(&program.words) {
        check(word.origin, placement[id], rom.word(placement[id].0 as usize));
    }
    if let Some(fill) = &program.fill {
        check(fill.origin, Address(0), &layout.encode(fill, placement)?);
    }
    Ok(())
}

/// A word that stands at many addresses is checked once, unless the rule looks at the address.
pub(super) fn check_table(table: &Table, placement: &Placement, rom: &Rom, errors: &mut Errors) {
    let layout = &table.layout;
    for check in &layout.checks {
        let reads_address = check
            .expressions()
            .flat_map(Expression::names)
            .any(|probe| matches!(probe, Probe::Address(_)));
        // The last is for the fill word.
        let mut is_settled = vec![false; table.entries.len() + 1];

        for (address, cell) in (0..).map(Address).zip(&table.cells) {
            let place = cell.map_or(table.entries.len(), |entry| entry.0 as usize);
            if is_settled[place] {
                continue;
            }
            let fault = Subject {
                layout,
                placement,
                address,
                bits: rom.word(layout.pins(address).0 as usize),
            }
            .fault(check);
            is_settled[place] = fault.is_some() || !reads_address;

            let Some(cause) = fault else { continue };
            let at = layout.describe_address(address, 0);
            errors.keep(match table.entries.get(place) {
                Some(entry) => entry
                    .word
                    .origin
                    .error(format!("{cause}, at {at}"))
                    .also(check.span, "the rule is here"),
                None => Diagnostic::new(check.span, format!("{cause}, at {at}, where no row is"))
                    .help("`.fill` gives the word for such addresses"),
            });
        }
    }
}

/// A word as the ROM holds it.
struct Subject<'a> {
    layout: &'a Layout,
    placement: &'a Placement,
    address: Address,
    bits: &'a BitSlice,
}

impl Subject<'_> {
    fn holds(&self, expression: &Expression<Probe>) -> Result<bool, &'static str> {
        let value = expression.evaluate(|probe| match probe {
            Probe::Field(field) => {
                let inverted = self.layout.inverted.as_ref().map(|inverted| field.read(inverted));
                (field.read(self.bits) ^ inverted.unwrap_or_default()).into()
            }
            Probe::Address(field) => field.of(self.address.0).into(),
            Probe::Label(word) => self.placement[*word].0.into(),
        });
        value.map(|value| !value.is_zero())
    }

    fn fault(&self, check: &Check) -> Option<String> {
        self.try_fault(&check.test).unwrap_or_else(|cause| {
            Some(format!("the rule cannot be worked out for this word: {cause}"))
        })
    }

    fn try_fault(&self, test: &Test) -> Result<Option<String>, &'static str> {
        match test {
            Test::Assert(claim, message) => Ok((!self.holds(claim)?).then(|| message.clone())),
            Test::Exclusive(signals) => {
                let mut on = Vec::new();
                for (signal, text) in signals {
                    on.extend(self.holds(signal)?.then(|| format!("`{text}`")));
                }
                let last = on.pop().filter(|_| !on.is_empty());
                Ok(last.map(|last| {
                    format!("{} and {last} exclude each other, but are on together", on.join(", "))
                }))
            }
        }
    }
}
