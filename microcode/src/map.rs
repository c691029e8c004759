//! Address maps: CSV with the columns `label` and `address`.
//!
//! There is a row for each word in source order, and one more for each further label of a word. An
//! unlabelled word has an empty label. It is known by the column `word`, which holds its
//! [name](Program::names), or else by its place after the row before.

use std::io;

use rustc_hash::FxHashMap;

use crate::program::{Address, Placement, Program, WordId};
use crate::source::{Diagnostic, FileId, Sources, Span};

struct Row {
    /// A label or a word's name; empty for the word after that of the row before.
    name: String,
    address: Address,
    span: Span,
}

/// An address map, as read from a file. It may be of another version of the program.
pub struct Map {
    rows: Vec<Row>,
}

impl Map {
    /// Reads a map. Its cells may be split by commas, semicolons or tabs, and its addresses may be
    /// decimal, or hex after `0x` or `$`.
    pub fn read(sources: &Sources, file: FileId) -> Result<Self, Diagnostic> {
        let text = sources.text(file);
        let span = |start: usize| {
            let start = start + text[start..].len() - text[start..].trim_start().len();
            Span::new(file, start..start + text[start..].lines().next().map_or(0, str::len))
        };
        let Some((start, delimiter, [label, address, word])) = find_header(text) else {
            return Err(Diagnostic::new(
                span(0),
                "an address map needs a header with the columns `label` and `address`",
            ));
        };
        let mut rows = Vec::new();
        for record in records(&text[start..], delimiter)
            .skip(1)
            .filter(|record| record.iter().any(|cell| !cell.is_empty()))
        {
            let span =
                span(start + record.position().map_or(0, |position| position.byte() as usize));
            let cell =
                |column: Option<usize>| column.and_then(|column| record.get(column)).unwrap_or("");
            let Some(address) = parse_address(cell(address)) else {
                let message =
                    format!("expected an address such as 26 or 0x1A, found `{}`", cell(address));
                return Err(Diagnostic::new(span, message));
            };
            let name = if cell(label).is_empty() { cell(word) } else { cell(label) };
            rows.push(Row {
                name: name.strip_prefix('\'').unwrap_or(name).to_owned(),
                address,
                span,
            });
        }
        Ok(Self { rows })
    }

    /// The address that the map gives each word of `program`, if it has one.
    pub fn addresses(&self, program: &Program) -> Vec<Option<Address>> {
        self.match_rows(program, |_| {})
    }

    /// The map as a placement of `program`. It must have every word, and no other. Whether the
    /// addresses are right is for [`Program::check`] to say.
    pub fn placement(&self, program: &Program) -> Result<Placement, Vec<Diagnostic>> {
        let mut errors = Vec::new();
        let addresses = self.match_rows(program, |error| errors.push(error()));
        for ((word, name), _) in program
            .words
            .iter()
            .zip(program.names())
            .zip(&addresses)
            .filter(|(_, address)| address.is_none())
        {
            errors.push(Diagnostic::new(
                word.origin.span,
                format!("the map has no address for `{name}`"),
            ));
        }
        if errors.is_empty() {
            Ok(Placement(addresses.into_iter().flatten().collect()))
        } else {
            Err(errors)
        }
    }

    fn match_rows(
        &self,
        program: &Program,
        mut complain: impl FnMut(&dyn Fn() -> Diagnostic),
    ) -> Vec<Option<Address>> {
        let names = program.names();
        let all_names = |word: WordId| {
            program
                .labels(word)
                .iter()
                .chain([&names[word.index()]])
                .map(move |name| (&**name, word))
        };
        let words: FxHashMap<&str, WordId> = program.words().flat_map(all_names).collect();
        let (mut rows, mut next): (Vec<Option<&Row>>, _) = (vec![None; names.len()], Some(0));
        for row in &self.rows {
            let unlabelled = next
                .filter(|&word| program.words.get(word).is_some_and(|word| word.labels.is_empty()));
            let word = if row.name.is_empty() {
                unlabelled
            } else {
                words.get(&*row.name).map(|word| word.index())
            };
            next = word.map(|word| word + 1);
            match word.map(|word| (word, *rows[word].get_or_insert(row))) {
                Some((_, first)) if first.address == row.address => {}
                Some((word, first)) => complain(&|| {
                    Diagnostic::new(row.span, format!("`{}` has two addresses", names[word]))
                        .also(first.span, "the other is here")
                }),
                None if row.name.is_empty() => complain(&|| {
                    Diagnostic::new(row.span, "the program has no unlabelled word here")
                }),
                None => complain(&|| {
                    Diagnostic::unknown(row.span, "label", &row.name, words.keys().copied())
                }),
            }
        }
        rows.into_iter().map(|row| row.map(|row| row.address)).collect()
    }
}

fn records(text: &str, delimiter: u8) -> impl Iterator<Item = csv::StringRecord> {
    let mut builder = csv::ReaderBuilder::new();
    builder.has_headers(false).flexible(true).delimiter(delimiter).trim(csv::Trim::All);
    // Text in memory, split at ASCII characters, gives no errors.
    builder.from_reader(text.as_bytes()).into_records().flatten()
}

/// Where the header starts, its delimiter, and the columns `label`, `address` and `word`.
fn find_header(text: &str) -> Option<(usize, u8, [Option<usize>; 3])> {
    /// A spreadsheet may have put a title or a note of the delimiter above it.
    const MOST_LINES_ABOVE: usize = 10;
    let starts = [0].into_iter().chain(text.match_indices('\n').map(|(at, _)| at + 1));
    starts
        .take(1 + MOST_LINES_ABOVE)
        .flat_map(|start| [b',', b';', b'\t'].map(|delimiter| (start, delimiter)))
        .find_map(|(start, delimiter)| {
            let header = records(text[start..].lines().next()?, delimiter).next()?;
            let columns = ["label", "address", "word"]
                .map(|name| header.iter().position(|cell| cell.eq_ignore_ascii_case(name)));
            columns[0].and(columns[1]).map(|_| (start, delimiter, columns))
        })
}

fn parse_address(cell: &str) -> Option<Address> {
    let hex = ["0x", "0X", "$"].iter().find_map(|prefix| cell.strip_prefix(prefix));
    let whole = cell
        .split_once('.')
        .filter(|(_, fraction)| fraction == &"0")
        .map_or(cell, |(whole, _)| whole);
    hex.map_or_else(|| whole.parse(), |hex| u32::from_str_radix(hex, 16)).ok().map(Address)
}

impl Program {
    /// Writes the map of `placement`.
    pub fn write_map(&self, placement: &Placement, out: &mut dyn io::Write) -> io::Result<()> {
        // A spreadsheet takes a cell that starts so for a formula.
        let as_text = |cell: &str| {
            if cell.starts_with(['=', '+', '-', '@', '\'']) {
                format!("'{cell}")
            } else {
                cell.to_owned()
            }
        };
        let digits = self.address_mask().count_ones().div_ceil(4) as usize;
        let mut writer = csv::Writer::from_writer(Vec::new());
        writer.write_record(["label", "address", "word"])?;
        for (word, name) in self.words().zip(self.names()) {
            let labels = self.labels(word).iter().map(String::as_str);
            for label in labels.chain(self.labels(word).is_empty().then_some("")) {
                writer.write_record([
                    as_text(label),
                    format!("0x{:0digits$X}", placement[word].0),
                    as_text(&name),
                ])?;
            }
        }
        out.write_all(&writer.into_inner().map_err(csv::IntoInnerError::into_error)?)
    }
}
