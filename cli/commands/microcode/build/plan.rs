//! Which files each ROM goes to, in which lanes and format. All of it is settled, and refused if it
//! is wrong, before the search for addresses starts.

use std::fmt::Display;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, bail};
use sixfold_microcode::{Lanes, Outline, Program, Rom};

use super::format::{self, Format};
use super::lanes;
use crate::{diagnostics, files};

/// The name of a DEC source's second ROM.
const DISPATCH: &str = "dispatch";
/// The widest words that Logisim loads, and that its successor does.
const LOGISIM_BITS: usize = 32;
const LOGISIM_EVOLUTION_BITS: usize = 64;
/// A record of Intel HEX counts its bytes in one byte.
const RECORD_BITS: usize = 255 * 8;

#[derive(clap::Args)]
#[group(skip)]
pub struct Args {
    /// Write the image to this file, and each further ROM to IMAGE.NAME.EXT
    #[arg(short, long, value_name = "IMAGE")]
    output: PathBuf,
    /// Write the further ROM of this name here instead; may be repeated
    #[arg(long = "rom", value_name = "NAME=IMAGE", value_parser = parse_route)]
    routes: Vec<Route>,
    /// Write the dispatch ROM of a DEC source here, in the main ROM's format
    #[arg(long, value_name = "IMAGE")]
    dispatch: Option<PathBuf>,
    #[command(flatten)]
    pub format: format::Args,
    #[command(flatten)]
    lanes: lanes::Args,
}

/// Where `--rom` sends a ROM.
#[derive(Clone)]
struct Route {
    name: String,
    path: PathBuf,
}

fn parse_route(text: &str) -> Result<Route, &'static str> {
    match text.split_once('=') {
        Some((name, path)) if !name.is_empty() && !path.is_empty() => {
            Ok(Route { name: name.to_owned(), path: path.into() })
        }
        _ => Err("expected a ROM's name, `=` and a file"),
    }
}

/// How one ROM is written.
pub struct Plan {
    /// That of a further ROM.
    pub name: Option<String>,
    /// A file for each chip.
    pub paths: Vec<PathBuf>,
    format: Format,
    lanes: Option<Lanes>,
}

impl Args {
    /// A plan for each ROM that has somewhere to go.
    pub fn plan(&self, program: &Program) -> Result<Vec<Plan>> {
        let roms = program.outlines();
        self.check_names(&roms)?;

        let main_format = self.format.choose(&self.output);
        let mut plans = Vec::new();
        for rom in &roms {
            let route = self.routes.iter().find(|route| Some(&*route.name) == rom.name);
            let plan = match (rom.name, route, &self.dispatch) {
                (None, ..) => self.plan_rom(rom, &self.output, main_format),
                (_, Some(Route { path, .. }), _) => {
                    self.plan_rom(rom, path, self.format.choose(path))
                }
                (Some(DISPATCH), _, Some(path)) => self.plan_rom(rom, path, main_format),
                (Some(name), ..) if is_stream(&self.output) => {
                    diagnostics::warn(&format!(
                        "the ROM `{name}` is not written, because `{}` is no file to put it \
                         beside; name one with `--rom {name}=FILE`",
                        self.output.display()
                    ));
                    continue;
                }
                (Some(name), ..) => self.plan_rom(rom, &tagged(&self.output, name), main_format),
            };
            plans.push(plan?);
        }

        if self.format.sparse && !plans.iter().any(|plan| plan.format.is_intel_hex()) {
            bail!("--sparse needs an image in Intel HEX; add `--format ihex`");
        }
        Ok(plans)
    }

    /// Each option must be about a ROM that the source has.
    fn check_names(&self, roms: &[Outline]) -> Result<()> {
        let names: Vec<&str> = roms.iter().filter_map(|rom| rom.name).collect();
        let has_main_rom = names.len() < roms.len();
        if !has_main_rom && self.format.fill.is_some() {
            bail!("--fill is for the main ROM, and this source has only named ones; use `.fill`");
        }
        if !has_main_rom && self.lanes.needs_main_rom() {
            bail!(
                "the options for lanes are for the main ROM, and this source has only named ones; \
                 use `.lanes` and `.select`"
            );
        }

        let mut routed = Vec::new();
        if self.dispatch.is_some() {
            if !names.contains(&DISPATCH) {
                bail!("--dispatch needs a source with `.DCODE` words");
            }
            routed.push(DISPATCH);
        }
        for Route { name, .. } in &self.routes {
            if names.is_empty() {
                bail!("--rom names `{name}`, but the source has no further ROMs");
            }
            if !names.contains(&name.as_str()) {
                bail!("--rom names `{name}`, but the source has only `{}`", names.join("`, `"));
            }
            if routed.contains(&name.as_str()) {
                bail!("the ROM `{name}` is given two files");
            }
            routed.push(name);
        }
        Ok(())
    }

