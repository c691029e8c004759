//! The formats of images. All but the sparse ones hold every address, so a word of zeros is never
//! dropped.

use std::io::{self, Write};

use super::c::{self, Linkage};
use super::digits::ByteOrder;
use super::intel_hex::{self, Extent};
use super::rom::Rom;
use super::{raw, text, verilog, vhdl};
use crate::identifier::Stem;

/// The format of an image.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Format {
    /// For Verilog's `$readmemh`.
    ReadMemH,
    /// For Verilog's `$readmemb`.
    ReadMemB,
    /// Raw bytes, each word padded to whole bytes at its high end.
    Binary(ByteOrder),
    /// Intel HEX of the raw bytes.
    IntelHex(ByteOrder),
    /// Intel HEX with a record for each word, at the word's address, as Quartus reads it.
    IntelHexByWord(ByteOrder),
    /// Intel's and Altera's memory initialisation file.
    Mif,
    /// AMD's and Xilinx's coefficient file.
    Coe,
    /// Logisim's `v2.0 raw`.
    Logisim,
    /// The Mic-1 simulator's: four magic bytes, then each word padded to whole bytes at its low end.
    Mic1,
    /// [`IntelHex`](Self::IntelHex) without the unused addresses.
    SparseIntelHex(ByteOrder),
    /// [`IntelHexByWord`](Self::IntelHexByWord) without the unused addresses.
    SparseIntelHexByWord(ByteOrder),
    /// A C header with a static array. A word of more than 64 bits is a row of bytes.
    CHeader(ByteOrder),
    /// The same array in a C file of its own, for other files to link to.
    CSource(ByteOrder),
    /// A combinational Verilog module.
    Verilog,
    /// A VHDL package with a constant array.
    Vhdl,
}

impl Rom {
    /// Writes the image. In a format that has identifiers, they are made from `rom`.
    pub fn write(&self, format: Format, out: &mut dyn Write) -> io::Result<()> {
        self.write_named(format, "", out)
    }

    /// Writes the image. In a format that has identifiers, they are made from `name`, which may be
    /// any text.
    pub fn write_named(&self, format: Format, name: &str, out: &mut dyn Write) -> io::Result<()> {
        let stem = Stem::new(name);
        match format {
            Format::ReadMemH => text::write_hex(self, out),
            Format::ReadMemB => text::write_binary(self, out),
            Format::Mif => text::write_mif(self, out),
            Format::Coe => text::write_coe(self, out),
            Format::Logisim => text::write_logisim(self, out),
            Format::Binary(order) => raw::write_bytes(self, order, out),
            Format::Mic1 => raw::write_mic1(self, out),
            Format::IntelHex(order) => intel_hex::by_byte(self, Extent::All, order, out),
            Format::IntelHexByWord(order) => intel_hex::by_word(self, Extent::All, order, out),
            Format::SparseIntelHex(order) => intel_hex::by_byte(self, Extent::Used, order, out),
            Format::SparseIntelHexByWord(order) => {
                intel_hex::by_word(self, Extent::Used, order, out)
            }
            Format::CHeader(order) => c::write(self, &stem, Linkage::Static, order, out),
            Format::CSource(order) => c::write(self, &stem, Linkage::External, order, out),
            Format::Verilog => verilog::write(self, &stem, out),
            Format::Vhdl => vhdl::write(self, &stem, out),
        }
    }
}
