//! The rows of a map, from the CSV as a spreadsheet may have saved it.

use crate::program::Address;
use crate::source::{Diagnostic, FileId, Span};

/// The columns that a map is written with. The last two are only for a source with uses of macros.
pub(super) const COLUMNS: [&str; 5] = ["label", "address", "word", "order", "use"];

/// A cell that is missing is empty.
pub(super) struct Row {
    pub(super) label: String,
    pub(super) address: Address,
    /// The word's [name](crate::Program::names).
    pub(super) word: String,
    /// The word's place in the source, from 0.
    pub(super) order: Option<usize>,
    /// The use of a macro that made the word, and its place there, as in `spin(10)+2`.
    pub(super) made_by: String,
    pub(super) span: Span,
}

impl Row {
    /// Empty for the word after that of the row before.
    pub(super) fn name(&self) -> &str {
        if self.label.is_empty() { &self.word } else { &self.label }
    }
}

/// The parts of `fetch+2`.
pub(super) fn split_distance(name: &str) -> Option<(&str, usize)> {
    let (anchor, distance) = name.rsplit_once('+')?;
    Some((anchor, distance.parse().ok()?))
}

struct Header {
    start: usize,
    delimiter: u8,
    /// Where each of [`COLUMNS`] is.
    places: [Option<usize>; COLUMNS.len()],
}

pub(super) fn read(file: FileId, text: &str) -> Result<Vec<Row>, Diagnostic> {
    let line_at = |start: usize| {
        let start = text.len() - text[start..].trim_start().len();
        let length = text[start..].find(['\r', '\n']).unwrap_or(text.len() - start);
        Span::new(file, start..start + length)
    };
    let header = find_header(text).ok_or_else(|| {
        let message = "an address map needs a header with the columns `label` and `address`";
        Diagnostic::new(line_at(0), message)
    })?;

    let mut rows = Vec::new();
    let records = records(&text[header.start..], header.delimiter).skip(1);
    for record in records.filter(|record| record.iter().any(|cell| !cell.is_empty())) {
        let offset = record.position().map_or(0, |position| position.byte() as usize);
        let span = line_at(header.start + offset);
        let [label, address, word, order, made_by] =
            header.places.map(|place| place.and_then(|place| record.get(place)).unwrap_or(""));

        let address = parse_address(address).ok_or_else(|| {
            let message = format!("expected an address such as 26 or 0x1A, found `{address}`");
            Diagnostic::new(span, message)
        })?;
        rows.push(Row {
            label: unguarded(label),
            address,
            word: unguarded(word),
            order: whole(order).parse().ok(),
            made_by: unguarded(made_by),
            span,
        });
    }
    Ok(rows)
}

fn records(text: &str, delimiter: u8) -> impl Iterator<Item = csv::StringRecord> {
    let mut builder = csv::ReaderBuilder::new();
    builder.has_headers(false).flexible(true).delimiter(delimiter).trim(csv::Trim::All);
    // Text in memory, split at ASCII characters, gives no errors.
    builder.from_reader(text.as_bytes()).into_records().flatten()
}

fn find_header(text: &str) -> Option<Header> {
    /// A spreadsheet may have put a title or a note of the delimiter above it.
    const MOST_LINES_ABOVE: usize = 10;

    let header_at = |start: usize, delimiter: u8| {
        let cells = records(text[start..].lines().next()?, delimiter).next()?;
        let place = |name| cells.iter().position(|cell| cell.eq_ignore_ascii_case(name));
        let places @ [label, address, ..] = COLUMNS.map(place);
        label.and(address).map(|_| Header { start, delimiter, places })
    };
    let starts = [0].into_iter().chain(text.match_indices('\n').map(|(at, _)| at + 1));
    starts.take(1 + MOST_LINES_ABOVE).find_map(|start| {
        [b',', b';', b'\t'].into_iter().find_map(|delimiter| header_at(start, delimiter))
    })
}

/// A spreadsheet takes a cell that starts with one of these for a formula, unless it has a `'` in front.
pub(super) fn guarded(text: &str) -> String {
    if text.starts_with(['=', '+', '-', '@', '\'']) { format!("'{text}") } else { text.to_owned() }
}

fn unguarded(cell: &str) -> String {
    cell.strip_prefix('\'').unwrap_or(cell).to_owned()
}

/// A number without the `.0` that a data frame gives it.
fn whole(cell: &str) -> &str {
    cell.strip_suffix(".0").unwrap_or(cell)
}

fn parse_address(cell: &str) -> Option<Address> {
    let hex = ["0x", "0X", "$"].iter().find_map(|prefix| cell.strip_prefix(prefix));
    hex.map_or_else(|| whole(cell).parse(), |hex| u32::from_str_radix(hex, 16)).ok().map(Address)
}
