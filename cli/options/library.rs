//! The files given with `--lib`: Liberty, and Verilog models.

use std::path::{Path, PathBuf};

use anyhow::Result;
use sixfold_circuits::Library;

use super::verilog;
use crate::diagnostics::{Message, Source};
use crate::files;

pub fn is_liberty(path: &Path) -> bool {
    path.to_string_lossy().to_lowercase().trim_end_matches(".gz").ends_with(".lib")
}

/// By the extension, or else by a word that only Verilog has.
fn is_verilog(path: &Path, text: &str) -> bool {
    let name = path.to_string_lossy().to_lowercase();
    let has = |word: &str| memchr::memmem::find(text.as_bytes(), word.as_bytes()).is_some();
    match name.trim_end_matches(".gz").rsplit('.').next() {
        Some("v" | "sv" | "vg" | "gv" | "vh") => true,
        _ if text.lines().any(opens_liberty) => false,
        _ => ["endmodule", "endprimitive", "`include"].into_iter().any(has),
    }
}

fn opens_liberty(line: &str) -> bool {
    line.trim_start().strip_prefix("library").is_some_and(|rest| rest.trim_start().starts_with('('))
}

/// The Liberty files go first. The models are read as one text, so their order does not matter.
/// The files that they include are added to `included`.
pub fn read(
    paths: &[PathBuf],
    verilog: &verilog::Args,
    included: &mut Vec<PathBuf>,
) -> Result<Library> {
    let mut library = Library::default();
    let mut models = Vec::new();
    for path in paths {
        let text = files::read_text(path)?;
        if is_verilog(path, &text) {
            models.push((path, Ok(text)));
        } else if let Err(error) = library.add_liberty(&text) {
            return Err(Message::from_diagnostic(Source::new(path, &text), &error).into_error());
        }
    }

    if !models.is_empty() {
        let sources = verilog.preprocess(models, included)?;
        let added = library.add_verilog(&sources);
        added.map_err(|error| Message::from_sources(&sources, &error).into_error())?;
    }
    Ok(library)
}
