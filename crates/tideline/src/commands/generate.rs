//! `tideline generate`: the manual pages and shell completions, for packages.

use std::path::PathBuf;

use anyhow::{Context, Result};
use clap::CommandFactory;
use clap_complete::Shell;

use crate::Cli;

#[derive(clap::Args)]
pub(crate) struct Args {
    /// The folder to write them to
    folder: PathBuf,
}

pub(super) fn run(Args { folder }: &Args) -> Result<()> {
    let write = || {
        std::fs::create_dir_all(folder)?;
        for shell in [Shell::Bash, Shell::Fish, Shell::Zsh] {
            clap_complete::generate_to(shell, &mut Cli::command(), "tideline", folder)?;
        }
        clap_mangen::generate_to(Cli::command(), folder)
    };
    write().with_context(|| format!("cannot write to {}", folder.display()))
}
