//! Listings: each word's address and bits beside its source.

mod dec;
mod native;

use std::io::{self, Write};

use crate::image::Rom;
use crate::program::{ListingStyle, Placement, Program};
use crate::source::Sources;

impl Program {
    /// Writes the listing of a program that was read from `sources`.
    pub fn write_listing(
        &self,
        sources: &Sources,
        placement: &Placement,
        rom: &Rom,
        out: &mut dyn Write,
    ) -> io::Result<()> {
        match self.listing {
            ListingStyle::Words => self.list_words(sources, placement, rom, out),
            ListingStyle::Margin => dec::write(self, sources, placement, rom, out),
        }
    }
}
