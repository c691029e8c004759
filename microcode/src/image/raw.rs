//! The formats of raw bytes.

use std::io::{self, Write};

use super::digits::ByteOrder;
use super::rom::Rom;
use crate::microword;

const MIC1_MAGIC: [u8; 4] = [0x12, 0x34, 0x56, 0x78];

pub(super) fn write_bytes(rom: &Rom, order: ByteOrder, out: &mut dyn Write) -> io::Result<()> {
    let mut bytes = Vec::new();
    for word in rom.words() {
        order.spell(word, &mut bytes);
        out.write_all(&bytes)?;
    }
    Ok(())
}

pub(super) fn write_mic1(rom: &Rom, out: &mut dyn Write) -> io::Result<()> {
    out.write_all(&MIC1_MAGIC)?;

    let mut padded = microword::zeros(rom.width().next_multiple_of(8) as u32);
    let padding = padded.len() - rom.width();
    let mut bytes = Vec::new();
    for word in rom.words() {
        padded[padding..].copy_from_bitslice(word);
        ByteOrder::Big.spell(&padded, &mut bytes);
        out.write_all(&bytes)?;
    }
    Ok(())
}
