//! `sixfold testability`

use std::path::PathBuf;

use anyhow::Result;
use sixfold_circuits::{Measures, Testability};

use crate::files::{self, Outputs, Sheet};
use crate::options::netlist;
use crate::status::Status;

#[derive(clap::Args)]
#[command(after_help = "Example:\n  sixfold testability alu.bench -o alu-scoap.csv")]
pub struct Args {
    #[command(flatten)]
    netlist: netlist::Args<netlist::Several>,
    /// Write the table to this file
    #[arg(short, long, value_name = "FILE", default_value = "-")]
    output: PathBuf,
}

pub fn run(args: &Args) -> Result<Status> {
    Outputs::check([&args.output], args.netlist.paths())?;
    let circuit = args.netlist.load()?;
    let netlist = circuit.netlist();
    let testability = Testability::new(&circuit);
    files::write(&args.output, |out| {
        let mut sheet = Sheet::new(out, &["net", "cc0", "cc1", "co", "line"])?;
        for net in netlist.nets() {
            let Measures { cc0, cc1, co } = testability.of_net(net);
            sheet.text(netlist.name(net))?;
            [cc0, cc1, co].into_iter().try_for_each(|measure| sheet.number(measure))?;
            sheet.text(netlist.source_line(net))?;
            sheet.end_row()?;
        }
        sheet.finish()
    })?;
    Ok(Status::Done)
}
