//! `sixfold microcode build`

use std::io::{self, Write};
use std::path::{Path, PathBuf};

use anyhow::{Result, bail};
use clap::ValueEnum;
use sixfold_microcode::{ByteOrder, Rom};

use super::source::message;
use super::{placing, source};
use crate::files::{self, Outputs};
use crate::status::Status;

/// Place the words, and write the ROM image
#[derive(clap::Args)]
#[command(after_help = "Example:\n  sixfold microcode build cpu.mc -o cpu.mem --listing cpu.lst")]
pub struct Args {
    #[command(flatten)]
    source: source::Args,
    /// Write the image to this file
    #[arg(short, long, value_name = "IMAGE")]
    output: PathBuf,
    /// The image's format [default: by the extension, or else readmemh]
    #[arg(long)]
    format: Option<Format>,
    /// Take the addresses from this map, once it is checked, and do not search
    #[arg(long, value_name = "MAP.csv", conflicts_with = "keep")]
    map: Option<PathBuf>,
    /// Write the map too; it may be the one that --keep reads
    #[arg(long, value_name = "MAP.csv")]
    write_map: Option<PathBuf>,
    /// Write the dispatch ROM of a DEC source here [default: IMAGE.dispatch.EXT]
    #[arg(long, value_name = "IMAGE")]
    dispatch: Option<PathBuf>,
    /// Write a listing
    #[arg(long, value_name = "FILE")]
    listing: Option<PathBuf>,
    /// Write a Make rule that names every file that the image depends on
    #[arg(long, value_name = "FILE")]
    depfile: Option<PathBuf>,
    /// The number for the unused addresses, in place of the source's fill word
    #[arg(long, value_name = "WORD")]
    fill: Option<String>,
    /// Write a file for each byte of the word: IMAGE.0.EXT has the lowest
    #[arg(long)]
    lanes: bool,
    /// In raw binary and Intel HEX, put a word's least significant byte first
    #[arg(long)]
    little_endian: bool,
    #[command(flatten)]
    placing: placing::Args,
}

#[derive(Clone, Copy, ValueEnum)]
enum Format {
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
}

impl Args {
    fn format(&self) -> Format {
        let by_extension = || Format::from_str(self.output.extension()?.to_str()?, true).ok();
        self.format.or_else(by_extension).unwrap_or(Format::Readmemh)
    }

    fn image_format(&self) -> sixfold_microcode::Format {
        use sixfold_microcode::Format as Image;
        let order = if self.little_endian { ByteOrder::Little } else { ByteOrder::Big };
        match self.format() {
            Format::Readmemh => Image::ReadMemH,
            Format::Readmemb => Image::ReadMemB,
            Format::Bin => Image::Binary(order),
            Format::Ihex => Image::IntelHex(order),
            Format::IhexWord => Image::IntelHexByWord(order),
            Format::Mif => Image::Mif,
            Format::Coe => Image::Coe,
            Format::Logisim => Image::Logisim,
            Format::Mic1 => Image::Mic1,
        }
    }

    /// The files of the ROM that is written to `path`.
    fn image_paths(&self, path: &Path, width: usize) -> Vec<PathBuf> {
        if self.lanes {
            (0..width.div_ceil(8)).map(|lane| tagged(path, lane)).collect()
        } else {
            vec![path.to_owned()]
        }
    }

    /// Where the dispatch ROM goes. An image that is no file has nothing beside it.
    fn dispatch_path(&self) -> Option<PathBuf> {
        let is_stream = self.output == Path::new("-") || self.output.starts_with("/dev");
        self.dispatch.clone().or_else(|| (!is_stream).then(|| tagged(&self.output, "dispatch")))
    }
}

/// `rom.bin` becomes `rom.TAG.bin`.
fn tagged(path: &Path, tag: impl std::fmt::Display) -> PathBuf {
    let extension =
        path.extension().map_or(String::new(), |extension| format!(".{}", extension.display()));
    path.with_extension(format!("{tag}{extension}"))
}

pub fn run(args: &Args) -> Result<Status> {
    let mut loaded = args.source.load()?;
    let mut images = args.image_paths(&args.output, loaded.program.width());
    match (args.dispatch_path(), loaded.program.dispatch_width()) {
        (Some(path), Some(width)) => images.extend(args.image_paths(&path, width)),
        (_, None) if args.dispatch.is_some() => {
            bail!("--dispatch needs a source with `.DCODE` words")
        }
        _ => {}
    }
    let read: Vec<PathBuf> = loaded.inputs.iter().chain(&args.map).cloned().collect();
    Outputs::check(images.iter().chain(&args.listing).chain(&args.depfile), &args.placing.keep)?;
    let outputs = Outputs::check(
        images.iter().chain(&args.listing).chain(&args.depfile).chain(&args.write_map),
        &read,
    )?;

    let placed = match &args.map {
        Some(map) => loaded
            .read_checked(map)?
            .map(|placement| (placement, format!("{}\n", loaded.size())))
            .ok_or(Status::No),
        None => args.placing.place(&mut loaded)?,
    };
    let (placement, mut summary) = match placed {
        Ok(placed) => placed,
        Err(status) => return Ok(status),
    };
    let program = &loaded.program;
    let (mut rom, dispatch) = program
        .encode(&placement)
        .and_then(|rom| Ok((rom, program.encode_dispatch(&placement)?)))
        .map_err(|error| message(&loaded.sources, &error).into_error())?;
    if let Some(word) = args.fill.as_ref().filter(|word| !rom.fill(word)) {
        bail!("--fill needs a number of at most {} bits, but has `{word}`", program.width());
    }

    let split = |rom: &Rom| if args.lanes { rom.lanes().collect() } else { vec![rom.clone()] };
    let roms: Vec<Rom> = [&rom].into_iter().chain(&dispatch).flat_map(split).collect();
    let format = args.format().to_possible_value().unwrap_or_default();
    for (path, rom) in images.iter().zip(&roms) {
        files::write(path, |out| rom.write(args.image_format(), out))?;
        summary += &format!(
            "wrote {}: {} x {} bits, {}\n",
            path.display(),
            rom.size(),
            rom.width(),
            format.get_name()
        );
    }
    if let Some(path) = &args.write_map {
        files::write(path, |out| program.write_map(&placement, out))?;
    }
    if let Some(path) = &args.listing {
        files::write(path, |out| program.write_listing(&loaded.sources, &placement, &rom, out))?;
    }
    if let Some(path) = &args.depfile {
        files::write(path, |out| write_rule(out, &images, &read))?;
    }
    if args.placing.picture {
        summary += &program.picture(&placement);
    }
    outputs.summarize(&summary)?;
    Ok(Status::Done)
}

/// Each input gets an empty rule too, so that Make goes on when an include is deleted.
fn write_rule(out: &mut dyn Write, targets: &[PathBuf], inputs: &[PathBuf]) -> io::Result<()> {
    let escape = |path: &Path| {
        path.display()
            .to_string()
            .replace('$', "$$")
            .replace(' ', "\\ ")
            .replace('#', "\\#")
            .replace(':', "\\:")
    };
    let list =
        |paths: &[PathBuf]| paths.iter().map(|path| escape(path)).collect::<Vec<_>>().join(" ");
    writeln!(out, "{}: {}", list(targets), list(inputs))?;
    inputs.iter().try_for_each(|input| writeln!(out, "\n{}:", escape(input)))
}
