//! Checks the encoded ROMs, where [`Program::check`] checks only the addresses.
//!
//! It reads each word back from the image, as the machine would.

mod follow;
mod rules;

use crate::program::{Demand, Placement, Program, Rule};
use crate::source::{Diagnostic, Errors};

/// What is wrong with a program's ROMs, and what may be.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Verdict {
    /// Words that break a rule of the source, or whose fields lead astray. At most 100 are listed.
    pub errors: Vec<Diagnostic>,
    /// Words that are right only on one of the machines that the source could be for.
    pub warnings: Vec<Diagnostic>,
}

impl Program {
    /// Encodes the ROMs under `placement`, which has passed [`check`](Self::check). Each word must keep
    /// the source's `.exclusive` and `.assert` rules, and its fields must lead to its successors.
    pub fn verify(&self, placement: &Placement) -> Verdict {
        let mut errors = Errors::default();
        if let Err(error) = self.verify_roms(placement, &mut errors) {
            errors.keep(error);
        }

        let mut warnings = self.broken_precautions(placement);
        warnings.extend(self.flipped_sign(placement));
        Verdict { errors: errors.into_list(), warnings }
    }

    fn verify_roms(&self, placement: &Placement, errors: &mut Errors) -> Result<(), Diagnostic> {
        if self.layout.width > 0 {
            let rom = self.encode(placement)?;
            follow::follow(self, placement, &rom, errors);
            match &self.control {
                Some(table) => rules::check_table(table, placement, &rom, errors),
                None => rules::check_words(self, placement, &rom, errors)?,
            }
        }
        for (table, (_, rom)) in self.tables.iter().zip(self.encode_tables(placement)?) {
            rules::check_table(table, placement, &rom, errors);
        }
        Ok(())
    }

    fn flipped_sign(&self, placement: &Placement) -> Option<Diagnostic> {
        let mut patches = self.all_words().flat_map(|word| &word.content.patches);
        let patch = patches.find(|patch| {
            patch.flips_sign(self.address_mask(), |&word| placement[word].0.into())
        })?;
        let message = format!(
            "this distance sets the top bit of `{}`, so it is wrong if that is a sign",
            patch.field.name
        );
        Some(
            patch
                .origin
                .error(message)
                .help("bring the two words nearer in the source, or with `.offset`"),
        )
    }

    /// One warning for the words that lead to the following one, one for those that name a label, and
    /// one for the first word of a MAL source.
    fn broken_precautions(&self, placement: &Placement) -> Vec<Diagnostic> {
        /// One cause is behind all the places of a warning.
        const MOST_SHOWN: usize = 5;

        let mut warnings = [
            Diagnostic::placeless("the following word is in another page, so the ROM is right only if the sequencer counts")
                .help("say `.counter on` if it does, and `.counter off` if it goes by the next-address field"),
            Diagnostic::placeless("the next-address field names a word in another page, which a jump would not reach")
                .help("declare a jump that may fall through as `.keyword NAME, target, follows`, or put a long jump under `.jump 0`"),
            Diagnostic::placeless("the first word is not where amic-0's assembler puts it, and its processor starts")
                .help("pin the word to where the machine starts, as in `start = 0x01:`"),
        ];
        let names = std::cell::LazyCell::new(|| self.names());
        for Demand { origin, rule } in &self.precautions {
            let words = self.culprits(rule, placement);
            let Some(first) = words.first() else { continue };
            let warning = match rule {
                Rule::Bits { .. } => &mut warnings[2],
                _ => &mut warnings[usize::from(self.words[first.index()].origin != *origin)],
            };
            if warning.places.len() < MOST_SHOWN {
                let facts = words
                    .iter()
                    .map(|&word| format!("`{}` is at {}", names[word.index()], placement[word]));
                warning.places.push((origin.span, facts.collect::<Vec<_>>().join(" and ")));
            }
        }
        warnings.into_iter().filter(|warning| !warning.places.is_empty()).collect()
    }
}
