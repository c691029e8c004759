//! ROM images. Every format holds every address, so a word of zeros is never dropped.

use std::io::{self, Write};

use bitvec::prelude::{BitSlice, BitVec};
use ihex::Record;
use num_bigint::BigUint;

use crate::microword;
use crate::program::Lanes;

/// The contents of a control store.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Rom {
    width: u32,
    /// The words, one after the other.
    bits: BitVec,
    is_used: BitVec,
    /// The lanes that the source declares.
    declared_lanes: Option<Lanes>,
}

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
}

/// The order of a word's bytes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ByteOrder {
    /// The most significant first.
    Big,
    /// The least significant first.
    Little,
}

impl Rom {
    /// A ROM that has `word` at every address, and none in use.
    pub(crate) fn filled(word: &BitSlice, size: usize, declared_lanes: Option<Lanes>) -> Self {
        let is_used = BitVec::repeat(false, size);
        Self { width: word.len() as u32, bits: word.repeat(size), is_used, declared_lanes }
    }

    pub(crate) fn word(&self, address: usize) -> &BitSlice {
        &self.bits[address * self.width()..][..self.width()]
    }

    fn word_mut(&mut self, address: usize) -> &mut BitSlice {
        let width = self.width();
        &mut self.bits[address * width..][..width]
    }

    pub(crate) fn set(&mut self, address: usize, word: &BitSlice) {
        self.word_mut(address).copy_from_bitslice(word);
        self.is_used.set(address, true);
    }

    /// The bits of a word.
    pub fn width(&self) -> usize {
        self.width as usize
    }

    /// The number of addresses.
    pub fn size(&self) -> usize {
        self.is_used.len()
    }

    /// Puts `number`, written as in the native language, in every unused address. Returns false,
    /// and changes nothing, if it is not a number that fits a word.
    pub fn fill(&mut self, number: &str) -> bool {
        let word = crate::number::parse_number(number).and_then(|number| number.to_biguint());
        let Some(word) = word.filter(|word| word.bits() <= self.width.into()) else { return false };
        for address in self.is_used.clone().iter_zeros() {
            microword::store(&word, self.word_mut(address));
        }
        true
    }

    /// One ROM for each byte of the word, the least significant first.
    pub fn lanes(&self) -> impl Iterator<Item = Self> {
        (0..self.width()).step_by(8).map(|low| {
            let mut lane = Self::filled(&microword::zeros(8), self.size(), None);
            for address in 0..self.size() {
                let bits = &self.word(address)[low..self.width().min(low + 8)];
                lane.word_mut(address)[..bits.len()].copy_from_bitslice(bits);
            }
            Self { is_used: self.is_used.clone(), ..lane }
        })
    }

    /// Writes the image.
    pub fn write(&self, format: Format, out: &mut dyn Write) -> io::Result<()> {
        let (bits, depth) = (self.width(), self.size());
        let digits = bits.div_ceil(4);
        let mut words =
            (0..depth).map(|address| (address, microword::to_number(self.word(address))));
        match format {
            Format::ReadMemH => words.try_for_each(|(_, word)| writeln!(out, "{word:0digits$x}")),
            Format::ReadMemB => words.try_for_each(|(_, word)| writeln!(out, "{word:0bits$b}")),
            Format::Binary(order) => {
                words.try_for_each(|(_, word)| out.write_all(&self.bytes(&word, order)))
            }
            Format::IntelHex(order) => {
                const RECORD: usize = 16;
                let bytes: Vec<u8> = words.flat_map(|(_, word)| self.bytes(&word, order)).collect();
                write_intel_hex(
                    (0..).step_by(RECORD).zip(bytes.chunks(RECORD).map(<[u8]>::to_vec)),
                    out,
                )
            }
            Format::IntelHexByWord(order) => write_intel_hex(
                words.map(|(address, word)| (address, self.bytes(&word, order))),
                out,
            ),
            Format::Mif => {
                writeln!(
                    out,
                    "WIDTH = {bits};\nDEPTH = {depth};\nADDRESS_RADIX = HEX;\nDATA_RADIX = HEX;\nCONTENT BEGIN"
                )?;
                words.try_for_each(|(address, word)| {
                    writeln!(out, "  {address:X} : {word:0digits$X};")
                })?;
                writeln!(out, "END;")
            }
            Format::Coe => {
                writeln!(out, "memory_initialization_radix = 16;\nmemory_initialization_vector =")?;
                words.try_for_each(|(address, word)| {
                    writeln!(
                        out,
                        "{word:0digits$X}{}",
                        if address + 1 == depth { ';' } else { ',' }
                    )
                })
            }
            Format::Mic1 => {
                out.write_all(&[0x12, 0x34, 0x56, 0x78])?;
                let padding = bits.next_multiple_of(8) - bits;
                words.try_for_each(|(_, word)| {
                    out.write_all(&self.bytes(&(word << padding), ByteOrder::Big))
                })
            }
            Format::Logisim => {
                writeln!(out, "v2.0 raw")?;
                words.try_for_each(|(_, word)| writeln!(out, "{word:0digits$x}"))
            }
        }
    }

    fn bytes(&self, word: &BigUint, order: ByteOrder) -> Vec<u8> {
        let mut bytes = word.to_bytes_le();
        bytes.resize(self.width().div_ceil(8), 0);
        if order == ByteOrder::Big {
            bytes.reverse();
        }
        bytes
    }
}

fn write_intel_hex(
    data: impl Iterator<Item = (usize, Vec<u8>)>,
    out: &mut dyn Write,
) -> io::Result<()> {
    let mut write =
        |record: Record| writeln!(out, "{}", record.to_record_string().map_err(io::Error::other)?);
    for (address, value) in data {
        if address > 0 && address as u16 == 0 {
            write(Record::ExtendedLinearAddress((address >> 16) as u16))?;
        }
        write(Record::Data { offset: address as u16, value })?;
    }
    write(Record::EndOfFile)
}
