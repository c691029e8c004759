//! The option that writes a Verilog testbench.

use std::path::PathBuf;

use anyhow::{Context, Result, bail};
use sixfold_circuits::{Circuit, Grader, Netlist, Patterns, Simd};

use crate::files;

#[derive(clap::Args)]
#[group(skip)]
pub struct Args {
    /// Write a self-checking Verilog testbench for the netlist, which must be Verilog
    #[arg(long, value_name = "FILE")]
    pub testbench: Option<PathBuf>,
}

impl Args {
    pub fn check(&self, netlist: &Netlist) -> Result<()> {
        if self.testbench.is_none() {
            return Ok(());
        }
        let testbench = netlist
            .testbench()
            .context("--testbench needs a Verilog netlist to apply the patterns to")?;
        if let Some(obstacle) = testbench.obstacle() {
            bail!(
                "--testbench cannot test this netlist: {obstacle}; `--cut` would treat its pins as scan points"
            );
        }
        Ok(())
    }

    pub fn write(&self, circuit: &Circuit, patterns: &Patterns, simd: Simd) -> Result<()> {
        let Some((path, testbench)) = self.testbench.as_ref().zip(circuit.netlist().testbench())
        else {
            return Ok(());
        };
        files::write(path, |out| {
            testbench.write(patterns, &Grader::new(circuit, simd).responses(patterns), out)
        })
    }
}
