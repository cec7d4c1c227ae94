//! One module per command: its flags, its work and its result.

mod detect;
mod inspect;

use anyhow::Result;

use crate::output::Output;

#[derive(clap::Subcommand)]
pub(crate) enum Command {
    /// Show what is read from a file
    Inspect(inspect::Args),
    /// Find unusual behaviour in a history
    Detect(detect::Args),
}

impl Command {
    pub(crate) fn run(self, output: Output) -> Result<()> {
        match self {
            Self::Inspect(args) => inspect::run(&args, output),
            Self::Detect(args) => detect::run(&args, output),
        }
    }
}
