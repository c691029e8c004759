//! Intel HEX, addressed by byte or by word.

use std::io::{self, Write};
use std::mem;

use ihex::Record;

use super::digits::ByteOrder;
use super::rom::Rom;

/// A record ends at each multiple of this many bytes, and so never crosses into the next 64K.
const RECORD: usize = 16;

/// The addresses that an image holds.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Extent {
    All,
    Used,
}

impl Extent {
    fn addresses(self, rom: &Rom) -> impl Iterator<Item = usize> {
        (0..rom.size()).filter(move |&address| self == Self::All || rom.is_used(address))
    }
}

pub(super) fn by_byte(
    rom: &Rom,
    extent: Extent,
    order: ByteOrder,
    out: &mut dyn Write,
) -> io::Result<()> {
    let mut records = Records { out, segment: 0 };
    let mut bytes = Vec::new();
    let mut pending = Vec::new();
    let mut start = 0;
    for address in extent.addresses(rom) {
        order.spell(rom.word(address), &mut bytes);
        for (place, &byte) in (address * bytes.len()..).zip(&bytes) {
            if place % RECORD == 0 || place != start + pending.len() {
                records.data(start, mem::replace(&mut pending, Vec::with_capacity(RECORD)))?;
                start = place;
            }
            pending.push(byte);
        }
    }

    records.data(start, pending)?;
    records.write(&Record::EndOfFile)
}

pub(super) fn by_word(
    rom: &Rom,
    extent: Extent,
    order: ByteOrder,
    out: &mut dyn Write,
) -> io::Result<()> {
    let mut records = Records { out, segment: 0 };
    for address in extent.addresses(rom) {
        let mut bytes = Vec::new();
        order.spell(rom.word(address), &mut bytes);
        records.data(address, bytes)?;
    }
    records.write(&Record::EndOfFile)
}

struct Records<'a> {
    out: &'a mut dyn Write,
    /// The high half of the addresses, as the reader has it now.
    segment: u16,
}

impl Records<'_> {
    fn data(&mut self, address: usize, value: Vec<u8>) -> io::Result<()> {
        if value.is_empty() {
            return Ok(());
        }

        let segment = (address >> u16::BITS) as u16;
        if segment != self.segment {
            self.segment = segment;
            self.write(&Record::ExtendedLinearAddress(segment))?;
        }
        self.write(&Record::Data { offset: address as u16, value })
    }

    fn write(&mut self, record: &Record) -> io::Result<()> {
        writeln!(self.out, "{}", record.to_record_string().map_err(io::Error::other)?)
    }
}
