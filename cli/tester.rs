//! The options that say what the tester cannot set or see.

use anyhow::{Context, Result, bail};
use sixfold_circuits::{Circuit, Constraints, Netlist};

#[derive(clap::Args)]
#[group(skip)]
pub struct Args {
    /// Keep this input or flop output at 0 or 1; repeatable
    #[arg(long, value_name = "NET=0|1", value_parser = parse_hold)]
    hold: Vec<(String, bool)>,
    /// Do not observe this output or flop; repeatable
    #[arg(long, value_name = "OUTPUT")]
    mask: Vec<String>,
}

fn parse_hold(text: &str) -> Result<(String, bool), &'static str> {
    match text.rsplit_once('=') {
        Some((name, value @ ("0" | "1"))) => Ok((name.to_owned(), value == "1")),
        _ => Err("expected NET=0 or NET=1"),
    }
}

/// The places of `name` among `names`, or else of the bits of a vector of that name.
fn columns<'a>(name: &str, names: impl Iterator<Item = &'a str> + Clone) -> Vec<usize> {
    let find = |is_meant: &dyn Fn(&str) -> bool| {
        names
            .clone()
            .enumerate()
            .filter(|(_, own)| is_meant(own))
            .map(|(at, _)| at)
            .collect::<Vec<_>>()
    };
    let exact = find(&|own| own == name);
    if exact.is_empty() {
        find(&|own| {
            own.ends_with(']') && own.rsplit_once('[').is_some_and(|(vector, _)| vector == name)
        })
    } else {
        exact
    }
}

impl Args {
    pub fn circuit(&self, netlist: Netlist) -> Result<Circuit> {
        let constraints = self.constraints(&netlist)?;
        Ok(Circuit::constrained(netlist, constraints))
    }

    fn constraints(&self, netlist: &Netlist) -> Result<Constraints> {
        let inputs = netlist.inputs().iter().map(|&net| netlist.name(net));
        // A flop goes by its output, in both kinds of column.
        let (flops, outputs) =
            (netlist.flop_count(), netlist.outputs().map(|net| netlist.name(net)));
        let ports = outputs.len() - flops;
        let seen = outputs.clone().take(ports).chain(inputs.clone().skip(inputs.len() - flops));
        let mut constraints = Constraints::default();
        for (name, value) in &self.hold {
            let found = columns(name, inputs.clone());
            if found.is_empty() {
                bail!("--hold {name}: the netlist has no input or flop output of that name");
            } else if found.iter().any(|&column| constraints.holds.contains(&(column, !value))) {
                bail!("--hold {name}: it is held at both 0 and 1");
            }
            constraints.holds.extend(found.into_iter().map(|column| (column, *value)));
        }
        for name in &self.mask {
            let choices = [
                columns(name, seen.clone().take(ports)),
                columns(name, seen.clone()),
                columns(name, outputs.clone()),
            ];
            let found = choices.into_iter().find(|found| !found.is_empty());
            constraints.masks.extend(found.with_context(|| {
                format!("--mask {name}: the netlist has no output or flop of that name")
            })?);
        }
        Ok(constraints)
    }
}
