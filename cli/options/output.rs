//! The options that say where a test set goes.

use std::path::PathBuf;

use anyhow::Result;
use sixfold_circuits::{Circuit, Grader, Netlist, Patterns, Simd};

use super::testbench;
use crate::files::{self, patterns};

#[derive(clap::Args)]
#[group(skip)]
pub struct Args {
    /// Write the patterns to this file
    #[arg(short, long, value_name = "PATTERNS")]
    output: Option<PathBuf>,
    /// Write each pattern's expected response after it
    #[arg(long)]
    responses: bool,
    #[command(flatten)]
    testbench: testbench::Args,
}

impl Args {
    pub fn paths(&self) -> impl Iterator<Item = &PathBuf> {
        self.output.iter().chain(&self.testbench.testbench)
    }

    pub fn check(&self, netlist: &Netlist) -> Result<()> {
        self.testbench.check(netlist)
    }

    /// Writes the pattern file and the testbench. If kept patterns `had_responses`, all get one.
    pub fn write(
        &self,
        name: &str,
        circuit: &Circuit,
        patterns: &Patterns,
        had_responses: bool,
        simd: Simd,
    ) -> Result<()> {
        if let Some(path) = &self.output {
            let wants_responses = self.responses || had_responses;
            let responses = wants_responses.then(|| Grader::new(circuit, simd).responses(patterns));
            files::write(path, |out| {
                patterns::write(out, name, circuit, patterns, responses.as_ref())
            })?;
        }
        self.testbench.write(circuit, patterns, simd)
    }
}
