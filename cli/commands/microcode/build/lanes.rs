//! The options that cut words into lanes, over what the source declares.

use anyhow::{Result, bail};
use sixfold_microcode::{LaneOrder, Lanes, Outline};

#[derive(clap::Args)]
#[group(skip)]
#[command(next_help_heading = "Lanes")]
pub struct Args {
    /// Write a file for each byte of the word: IMAGE.0.EXT has the lowest
    #[arg(long, conflicts_with_all = ["lane_width", "lane_select", "high_lane_first"])]
    pub lanes: bool,
    /// Cut the main ROM into lanes of these widths, from the lowest, in place of the source's
    /// lanes and select bits; the last width repeats
    #[arg(long, value_name = "BITS", value_delimiter = ',')]
    lane_width: Vec<u32>,
    /// Put the main ROM's lanes in one chip, whose address bits from this one on choose the lane
    #[arg(long, value_name = "BIT")]
    lane_select: Option<u32>,
    /// In that chip, put the most significant lane first
    #[arg(long)]
    high_lane_first: bool,
    /// Write whole words, whatever lanes the source declares
    #[arg(long, conflicts_with_all = ["lanes", "lane_width", "lane_select", "high_lane_first"])]
    no_lanes: bool,
}

impl Args {
    /// Whether an option is given that is about the main ROM alone.
    pub fn needs_main_rom(&self) -> bool {
        !self.lane_width.is_empty() || self.lane_select.is_some() || self.high_lane_first
    }

    /// The lanes that `rom` is written in, if not in whole words.
    pub fn choose(&self, rom: &Outline) -> Result<Option<Lanes>> {
        if self.no_lanes {
            return Ok(None);
        }
        if self.lanes {
            return Ok(Some(Lanes::default()));
        }
        if rom.name.is_some() || !self.needs_main_rom() {
            return Ok(rom.lanes.cloned());
        }

        let mut lanes = Lanes::default();
        match rom.lanes {
            Some(declared) if self.lane_width.is_empty() => lanes.clone_from(declared),
            _ => lanes.widths.clone_from(&self.lane_width),
        }
        lanes.select = self.lane_select.or(lanes.select);
        if self.high_lane_first {
            if lanes.select.is_none() {
                bail!("--high-lane-first orders the lanes in one chip, so it needs --lane-select");
            }
            lanes.order = LaneOrder::HighFirst;
        }
        Ok(Some(lanes))
    }
}
