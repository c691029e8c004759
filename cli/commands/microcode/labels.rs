//! `--labels`, which `assign` and `build` share.

use std::path::{Path, PathBuf};

use anyhow::{Result, bail};
use sixfold_microcode::{LabelFile, LabelFormat, Placement};

use super::source::{Loaded, message};
use crate::files;

#[derive(clap::Args)]
#[group(skip)]
pub struct Args {
    /// Write the labels as constants: .h for C, .vh for Verilog, .vhd for VHDL, .inc for an
    /// assembler, .py or .json; may be repeated
    #[arg(long = "labels", value_name = "FILE")]
    pub label_paths: Vec<PathBuf>,
}

/// The files, whose formats and names are found to be right.
pub struct Prepared<'a>(Vec<(&'a Path, LabelFile)>);

impl Args {
    pub fn prepare(&self, loaded: &Loaded) -> Result<Prepared<'_>> {
        let mut prepared = Vec::new();
        for path in &self.label_paths {
            let file = loaded
                .program
                .label_file(format_of(path)?, &files::stem(path))
                .map_err(|error| message(&loaded.sources, &error).into_error())?;
            prepared.push((path.as_path(), file));
        }
        Ok(Prepared(prepared))
    }
}

impl Prepared<'_> {
    pub fn write(&self, placement: &Placement) -> Result<()> {
        self.0
            .iter()
            .try_for_each(|(path, file)| files::write(path, |out| file.write(placement, out)))
    }
}

fn format_of(path: &Path) -> Result<LabelFormat> {
    Ok(match files::extension(path).as_str() {
        "h" | "hpp" => LabelFormat::C,
        "vh" | "svh" | "v" | "sv" => LabelFormat::Verilog,
        "vhd" | "vhdl" => LabelFormat::Vhdl,
        "inc" | "asm" | "s" => LabelFormat::Assembler,
        "py" => LabelFormat::Python,
        "json" => LabelFormat::Json,
        _ => bail!(
            "cannot tell the language of {}; --labels takes a file that ends in .h, .vh, .vhd, \
             .inc, .py or .json",
            path.display()
        ),
    })
}
