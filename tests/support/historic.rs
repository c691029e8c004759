//! Where the real microcode lies in its public repositories.

use std::path::{Path, PathBuf};

/// A folder of a repository, and its sources in order. A name with no extension ends in `.mic`.
pub struct Build {
    pub folder: &'static str,
    pub sources: &'static str,
}

/// In KS10FPGA/KS10FPGA.
pub const KS10: Build =
    Build { folder: "microcode/V130", sources: "ks10 simple flt extend inout pagef" };
/// In PDP-10/microcode.
pub const KL10: Build = Build {
    folder: "kl10/v2.1(442)/source",
    sources: "klx edhis define macro basic skpjmp shift arith fp extexp blt byte bytsub eis io",
};

impl Build {
    pub fn paths(&self, checkout: &Path) -> Vec<PathBuf> {
        let file =
            |name: &str| if name.contains('.') { name.into() } else { format!("{name}.mic") };
        self.sources.split(' ').map(|name| checkout.join(self.folder).join(file(name))).collect()
    }
}
