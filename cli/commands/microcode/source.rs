//! The source arguments, which every microcode subcommand takes.

use std::collections::HashMap;
use std::path::{Path, PathBuf};

use anyhow::{Result, bail};
use sixfold_microcode::{Diagnostic, Map, Placement, Program, ReadOptions, Sources};

use crate::diagnostics::{self, Message, Source};
use crate::files;

/// A check lists at most this many errors.
const LISTED_ERRORS: usize = 20;

#[derive(clap::Args)]
#[group(skip)]
pub struct Args {
    /// The source files, which are read in order as one program
    #[arg(value_name = "SOURCE", required = true)]
    paths: Vec<PathBuf>,
    /// The source language [default: by the extension, or else native]
    #[arg(long)]
    dialect: Option<Dialect>,
    /// Define a constant or a switch; the value is 1 unless given
    #[arg(short = 'D', long = "define", value_name = "NAME[=VALUE]")]
    defines: Vec<String>,
    /// Look here too for an included file that is not beside the one that includes it
    #[arg(short = 'I', long = "include-dir", value_name = "FOLDER")]
    include_dirs: Vec<PathBuf>,
}

#[derive(Clone, Copy, PartialEq, clap::ValueEnum)]
enum Dialect {
    /// Sixfold's own (.mc)
    Native,
    /// The Mic-1's Micro-Assembly Language (.mal)
    Mal,
    /// DEC's MICRO (.mic); with `.RAMFILE`, ITS's
    Dec,
    /// ITS's MICRO, which places the words in another order
    Its,
}

impl Dialect {
    fn of(path: &Path) -> Option<Self> {
        let name = path.file_name()?.to_str()?.to_lowercase();
        match name.trim_end_matches(".gz").rsplit_once('.')?.1 {
            "mc" => Some(Self::Native),
            "mal" => Some(Self::Mal),
            "mic" => Some(Self::Dec),
            _ => None,
        }
    }
}

/// A program, and the files that have been read for it.
pub struct Loaded {
    pub program: Program,
    pub sources: Sources,
    /// The sources and their includes.
    pub inputs: Vec<PathBuf>,
}

/// Gives each file one name, however it is reached: the first path that it was read by.
#[derive(Default)]
struct Names {
    by_identity: HashMap<PathBuf, String>,
    paths: Vec<PathBuf>,
}

impl Names {
    fn read(&mut self, path: &Path) -> Result<(String, String)> {
        let text = files::read_text(path)?;
        let name = self
            .by_identity
            .entry(path.canonicalize().unwrap_or_else(|_| path.to_owned()))
            .or_insert_with(|| {
                self.paths.push(path.to_owned());
                path.display().to_string()
            });
        Ok((name.clone(), text))
    }
}

impl Args {
    fn dialect(&self) -> Result<sixfold_microcode::Dialect> {
        let mut known =
            self.paths.iter().filter_map(|path| Some((path.display(), Dialect::of(path)?)));
        let first = known.next().filter(|_| self.dialect.is_none());
        if let Some((path, dialect)) = &first
            && let Some((other, _)) = known.find(|(_, own)| own != dialect)
        {
            bail!("{path} and {other} seem to be in different dialects; name one with --dialect");
        }
        Ok(match self.dialect.or(first.map(|(_, dialect)| dialect)) {
            None | Some(Dialect::Native) => sixfold_microcode::Dialect::Native,
            Some(Dialect::Mal) => sixfold_microcode::Dialect::Mal,
            Some(Dialect::Dec) => sixfold_microcode::Dialect::Dec,
            Some(Dialect::Its) => sixfold_microcode::Dialect::Its,
        })
    }

    pub fn load(&self) -> Result<Loaded> {
        let mut sources = Sources::default();
        let mut names = Names::default();
        let mut files = Vec::new();
        for path in &self.paths {
            let (name, text) = names.read(path)?;
            files.push(sources.add(&name, text));
        }
        let mut options = ReadOptions::default();
        options.dialect = self.dialect()?;
        for define in &self.defines {
            let (name, value) = define.split_once('=').unwrap_or((define, "1"));
            options.defines.push((name.to_owned(), value.to_owned()));
        }
        let mut include = |from: &str, path: &str| {
            // A source from Windows may have backslashes, which every system takes as slashes.
            let path = path.replace('\\', "/");
            let beside = Path::new(from).with_file_name("").join(&path);
            let mut candidates = [beside.clone()]
                .into_iter()
                .chain(self.include_dirs.iter().map(|folder| folder.join(&path)));
            names
                .read(&candidates.find(|path| path.exists()).unwrap_or(beside))
                .map_err(|error| format!("{error:#}"))
        };
        let (program, warnings) = Program::read(&mut sources, &files, &options, &mut include)
            .map_err(|error| report_all(&sources, &error))?;
        for warning in &warnings {
            message(&sources, warning).warn();
        }
        Ok(Loaded { program, sources, inputs: names.paths })
    }
}

impl Loaded {
    pub fn read_map(&mut self, path: &Path) -> Result<Map> {
        let file = self.sources.add(&path.display().to_string(), files::read_text(path)?);
        Map::read(&self.sources, file).map_err(|error| message(&self.sources, &error).into_error())
    }

    /// The placement that a map gives. If it is wrong, this says how and returns `None`.
    pub fn read_checked(&mut self, path: &Path) -> Result<Option<Placement>> {
        let placement = self.read_map(path)?.placement(&self.program);
        let errors =
            placement.as_ref().map_or_else(Clone::clone, |placement| self.program.check(placement));
        self.complain(&errors);
        Ok(placement.ok().filter(|_| errors.is_empty()))
    }

    /// Whether the ROMs are right under `placement`. If not, this says how they are wrong.
    pub fn verify(&self, placement: &Placement) -> bool {
        let verdict = self.program.verify(placement);
        for warning in &verdict.warnings {
            message(&self.sources, warning).warn();
        }
        self.complain(&verdict.errors);
        verdict.errors.is_empty()
    }

    fn complain(&self, errors: &[Diagnostic]) {
        for error in errors.iter().take(LISTED_ERRORS) {
            message(&self.sources, error).complain();
        }
        if errors.len() > LISTED_ERRORS {
            diagnostics::complain(&format!("and {} more", errors.len() - LISTED_ERRORS));
        }
    }

    /// Such as "178 words in a store of 256".
    pub fn size(&self) -> String {
        let size = self.program.store_size();
        match self.program.is_addressed() {
            true => format!("the rows in a store of {size}"),
            false => format!("{} words in a store of {size}", self.program.words().len()),
        }
    }
}

/// Prints all errors of a run but the last, which it returns.
fn report_all(sources: &Sources, first: &Diagnostic) -> anyhow::Error {
    let mut last = first;
    for next in &first.others {
        message(sources, last).complain();
        last = next;
    }
    message(sources, last).into_error()
}

pub fn message<'a>(sources: &'a Sources, diagnostic: &'a Diagnostic) -> Message<'a> {
    let place = |(span, label): &'a (sixfold_microcode::Span, String)| {
        (
            Source::new(Path::new(sources.name(span.file())), sources.text(span.file())),
            span.bytes(),
            &**label,
        )
    };
    Message {
        title: &diagnostic.message,
        places: diagnostic.places.iter().map(place).collect(),
        help: diagnostic.help.as_deref(),
    }
}
