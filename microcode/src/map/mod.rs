//! Address maps: CSV with the columns `label` and `address`.
//!
//! A map of the same source is matched by names. Names shift when a use of a macro is added, so a map
//! of an earlier version is matched by its outline instead: by the uses that it records, or, if it is
//! a map that records none, by what its labels give away.

mod inferred;
mod names;
mod outline;
mod pairing;
mod recorded;
mod rows;
mod write;

use crate::program::{Address, Placement, Program, WordId};
use crate::source::{Diagnostic, FileId, Sources};
use outline::{Local, Outline};
use rows::Row;

/// An address map, as read from a file. It may be of another version of the program.
pub struct Map {
    rows: Vec<Row>,
}

/// The old address of each word.
struct Matched {
    addresses: Vec<Option<Address>>,
    /// The first word that the map leaves in doubt.
    guess: Option<WordId>,
}

impl Map {
    /// Reads a map. Its cells may be split by commas, semicolons or tabs, and its addresses may be
    /// decimal, or hex after `0x` or `$`.
    pub fn read(sources: &Sources, file: FileId) -> Result<Self, Diagnostic> {
        rows::read(file, sources.text(file)).map(|rows| Self { rows })
    }

    /// The address that the map gives each word of `program`, if it has one. The words of a macro's use
    /// are known again even if their names have changed.
    pub fn addresses(&self, program: &Program) -> Vec<Option<Address>> {
        self.match_words(program).addresses
    }

    /// A warning, if [`addresses`](Self::addresses) has to guess which words are new.
    pub fn doubt(&self, program: &Program) -> Option<Diagnostic> {
        if self.is_recorded() {
            return None;
        }
        let origin = program.words[self.match_words(program).guess?.index()].origin;
        let warning = Diagnostic::new(
            origin.call.unwrap_or(origin.span),
            "the old map does not record the uses of macros, so which words are new here is a guess",
        );
        Some(warning.help("the count of moves may be too low; a map written now records them"))
    }

    /// The map as a placement of `program`. It must have every word, and no other. Whether the
    /// addresses are right is for [`Program::check`] to say.
    pub fn placement(&self, program: &Program) -> Result<Placement, Vec<Diagnostic>> {
        let named = names::match_rows(&self.rows, program);
        named.placement().ok_or_else(|| named.errors())
    }

    /// Whether the map has the columns that tell the uses of macros.
    fn is_recorded(&self) -> bool {
        self.rows.iter().all(|row| row.order.is_some())
    }

    fn match_words(&self, program: &Program) -> Matched {
        let named = names::match_rows(&self.rows, program);
        let is_recorded = self.is_recorded();
        let names_hold = if is_recorded {
            named.agrees_in_order_and_uses()
        } else {
            let is_local = |row: &Row| Local::parse(row.name()).is_some();
            !outline::has_shifting_names(program) && !self.rows.iter().any(is_local)
                || named.placement().is_some_and(|whole| program.check(&whole).is_empty())
        };
        if names_hold {
            return Matched { addresses: named.addresses(), guess: None };
        }

        let new = Outline::of_program(program);
        let old = if is_recorded { recorded::outline } else { inferred::outline }(&self.rows);
        let pairing = if is_recorded {
            recorded::pair(&old, &new)
        } else {
            inferred::pair(&old, &new, &self.rows)
        };
        Matched {
            addresses: pairing.old_of.iter().map(|&word| old.words[word?].address).collect(),
            guess: pairing.guess.map(WordId::new),
        }
    }
}
