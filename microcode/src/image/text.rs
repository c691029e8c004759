//! The formats that give each word a line of digits.

use std::io::{self, Write};

use super::digits::Digits;
use super::rom::Rom;

pub(super) fn write_hex(rom: &Rom, out: &mut dyn Write) -> io::Result<()> {
    rom.words().try_for_each(|word| writeln!(out, "{:x}", Digits(word)))
}

pub(super) fn write_binary(rom: &Rom, out: &mut dyn Write) -> io::Result<()> {
    rom.words().try_for_each(|word| writeln!(out, "{:b}", Digits(word)))
}

pub(super) fn write_logisim(rom: &Rom, out: &mut dyn Write) -> io::Result<()> {
    writeln!(out, "v2.0 raw")?;
    write_hex(rom, out)
}

pub(super) fn write_mif(rom: &Rom, out: &mut dyn Write) -> io::Result<()> {
    writeln!(out, "WIDTH = {};\nDEPTH = {};", rom.width(), rom.size())?;
    writeln!(out, "ADDRESS_RADIX = HEX;\nDATA_RADIX = HEX;\nCONTENT BEGIN")?;
    for (address, word) in rom.words().enumerate() {
        writeln!(out, "  {address:X} : {:X};", Digits(word))?;
    }
    writeln!(out, "END;")
}

pub(super) fn write_coe(rom: &Rom, out: &mut dyn Write) -> io::Result<()> {
    writeln!(out, "memory_initialization_radix = 16;\nmemory_initialization_vector =")?;
    for (address, word) in rom.words().enumerate() {
        let end = if address + 1 == rom.size() { ';' } else { ',' };
        writeln!(out, "{:X}{end}", Digits(word))?;
    }
    Ok(())
}
