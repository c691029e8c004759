//! The options that choose an image's format.

use std::fmt;
use std::path::Path;

use clap::ValueEnum;
use sixfold_microcode::{ByteOrder, Format as ImageFormat};

use crate::{diagnostics, files};

#[derive(clap::Args)]
#[group(skip)]
#[command(next_help_heading = "Format")]
pub struct Args {
    /// The images' format [default: by the extension, or else readmemh]
    #[arg(long)]
    format: Option<Format>,
    /// Where a word is written as bytes, put the least significant first
    #[arg(long)]
    little_endian: bool,
    /// In Intel HEX, leave out the unused addresses
    #[arg(long, conflicts_with = "fill")]
    pub sparse: bool,
    /// The number for the main ROM's unused addresses, in place of the source's fill word
    #[arg(long, value_name = "WORD")]
    pub fill: Option<String>,
}

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
pub enum Format {
    /// For Verilog's $readmemh
    #[value(alias = "memh")]
    Readmemh,
    /// For Verilog's $readmemb (.memb)
    #[value(alias = "memb")]
    Readmemb,
    /// Raw bytes (.bin)
    #[value(aliases = ["binary", "raw"])]
    Bin,
    /// Intel HEX, addressed by byte (.ihex, .ihx)
    #[value(aliases = ["ihx", "intel-hex"])]
    Ihex,
    /// Intel HEX, addressed by word, as Quartus reads it
    IhexWord,
    /// Intel's and Altera's memory initialisation file (.mif)
    Mif,
    /// AMD's and Xilinx's coefficient file (.coe)
    Coe,
    /// Logisim's v2.0 raw (.logisim)
    Logisim,
    /// For the Mic-1 simulator (.mic1)
    Mic1,
    /// A C array: a header, or a file to link if its name ends in .c or .cpp
    C,
    /// A synthesizable Verilog module
    Verilog,
    /// A VHDL package
    Vhdl,
}

impl Format {
    /// The format that a file with this extension is usually in. Files for `$readmemh` are named so
    /// too, and scripts rely on getting those, so only `--format` chooses it.
    fn suggested_by(extension: &str) -> Option<Self> {
        match extension {
            "hex" => Some(Self::Ihex),
            "c" | "cc" | "cpp" | "h" | "hpp" => Some(Self::C),
            "v" | "sv" | "verilog" => Some(Self::Verilog),
            "vhd" | "vhdl" => Some(Self::Vhdl),
            _ => None,
        }
    }

    pub fn is_intel_hex(self) -> bool {
        matches!(self, Self::Ihex | Self::IhexWord)
    }
}

impl fmt::Display for Format {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.to_possible_value().unwrap_or_default().get_name())
    }
}

impl Args {
    /// The format of the image at `path`, with a note if its name suggests another.
    pub fn choose(&self, path: &Path) -> Format {
        if let Some(format) = self.format {
            return format;
        }

        let extension = files::extension(path);
        let Some(suggested) = Format::suggested_by(&extension) else {
            return Format::from_str(&extension, true).unwrap_or(Format::Readmemh);
        };
        diagnostics::note(&format!(
            "{} is written for $readmemh; if you meant the usual format of a .{extension} file, \
             add `--format {suggested}`, and if not, `--format readmemh`",
            path.display()
        ));
        Format::Readmemh
    }

    /// `format` with the options that vary it.
    pub fn refine(&self, format: Format, path: &Path) -> ImageFormat {
        let order = if self.little_endian { ByteOrder::Little } else { ByteOrder::Big };
        match format {
            Format::Readmemh => ImageFormat::ReadMemH,
            Format::Readmemb => ImageFormat::ReadMemB,
            Format::Bin => ImageFormat::Binary(order),
            Format::Ihex if self.sparse => ImageFormat::SparseIntelHex(order),
            Format::Ihex => ImageFormat::IntelHex(order),
            Format::IhexWord if self.sparse => ImageFormat::SparseIntelHexByWord(order),
            Format::IhexWord => ImageFormat::IntelHexByWord(order),
            Format::Mif => ImageFormat::Mif,
            Format::Coe => ImageFormat::Coe,
            Format::Logisim => ImageFormat::Logisim,
            Format::Mic1 => ImageFormat::Mic1,
            Format::C => match files::extension(path).as_str() {
                "c" | "cc" | "cpp" => ImageFormat::CSource(order),
                _ => ImageFormat::CHeader(order),
            },
            Format::Verilog => ImageFormat::Verilog,
            Format::Vhdl => ImageFormat::Vhdl,
        }
    }
}
