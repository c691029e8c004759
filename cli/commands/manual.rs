//! `sixfold completions` and `sixfold man`

use std::io::{self, Write};

use anyhow::Result;
use clap::Command;
use clap_mangen::Man;
use clap_mangen::roff::{Roff, roman};

use crate::files;
use crate::status::Status;

#[derive(clap::Args)]
#[command(
    after_help = "Example:\n  sixfold completions bash > ~/.local/share/bash-completion/completions/sixfold"
)]
pub struct Completions {
    /// The shell
    shell: clap_complete::Shell,
}

#[derive(clap::Args)]
#[command(after_help = "Example:\n  sixfold man > ~/.local/share/man/man1/sixfold.1")]
pub struct ManPage {}

pub fn completions(args: &Completions, mut command: Command) -> Result<Status> {
    let mut script = Vec::new();
    clap_complete::generate(args.shell, &mut command, "sixfold", &mut script);
    files::print(|out| out.write_all(&script)).map(|()| Status::Done)
}

/// One page, with a section for each subcommand.
pub fn man_page(command: Command) -> Result<Status> {
    let mut command = command.disable_help_subcommand(true);
    command.build();
    files::print(|out| {
        let man = Man::new(command.clone());
        man.render_title(out)?;
        man.render_name_section(out)?;
        man.render_synopsis_section(out)?;
        write_subcommands(&command, out)?;
        write_verbatim("EXIT STATUS", crate::status::HELP.lines().skip(1), out)
    })?;
    Ok(Status::Done)
}

fn write_subcommands(parent: &Command, out: &mut dyn Write) -> io::Result<()> {
    for command in parent.get_subcommands() {
        if command.has_subcommands() {
            write_subcommands(command, out)?;
        } else {
            let help = command.clone().render_long_help().to_string();
            write_verbatim(
                &command.get_bin_name().unwrap_or_default().to_uppercase(),
                help.lines(),
                out,
            )?;
        }
    }
    Ok(())
}

fn write_verbatim<'a>(
    title: &str,
    lines: impl Iterator<Item = &'a str>,
    out: &mut dyn Write,
) -> io::Result<()> {
    let mut roff = Roff::new();
    roff.control("SH", [title]).control("nf", []);
    lines.fold(&mut roff, |roff, line| roff.text([roman(line)])).control("fi", []).to_writer(out)
}
