//! A microcode assembler whose author never writes an address.
//!
//! The constraints on the addresses follow from the branches. The crate places the words with the
//! solver, checks the result without it, and encodes the ROM. It reads no files and prints nothing.
//!
//! ```
//! use sixfold_microcode::{PlaceOptions, Program, ReadOptions, Sources};
//!
//! let text = "test: BRANCH2 no, yes \n no: GOTO test \n yes: RETURN";
//! let mut sources = Sources::default();
//! let file = sources.add("loop.mc", text.to_owned());
//! let no_includes = &mut |_: &str, _: &str| Err("no includes here".to_owned());
//! let (program, _warnings) = Program::read(&mut sources, &[file], &ReadOptions::default(), no_includes)?;
//!
//! let placement = program.place(&PlaceOptions::default())?.placement;
//! let addresses: Vec<u32> = program.words().map(|word| placement[word].0).collect();
//! assert_eq!(addresses[2], addresses[1] + 8);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod check;
mod dec;
mod describe;
mod encode;
mod expression;
mod graph;
mod identifier;
mod image;
mod label_file;
mod listing;
mod mal;
mod map;
mod microword;
mod native;
mod number;
mod options;
mod picture;
mod place;
mod program;
mod read;
mod source;
mod verify;

pub use image::{ByteOrder, Format, LaneError, Outline, Rom};
pub use label_file::{LabelFile, LabelFormat};
pub use map::Map;
pub use options::{Dialect, Include, ReadOptions};
pub use place::{PlaceError, PlaceOptions, Placed};
pub use program::{Address, LaneOrder, Lanes, Placement, Program, WordId};
pub use source::{Diagnostic, FileId, Sources, Span};
pub use verify::Verdict;
