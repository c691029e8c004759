//! The netlist argument, which every circuit subcommand takes.

use std::path::{Path, PathBuf};

use anyhow::{Result, bail};
use sixfold_circuits::{Circuit, Netlist, ReadOptions};

use crate::diagnostics::{Message, Source};
use crate::files;

#[derive(clap::Args)]
#[group(skip)]
pub struct Args {
    /// The netlist: .bench, structural Verilog (.v) or .blif; it may be gzipped
    #[arg(value_name = "NETLIST")]
    path: PathBuf,
    /// A Liberty file with the netlist's cells; repeatable
    #[arg(long = "lib", value_name = "LIBERTY")]
    libraries: Vec<PathBuf>,
    /// The top module [default: the one that no other uses]
    #[arg(long, value_name = "MODULE")]
    top: Option<String>,
    /// Treat the pins of this macro, latch or module as scan points; repeatable
    #[arg(long, value_name = "CELL")]
    cut: Vec<String>,
}

#[derive(Clone, Copy)]
enum Format {
    Bench,
    Verilog,
    Blif,
}

impl Format {
    /// By the extension, or else by the first word.
    fn of(path: &Path, text: &str) -> Self {
        let name = path.to_string_lossy().to_lowercase();
        let first = text
            .lines()
            .map(str::trim)
            .find(|line| !line.is_empty() && !line.starts_with('#'))
            .unwrap_or("");
        match name.trim_end_matches(".gz").rsplit('.').next() {
            Some("bench") => Self::Bench,
            Some("v" | "sv" | "vg" | "gv") => Self::Verilog,
            Some("blif" | "eblif") => Self::Blif,
            _ if ["module ", "//", "/*", "(*", "`"]
                .iter()
                .any(|start| first.starts_with(start)) =>
            {
                Self::Verilog
            }
            _ if [".model", ".inputs"].iter().any(|start| first.starts_with(start)) => Self::Blif,
            _ => Self::Bench,
        }
    }
}

impl Args {
    pub fn paths(&self) -> impl Iterator<Item = &PathBuf> {
        [&self.path].into_iter().chain(&self.libraries)
    }

    pub fn read(&self) -> Result<Netlist> {
        let text = files::read_text(&self.path)?;
        let read = match Format::of(&self.path, &text) {
            Format::Bench if self.top.is_some() || !self.cut.is_empty() => {
                bail!("a .bench netlist has no modules or cells for --top and --cut")
            }
            Format::Bench => Netlist::from_bench(&text),
            Format::Verilog => Netlist::from_verilog(&text, &self.options()?),
            Format::Blif => Netlist::from_blif(&text, &self.options()?),
        };
        let source = Source::new(&self.path, &text);
        let (netlist, warnings) =
            read.map_err(|error| Message::from_diagnostic(source, &error).into_error())?;
        warnings.iter().for_each(|warning| Message::from_diagnostic(source, warning).warn());
        Ok(netlist)
    }

    pub fn load(&self) -> Result<Circuit> {
        self.read().map(Circuit::new)
    }

    fn options(&self) -> Result<ReadOptions> {
        let mut options = ReadOptions::default();
        (options.top, options.cut) = (self.top.clone(), self.cut.clone());
        for path in &self.libraries {
            let text = files::read_text(path)?;
            let added = options.library.add_liberty(&text);
            added.map_err(|error| {
                Message::from_diagnostic(Source::new(path, &text), &error).into_error()
            })?;
        }
        Ok(options)
    }

    /// The circuit's name: that of its file, less the extensions.
    pub fn name(&self) -> String {
        let is_packed =
            self.path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("gz"));
        let path = if is_packed { self.path.with_extension("") } else { self.path.clone() };
        path.file_stem().unwrap_or_default().to_string_lossy().replace(char::is_control, "_")
    }
}
