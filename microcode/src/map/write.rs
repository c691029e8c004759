//! Writes a map: a row for each word in source order, and one more for each further label.

use std::io;

use super::outline::{self, Outline};
use super::rows::{COLUMNS, guarded};
use crate::program::{Placement, Program};

/// The columns for a source whose names never shift.
const PLAIN_COLUMNS: usize = 3;

impl Program {
    /// Writes the map of `placement`.
    pub fn write_map(&self, placement: &Placement, out: &mut dyn io::Write) -> io::Result<()> {
        let columns = if outline::has_shifting_names(self) { COLUMNS.len() } else { PLAIN_COLUMNS };
        let digits = self.address_mask().count_ones().div_ceil(4) as usize;
        let makers = (columns > PLAIN_COLUMNS).then(|| Outline::of_program(self).makers());

        let mut writer = csv::Writer::from_writer(Vec::new());
        writer.write_record(&COLUMNS[..columns])?;
        for (word, name) in self.words().zip(self.names()) {
            let labels = self.labels(word).iter().map(String::as_str);
            for label in labels.chain(self.labels(word).is_empty().then_some("")) {
                let cells = [
                    guarded(label),
                    format!("0x{:0digits$X}", placement[word].0),
                    guarded(&name),
                    word.index().to_string(),
                    makers
                        .as_ref()
                        .map(|makers| guarded(&makers[word.index()]))
                        .unwrap_or_default(),
                ];
                writer.write_record(&cells[..columns])?;
            }
        }
        out.write_all(&writer.into_inner().map_err(csv::IntoInnerError::into_error)?)
    }
}
