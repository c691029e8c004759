//! `sixfold microcode`

mod assign;
mod build;
mod check;
mod labels;
mod placing;
mod source;

use anyhow::Result;

use crate::status::Status;

#[derive(clap::Subcommand)]
pub enum Command {
    Assign(assign::Args),
    Check(check::Args),
    Build(Box<build::Args>),
}

pub fn run(command: &Command) -> Result<Status> {
    match command {
        Command::Assign(args) => assign::run(args),
        Command::Check(args) => check::run(args),
        Command::Build(args) => build::run(args),
    }
}
