//! The Make rule that names what the images depend on.

use std::io::{self, Write};
use std::path::{Path, PathBuf};

/// Each input gets an empty rule too, so that Make goes on when an include is deleted.
pub fn write(out: &mut dyn Write, targets: &[PathBuf], inputs: &[PathBuf]) -> io::Result<()> {
    writeln!(out, "{}: {}", list(targets), list(inputs))?;
    inputs.iter().try_for_each(|input| writeln!(out, "\n{}:", escape(input)))
}

fn list(paths: &[PathBuf]) -> String {
    paths.iter().map(|path| escape(path)).collect::<Vec<_>>().join(" ")
}

fn escape(path: &Path) -> String {
    let path = path.display().to_string();
    path.replace('$', "$$").replace(' ', "\\ ").replace('#', "\\#").replace(':', "\\:")
}
