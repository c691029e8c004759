//! Input files: their text however it was saved, and errors that name the line.

use std::fmt::Display;
use std::ops::RangeInclusive;
use std::path::{Path, PathBuf};

use anyhow::{Context, Error, Result, anyhow};
use encoding_rs::{UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

/// The largest duration or cost. Sums of them stay far from the solver's limit.
pub const LARGEST: i64 = 1_000_000_000;

pub struct File {
    path: PathBuf,
    text: String,
}

/// A line's words, or a table row's cells.
pub struct Line<'a> {
    path: &'a Path,
    number: usize,
    pub words: Vec<String>,
}

impl File {
    pub fn read(path: &Path) -> Result<Self> {
        let bytes =
            std::fs::read(path).with_context(|| format!("cannot read {}", path.display()))?;
        let encoding = match bytes[..] {
            [1..=255, 0, ..] => UTF_16LE,
            [0, 1..=255, ..] => UTF_16BE,
            _ if str::from_utf8(&bytes).is_ok() => UTF_8,
            _ => WINDOWS_1252,
        };
        // A byte-order mark overrules the guess.
        let text = encoding.decode(&bytes).0.replace("\r\n", "\n").replace('\r', "\n");
        Ok(Self { path: path.to_owned(), text: text.trim_end_matches('\x1a').to_owned() })
    }

    fn line(&self, number: usize, words: Vec<String>) -> Line<'_> {
        Line { path: &self.path, number, words }
    }

    /// The lines that have words before any `#`.
    pub fn lines(&self) -> impl Iterator<Item = Line<'_>> {
        let words = |text: &str| {
            text.split('#').take(1).flat_map(str::split_whitespace).map(str::to_owned).collect()
        };
        let lines =
            self.text.lines().zip(1..).map(move |(text, number)| self.line(number, words(text)));
        lines.filter(|line| !line.words.is_empty())
    }

    /// An error at the end of the file.
    pub fn lacks(&self, what: impl Display) -> Error {
        let last = self.line(self.text.lines().count().max(1), Vec::new());
        last.error(format!("the file ends without {what}"))
    }

    /// A CSV file's rows, each with the cells of the `needed` columns and then of the `optional`.
    pub fn rows(&self, needed: &[&str], optional: &[&str]) -> Result<Vec<Line<'_>>> {
        let (mut text, mut number) = (self.text.trim_start(), 1);
        if text.starts_with("sep=") {
            text = text.split_once('\n').map_or("", |(_, rest)| rest);
        }
        number += self.text[..self.text.len() - text.len()].matches('\n').count();
        let delimiter = text.bytes().find(|byte| b",;\t".contains(byte)).unwrap_or(b',');
        let mut builder = csv::ReaderBuilder::new();
        builder.delimiter(delimiter).flexible(true).trim(csv::Trim::All);
        let mut reader = builder.from_reader(text.as_bytes());
        let header = reader.headers()?.clone();
        let column = |name: &&str| header.iter().position(|own| own.eq_ignore_ascii_case(name));
        if let Some(name) = needed.iter().find(|name| column(name).is_none()) {
            return Err(self
                .line(number, Vec::new())
                .error(format!("there is no column `{name}`")));
        }
        let mut rows = Vec::new();
        for record in reader.records() {
            let record = record?;
            // The reader counts the empty lines before a record as part of it.
            let start = record.position().map_or(0, |position| position.byte() as usize);
            let before = text.len() - text[start..].trim_start_matches('\n').len();
            let cell = |name| column(name).and_then(|at| record.get(at)).unwrap_or("").to_owned();
            let cells = needed.iter().chain(optional).map(cell).collect();
            let row = self.line(number + text[..before].matches('\n').count(), cells);
            if record.iter().skip(header.len()).any(|cell| !cell.is_empty()) {
                return Err(row.error("the row has more cells than the header"));
            }
            rows.extend(record.iter().any(|cell| !cell.is_empty()).then_some(row));
        }
        Ok(rows)
    }
}

impl Line<'_> {
    pub fn error(&self, cause: impl Display) -> Error {
        anyhow!("{}:{}: {cause}", self.path.display(), self.number)
    }

    /// Refuses the line unless it has `count` words, as `shape` describes.
    pub fn expect(&self, count: usize, shape: &str) -> Result<()> {
        let found = self.words.len();
        if found == count {
            return Ok(());
        }
        Err(self.error(format!("expected {shape}: {count} words, but there are {found}")))
    }

    /// The word at `place`, which is `what`.
    pub fn number(&self, place: usize, what: &str, range: RangeInclusive<i64>) -> Result<i64> {
        let word = self.words.get(place).map_or("", String::as_str);
        // A spreadsheet may have written 7 as `7.0` or `7E+00`. Every range is exact in an `f64`.
        let whole = word.parse::<f64>().ok().filter(|number| number.fract() == 0.0);
        whole.map(|number| number as i64).filter(|number| range.contains(number)).ok_or_else(|| {
            let (least, most) = range.into_inner();
            self.error(format!(
                "{what} must be a whole number from {least} to {most}, not `{word}`"
            ))
        })
    }

    pub fn count(&self, place: usize, what: &str, range: RangeInclusive<usize>) -> Result<usize> {
        Ok(self.number(place, what, *range.start() as i64..=*range.end() as i64)? as usize)
    }
}
