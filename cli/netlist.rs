//! The netlist argument, which every circuit subcommand takes.

use std::path::PathBuf;

use anyhow::Result;
use sixfold_circuits::{Circuit, Netlist};

use crate::diagnostics::{Message, Source};
use crate::files;

#[derive(clap::Args)]
#[group(skip)]
pub struct Args {
    /// The netlist, in .bench format; it may be gzipped
    #[arg(value_name = "NETLIST")]
    pub path: PathBuf,
}

impl Args {
    pub fn load(&self) -> Result<Circuit> {
        let text = files::read_text(&self.path)?;
        let source = Source::new(&self.path, &text);
        let (netlist, warnings) = Netlist::from_bench(&text)
            .map_err(|error| Message::from_diagnostic(source, &error).into_error())?;
        warnings.iter().for_each(|warning| Message::from_diagnostic(source, warning).warn());
        drop(text);
        Ok(Circuit::new(netlist))
    }

    /// The circuit's name: that of its file, less the extensions.
    pub fn name(&self) -> String {
        let is_packed =
            self.path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("gz"));
        let path = if is_packed { self.path.with_extension("") } else { self.path.clone() };
        path.file_stem().unwrap_or_default().to_string_lossy().replace(char::is_control, "_")
    }
}
