//! All reading and writing of files.

mod input;
mod output;
pub mod patterns;
mod sheet;

pub use input::read_text;
pub use output::{Outputs, print, write};
pub use sheet::Sheet;