    fn plan_rom(&self, rom: &Outline, path: &Path, format: Format) -> Result<Plan> {
        let lanes = self.lanes.choose(rom)?;
        let widths = match &lanes {
            None => vec![rom.width],
            Some(lanes) => lanes
                .image_widths(rom.width, rom.size)
                .with_context(|| format!("cannot cut {} into lanes", describe(rom)))?,
        };
        check_width(rom, widths.iter().copied().fold(0, usize::max), format)?;

        let is_one_file = lanes.as_ref().is_none_or(|lanes| lanes.select.is_some());
        let paths = if is_one_file || path == Path::new("/dev/null") {
            vec![path.to_owned(); widths.len()]
        } else if is_stream(path) && !self.lanes.lanes {
            bail!(
                "each lane of {} needs a file, and `{}` is a stream; name a file, or write whole \
                 words with --no-lanes",
                describe(rom),
                path.display()
            );
        } else {
            (0..widths.len()).map(|lane| tagged(path, lane)).collect()
        };
        Ok(Plan { name: rom.name.map(str::to_owned), paths, format, lanes })
    }
}

impl Plan {
    /// Writes the files, and returns a line about each.
    pub fn write(&self, rom: &Rom, options: &format::Args) -> Result<String> {
        let chips = self.lanes.as_ref().map(|lanes| rom.split(lanes)).transpose()?;
        let chips = chips.as_deref().unwrap_or(std::slice::from_ref(rom));

        let mut summary = String::new();
        for (path, chip) in self.paths.iter().zip(chips) {
            let format = options.refine(self.format, path);
            let name = if is_stream(path) { self.name.clone() } else { Some(files::stem(path)) };
            files::write(path, |out| chip.write_named(format, &name.unwrap_or_default(), out))?;

            let shape = format!("{} x {} bits", chip.size(), chip.width());
            summary += &format!("wrote {}: {shape}, {}\n", path.display(), self.format);
        }
        Ok(summary)
    }
}

/// Whether the readers of `format` take words of `width` bits.
fn check_width(rom: &Outline, width: usize, format: Format) -> Result<()> {
    let advice = |bits: usize| match rom.name {
        None => format!("cut them into lanes with `--lane-width {bits}`"),
        Some(_) => format!("cut them into lanes with `.lanes {bits}`"),
    };
    let words = format!("the image of {} has words of {width} bits", describe(rom));
    match format {
        Format::Logisim if width > LOGISIM_BITS => diagnostics::warn(&format!(
            "{words}, but Logisim loads at most {LOGISIM_BITS}, and Logisim-evolution \
             {LOGISIM_EVOLUTION_BITS}; {}",
            advice(LOGISIM_BITS)
        )),
        Format::IhexWord if width > RECORD_BITS => {
            bail!("{words}, but a record of Intel HEX holds {RECORD_BITS}; {}", advice(RECORD_BITS))
        }
        _ => {}
    }
    Ok(())
}

fn describe(rom: &Outline) -> String {
    rom.name.map_or("the main ROM".to_owned(), |name| format!("the ROM `{name}`"))
}

/// An image that is no file has nothing beside it. `/dev/shm` is an ordinary folder.
fn is_stream(path: &Path) -> bool {
    let is_device = path.starts_with("/dev") && !path.starts_with("/dev/shm");
    path == Path::new("-") || is_device || path.starts_with("/proc/self/fd")
}

/// `rom.bin` becomes `rom.TAG.bin`.
fn tagged(path: &Path, tag: impl Display) -> PathBuf {
    let extension =
        path.extension().map_or(String::new(), |extension| format!(".{}", extension.display()));
    path.with_extension(format!("{tag}{extension}"))
}
